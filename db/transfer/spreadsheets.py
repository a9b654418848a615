"""Tables as CSV or .xlsx, in which text stays text: no cell can become a formula in a spreadsheet."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date

import pandas as pd

from design.files.text import PathLike, write_file
from design.files.workbooks.names import names_a_workbook

# An apostrophe is guarded too, so that the guard can always be taken off again.
_NEEDS_GUARD = re.compile(r"['\t\r\n]|\s*[-=+@\uff1d\uff0b\uff0d\uff20]")


def csv_text(frame: pd.DataFrame) -> str:
    """A table as CSV that is safe to open in a spreadsheet.

    Text that starts like a formula gains an apostrophe. Numbers keep every digit; gaps are empty.

    Parameters
    ----------
    frame
        Such as ``store.units.frame()``. Its index is left out.
    """
    return rows_text(list(frame.columns), _rows(frame))


def write_csv(frame: pd.DataFrame, path: PathLike, *, sheet: str = "Table") -> None:
    """Write a table: as a workbook if the name ends in .xlsx, and otherwise as `csv_text`.

    CSV is UTF-8, with the mark that Excel needs to read it as such. In a workbook numbers are numbers, dates
    are dates, and text is text.

    Parameters
    ----------
    frame
        As for `csv_text`.
    path
        A file that is there already is replaced.
    sheet
        The title of a workbook's sheet: up to 31 characters, and none of ``[]:*?/`` or a backslash.

    Raises
    ------
    InputError
        If it cannot be written, or the name is that of another spreadsheet, such as .xls or .ods.
    """
    is_workbook = names_a_workbook(path)
    write_file(path, workbook_of({sheet: frame}) if is_workbook else csv_text(frame).encode("utf-8-sig"))


def workbook_of(frames: Mapping[str, pd.DataFrame]) -> bytes:
    """An .xlsx file with a sheet for each title."""
    from design.files.workbooks.writing import workbook_bytes

    return workbook_bytes(
        {
            title: (list(frame.columns), (map(_plain, row) for row in _rows(frame)))
            for title, frame in frames.items()
        }
    )


def _rows(frame: pd.DataFrame) -> Iterator[tuple[object, ...]]:
    return zip(*(column.tolist() for _, column in frame.items()), strict=True)


def _plain(value: object) -> object:
    if pd.isna(value) is True:
        return None
    return value.item() if hasattr(value, "item") else value


def rows_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    # Quoting all text keeps a semicolon from starting a new cell where that is the separator.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def unguarded(cell: str) -> str:
    return cell.removeprefix("'")


def _cell(value: object) -> object:
    if type(value) is float:  # Most cells are, so they skip the slower questions.
        return "" if math.isnan(value) else value
    if isinstance(value, str):
        return f"'{value}" if _NEEDS_GUARD.match(value) else value
    if pd.isna(value) is True:
        return ""
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    plain = value.item() if hasattr(value, "item") else value
    return plain if isinstance(plain, int | float) else _cell(str(plain))
