"""A workbook's cells as text, like those of a CSV file, that still know what they were."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from design.errors import InputError, warn

# A spreadsheet keeps this many digits of what is typed, and puts zeros for the rest.
_DIGITS_KEPT = 15
_AS_TEXT = "Format the column as text, and type it again."
# ECMA-376 part 1, 18.8.31: quoted or escaped text, a colour, padding, or else one character.
_FORMAT_PIECE = re.compile(r'"([^"]*)"|\\(.)|\[[A-Za-z]+\d*\]|\[\$-\w+\]|[_*].|(General|.)', re.I | re.S)

Rows = list[tuple[int, list[str]]]


class Number(str):
    """Every digit of a number, whatever the format that it is `shown_as`."""

    __slots__ = ("shown_as",)
    shown_as: str


class Moment(str):
    """A date or a time, as ISO 8601 writes it."""

    __slots__ = ()


class Failed(str):
    """An error value, such as #REF!."""

    __slots__ = ()


class Uncalculated(str):
    """A formula that was saved without its result."""

    __slots__ = ()


class Sheet(NamedTuple):
    """`rows` are those that are not blank, each with its number. `day_zero` is 1900 or 1904."""

    title: str
    rows: Rows
    hidden: bool
    hidden_rows: list[int]
    day_zero: int


def is_packed(data: bytes) -> bool:
    """Whether it starts as a workbook of any kind does. A file's name says nothing."""
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0"))


def refuse_markup(text: str) -> None:
    """Some programs export a web page or XML, and call it .xls."""
    if re.match(r"\s*<(?:\?xml|!doctype|html|table)", text[:200], re.I):
        raise InputError("is a web page or XML. Open it in a spreadsheet, and save it as .xlsx or CSV.")


def choose_sheet(sheets: Sequence[Sheet], fits: Callable[[Sheet], bool], source: object) -> Sheet:
    """The one visible sheet that `fits`. A workbook's only sheet is left to its reader to refuse."""
    shown = [sheet for sheet in sheets if not sheet.hidden]
    fitting = sheets if len(sheets) == 1 else [sheet for sheet in sheets if fits(sheet)]
    found = [sheet for sheet in fitting if not sheet.hidden] or ([] if fitting else shown)
    if not sheets:
        raise InputError("is an empty workbook. Fill it in, and save it again.")
    if not found:
        raise InputError(f"the sheet {(fitting or sheets)[0].title!r} is hidden. Unhide it to have it read.")
    if len(found) > 1:
        doubt = "could each be the table" if fitting else "have no header that says which is the table"
        raise InputError(f"the sheets {_titles(found)} {doubt}. Hide or delete all but one.")
    [chosen] = found
    if others := [sheet for sheet in sheets if sheet is not chosen]:
        warn(f"{source}: the sheet {chosen.title!r} was read. Sheets left out: {_titles(others)}.")
    if rows := chosen.hidden_rows:
        which = f"row {rows[0]}" + f" and {len(rows) - 1} more" * (len(rows) > 1)
        warn(f"{source}: rows that are hidden or filtered out were read too: {which}.")
    return chosen


def _titles(sheets: Sequence[Sheet]) -> str:
    named = (f"{sheet.title[:40]!r}{' (hidden)' * sheet.hidden}" for sheet in sheets[:10])
    return ", ".join(named) + f" and {len(sheets) - 10} more" * (len(sheets) > 10)


def require_value(cell: str) -> None:
    if isinstance(cell, Failed):
        raise InputError(f"holds the error {cell}. Mend its formula, or type the value.")
    if isinstance(cell, Uncalculated):
        raise InputError(
            f"the formula {cell[:40]!r} was saved without its result. "
            "Open the workbook in Excel or LibreOffice, calculate it, and save it."
        )


def as_name(cell: str) -> str:
    """A serial number or the like, as its cell shows it: 7 in the format 000 is 007."""
    if isinstance(cell, Moment):
        raise InputError(f"is the date or time {cell}, which a spreadsheet makes of 3-4 or MAR1. {_AS_TEXT}")
    if not isinstance(cell, Number):
        return str(cell)
    if "e" in cell or len(cell.replace(".", "").lstrip("-0")) > _DIGITS_KEPT:
        raise InputError(f"is the number {cell}, which a spreadsheet may have rounded. {_AS_TEXT}")
    if (shown := _shown(cell, cell.shown_as)) is None:
        raise InputError(
            f"is the number {cell} in the format {cell.shown_as[:40]!r}, "
            f"so what was typed is not known. {_AS_TEXT}"
        )
    return shown.strip()


def _shown(digits: str, format: str) -> str | None:
    """None unless the format only pads the number, and puts text around or among its digits."""
    pieces = [
        (quoted or escaped, code.lower())
        for quoted, escaped, code in _FORMAT_PIECE.findall(format.partition(";")[0] or "General")
    ]
    pieces = [(code, "") if code in tuple("-+() :") else (text, code) for text, code in pieces]
    codes = "".join(code for _, code in pieces)
    if codes in ("general", "@"):
        return "".join(digits if code else text for text, code in pieces)
    whole, _, decimals = digits.partition(".")
    pattern = re.fullmatch(r"(#*0*)(?:\.(0+))?", codes)
    if not (pattern and pattern[1] and whole.isdecimal()) or len(decimals) > len(pattern[2] or ""):
        return None
    whole = whole.zfill(pattern[1].count("0"))
    # The first place takes all the digits that have none of their own.
    spare = len(whole) - len(pattern[1])
    places = [whole[: spare + 1], *whole[spare + 1 :]] if spare >= 0 else [*[""] * -spare, *whole]
    filling = iter([*places, ".", *decimals.ljust(len(pattern[2] or ""), "0")])
    return "".join(next(filling) if code else text for text, code in pieces)
