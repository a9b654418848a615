"""Lists of serial numbers, with or without a header. A title or a heading must never become a unit."""

import re
from collections import Counter
from collections.abc import Iterable

from design.errors import InputError, naming, warn
from design.files.sheets import Row, Table, heading_key, open_table, read_sheet, split_rows
from design.files.text import PathLike

SERIAL_HEADINGS = (
    "serial",
    "serials",
    "serial number",
    "serial numbers",
    "serial no",
    "serial nr",
    "serialnumber",
    "s/n",
    "sn",
)
NOTE_HEADINGS = ("notes", "comment", "comments", "remark", "remarks")
# These head the serial numbers only where none of those above does.
_UNIT_HEADINGS = ("unit", "units", "unit id", "unit no", "unit number", "id", "dut", "dut id")
_HEADINGS = {heading_key(heading) for heading in (*SERIAL_HEADINGS, *_UNIT_HEADINGS)}
_EXCEL_NUMBER = re.compile(r"\d(?:[.,]\d+)?E\+\d\d")
_PHRASE = re.compile(r"[^\W\d_]{3}[\s:]|\s[^\W\d_]{3}|^#\s|^\W+$|^\d{1,4}([-./])\d\d?\1\d{2,4}$")
_REMEDY = "Put a row above the units that names their column: serial."


def read_unit_list(path: PathLike) -> list[Row]:
    """Rows with a `serial`, and perhaps a `build` and a `note`."""
    table = open_table(path, [(*SERIAL_HEADINGS, *_UNIT_HEADINGS)])
    with naming(path):
        headed = (
            each for each in (SERIAL_HEADINGS, _UNIT_HEADINGS) if table.split(set(map(heading_key, each)))
        )
        headings = next(headed, None)
    if headings:
        columns = {"serial": headings, "build": ("batch", "lot"), "note": NOTE_HEADINGS}
        rows = read_sheet(table, columns, required=["serial"])
    else:
        rows = _bare_rows(table)
    rows = [row.named("serial", "build") for row in rows]
    _check_strays(rows, bool(headings))
    return rows


def serial_of(row: Row) -> str:
    if not row["serial"]:
        raise InputError("has no serial number. Add it, or remove the row.")
    if _EXCEL_NUMBER.fullmatch(row["serial"]):
        raise InputError(
            f"{row['serial']!r} is a serial number that a spreadsheet has rounded. "
            "Format the column as text, and save it again."
        )
    return row["serial"]


def _bare_rows(table: Table) -> list[Row]:
    rows = []
    with naming(table.path):
        for line, cells in _split(table):
            if len(cells) > 1:
                raise InputError(f"{table.line} {line} has several cells, and there is no header. {_REMEDY}")
            rows.append(table.row(line, {"serial": cells[0]}))
    return rows


def _split(table: Table) -> Iterable[tuple[int, list[str]]]:
    if sheet := table.sheet:
        margin = min(len(cells) for _, cells in sheet.rows) - 1
        margin *= not any(any(cells[:margin]) for _, cells in sheet.rows)
        return ((number, cells[margin:]) for number, cells in sheet.rows)
    separator = next((mark for mark in "\t;" if any(mark in line for line in table.lines)), ",")
    return split_rows(table.lines, int(table.lines[0].lower().startswith("sep=")), separator)


def _check_strays(rows: list[Row], headed: bool) -> None:
    """A title, a heading or a signature shows itself by being unlike every serial number around it."""
    shapes = [_shape(row["serial"]) for row in rows]
    counts = Counter(shapes)
    numbered = any("0" in shape for shape in shapes)
    in_title = not headed
    for row, shape in zip(rows, shapes, strict=True):
        text = row["serial"]
        if heading_key(text) in _HEADINGS:
            raise InputError(f"{row.place}: {text!r} is a second heading. Keep one, above the units.")
        alone = counts[shape] == 1 and len(rows) > 1
        phrase, word = alone and bool(_PHRASE.search(text)), numbered and bool(text) and "0" not in shape
        if (phrase and not headed) or (word and in_title):
            raise InputError(f"{row.place}: {text[:80]!r} may be a heading or a serial number. {_REMEDY}")
        in_title = in_title and alone
        if phrase or (not headed and (word or (in_title and len(counts) == 2 < len(rows)))):
            warn(f"{row.place}: {text[:80]!r} is unlike the other serial numbers. Check that it is a unit.")


def _shape(text: str) -> str:
    """The text with each number as 0 and each word as a, so "SN-0042b" gives "a-0a"."""
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d_]+", "a", text))
