"""CSV from Keysight, Rohde & Schwarz, HFSS or a spreadsheet, with the columns found by their names."""

import re
from array import array
from collections.abc import Iterator

import numpy as np

from design.common import Reals
from design.common.units import FREQUENCY_UNITS
from design.errors import InputError
from design.files.numerals import is_number
from design.files.sheets import MAX_TITLE_LINES, SEPARATORS, find_header, split_rows
from instruments.files import rows
from instruments.files.columns import Column, Contents, find_parameter, to_hertz
from instruments.files.reading import FORMATS, Reading

# The first match names the part: "Log Mag(dB)" is decibels, and "ang_rad" is radians.
_PARTS = {
    "other": r"v?swr|delay|groupdelay|gd|ohms?|[zy]t?",
    "rad": r"rad|radians?",
    "deg": r"deg|degrees?|°",
    "angle": r"c?ang|angle|arg|phase?|u?ph",
    "db": r"db|log|logmag|logm|mlog",
    "re": r"re|real",
    "im": r"im|imag|imaginary",
    "mag": r"mag|magnitude|lin|linmag|mlin|abs",
}
_FREQUENCY = re.compile(r"\W*(?:data\s+)?(?:freq|fréq|stimulus|f(?![a-z0-9]))", re.I)
_HANDHELD_UNIT = re.compile(r"!\s*(freq|data) unit\s+(\w+)", re.I)

Rows = list[tuple[int, list[str]]]


def find_table(lines: list[str]) -> tuple[int, str] | None:
    """The header's index and separator. A Touchstone file's commented heading does not count."""
    plain = [
        "" if line.lstrip(' \t"').startswith("!") and not line.upper().startswith("! DATA ") else line
        for line in lines[:MAX_TITLE_LINES]
    ]
    return find_header(plain, _score, SEPARATORS) or find_header(plain, _score, " ")


def _score(cells: list[str]) -> int:
    cells = _headings(cells)
    if len(cells) < 2 or any(map(is_number, cells)) or not any(map(_FREQUENCY.match, cells)):
        return 0
    return sum(bool(find_parameter(cell)[0] or _part(cell) or "formatted" in cell.lower()) for cell in cells)


def _headings(cells: list[str]) -> list[str]:
    """Rejoin a name that the separator split, such as an unquoted S(2,1)."""
    headings: list[str] = []
    for cell in cells:
        if headings and re.search(r"s[(\[][^(),\[\]]*$", headings[-1][-50:], re.I):
            headings[-1] += f",{cell}"
        elif headings and re.fullmatch(r"[(\[]\w*[)\]]", cell):
            headings[-1] += f" {cell}"
        else:
            headings.append(cell)
    return headings


def _words(heading: str) -> list[str]:
    # HFSS follows a name with the values of the design's variables.
    return re.findall("[a-z]+|°", find_parameter(heading.partition(" - ")[0])[1].lower())


def _part(heading: str) -> str | None:
    words = _words(heading)
    return next((part for part, names in _PARTS.items() if any(re.fullmatch(names, w) for w in words)), None)


def parse_delimited(lines: list[str], header: tuple[int, str], reading: Reading) -> Contents:
    start, separator = header
    comments = [text for line in lines[:start] if (text := line.strip(' \t!#",;'))]
    units = {match[1].lower(): match[2] for line in lines[:start] if (match := _HANDHELD_UNIT.match(line))}
    blocks: list[tuple[str, list[str], Rows]] = []
    title = next((text[6:] for text in comments[-1:] if text.upper().startswith("BEGIN ")), "")
    opened, cells_read = bool(title), 0
    for line, cells in split_rows(lines, start, separator):
        first = next(filter(None, cells)).upper()
        if not is_number(first) and _score(cells):
            headings = _headings(cells)
            if not blocks or blocks[-1][:2] != (title, headings):
                blocks.append((title, headings, []))
        elif first.startswith("BEGIN") or first == "END":
            opened = first != "END"
            title = " ".join(cells).strip()[6:] if opened else title
        elif first.startswith(("!", "#")) and not rows.is_data(cells):
            comments.append(" ".join(cells).lstrip("!# "))
        elif blocks and not blocks[-1][2] and _is_row_of_units(cells):
            blocks[-1][1][: len(cells)] = [
                f"{name} {unit}" for name, unit in zip(blocks[-1][1], cells, strict=False)
            ]
        elif blocks:
            blocks[-1][2].append((line, cells))
            rows.require_within_limit(cells_read := cells_read + max(len(cells), len(blocks[-1][1])))
    if not blocks or not all(body for *_, body in blocks):
        raise InputError("has a header with no rows under it. Export it again.")
    _drop_cut_row(*blocks[-1][1:], len(lines), opened, reading)
    return Contents([column for block in blocks for column in _columns(*block, units, reading)], comments)


def _is_row_of_units(cells: list[str]) -> bool:
    return not any(map(is_number, cells)) and any(
        cell.lower().strip("[]()") in FREQUENCY_UNITS for cell in cells
    )


def _drop_cut_row(headings: list[str], body: Rows, last_line: int, opened: bool, reading: Reading) -> None:
    line, cells = body[-1]
    if not any(is_number(cell) or not cell for cell in cells):
        raise InputError(f"line {line}, {' '.join(cells)[:40]!r}, is not a row of numbers. Remove it.")
    earlier = [above[-1] for _, above in body[-rows.SAMPLE_LINES : -1]]
    if len(cells) < (len(body[-2][1]) if earlier else len(headings)):
        rows.cut_off(f"the last row, at line {line}, has {len(cells)} of its {len(headings)} cells", reading)
        body.pop()
    elif line == last_line and rows.ends_mid_number(cells[-1], earlier):
        rows.cut_off(f"line {line} stops at {cells[-1]!r}, with no line end", reading)
        body.pop()
    elif opened:
        rows.cut_off("its BEGIN has no END", reading)
    if not body:
        raise InputError("is cut off before the end of its first row. Copy or save it again.")


def _columns(
    title: str, headings: list[str], body: Rows, units: dict[str, str], reading: Reading
) -> Iterator[Column]:
    sweeps = [
        index for index, name in enumerate(headings) if _FREQUENCY.match(name) and not find_parameter(name)[0]
    ]
    if not sweeps:
        raise InputError("has no column of frequencies. Head one 'Freq (GHz)'.")
    named = [index for index, name in enumerate(headings) if find_parameter(name)[0]]
    traces = named or [index for index in range(sweeps[0], len(headings)) if index not in sweeps]
    traces = [index for index in traces if _part(headings[index]) != "other"]
    table = dict(zip(sweeps + traces, _numbers(body, len(headings), sweeps + traces).T, strict=True))
    hertz = {index: to_hertz(table[index], _unit(headings[index], units, reading)) for index in sweeps}
    for index in traces:
        heading, values = headings[index], table[index]
        second = index - 1 in traces and headings[index - 1] == heading
        part = _settle_part(heading, _part(heading) or _part(units.get("data", "")), second, values, reading)
        if second and part == "deg" and not _part(heading) and not values.any():
            continue  # A scalar trace, padded with a column of zeros.
        # Traces that are set side by side each follow their own column of frequencies.
        frequencies = hertz[max((sweep for sweep in sweeps if sweep < index), default=sweeps[0])]
        values = np.degrees(values) if part == "rad" else values
        label = f"{title} {heading}".strip()
        yield Column(label, find_parameter(heading)[0], part.replace("rad", "deg"), frequencies, values)


def _numbers(body: Rows, width: int, wanted: list[int]) -> Reals:
    marks = rows.marks_of([cells for _, cells in body[: rows.SAMPLE_LINES]])
    numbers = array("d")
    for line, cells in body:
        if not max(wanted) < len(cells) <= width:
            raise InputError(f"line {line} has {len(cells)} cells under {width} headings. Mend or remove it.")
        numbers.extend(rows.to_numbers([cells[index] for index in wanted], marks, line))
    return np.array(numbers).reshape(len(body), -1)


def _unit(heading: str, units: dict[str, str], reading: Reading) -> str:
    stated = re.search(r"[kmgt]?hz", f"{heading} {units.get('freq', '')}".lower())
    if unit := reading.frequency_unit or (stated and stated[0]):
        return unit
    raise InputError(f"the column {heading[:60]!r} has no unit. Give --frequency-unit Hz|kHz|MHz|GHz.")


def _settle_part(heading: str, part: str | None, second: bool, values: Reals, reading: Reading) -> str:
    """`second` says that the column repeats the name of the one before it."""
    if reading.data_format and part != "rad":
        return FORMATS[reading.data_format][part in ("im", "deg", "angle") if part else second]
    if part is None:
        raise InputError(
            f"the column {heading[:60]!r} does not say what it holds. Give --data-format ri|ma|db."
        )
    # Rohde & Schwarz's "ang:" is always in degrees.
    if part == "angle" and "ang:" not in heading.lower() and not (abs(values) > 2 * np.pi).any():
        raise InputError(
            f"the column {heading[:60]!r} may be in degrees or radians. Add (deg) or (rad) to its heading."
        )
    return "deg" if part == "angle" else part
