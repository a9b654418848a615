"""The one reader: finds each file's format from its contents, joins the files, and checks the result."""

import os
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import skrf

from design.assessment.stretches import without_bad_points
from design.common import Complexes, marks, to_network
from design.errors import InputError, WglabWarning, naming, warn
from design.files.sheets import sheet_lines
from design.files.text import PathLike, decode, read_bytes
from design.files.touchstone import WRITTEN_HERE
from design.files.workbooks import cells as workbook
from design.filter import Band
from instruments.files import assembly, checks, correction
from instruments.files.citi import is_citi, parse_citi
from instruments.files.columns import Column, Contents, Parameter, find_parameter
from instruments.files.delimited import find_table, parse_delimited
from instruments.files.fillers import blank_fillers
from instruments.files.normalisation import PER_POINT, check_normalisation
from instruments.files.reading import MAX_BYTES, MAX_LINE_LENGTH, MAX_LINES, MAX_NUMBERS, Reading
from instruments.files.rows import SAMPLE_LINES, require_within_limit
from instruments.files.touchstone import parse_touchstone
from instruments.files.touchstone_header import parse_options

# Column headings, port lists and impedances describe a file's layout, and would mislead in another file.
_LAYOUT = re.compile(r"\W*(freq|port\s*\[|portz|s\d\d\W|begin |sep=)|[\W\de]*$", re.I)


def read_network(
    path: PathLike | Sequence[PathLike],
    reading: Reading | None = None,
    *,
    raw: bool = False,
    nports: int | None = None,
    band: Band | None = None,
) -> skrf.Network:
    """A network from a Touchstone, CITIfile, CSV or .xlsx file, or from several that each hold a part of it.

    The frequencies rise, the values are never renormalised, and a parameter that is missing is NaN.

    Parameters
    ----------
    path
        One file, or a list of them. The format is told from the contents.
    reading
        Settles what a file leaves ambiguous.
    raw
        True for uncorrected ratios and switch terms, which need not be passive.
    nports
        1 or 2. By default a one-port file gives a one-port, and so does any raw file of a single trace.
    band
        The passband that the data is to be judged in, in Hz. Data that does not cover it draws a warning.
        Data whose header calls it uncorrected is then refused, and no constant is taken as ideal.

    Raises
    ------
    InputError
        If a file cannot be read, is too large, ambiguous or cut off, or shows impossible gain. The message
        names the file, and the option that settles it if there is one.
    """
    paths = [path] if isinstance(path, str | os.PathLike) else path
    files = {str(each): read_bytes(each, MAX_BYTES) for each in paths}
    return parse_network(files, reading, raw=raw, nports=nports, band=band)


def parse_network(
    files: Mapping[str, bytes],
    reading: Reading | None = None,
    *,
    raw: bool = False,
    nports: int | None = None,
    band: Band | None = None,
    stopbands: Sequence[Band] = (),
) -> skrf.Network:
    """As `read_network`, from files that are already in memory.

    Parameters
    ----------
    files
        Each file's bytes, by its name.
    reading, raw, nports, band
        As for `read_network`.
    stopbands
        In Hz. Data outside the passband draws no warning if it reaches into one of these.

    Raises
    ------
    InputError
        If there is no file, and as `read_network` does.
    """
    reading = reading or Reading()
    if not files:
        raise InputError("No data file was given. Name at least one.")
    contents = {}
    for name, data in files.items():
        with _about(name):
            contents[name] = _parse(data, name, reading)
    with _about(" + ".join(files)):
        network = _join(contents, reading, raw, nports, judged=bool(band))
        checks.check_gain(network.f, without_bad_points(network).s, reading, raw)
        if band:
            checks.check_band(network.f, band, stopbands)
    return network


@contextmanager
def _about(source: str) -> Iterator[None]:
    """Errors and warnings name the file. Overflow is left to show itself as an infinite value."""
    with warnings.catch_warnings(record=True) as caught, naming(source), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", WglabWarning)
        yield
    for warning in caught:
        warn(f"{source}: {str(warning.message).removeprefix(f'{source}: ')}")


def trace_names(path: PathLike, reading: Reading | None = None) -> tuple[list[str], list[str]]:
    """The labels of all the columns in a file, and its comments. Warnings are left to `read_network`."""
    data = read_bytes(path, MAX_BYTES)
    with _about(str(path)), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        contents = _contents(data, str(path), reading or Reading())
    return [column.label for column in contents.columns], contents.comments


def _parse(data: bytes, name: str, reading: Reading) -> Contents:
    contents = _contents(data, name, reading)
    columns = assembly.with_one_sweep(assembly.choose_columns(contents.columns, reading), reading)
    check_normalisation(contents.comments, columns[0].frequencies, reading)
    return replace(contents, columns=columns)


def _contents(data: bytes, name: str, reading: Reading) -> Contents:
    text = (_sheet_text(data, name) if workbook.is_packed(data) else decode(data, name)).replace(
        "\u00a0", " "
    )
    workbook.refuse_markup(text)
    if not text.strip():
        raise InputError("is empty. Copy or save it again.")
    if text.count("\n") > MAX_LINES:
        raise InputError(f"has over {MAX_LINES:,} lines, the limit. Export fewer points.")
    lines = text.split("\n")
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        raise InputError(
            f"has a line of over {MAX_LINE_LENGTH:,} characters, the limit. Check that it is the right file."
        )
    require_within_limit(_count_words(lines))
    if is_citi(lines):
        return parse_citi(lines, reading)
    if not _has_option_line(lines) and (header := find_table(lines)):
        return parse_delimited(lines, header, reading)
    return parse_touchstone(lines, name, reading)


def _sheet_text(data: bytes, name: str) -> str:
    from design.files.workbooks.reading import read_workbook

    def fits(sheet: workbook.Sheet) -> bool:
        lines = sheet_lines(sheet._replace(rows=sheet.rows[:SAMPLE_LINES]))
        return is_citi(lines) or _has_option_line(lines) or bool(find_table(lines))

    sheet = workbook.choose_sheet(read_workbook(data), fits, name)
    for number, cells in sheet.rows:
        # An error value is a gap in a trace, as it is in CSV.
        for cell in (cell for cell in cells if isinstance(cell, workbook.Uncalculated)):
            with naming(f"row {number}"):
                workbook.require_value(cell)
    return "\n".join(sheet_lines(sheet))


def _count_words(lines: list[str]) -> int:
    """A quick count that stops at the limit, so that an oversize file is refused before it is parsed."""
    count = 0
    for line in lines:
        count += max(line.count(";"), line.count(","), len(line.split())) if "!" not in line else 0
        if count > MAX_NUMBERS:
            break
    return count


def _has_option_line(lines: list[str]) -> bool:
    texts = (line.partition("!")[0].strip(' \t"') for line in lines[:SAMPLE_LINES])
    return any(text.startswith("#") and parse_options(text) for text in texts)


def _join(
    contents: Mapping[str, Contents], reading: Reading, raw: bool, nports: int | None, judged: bool
) -> skrf.Network:
    comments = [comment for each in contents.values() for comment in each.comments]
    references = {port: ohms for each in contents.values() for port, ohms in each.references.items()}
    first = next(iter(contents.values()))
    parameters = {column.parameter for column in first.columns}
    single = len(contents) == len(parameters) == 1
    if nports == 1 and not single:
        raise InputError("holds several parameters, where one is needed. Choose one with --trace.")
    ports: tuple[str, ...]
    if nports == 1 or (single and not nports and not reading.parameters and (raw or None in parameters)):
        ports, trace = ("1",), assembly.make_trace(first.columns, reading)
        s = trace.values.reshape(-1, 1, 1)
    else:
        columns = _named_columns(contents, reading)
        ports = assembly.choose_ports(columns, reading)
        trace = assembly.make_matrix(columns, ports, reading)
        s = trace.values
    checks.check_gaps(trace.frequencies, s, raw)
    ours = WRITTEN_HERE in comments
    if len(ports) == 2 and not reading.keep_zeros:
        s = blank_fillers(trace.frequencies, s, raw=raw, judged=judged, ours=ours)
    s = s.conj() if reading.conjugate else s
    if not (trace.has_phase and (raw or ours or checks.has_phase(s, reading))):
        comments.append(marks.MAGNITUDE_ONLY)
    elif len(ports) == 2 and not raw:
        checks.check_convention(trace.frequencies, s)
    if raw:
        comments = correction.without_statements(comments)
    elif statements := _uncorrected(contents, ports, s):
        comments.append(correction.UNCORRECTED)
        if not reading.allow_uncorrected:
            correction.object_to_uncorrected(statements, judged)

    network = to_network(trace.frequencies, s, Path(next(iter(contents))).stem)
    ohms = [references.get(port, references.get("1", 50.0)) for port in ports]
    network.z0 = np.tile(ohms, (len(s), 1))
    if set(ohms) != {50}:
        warn(f"The reference is {' and '.join(f'{z:g}' for z in ohms)} ohm. Nothing was renormalised.")
    network.comments = _remarks(comments)
    return network


def _uncorrected(contents: Mapping[str, Contents], ports: tuple[str, ...], s: Complexes) -> list[str]:
    """What the files say of it. Nothing counts that is about other ports, or a parameter not measured."""
    used = {(ports[i], ports[j]) for i, j in np.argwhere(~np.isnan(s).all(axis=0))}
    statements = (
        correction.find_uncorrected(
            [*each.comments, *dict.fromkeys(column.label for column in each.columns)],
            {column.parameter for column in each.columns} - used,
        )
        for each in contents.values()
    )
    return list(dict.fromkeys(filter(None, statements)))


def _remarks(comments: list[str]) -> str:
    kept = (text for text in comments if not (PER_POINT.match(text) or _LAYOUT.match(text)))
    return "\n".join(text for text in dict.fromkeys(kept) if text != WRITTEN_HERE)


def _named_columns(contents: Mapping[str, Contents], reading: Reading) -> list[Column]:
    """Every file's columns, once each file of a single trace has been told which parameter it holds."""
    if reading.parameters and len(reading.parameters) != len(contents):
        raise InputError(
            f"--parameters names {len(reading.parameters)} for {len(contents)} files. Give one for each."
        )
    columns = []
    for (name, each), typed in zip(contents.items(), reading.parameters or [""] * len(contents), strict=True):
        held = {column.parameter for column in each.columns}
        if typed and len(held) > 1:
            raise InputError(
                f"{name} holds several parameters. Leave out --parameters, or choose with --trace."
            )
        given = _parameter_of(name, each, typed) if typed or None in held else None
        prefix = f"{Path(name).name} " if len(contents) > 1 else ""
        columns += [replace(c, label=prefix + c.label, parameter=given or c.parameter) for c in each.columns]
    return columns


def _parameter_of(name: str, contents: Contents, typed: str) -> Parameter:
    # Only a note of what was measured counts: a one-port's heading says S11 whatever it holds.
    notes = " ".join(comment for comment in contents.comments if "measurement" in comment.lower())
    clues = [typed] if typed else [Path(name).stem, notes]
    found = {parameter for clue in clues if (parameter := find_parameter(clue)[0])}
    if len(found) != 1:
        raise InputError(
            f"it is not clear which S-parameter {Path(name).name} holds. "
            "Name one for each file, in order, such as --parameters S11,S21."
        )
    return found.pop()
