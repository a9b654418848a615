"""Tables as an .xlsx workbook: numbers as numbers, dates as dates, and any text as text."""

import io
import math
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, date, datetime, time
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from design.errors import InputError, warn

# Excel's own limits.
MAX_ROWS, MAX_COLUMNS, MAX_CHARACTERS = 1_048_576, 16_384, 32_767

# Excel counts a 29 February 1900 that never was, so programs disagree on the days before it.
_FIRST_DAY = date(1900, 3, 1)
_DAY, _MOMENT = "yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss"
# A number ends at the edge of its cell, and would run into a serial number in the next.
_APART = Alignment(horizontal="left", indent=1)
_STAMP = re.compile(rb"<dcterms:(created|modified).*?</dcterms:\1>")
_TITLE = re.compile(r"(?!')[^][:*?/\\\x00-\x1f]{1,31}(?<!')")
_NARROWEST, _WIDEST, _NUMBER_WIDTH = 6, 60, 12
# ECMA-376 part 1, 22.9.2.19: what XML cannot hold is written as _xHHHH_, and so is what looks like that.
_TO_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{1,4}_)")

Table = tuple[Sequence[str], Iterable[Iterable[object]]]


def workbook_bytes(sheets: Mapping[str, Table]) -> bytes:
    """A sheet for each title, from its header and its rows. The same tables give the same bytes.

    None and NaN are empty cells. A time with a zone is written in UTC, and its format says so.
    """
    tables = {title: [list(row) for row in (header, *rows)] for title, (header, rows) in sheets.items()}
    if any(len(rows) > MAX_ROWS or len(rows[0]) > MAX_COLUMNS for rows in tables.values()):
        raise InputError(
            f"A sheet holds {MAX_ROWS:,} rows of {MAX_COLUMNS:,} cells. Write this table as CSV."
        )
    for title in (title for title in tables if not _TITLE.fullmatch(title)):
        raise InputError(
            f"A sheet cannot be called {title[:40]!r}. Give up to 31 characters, without []:*?/\\."
        )
    book = Workbook(write_only=True)
    for title, rows in tables.items():
        _fill(book.create_sheet(title), rows)
    book.properties.creator = "wglab"
    book.save(draft := io.BytesIO())
    return _undated(draft)


def _undated(draft: io.BytesIO) -> bytes:
    """Without the time of writing, so that a site can tell that its table has not changed."""
    packed = io.BytesIO()
    with zipfile.ZipFile(draft) as dated, zipfile.ZipFile(packed, "w") as undated:
        for name in dated.namelist():
            content = _STAMP.sub(b"", dated.read(name)) if name == "docProps/core.xml" else dated.read(name)
            undated.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _fill(sheet: Any, rows: list[list[object]]) -> None:
    header, *body = rows
    for index, (heading, *values) in enumerate(zip(*rows, strict=True), 1):
        # The heading is bold, and shares its cell with the filter's button.
        width = max(_NARROWEST, 1.1 * len(str(heading)) + 2, *map(_width, values))
        sheet.column_dimensions[get_column_letter(index)].width = min(width + 3, _WIDEST)
    sheet.freeze_panes = "A2"
    if header:
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(header))}{len(rows)}"
    headings = [_text(sheet, str(heading), 1) for heading in header]
    for cell in headings:
        cell.font = Font(name="Calibri", size=11, bold=True)
    sheet.append(headings)
    for number, row in enumerate(body, 2):
        sheet.append([_cell(sheet, value, number) for value in row])


def _width(value: object) -> float:
    if isinstance(value, float):
        return _NUMBER_WIDTH
    if isinstance(value, datetime) and (value.tzinfo or value.time() != time()):
        return len(f"{_MOMENT} UTC")
    return len(_DAY) if isinstance(value, date) else 1.1 * len(str(value))


def _cell(sheet: Any, value: object, row: int) -> Any:
    if value is None or value == "" or (isinstance(value, float) and math.isnan(value)):
        return None
    if isinstance(value, bool):
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = '"TRUE";"TRUE";"FALSE"'  # Or LibreOffice may show 1 and 0.
        return cell
    if isinstance(value, date):
        return _date(sheet, value, row)
    # A spreadsheet has no infinity, and would round a whole number of over 15 digits.
    if (isinstance(value, float) and math.isfinite(value)) or (isinstance(value, int) and abs(value) < 1e15):
        # Given a float, openpyxl would drop its 17th digit.
        cell = WriteOnlyCell(sheet, str(value))
        cell.data_type = "n"
        if 1e9 <= abs(value) < 1e15:
            cell.number_format = "0"  # Hertz, which would be shown as 9.4E+10.
        return cell
    return _text(sheet, str(value), row)


def _date(sheet: Any, value: Any, row: int) -> Any:
    if value.toordinal() < _FIRST_DAY.toordinal():
        return _text(sheet, value.isoformat(), row)
    shown_as = _DAY
    if isinstance(value, datetime) and value.tzinfo:
        value, shown_as = value.astimezone(UTC).replace(tzinfo=None), f'{_MOMENT} "UTC"'
    elif isinstance(value, datetime) and value.time() != time():
        shown_as = _MOMENT
    cell = WriteOnlyCell(sheet, value)
    cell.number_format = shown_as
    return cell


def _text(sheet: Any, text: str, row: int) -> Any:
    escaped = _TO_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    if len(units := escaped.encode("utf-16-le")) > 2 * MAX_CHARACTERS:
        escaped = units[: 2 * (MAX_CHARACTERS - 1)].decode("utf-16-le", "ignore") + "…"
        warn(
            f"In row {row}, {text[:30]!r}... was cut to the {MAX_CHARACTERS:,} characters that a cell holds. "
            "CSV keeps it whole."
        )
    cell = WriteOnlyCell(sheet, escaped)
    # Or openpyxl would make a formula of "=1+1", and Excel a number of "007" once the cell is edited.
    cell.data_type, cell.number_format = "s", "@"
    cell.alignment = _APART
    return cell
