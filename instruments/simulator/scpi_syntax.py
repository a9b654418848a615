"""The grammar of SCPI and IEEE 488.2: messages, headers and the kinds of value."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from instruments.simulator.instrument import Refusal

Argument = str | bytes

_ERRORS = {
    -102: "Syntax error",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -114: "Header suffix out of range",
    -131: "Invalid suffix",
    -161: "Invalid block data",
    -211: "Trigger ignored",
    -213: "Init ignored",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
}
_PIECE = re.compile(rb"""'[^'\n]*'|"[^"\n]*"|#[1-9]|[^'"#,;\n]+|[\s\S]""")
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)\s*([A-Z]*)")
HERTZ = {"HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9, "THZ": 1e12}
SECONDS = {"S": 1.0, "MS": 1e-3, "US": 1e-6, "NS": 1e-9, "PS": 1e-12}
DBM = {"DBM": 1.0, "DB": 1.0}


def refusal(code: int) -> Refusal:
    return Refusal(code, _ERRORS[code])


def pieces(data: bytes) -> Iterator[tuple[Argument, int]]:
    """Text, with strings whole, or a block's bytes; and where each ends, which may be beyond the data."""
    position = 0
    while match := _PIECE.match(data, position):
        position = match.end()
        if re.fullmatch(rb"#\d", match[0]):
            start = position + int(match[0][1:])
            if (size := data[position:start]).isdigit():
                position = start + int(size)
                yield data[start:position], position
                continue
        yield match[0].decode("latin-1"), position


def commands(message: bytes) -> Iterator[tuple[str, list[Argument]]]:
    """Each header with its whole path, and its arguments. After ``;`` the path is the last header's."""
    path = ""
    fields: list[Argument] = [""]
    for piece, _ in (*pieces(message), (";", 0)):
        if isinstance(piece, bytes):
            fields += [piece] if len(fields) == 1 else []
            fields[-1] = piece
        elif piece in ("'", '"'):
            raise refusal(-102)
        elif piece == ",":
            fields.append("")
        elif piece not in (";", "\n"):
            if isinstance(fields[-1], str):
                fields[-1] += piece
        elif str(fields[0]).strip():
            header, first = re.findall(r"""\s*([^\s'"]*)(.*)""", str(fields[0]), re.DOTALL)[0]
            rest = [field.strip() if isinstance(field, str) else field for field in fields[1:]]
            if not header.startswith("*"):
                header = header[1:] if header.startswith(":") else path + header
                path = header[: header.rfind(":") + 1]
            yield header, [first.strip(), *rest] if first.strip() else rest
            fields = [""]
        else:
            fields = [""]


def _short(mnemonic: str) -> str:
    return "".join(letter for letter in mnemonic if not letter.islower())


@cache
def header_pattern(manual: str) -> re.Pattern[str]:
    """From a manual's notation: capitals are the short form, [..] is optional, and # is a suffix."""

    def translate(match: re.Match[str]) -> str:
        marks = {"[": "(?:", "]": ")?", "(": "(?:", "#": r"(\d{1,9})?", "?": r"\?", "*": r"\*"}
        return marks.get(match[0]) or f"(?:{match[0]}|{_short(match[0])})"

    return re.compile(re.sub(r"\w+|[][(#?*]", translate, manual), re.IGNORECASE | re.ASCII)


def text(argument: Argument) -> str:
    """A string in either kind of quotes, or a bare word."""
    if isinstance(argument, bytes):
        raise refusal(-104)
    if len(argument) > 1 and (quote := argument[0]) in "'\"" and argument[-1] == quote:
        return argument[1:-1].replace(2 * quote, quote)
    return argument


def choice(argument: Argument, *mnemonics: str) -> str:
    """The short form of whichever was given."""
    for mnemonic in mnemonics:
        if text(argument).upper() in (mnemonic.upper(), _short(mnemonic)):
            return _short(mnemonic)
    raise refusal(-224)


def boolean(argument: Argument) -> bool:
    return choice(argument, "ON", "OFF", "1", "0", "+1", "+0") in ("ON", "1", "+1")


def number(argument: Argument, low: float, high: float, units: dict[str, float] | None = None) -> float:
    word = text(argument).upper()
    if word in ("MIN", "MINIMUM", "MAX", "MAXIMUM"):
        return low if word.startswith("MIN") else high
    if not (match := _NUMBER.fullmatch(word)):
        raise refusal(-104 if word else -109)
    if match[2] and match[2] not in (units or {}):
        raise refusal(-131)
    value = float(match[1]) * (units or {}).get(match[2], 1.0)
    if not low - 1e-12 * abs(low) <= value <= high + 1e-12 * abs(high):
        raise refusal(-222)
    return value


def integer(argument: Argument, low: int, high: int) -> int:
    return round(number(argument, low, high))


@dataclass(frozen=True)
class Kind:
    """How a setting is parsed, given the suffixes of its header. A `numeric` one can be asked its limits."""

    parse: Callable[..., Any]
    numeric: bool = False


BOOLEAN = Kind(lambda argument, *_: boolean(argument))


def one_of(*mnemonics: str) -> Kind:
    return Kind(lambda argument, *_: choice(argument, *mnemonics))


def real(low: float, high: float, units: dict[str, float] | None = None) -> Kind:
    return Kind(lambda argument, *_: float(number(argument, low, high, units)), numeric=True)


def whole(low: int, high: int) -> Kind:
    return Kind(lambda argument, *_: integer(argument, low, high), numeric=True)
