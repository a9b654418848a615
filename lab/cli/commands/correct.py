"""`wglab correct`: TRL on files."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lab.cli import calibration_options as shared, options, terminal
from lab.cli.reading_options import with_reading_options

if TYPE_CHECKING:
    from instruments.calibration import Calibration
    from instruments.files import Reading

commands = typer.Typer()


@commands.command(
    epilog="Example: wglab correct raw.s2p --thru thru.s2p --reflect short.s2p --line shim.s2p "
    "--line-length 0.877mm --guide WR-10 --switch-terms forward.s1p reverse.s1p -o filter.s2p"
)
@with_reading_options
def correct(
    raw: Annotated[Path, typer.Argument(metavar="RAW", help="The device's uncorrected sweep.")],
    thru: Annotated[Path, typer.Option(metavar="FILE", help="The raw thru.")],
    reflect: Annotated[
        list[Path], typer.Option(metavar="FILE", help="The raw reflect. Twice for one a port.")
    ],
    line: Annotated[list[Path], typer.Option(metavar="FILE", help="The raw shim. Repeat it for multiline.")],
    line_length: Annotated[
        list[str], typer.Option(metavar="LENGTH", help="The whole length of each --line.")
    ],
    out: Annotated[Path, typer.Option("--out", "-o", metavar="OUT.s2p", help="The file to write.")],
    guide: shared.GuideName = None,
    permittivity: shared.Permittivity = None,
    switch_terms: shared.SwitchTerms = None,
    no_switch_terms: shared.NoSwitchTerms = False,
    thru_length: shared.ThruLength = "0",
    is_open: Annotated[bool, typer.Option("--open", help="The reflect is an open, not a short.")] = False,
    reflect_offset: Annotated[
        str, typer.Option(metavar="LENGTH", help="How far the reflect lies beyond the end of the thru.")
    ] = "0",
    shifts: shared.Shifts = None,
    transitions: shared.Transitions = None,
    reconnected: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="The raw thru, connected again. Repeatable.")
    ] = None,
    check_piece: Annotated[
        tuple[Path, Path] | None,
        typer.Option(
            metavar="RAW KNOWN", help="A reflective two-port as measured, and as it is known to be."
        ),
    ] = None,
    as_json: options.Json = False,
    *,
    reading: "Reading",
) -> None:
    """Correct a raw sweep with TRL standards from files, and check the calibration."""
    from functools import partial

    from design.assessment import Verdict
    from design.common.units import parse_length
    from design.errors import InputError, warn
    from instruments.calibration import Calibration, CheckPiece, Kit, Standards, loading
    from instruments.files import read_network, write_touchstone

    shared.refuse_both(switch_terms, no_switch_terms)
    if (guide is None) == (permittivity is None):
        raise InputError("Say what the lines are: give either --guide, or --permittivity if they are TEM.")
    inputs = [raw, thru, *reflect, *line, *(reconnected or ()), *(transitions or ())]
    for file in (*inputs, *(switch_terms or ()), *(check_piece or ())):
        if out.exists() and file.exists() and out.samefile(file):
            raise InputError(f"{out}: is a file being read, and would be lost. Give -o another name.")
    kit = Kit(
        shared.guide_of(guide),
        tuple(map(parse_length, line_length)),
        parse_length(thru_length),
        "open" if is_open else "short",
        parse_length(reflect_offset),
        permittivity,
    )
    read = partial(read_network, reading=reading, raw=True)
    with terminal.progress("Calibrating"):
        standards = Standards(
            read(thru),
            loading.read_reflect(reflect, reading),
            tuple(map(read, line)),
            switch_terms and loading.read_switch_terms(*switch_terms, reading),
            tuple(map(read, reconnected or ())),
            check_piece and CheckPiece(read(check_piece[0]), read_network(check_piece[1], nports=2)),
        )
        calibration = Calibration(kit, standards, shared.fixture_of(shifts, transitions))
        sweep = read(raw)
        corrected = calibration.correct(sweep)
    reasons = list(calibration.reasons)
    if (of_device := calibration.switch_term_finding(sweep)).verdict != Verdict.PASS:
        reasons.append(of_device.message)
    summary = f"Corrected by TRL with the {kit}. Calibration: {calibration.verdict}"
    corrected.comments = "\n".join(filter(None, [corrected.comments, summary, *reasons]))
    write_touchstone(corrected, out)
    if not switch_terms and not no_switch_terms:
        warn("No switch terms were given. Give --switch-terms, or --no-switch-terms if the data has none.")
    for reason in reasons:
        warn(reason)
    if as_json:
        terminal.say_json({"file": out, "reasons": reasons, **_figures(calibration, sweep)})
    else:
        _describe(calibration, out)


def _figures(calibration: "Calibration", sweep: Any) -> dict[str, object]:
    budget = calibration.budget(sweep)
    return {
        "verdict": calibration.verdict,
        "findings": [finding.table() for finding in calibration.findings],
        "frequency_hz": calibration.frequencies,
        "usable": calibration.usable,
        "permittivity": calibration.permittivity,
        "magnitude_uncertainty": budget.magnitude,
        "phase_uncertainty_rad": budget.phase,
    }


def _describe(calibration: "Calibration", out: Path) -> None:
    from design.common.units import ghz
    from instruments.calibration.standards import describe
    from lab.cli.views.bench_view import show_findings

    f = calibration.frequencies
    show_findings(finding.table() for finding in calibration.findings)
    if calibration.kit.permittivity:
        points = dict.fromkeys(abs(f - f[-1] * third / 3).argmin() for third in (1, 2, 3))
        values = [
            f"{calibration.permittivity[n]:.3f} at {ghz(f[n])}" for n in points if calibration.usable[n]
        ]
        terminal.say(f"Effective permittivity: {', '.join(values) or 'see --json'}.")
    terminal.say(f"Calibration: {calibration.verdict}. Wrote {out}: {describe(f)}.")
