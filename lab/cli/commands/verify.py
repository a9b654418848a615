"""`wglab verify`: both solvers side by side, before metal is cut."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from lab.cli import options, terminal

if TYPE_CHECKING:
    from design.verification import Verification

commands = typer.Typer()


@commands.command(epilog="Example: wglab verify design.toml")
def verify(
    file: options.DesignFile,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="OUT.s2p", help="Keep the finite elements' response."),
    ] = None,
    accuracy: Annotated[
        Literal["draft", "normal", "fine"], typer.Option(help="Of the finite elements.")
    ] = "normal",
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Check a design by finite elements, beside mode matching.

    The exit status is 1 if the finite elements break a limit of the spec or, where it has none, if the
    solvers disagree. The result is stored with the design's revision if it is registered.
    """
    import design
    from design import verification
    from design.errors import warn
    from instruments.files import write_touchstone
    from lab.revisions import registered

    filter = design.load(file)
    if filter.offsets:
        warn(f"{file} includes offsets for a shop's bias; this is the part as drawn.")
    with registered(filter, db) as found:
        with terminal.progress("Verifying") as progress:
            result = verification.verify(filter, accuracy=accuracy, progress=progress)
        if as_json:
            terminal.say_json(result.as_dict() | {"revision": found and found.revision.number})
        else:
            _show(result)
        if found:
            found.store.findings.add(found.revision, "verification", result.as_dict())
            terminal.note(f"Stored with {found.revision.design}, revision {found.revision.number}.")
    for caution in result.cautions:
        warn(caution)
    if out:
        write_touchstone(result.fem, out)
    raise typer.Exit(0 if result.verdict is design.Verdict.PASS else 1)


def _show(result: "Verification") -> None:
    from design.assessment.metrics import metric_label
    from design.common.units import GHZ, ghz, ghz_band

    def shown(value: float, unit: str, places: int) -> str:
        return f"{value:.{places}f} {unit}" if math.isfinite(value) else "-"

    rows = [
        [
            row.limit.label,
            f"{'>=' if row.limit.is_minimum else '<='} {row.limit.value_db:g} dB",
            *(shown(value, "dB", 2) for value in (row.modal_db, row.fem_db, row.error_db)),
            row.verdict,
        ]
        for row in result.comparisons
    ]
    if spec := result.filter.spec:
        for key in ("centre_hz", "bandwidth_3db_hz"):
            values = (shown(metrics[key] / GHZ, "GHz", 3) for metrics in result.metrics.values())
            rows.append([metric_label(key, spec), "", *values, "", ""])
        terminal.table(
            ["Simulated", "Limit", "Mode matching", "Finite elements", "Own error", "Verdict"], rows
        )
        terminal.say()
    terminal.say(
        f"Over {ghz_band((result.fem.f[0], result.fem.f[-1]))} the solvers differ by at most "
        f"{result.difference:.2g} in complex S, at {ghz(result.difference_at)}.\n"
        f"The finite elements' own error is about {result.fem_error:.2g}.\n"
        f"{result.filter.name}: {result.verdict}"
    )
