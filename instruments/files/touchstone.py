"""Touchstone 1 and 2.

The rows are read here because scikit-rf takes any fall in frequency for the start of a noise block, and
fills in silently what a file leaves open.
"""

import math
import re
from array import array
from itertools import product

import numpy as np
from skrf.network import y2s, z2s

from design.common import Reals
from design.errors import InputError, warn
from instruments.files import rows
from instruments.files.columns import Column, Contents, find_parameter, to_complex, to_hertz
from instruments.files.reading import FORMATS, MAX_PORTS, Reading
from instruments.files.touchstone_header import Sections, sort_lines
from instruments.files.touchstone_heading import Heading, check_heading, find_heading

_NOISE_ROW = 5
_ONE_PATH_ROW = 5
_ORDERS: dict[tuple[str, ...], str] = {
    ("S11", "S21", "S12", "S22"): "21_12",
    ("S11", "S12", "S21", "S22"): "12_21",
}


def parse_touchstone(lines: list[str], name: str, reading: Reading) -> Contents:
    sections = sort_lines(lines)
    if not sections.data:
        raise InputError(
            "holds no network data. wglab reads Touchstone, CITIfile, and CSV or .xlsx with named columns."
        )
    if "mixed mode order" in sections.keywords:
        raise InputError("holds mixed-mode parameters. Export single-ended S-parameters.")
    unit, form = _unit_and_format(sections, reading)
    heading = find_heading(sections.comments)
    check_heading(heading, None if reading.frequency_unit else unit, None if reading.data_format else form)
    if _is_one_path(sections):
        return _one_path(sections, heading, _table(sections, _ONE_PATH_ROW, len(lines), reading), unit, form)
    ports = _count_ports(sections, name)
    to_port, from_port = _layout(sections, ports)
    table = _table(sections, 1 + 2 * len(to_port), len(lines), reading)

    pairs = np.empty((len(table), ports, ports, 2))
    # The mirror image goes in first: a triangle leaves it standing, and a full matrix overwrites it.
    pairs[:, from_port, to_port] = table[:, 1:].reshape(len(table), -1, 2)
    pairs[:, to_port, from_port] = table[:, 1:].reshape(len(table), -1, 2)
    if ports == 2 and _data_order(sections, heading, pairs, reading) == "21_12":
        pairs = pairs.swapaxes(1, 2)
    parts = {part: pairs[..., index] for index, part in enumerate(FORMATS[form])}
    references = sections.references(ports)
    if (kind := (sections.options or {}).get("kind", "s")) != "s":
        # Touchstone 1 has already divided impedances by the reference.
        parts = _to_scattering(kind, parts, references if "version" in sections.keywords else [1.0] * ports)

    frequencies = to_hertz(table[:, 0], unit)
    columns = [
        Column(
            f"S{i + 1}{j + 1}",
            (str(i + 1), str(j + 1)) if ports > 1 else None,
            part,
            frequencies,
            values[:, i, j],
        )
        for i, j in np.ndindex(ports, ports)
        for part, values in parts.items()
    ]
    return Contents(columns, sections.comments, {str(port): ohms for port, ohms in enumerate(references, 1)})


def _is_one_path(sections: Sections) -> bool:
    """Small analysers write S11 and S21 alone, and call the file .s1p or .s2p."""
    counts = [len(rows.split_numbers(text)) for _, text in sections.data[: rows.SAMPLE_LINES]]
    plain = not sections.keywords and (sections.options or {}).get("kind", "s") == "s"
    return plain and len(counts) > 1 and set(counts[: max(len(counts) - 1, 2)]) == {_ONE_PATH_ROW}


def _one_path(sections: Sections, heading: Heading, table: Reals, unit: str, form: str) -> Contents:
    names = heading.order if len(heading.order) == 2 else ("S11", "S21")
    if names != heading.order:
        warn("Each row holds two parameters, which were taken as S11 and S21. If not, head the columns.")
    frequencies = to_hertz(table[:, 0], unit)
    columns = [
        Column(name, find_parameter(name)[0], part, frequencies, values)
        for (name, part), values in zip(product(names, FORMATS[form]), table[:, 1:].T, strict=True)
    ]
    return Contents(columns, sections.comments, {"1": sections.references(2)[0]})


def _unit_and_format(sections: Sections, reading: Reading) -> tuple[str, str]:
    if not (options := sections.options) and sections.bad_option:
        if not (reading.frequency_unit and reading.data_format):
            raise InputError(
                f"{sections.bad_option}, which does not belong there. Correct it to read like "
                "'# GHz S RI R 50' (or MA, or DB), or give --frequency-unit and --data-format."
            )
        warn(f"{sections.bad_option}. That line was left out, and S-parameters at 50 ohm were assumed.")
    unit = reading.frequency_unit or (options or {}).get("unit")
    form = reading.data_format or (options or {}).get("format")
    if options is None and not (unit and form):
        raise InputError(
            "has no valid option line (such as '# GHz S RI R 50') and no header that names a frequency "
            "column. If its rows are Touchstone's, give --frequency-unit Hz|kHz|MHz|GHz and "
            "--data-format ri|ma|db."
        )
    if not unit:
        warn("The option line names no unit, which in Touchstone means GHz. If not, give --frequency-unit.")
    if not form:
        warn("The option line names no format, which in Touchstone means MA. If not, give --data-format.")
    return unit or "ghz", form or "ma"


def _count_ports(sections: Sections, name: str) -> int:
    counts = [len(rows.split_numbers(text)) for _, text in sections.data[: MAX_PORTS**2]]
    # A frequency's first line has an odd count of numbers, and its further lines have even counts.
    end = next((index for index, count in enumerate(counts) if index and count % 2), len(counts))
    seen = math.sqrt(max(sum(counts[:end]) - 1, 0) / 2)
    extension = re.search(r"\.[syz]([1-9]\d{0,5})p$", name, re.I)
    ports = sections.count("number of ports") or (int(extension[1]) if extension else 0)
    if not ports and not (seen and seen.is_integer()):
        raise InputError(
            f"line {sections.data[0][0]} starts a row of {sum(counts[:end])} numbers, which fits no count of "
            "ports. A two-port row has 9; a table of other columns needs a header that names them."
        )
    if (ports := ports or int(seen)) > MAX_PORTS:
        raise InputError(f"has {ports} ports; the limit is {MAX_PORTS}. Export the filter's two.")
    if ports > 1 and len(counts) > 1 and set(counts[:-1]) == {3}:
        raise InputError(
            f"should have {ports} ports, but its rows are a one-port's. Rename it to end in .s1p."
        )
    if ports == 1 and set(counts[:-1]) == {9}:
        raise InputError("should have one port, but its rows are a two-port's. Rename it to end in .s2p.")
    return ports


def _layout(sections: Sections, ports: int) -> tuple[Reals, ...]:
    """The row and the column of each pair of numbers, in the file's order."""
    layouts = {
        "full": tuple(np.indices((ports, ports)).reshape(2, -1)),
        "lower": np.tril_indices(ports),
        "upper": np.triu_indices(ports),
    }
    if (shape := sections.keywords.get("matrix format", "full").lower()) not in layouts:
        raise InputError(f"[Matrix Format] cannot be {shape[:40]!r}. Make it Full, Lower or Upper.")
    return layouts[shape]


def _table(sections: Sections, width: int, last_line: int, reading: Reading) -> Reals:
    """One row of `width` numbers for each frequency, however the lines are wrapped."""
    data = sections.data
    marks = rows.marks_of([rows.split_numbers(text) for _, text in data[: rows.SAMPLE_LINES]])
    if width == 9 and "version" not in sections.keywords:
        data = data[: _noise_start(data, marks)]
        if len(data) < len(sections.data):
            warn(
                f"The noise data, rows of five numbers from line {sections.data[len(data)][0]}, was left out."
            )
    numbers = array("d")
    row_ends: list[str] = []
    start, sign = 0, ""
    for line, text in data:
        words, held = rows.split_numbers(text), len(numbers) % width
        start = start if held else line
        if line == last_line and rows.ends_mid_number(
            words[-1], row_ends if held + len(words) == width else []
        ):
            sign = f"line {line} stops at {words[-1]!r}, with no line end"
            break
        if held + len(words) > width:
            raise InputError(
                f"the row at line {start} has {held or len(words)} numbers, not {width}. Mend or remove it."
            )
        numbers.extend(rows.to_numbers(words, marks, line))
        rows.require_within_limit(len(numbers))
        if held + len(words) == width:
            row_ends.append(words[-1])
    found, held = divmod(len(numbers), width)
    promised = sections.count("number of frequencies") or found
    if not found:
        raise InputError(
            f"is cut off before the end of its first row of {width} numbers. Copy or save it again."
        )
    if sign or held:
        rows.cut_off(sign or f"the last row, at line {start}, has {held} of its {width} numbers", reading)
    elif found < promised:
        rows.cut_off(f"it has {found} of the {promised} frequencies that it announces", reading)
    elif found > promised:
        warn(f"[Number of Frequencies] is {promised}, but there are {found} rows. All were read.")
    return np.array(numbers[: found * width]).reshape(found, width)


def _noise_start(data: list[tuple[int, str]], marks: str) -> int:
    """A noise block is told by its rows of five numbers at the file's end, not by a fall in frequency."""
    start = len(data)
    while start and len(rows.split_numbers(data[start - 1][1])) == _NOISE_ROW:
        start -= 1
    if start == len(data) - 1 and start:
        # A single such row is a network row cut short, unless it steps back from a rising sweep.
        split = [(line, rows.split_numbers(text)) for line, text in data]
        *sweep, last = (rows.to_numbers(words[:1], marks, line)[0] for line, words in split if len(words) % 2)
        return start if sweep and sweep == sorted(sweep) and last <= sweep[-1] else len(data)
    return start or len(data)


def _data_order(sections: Sections, heading: Heading, pairs: Reals, reading: Reading) -> str:
    if reading.data_order:
        return reading.data_order
    headed = _ORDERS.get(heading.order)
    if not headed and sorted(heading.order) == sorted(next(iter(_ORDERS))):
        raise InputError(
            f"has headings in the order {' '.join(heading.order)}, which Touchstone does not allow. If they "
            "are right, remove the option line and the ! before them; if not, give --data-order 21_12."
        )
    stated = sections.keywords.get("two port data order", "" if "version" in sections.keywords else "21_12")
    if stated not in _ORDERS.values():
        stated, doubt = "21_12", "has no valid [Two-Port Data Order]"
    elif headed and headed != stated:
        rule = "its [Two-Port Data Order]" if "version" in sections.keywords else "the Touchstone rule"
        doubt = f"has a heading that puts {heading.order[1]} before {heading.order[2]}, against {rule}"
    else:
        return stated
    if np.allclose(pairs[:, 0, 1], pairs[:, 1, 0], rtol=1e-8, atol=1e-9, equal_nan=True):
        return stated
    raise InputError(f"{doubt}, and the two differ. Give --data-order 21_12 if S21 comes first, or 12_21.")


def _to_scattering(kind: str, parts: dict[str, Reals], references: list[float]) -> dict[str, Reals]:
    if kind not in "yz":
        raise InputError(f"holds {kind.upper()}-parameters. Export S-parameters.")
    try:
        matrices = to_complex(parts)
        s = (z2s if kind == "z" else y2s)(matrices, np.tile(references, (len(matrices), 1)))
    except np.linalg.LinAlgError:
        raise InputError(
            f"its {kind.upper()}-parameters have no S-parameters. Export those instead."
        ) from None
    return {"re": s.real, "im": s.imag}
