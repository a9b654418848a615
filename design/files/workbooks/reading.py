"""The sheets of an .xlsx or .xlsm workbook. No macro runs, no link is followed and nothing is calculated."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from datetime import datetime, time, timedelta
from typing import Any

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from design.errors import InputError
from design.files.workbooks.cells import Failed, Moment, Number, Sheet, Uncalculated

MAX_UNPACKED = 100_000_000
MAX_CELLS = 1_500_000
MAX_SHEETS = 200

_LAST_ROW = 1_048_576
# A cell is two or three elements of XML. Styles and the like are far slower to load, and far fewer.
_MAX_ELEMENTS, _MAX_OTHER_ELEMENTS = 3 * MAX_CELLS, 300_000
_BULK = re.compile(r"worksheets/|sharedstrings|calcchain|pivotcache|drawings/|charts/|externallinks/", re.I)
_PICTURES = re.compile(r"(?:media|embeddings)/[^/]+\.(?!xml|rels)\w+$|\.bin$", re.I)
_RESAVE = "Open it in a spreadsheet, and save it as an Excel Workbook (.xlsx) or as CSV."
_TOO_LARGE = "the limit for a workbook. Copy the table to a new one, or save it as CSV."
# ECMA-376 part 1, 22.9.2.19: how a control character, or the underscore of such a code, is written.
_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F)_", re.I)


def read_workbook(data: bytes) -> list[Sheet]:
    """The sheets that hold anything, hidden ones too."""
    if not data.startswith(b"PK"):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError("is protected by a password. Save a copy that has none.")
        raise InputError(f"is in an old format of Office, such as .xls, which wglab cannot read. {_RESAVE}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of charts and the like, which openpyxl would drop if it saved.
            return _sheets(data)
    except InputError:
        raise
    except Exception:  # zipfile, zlib, expat and openpyxl each have many ways to say so.
        raise InputError("is a workbook that is damaged or cut off. Copy or save it again.") from None


def _sheets(data: bytes) -> list[Sheet]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        never_calculated = _inspect(archive)
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    budget = _Budget()
    sheets = [_sheet(each, never_calculated, budget) for each in book.worksheets]
    return [sheet for sheet in sheets if sheet.rows]


def _inspect(archive: zipfile.ZipFile) -> bool:
    """Refuse what is no workbook, or too large. Return whether its writer left the formulas to Excel."""
    names = archive.namelist()
    if "mimetype" in names or "xl/workbook.bin" in names:
        kind = "an OpenDocument file (.ods)" if "mimetype" in names else "a binary workbook (.xlsb)"
        raise InputError(f"is {kind}, which wglab cannot read. {_RESAVE}")
    if any(part.flag_bits & 1 for part in archive.infolist()):
        raise InputError("is protected by a password. Save a copy that has none.")
    if not any(name.startswith("xl/") for name in names):
        raise InputError(
            "is an archive or a document, not a workbook. Unpack it, or save it as .xlsx or CSV."
        )
    # zipfile gives no more of a part than the size that it declares.
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
        raise InputError(f"unpacks to over {MAX_UNPACKED / 1e6:g} MB, {_TOO_LARGE}")
    elements, never_calculated = {True: 0, False: 0}, False
    for part in archive.infolist():
        with archive.open(part) as file:
            xml = file.read(part.file_size).replace(b"\0", b"")
        if b"<!ENTITY" in xml:
            raise InputError(f"declares XML entities, which no workbook does. {_RESAVE}")
        if not _PICTURES.search(part.filename):
            elements[bool(_BULK.search(part.filename))] += xml.count(b"<") - xml.count(b"</")
        if elements[True] > _MAX_ELEMENTS or elements[False] > _MAX_OTHER_ELEMENTS:
            raise InputError(f"has over {MAX_CELLS:,} cells or too many styles, {_TOO_LARGE}")
        if part.filename == "xl/workbook.xml":
            if b"purl.oclc.org/ooxml" in xml:
                raise InputError(f"is in the Strict Open XML format, which wglab cannot read. {_RESAVE}")
            if len(re.findall(rb"<(?:\w+:)?sheet\s", xml)) > MAX_SHEETS:
                raise InputError(f"has over {MAX_SHEETS} sheets, {_TOO_LARGE}")
            never_calculated = bool(re.search(rb"fullCalcOnLoad=.(?:1|true)", xml))
    return never_calculated


class _Budget:
    """A small file can ask for much: a cell in the last column, or one long text in a million cells."""

    cells = characters = 0

    def spend(self, cells: int, characters: int = 0) -> None:
        self.cells += cells
        self.characters += characters
        if self.cells > MAX_CELLS or self.characters > MAX_UNPACKED:
            raise InputError(
                f"has over {MAX_CELLS:,} cells or {MAX_UNPACKED / 1e6:g} MB of text, {_TOO_LARGE}"
            )


class _Parser(WorkSheetParser):
    """openpyxl's read-only sheets hide merged cells and hidden rows, and give a formula or its result."""

    never_calculated = False

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell: dict[str, Any] = super().parse_cell(element)
        if (formula := element.find(FORMULA_TAG)) is not None:
            # Programs that cannot calculate write no result, or 0. A text's result may truly be empty.
            missing = cell["value"] is None and (element.get("t") != "str" or self.never_calculated)
            if missing or (self.never_calculated and cell["value"] == 0):
                cell |= {"value": f"={formula.text or ''}", "data_type": "f"}
        return cell


def _sheet(sheet: Any, never_calculated: bool, budget: _Budget) -> Sheet:
    book, rows = sheet.parent, {}
    with sheet._get_source() as source:
        parser = _Parser(
            source, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats
        )
        parser.never_calculated = never_calculated
        for number, cells in parser.parse():
            filled = (cell for cell in cells if cell["value"] is not None)
            texts = {cell["column"]: _text(ReadOnlyCell(sheet, **cell)) for cell in filled}
            width = max((column for column, text in texts.items() if text), default=0)
            budget.spend(max(width, len(cells)), sum(map(len, texts.values())))
            if width:
                rows[number] = [texts.get(column, "") for column in range(1, width + 1)]
    numbers = sorted(rows)
    if numbers and not 0 < numbers[0] <= numbers[-1] <= _LAST_ROW:
        raise ValueError(numbers[-1])
    # A ragged sheet is read as a rectangle.
    budget.spend(len(rows) * max(map(len, rows.values()), default=0) - sum(map(len, rows.values())))
    for merged in parser.merged_cells.mergeCell if parser.merged_cells else ():
        left, top, right, bottom = merged.bounds
        value = next(iter(rows.get(top, [])[left - 1 : left]), "")
        # A cell that is merged downwards belongs to each row beside it. What it covers is not seen.
        for number in numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]:
            row = rows[number]
            row += [""] * (left - len(row))
            budget.spend(len(row), len(value))
            row[left - 1 : right] = [""] * len(row[left - 1 : right])
            if number == top or any(row):
                row[left - 1] = value
    for row in rows.values():
        while row and not row[-1]:
            row.pop()
    kept = [(number, rows[number]) for number in numbers if rows[number]]
    hidden = [n for n, _ in kept if parser.row_dimensions.get(str(n), {}).get("hidden") in ("1", "true")]
    return Sheet(sheet.title, kept, sheet.sheet_state != "visible", hidden, max(book.epoch.year, 1900))


def _text(cell: Any) -> str:
    value = cell.value
    if cell.data_type in ("e", "f"):
        return (Failed if cell.data_type == "e" else Uncalculated)(value)
    if isinstance(value, str):
        return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), value).replace("\r\n", "\n").strip()
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        number = Number(repr(value).removesuffix(".0"))
        number.shown_as = cell.number_format
        return number
    if not isinstance(value, datetime):
        return Moment(value)
    # A time of day is a fraction that need not land on its second.
    moment = (value + timedelta(seconds=0.5)).replace(microsecond=0)
    if "UTC" in cell.number_format.replace("\\", ""):
        return Moment(f"{moment}Z")
    return Moment(
        moment.date() if moment.time() == time() and "h" not in cell.number_format.lower() else moment
    )
