"""TRL: `wglab calibrate`, `upload`, `kit` and `correct`."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, TypeVar

import design
import instruments
import lab
from design.common.units import parse_frequency, parse_length
from design.errors import BenchError, InputError
from design.files.text import refuse_to_overwrite
from lab.cli import options, terminal, views
from lab.cli.options import argument, flag, option, output
from lab.cli.program import app
from lab.cli.reading_options import with_reading_options

T = TypeVar("T")

GuideName = Annotated[str | None, option("NAME", "Such as WR-10, or a size such as 2.54x1.27mm.", "--guide")]
Permittivity = Annotated[
    float | None, option("NUMBER", "For TEM lines, in place of --guide: about their effective permittivity.")
]
ThruLength = Annotated[str, option("LENGTH", "If the thru is not flush.")]
SwitchTerms = Annotated[
    tuple[Path, Path] | None,
    option("FWD REV", "a2/b2 and a1/b1. Name a two-port file twice for its S21 and S12."),
]
NoSwitchTerms = Annotated[bool, flag("--no-switch-terms", "The analyser's raw data is free of switch terms.")]
Shifts = Annotated[
    list[str] | None, option("LENGTH", "Move the planes toward the device. Twice for one a port.", "--shift")
]
Transitions = Annotated[
    list[Path] | None,
    option(
        "FILE",
        "De-embed this two-port, whose port 1 faces the analyser. Twice for one a port.",
        "--transition",
    ),
]


@app.command(epilog="Example: wglab calibrate --temperature 22.5")
def calibrate(
    bench_file: options.BenchFile = None,
    reconnections: Annotated[int, option("N", "How often to connect the thru again, as a check.")] = 1,
    check_piece: Annotated[
        Path | None, option("KNOWN.s2p", "Also measure a reflective two-port known to be this.")
    ] = None,
    switch_terms: SwitchTerms = None,
    no_switch_terms: NoSwitchTerms = False,
    shifts: Shifts = None,
    transitions: Transitions = None,
    restart: Annotated[bool, flag("--restart", "Do not resume an unfinished calibration.")] = False,
    yes: options.Yes = False,
    operator: options.Operator = "",
    temperature: options.Temperature = None,
    note: options.Note = "",
    db_url: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Measure the TRL standards one by one, check the calibration and store it."""
    from instruments.calibration.loading import read_switch_terms

    _refuse_both(switch_terms, no_switch_terms)
    bench = lab.find_bench(bench_file, db_url)
    terms = read_switch_terms(*switch_terms) if switch_terms else None
    with lab.open_store(db_url, create=True) as store:
        record = lab.calibrate(
            store,
            bench,
            None if yes else views.bench.guided(lab.simulated_operator(bench)),
            reconnections=reconnections,
            check_piece=check_piece and instruments.files.read_network(check_piece, nports=2),
            switch_terms=terms or ("absent" if no_switch_terms else "measured"),
            fixture=_fixture_of(shifts, transitions),
            restart=restart,
            operator=operator,
            temperature_c=temperature,
            note=note,
            progress=lambda doing, _: terminal.note(f"{doing}..."),
        )
    views.calibration.show_calibration(record, as_json)
    if record.verdict == "fail":
        raise BenchError(
            f"Calibration {record.id} failed its checks, and `measure` will refuse it. "
            "Calibrate again: only what is suspect will be asked for."
        )


@app.command(epilog="Example: wglab upload --calibration 3")
def upload(
    calibration_id: options.CalibrationId = None,
    bench_file: options.BenchFile = None,
    db_url: options.Database = None,
) -> None:
    """Send a calibration's 12 terms to a PNA, so that its screen shows corrected data."""
    bench = lab.find_bench(bench_file, db_url)
    with lab.open_store(db_url) as store, terminal.progress("Uploading"):
        name = lab.upload(store, bench, calibration_id)
    terminal.say(f"The analyser now corrects its sweep with the cal set {name!r}.")


@app.command(epilog="Example: wglab kit --guide WR-5 --start 150GHz --stop 200GHz")
def kit(
    guide: GuideName = None,
    permittivity: Permittivity = None,
    start: Annotated[str | None, option("FREQUENCY", "If not the guide's band.")] = None,
    stop: Annotated[str | None, option("FREQUENCY", "If not the guide's band.")] = None,
    thru_length: ThruLength = "0",
    shim: Annotated[list[str] | None, option("LENGTH", "A shim that you have, to judge. Repeatable.")] = None,
    as_json: options.Json = False,
) -> None:
    """Propose TRL shim lengths for a band, and judge the shims that you have."""
    pipe = _lines_of(guide, permittivity)
    if pipe is None and not (start and stop):
        raise InputError("TEM lines have no band of their own. Give --start and --stop.")
    low, high = pipe.band if pipe else (0.0, 0.0)
    band = (parse_frequency(start) if start else low, parse_frequency(stop) if stop else high)
    shims = [parse_length(length) for length in shim or ()]
    kits = lab.compare_kits(pipe or permittivity or 0.0, band, parse_length(thru_length), shims)
    views.calibration.show_kits(pipe, band, kits, as_json)


@app.command(
    epilog="Example: wglab correct raw.s2p --thru thru.s2p --reflect short.s2p --line shim.s2p "
    "--line-length 0.877mm --guide WR-10 --switch-terms forward.s1p reverse.s1p -o filter.s2p"
)
@with_reading_options
def correct(
    raw: Annotated[Path, argument("RAW", "The device's uncorrected sweep.")],
    thru: Annotated[Path, option("FILE", "The raw thru.")],
    reflect: Annotated[list[Path], option("FILE", "The raw reflect. Twice for one a port.")],
    line: Annotated[list[Path], option("FILE", "The raw shim. Repeat it for multiline.")],
    line_length: Annotated[list[str], option("LENGTH", "The whole length of each --line.")],
    out: Annotated[Path, output("OUT.s2p", "The file to write.")],
    guide: GuideName = None,
    permittivity: Permittivity = None,
    switch_terms: SwitchTerms = None,
    no_switch_terms: NoSwitchTerms = False,
    thru_length: ThruLength = "0",
    is_open: Annotated[bool, flag("--open", "The reflect is an open, not a short.")] = False,
    reflect_offset: Annotated[
        str, option("LENGTH", "How far the reflect lies beyond the end of the thru.")
    ] = "0",
    shifts: Shifts = None,
    transitions: Transitions = None,
    reconnected: Annotated[
        list[Path] | None, option("FILE", "The raw thru, connected again. Repeatable.")
    ] = None,
    check_piece: Annotated[
        tuple[Path, Path] | None,
        option("RAW KNOWN", "A reflective two-port as measured, and as it is known to be."),
    ] = None,
    as_json: options.Json = False,
    *,
    reading: "instruments.files.Reading",
) -> None:
    """Correct a raw sweep with TRL standards from files, and check the calibration."""
    _refuse_both(switch_terms, no_switch_terms)
    refuse_to_overwrite(out, *(transitions or ()))
    kit = instruments.calibration.Kit(
        _lines_of(guide, permittivity),
        tuple(map(parse_length, line_length)),
        parse_length(thru_length),
        "open" if is_open else "short",
        parse_length(reflect_offset),
        permittivity,
    )
    with terminal.progress("Calibrating"):
        done = lab.correct_file(
            raw,
            out,
            kit,
            thru=thru,
            reflect=reflect,
            lines=line,
            switch_terms="absent" if no_switch_terms else switch_terms,
            reconnected=reconnected or (),
            check_piece=check_piece,
            fixture=_fixture_of(shifts, transitions),
            reading=reading,
        )
    views.calibration.show_correction(done, out, as_json)


def _lines_of(guide: str | None, permittivity: float | None) -> "design.Guide | None":
    """The guide, or None for TEM lines."""
    if (guide is None) == (permittivity is None):
        raise InputError("Say what the lines are: give either --guide, or --permittivity if they are TEM.")
    if guide is None:
        return None
    if not (size := re.fullmatch(r"\s*([\d.]+)\s*([^\d\sx×]*)\s*[x×]\s*([\d.]+)\s*(\D*)", guide.lower())):
        return design.standard_guide(guide)
    a, b = parse_length(size[1] + (size[2] or size[4])), parse_length(size[3] + size[4])
    if not a >= b > 0:
        raise InputError(f"{guide!r} is not a guide's size. Give the broad wall first, as in 2.54x1.27mm.")
    return design.Guide(a, b)


def _fixture_of(
    shifts: list[str] | None, transitions: list[Path] | None
) -> "instruments.calibration.Fixture":

    lengths = [parse_length(shift) for shift in shifts or ["0"]]
    networks = [instruments.files.read_network(path, nports=2) for path in transitions or []]
    return instruments.calibration.Fixture(
        _by_port(lengths, "--shift"), _by_port(networks, "--transition") if networks else (None, None)
    )


def _refuse_both(switch_terms: object, no_switch_terms: bool) -> None:

    if switch_terms and no_switch_terms:
        raise InputError("--switch-terms and --no-switch-terms contradict each other. Give one.")


def _by_port(values: Sequence[T], name: str) -> tuple[T, T]:

    if len(values) > 2:
        raise InputError(
            f"{name} is given {len(values)} times. Give it once for both ports, or once for each."
        )
    return values[0], values[-1]
