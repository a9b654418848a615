"""Statistics across builds, and the revision that follows from them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lab.cli import terminal
from lab.cli.options import Database, Json, Seed

if TYPE_CHECKING:
    from reports import Compensation, History
    from reports.tracking.statistics import Estimate

commands = typer.Typer()

Shop = Annotated[str | None, typer.Option(metavar="NAME", help="Only this shop's builds.")]


@commands.command()
def track(
    design: Annotated[
        str | None,
        typer.Argument(metavar="[DESIGN]", help="A registered design; all if left out.", show_default=False),
    ] = None,
    shop: Shop = None,
    tolerance: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="The drawing's plus-or-minus, for Cp and Cpk.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            "-o",
            metavar="DIR",
            help="For the pages and CSV files, if not the lab's tracking folder.",
        ),
    ] = None,
    db: Database = None,
    json: Json = False,
) -> None:
    """Show each shop's bias, scatter, capability and drift.

    Example: wglab track w-band-94 --shop Acme --tolerance 10um
    """
    import reports
    from design.common.units import parse_length
    from design.errors import InputError
    from lab import folder

    allowed = None if tolerance is None else parse_length(tolerance)
    if allowed is not None and allowed <= 0:
        raise InputError(f"--tolerance {tolerance} cannot be used. Give a length above zero.")
    with folder.open_store(db) as store, terminal.progress("Tracking"):
        histories = reports.track(store, design, shop, allowed)
        pages = [
            reports.write_tracking(history, out or folder.current(db).root / "tracking")
            for history in histories
        ]
    if json:
        terminal.say_json([_as_json(history, page) for history, page in zip(histories, pages, strict=True)])
        return
    for history, page in zip(histories, pages, strict=True):
        _print_history(history)
        terminal.say(f"\nPage, with CSV files beside it: {page.resolve()}\n")
    if not histories:
        terminal.say("No unit has been measured yet, so there is nothing to track.")


@commands.command()
def compensate(
    design: Annotated[str, typer.Argument(metavar="DESIGN", help="A registered design.", show_default=False)],
    shop: Shop = None,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="DESIGN.toml", help="Write the proposed design.")
    ] = None,
    register: Annotated[bool, typer.Option("--register", help="Make it the design's next revision.")] = False,
    seed: Seed = 0,
    db: Database = None,
    json: Json = False,
) -> None:
    """Propose the next revision, offset against a shop's bias.

    Example: wglab compensate w-band-94 --shop Acme -o next.toml --register
    """
    import reports
    from design import save
    from design.common.units import UM
    from lab import compensation, folder

    with folder.open_store(db) as store:
        history = compensation.history_of(store, design, shop)
        with terminal.progress("Predicting the yield") as progress:
            proposal = reports.compensate(history, seed=seed, progress=progress)
        if out:
            save(proposal.filter, out)
        revision = compensation.adopt(store, history, proposal) if register else None
    if json:
        offsets = [
            {
                "key": entry.key,
                "bias_um": bias.value / UM,
                "interval_um": [bias.low / UM, bias.high / UM],
                "offset_um": applied / UM,
            }
            for entry, bias, applied in proposal.offsets
        ]
        yields = {"yield": proposal.expected.fraction, "present_yield": proposal.present.fraction}
        terminal.say_json(
            {
                "offsets": offsets,
                **yields,
                "revision": revision and revision.number,
                "simulated": history.simulated,
            }
        )
        return
    _print_proposal(history, proposal)
    for done in (out and f"Wrote {out}.", revision and f"It is {revision}."):
        if done:
            terminal.say(done)


def _as_json(history: "History", page: Path) -> dict[str, object]:
    return {
        "design": history.revision.design,
        "shop": history.shop,
        "simulated": history.simulated,
        "page": str(page.resolve()),
        "alarms": list(map(str, history.alarms)),
        "builds": [build._asdict() | {"observed": build.observed._asdict()} for build in history.yields],
        "quantities": history.summary().drop(columns=["design", "shop", "simulated"]).to_dict("records"),
    }


def _print_history(history: "History") -> None:
    from reports.digits import number, spread, with_uncertainty

    _print_heading(history)
    terminal.table(
        ("Build", "Revision", "Made", "Passed", "Observed %", "Predicted %"),
        (
            (
                b.build,
                b.revision,
                b.built_on,
                f"{b.passed} of {b.judged}",
                _interval(b.observed, 100, 0),
                _plain(number(100 * b.predicted, 0)),
            )
            for b in history.yields
        ),
    )
    rows = []
    for series in history.series:
        name, size, decimals = series.unit
        bias = with_uncertainty(
            series.bias.value / size, series.bias.half_width / size, decimals, signed=True
        )
        sigmas = (
            spread(s / size, decimals)
            for s in (series.scatter.within, series.scatter.between, series.repeatability)
        )
        rows.append(
            [*map(_plain, (series.label, bias, *sigmas, name)), _interval(series.cp), _interval(series.cpk)]
        )
    terminal.say()
    terminal.table(("Quantity", "Bias", "Within", "Between", "Repeats", "Unit", "Cp", "Cpk"), rows)
    terminal.say(
        f"\nIntervals are at 95 %. Metrics are revision {history.revision.number}'s, against its simulation."
    )
    for line in [f"Drift alarm: {_plain(str(alarm))}" for alarm in history.alarms] or ["No drift alarm."]:
        terminal.say(line)


def _print_proposal(history: "History", proposal: "Compensation") -> None:
    from design.common.units import UM
    from reports.digits import number, with_uncertainty

    _print_heading(history)
    rows = [
        (
            entry.label.capitalize(),
            _plain(with_uncertainty(bias.value / UM, bias.half_width / UM, 1, signed=True)),
            _plain(number(applied / UM, 1, signed=True)) if applied else "none",
        )
        for entry, bias, applied in proposal.offsets
    ]
    terminal.table(("Dimension", "Bias um", "Offset um"), rows)
    if not any(offset.applied for offset in proposal.offsets):
        terminal.say("\nNo bias stands clear of the scatter, so nothing is offset.")
    terminal.say(
        f"\nExpected yield with this shop's scatter: {proposal.expected.fraction:.0%}, "
        f"against {proposal.present.fraction:.0%} for revision {history.revision.number}."
    )


def _print_heading(history: "History") -> None:
    from design.common.marks import SIMULATED

    terminal.say(f"{history.title}: {len(history.units)} units")
    terminal.say(f"{SIMULATED}\n" if history.simulated else "")


def _interval(estimate: "Estimate", scale: float = 1, decimals: int = 1) -> str:
    from reports.digits import MISSING, number

    value, low, high = (number(part * scale, decimals) for part in estimate)
    return _plain(value if low == MISSING else f"{value} ({low} to {high})")


def _plain(text: str) -> str:
    """A Windows console may lack the pages' symbols."""
    return text.translate({ord("−"): "-", ord("–"): "-", ord("±"): "+-", ord("µ"): "u"})
