"""Tables as Excel or Notepad saves them: a workbook, any encoding and separator, titles, blank rows."""

import csv
import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from design.errors import InputError, naming, warn
from design.files.numerals import decimal_marks, parse_number
from design.files.text import PathLike, decode, read_bytes
from design.files.workbooks import cells as workbook
from design.files.workbooks.cells import Rows, Sheet

SEPARATORS = "\t;,|"
MAX_BYTES = 10_000_000
MAX_TITLE_LINES = 200

_MAX_NAMED = 20
_UNIT = re.compile(r"(?<=\d)\s?°?[^\W\d]{1,2}$")
_TOTALS = ("total", "totals", "grand_total", "sum", "average", "mean")


@dataclass(frozen=True)
class Row:
    """One row. `row[name]` is a cell's text, trimmed; it is "" when the cell or its column is absent."""

    place: str
    cells: Mapping[str, str]
    marks: str = "."
    day_zero: int = 1900

    def __getitem__(self, name: str) -> str:
        return str(self.cells.get(name, ""))

    def named(self, *columns: str) -> "Row":
        """With these cells as they are shown. A workbook may hold 007 as a number, or 3-4 as a date."""
        cells = dict(self.cells)
        for name in filter(cells.get, columns):
            with naming(f"{self.place}, column {name!r}"):
                cells[name] = workbook.as_name(cells[name])
        return replace(self, cells=cells)

    def date(self, name: str) -> str:
        """A date's text. A bare count of days is one of the 1900 system."""
        if isinstance(self.cells.get(name), workbook.Number) and self.day_zero != 1900:
            raise InputError(
                f"{self.place}: the date is the number {self[name]}, in a workbook that counts its days from "
                f"{self.day_zero}. Format the column as dates, and check them."
            )
        return self[name]

    def number(self, name: str) -> float:
        with naming(f"{self.place}, column {name!r}"):
            if isinstance(cell := self.cells.get(name), workbook.Number) and math.isfinite(float(cell)):
                _check_format(cell, name.rpartition("_")[2])
                return float(cell)
            # A cell's format may repeat the unit of its column: "1.07 mm", "23 °C".
            digits, unit = _UNIT.split(self[name])[0], name.rpartition("_")[2]
            text = digits if heading_key(self[name][len(digits) :]) == unit else self[name]
            if not math.isfinite(value := parse_number(text, self.marks)):
                raise InputError(f"{self[name]!r} is not a finite number. Correct it.")
        return value


def _check_format(cell: workbook.Number, unit: str) -> None:
    """A cell that shows "12 µm" under a heading in mm, or 5 % for 0.05, does not say what it holds."""
    shown = re.sub(r"\[.*?\]|[_*].|general|e[-+]", "", cell.shown_as.partition(";")[0], flags=re.I)
    if "%" in shown or heading_key(re.sub(r"[\W\d]", "", shown)).removeprefix("deg") not in ("", unit):
        raise InputError(
            f"{cell} is shown as {cell.shown_as[:40]!r}, which is not the column's unit. Correct one."
        )


@dataclass(frozen=True)
class Table:
    """A file before its header is known: the `lines` of a text, or one `sheet` of a workbook."""

    path: PathLike
    lines: Sequence[str] = ()
    sheet: Sheet | None = None

    @property
    def line(self) -> str:
        """What its user calls one."""
        return "row" if self.sheet else "line"

    def split(self, names: Collection[str]) -> tuple[Rows, Rows, str] | None:
        """The rows above the header, those from it on, and the separator. `names` are its `heading_key`s."""

        def score(cells: list[str]) -> int:
            return sum(heading_key(cell) in names for cell in cells)

        if self.sheet:
            scores = [score(cells) for _, cells in self.sheet.rows[:MAX_TITLE_LINES]]
            start = scores.index(max(scores))
            return (self.sheet.rows[:start], self.sheet.rows[start:], "") if any(scores) else None
        if not (header := find_header(self.lines, score)):
            return None
        above = split_rows(self.lines[: header[0]], 0, header[1], strict=False)
        return list(above), list(split_rows(self.lines, *header)), header[1]

    def row(self, number: int, cells: Mapping[str, str], marks: str = ".") -> Row:
        place = f"{self.path}: {self.line} {number}"
        if not self.sheet:
            return Row(place, cells, marks)
        for name, cell in cells.items():
            with naming(f"{place}, column {name!r}"):
                workbook.require_value(cell)
        return Row(place, cells, marks, self.sheet.day_zero)


def open_table(path: PathLike, required: Sequence[Sequence[str]]) -> Table:
    """Of a workbook, the sheet with a row that has one of the spellings of each `required` heading."""
    data = read_bytes(path, MAX_BYTES)
    with naming(path):
        if not workbook.is_packed(data):
            workbook.refuse_markup(text := decode(data, str(path)))
            return Table(path, text.split("\n"))
        from design.files.workbooks.reading import read_workbook

        wanted = [set(map(heading_key, spellings)) for spellings in required]

        def fits(sheet: Sheet) -> bool:
            rows = (set(map(heading_key, cells)) for _, cells in sheet.rows[:MAX_TITLE_LINES])
            return any(all(keys & spellings for spellings in wanted) for keys in rows)

        sheet = workbook.choose_sheet(read_workbook(data), fits, path)
    if not fits(sheet) and all(len(cells) == 1 for _, cells in sheet.rows):
        # Excel puts each line of a CSV file into one cell if it expects another separator.
        lines = sheet_lines(sheet)
        if find_header(lines, lambda cells: sum(heading_key(c) in keys for c in cells for keys in wanted)):
            return Table(path, lines)
    return Table(path, sheet=sheet)


def sheet_lines(sheet: Sheet) -> list[str]:
    """As text with tabs. Each line has the number of its row, and a place for every cell."""
    width = max(len(cells) for _, cells in sheet.rows)
    lines = [""] * (sheet.rows[-1][0] + 1)
    for number, cells in sheet.rows:
        plain = (" ".join(cell.split()) for cell in cells) if width > 1 else (cells[0].replace("\n", " "),)
        lines[number - 1] = "\t".join(plain) + "\t" * (width - len(cells))
    return lines


def read_sheet(
    source: PathLike | Table, columns: Mapping[str, Sequence[str]], required: Sequence[str] = ()
) -> list[Row]:
    """The rows under the header of a CSV file or a workbook. Cells stay text, so 007 keeps its zeros.

    `columns` maps each name to its other spellings, such as ``{"serial": ["serial number", "s/n"]}``.
    Headings match whatever their case and punctuation; any other column is left out, with a warning.
    """
    names = {heading_key(word): name for name, others in columns.items() for word in (name, *others)}
    wanted = [(name, *columns[name]) for name in required] or [tuple(names)]
    table = source if isinstance(source, Table) else open_table(source, wanted)
    path = table.path
    with naming(path):
        if not (found := table.split(names)):
            raise InputError(
                f"has no header row. Add one that names the columns: {', '.join(required or columns)}."
            )
        above, ((_, header), *body), separator = found
        # In a workbook nothing slips sideways, so a remark beside the table is only a column to leave out.
        width = max((len(cells) for _, cells in body if table.sheet), default=0)
        headings = [*header, *[""] * (width - len(header))]
        keys = _keys(headings, names, required)
        if body and heading_key(next(filter(None, body[-1][1]))) in _TOTALS:
            warn(f"{path}: {table.line} {body.pop()[0]} is a row of totals, and was left out.")
        if not body:
            raise InputError("has a header with no rows under it. Add them.")
        for line, cells in body:
            if len(cells) > len(keys):
                raise InputError(
                    f"line {line} has {len(cells)} cells under {len(keys)} headings. "
                    f"Put quotes around any cell that holds {separator!r}, or add the heading."
                )
    body = [(line, cells) for line, cells in body if cells != header]
    for line, cells in above:
        # A title is one cell. Over a single column, it cannot be told from a row.
        if sum(map(bool, cells)) >= min(len(header), 2) and not cells[0].lower().startswith("sep="):
            text = " ".join(cells)[:60]
            warn(f"{path}: {table.line} {line}, {text!r}, is above the header, and was left out.")
    unread = {index for _, cells in body for index, cell in enumerate(cells) if cell and not keys[index]}
    if unread:
        warn(f"{path}: {left_out(headings, sorted(unread))} The known columns are {', '.join(columns)}.")
    # A workbook's own numbers say nothing of the decimal mark of what was typed as text.
    typed = (cell for _, cells in body for cell in cells if not isinstance(cell, workbook.Number))
    marks = decimal_marks(typed, ".," if separator == ";" else ".")
    read = {key: index for index, key in enumerate(keys) if key}
    return [
        table.row(line, {key: cells[i] if i < len(cells) else "" for key, i in read.items()}, marks)
        for line, cells in body
    ]


def left_out(headings: Sequence[str], unread: Sequence[int]) -> str:
    """A sentence that names the columns which were not read."""
    names = [repr(headings[index][:60]) if headings[index] else f"number {index + 1}" for index in unread]
    more = f" and {len(names) - _MAX_NAMED} more" if len(names) > _MAX_NAMED else ""
    return f"Columns left out: {', '.join(names[:_MAX_NAMED])}{more}."


def _keys(headings: Sequence[str], names: Mapping[str, str], required: Sequence[str]) -> list[str]:
    """The name that each column is read under, or "". Of "Note" and "Comment", the name itself is read."""
    typed = [heading_key(heading) for heading in headings]
    keys = [names.get(key, "") for key in typed]
    for name in required:
        if name not in keys:
            raise InputError(f"has no column {name!r}, only {', '.join(headings)[:200]}. Add or rename one.")
    taken = {name: typed.index(name) if name in typed else keys.index(name) for name in set(keys) - {""}}
    for name, index in taken.items():
        if typed.count(typed[index]) > 1 or (name in required and keys.count(name) > 1):
            raise InputError(f"has two columns for {name!r}. Remove or rename one.")
    return [name if taken.get(name) == index else "" for index, name in enumerate(keys)]


def heading_key(heading: str) -> str:
    """A heading without its case and punctuation: "Width (µm)" gives "width_um"."""
    plain = unicodedata.normalize("NFKC", heading).casefold().replace("μ", "u")
    return "_".join(re.findall(r"[^\W_]+", plain))


def find_header(
    lines: Sequence[str], score: Callable[[list[str]], int], separators: str = SEPARATORS
) -> tuple[int, str] | None:
    """The index and the separator of the line whose cells score highest, if any scores at all."""
    best, found = (0, 0), None
    for index, line in enumerate(lines[:MAX_TITLE_LINES]):
        for separator in separators:
            for _, cells in split_rows([line], 0, separator, strict=False):
                if (points := score(cells)) and (rank := (points, separator in line)) > best:
                    best, found = rank, (index, separator)
    return found


def split_rows(
    lines: Sequence[str], start: int, separator: str, *, strict: bool = True, ends: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """The line number and trimmed cells of each row that is not blank. `ends` keeps its last empty cells."""
    ended = (f"{line.strip(' ')}\n" for line in lines[start:])
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    line = start + 1
    try:
        for row in reader:
            if strict and row and row[-1].endswith("\n") and start + reader.line_num == len(lines):
                raise InputError(f"line {line} opens a quote that never closes. Close or remove it.")
            cells = [cell.strip() for cell in row]
            while cells and not (cells[-1] or ends):
                cells.pop()
            if any(cells):
                yield line, cells
            line = start + reader.line_num + 1
    except csv.Error:
        if strict:
            raise InputError(f"line {line} starts a cell that is too long. Check its quotes.") from None
