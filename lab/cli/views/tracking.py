"""A shop's history and the revision that follows from it, for people and as JSON."""

from pathlib import Path

from db import Revision
from design.common.digits import MISSING, number, spread, with_uncertainty
from design.common.marks import SIMULATED
from design.common.units import COVERAGE, UM
from design.common.words import capitalised
from design.filter.shop import Shop, habit_keys
from lab.cli import terminal
from lab.cli.views.symbols import plain
from reports import Compensation, History
from reports.tracking.statistics import Estimate


def show_histories(tracked: list[tuple[History, Path]], as_json: bool) -> None:
    if as_json:
        terminal.say_json([_as_json(*each) for each in tracked])
        return
    for history, page in tracked:
        _print_history(history)
        terminal.say(f"\nPage, with CSV files beside it: {page.resolve()}\n")
    if not tracked:
        terminal.say("No unit has been measured yet, so there is nothing to track.")


def show_proposal(
    history: History, proposal: Compensation, revision: Revision | None, out: Path | None, as_json: bool
) -> None:
    if as_json:
        offsets = [
            {
                "key": entry.key,
                "bias_um": bias.value / UM,
                "uncertainty_95_um": bias.half_width / UM,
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
                "yield_interval": proposal.expected.interval,
                "shop": proposal.tolerances.shop and habit_keys(proposal.tolerances.shop),
                "revision": revision and revision.number,
                "simulated": history.simulated,
            }
        )
        return
    _print_proposal(history, proposal)
    if out:
        terminal.say(f"Wrote {out}.")
    if revision:
        terminal.say(f"It is {revision}.")


def _as_json(history: History, page: Path) -> dict[str, object]:
    return {
        "design": history.revision.design,
        "shop": history.shop,
        "simulated": history.simulated,
        "page": str(page.resolve()),
        "alarms": list(map(str, history.alarms)),
        "incapable": [series.key for series in history.incapable],
        "cautions": history.cautions,
        "habits": history.habits and habit_keys(history.habits.as_shop(Shop())),
        "overcut_uncertainty_95_um": history.habits and COVERAGE * history.habits.error / UM,
        "builds": [
            build._asdict() | {"observed": build.observed._asdict(), "first_pass": build.first_pass._asdict()}
            for build in history.yields
        ],
        "quantities": history.summary().drop(columns=["design", "shop", "simulated"]).to_dict("records"),
    }


def _print_history(history: History) -> None:
    _print_heading(history)
    terminal.table(
        ("Build", "Revision", "Made", "Passed", "Observed %", "First pass %", "Predicted %"),
        (
            (
                b.build,
                b.revision,
                b.built_on,
                f"{b.passed} of {b.judged}",
                _interval(b.observed, 100, 0),
                _interval(b.first_pass, 100, 0),
                plain(number(100 * b.predicted, 0)),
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
        indices = (number(index.value, 1) for index in (series.cp, series.cpk, series.pp))
        rows.append([*map(plain, (series.label, bias, *sigmas, name, *indices)), _interval(series.ppk)])
    terminal.say()
    terminal.table(
        (
            "Quantity",
            "Bias (95 %)",
            "SD within",
            "SD between",
            "SD repeats",
            "Unit",
            "Cp",
            "Cpk",
            "Pp",
            "Ppk",
        ),
        rows,
    )
    terminal.say(
        "\nIntervals are at 95 %. SD is a standard deviation: within builds, between them, and of repeats.\n"
        f"Metrics are revision {history.revision.number}'s, against its simulation."
    )
    lines = [*history.cautions, *(history.habits.sentences() if history.habits else ()), ""]
    lines += [f"Drift alarm: {alarm}" for alarm in history.alarms] or ["No drift alarm."]
    if history.capability:
        lines.append(
            f"{'Not capable' if history.is_surely_incapable else 'Capability in doubt'}: {history.capability}"
        )
    for line in lines:
        terminal.say(plain(line))


def _print_proposal(history: History, proposal: Compensation) -> None:
    _print_heading(history)
    rows = [
        (
            capitalised(entry.label),
            plain(with_uncertainty(bias.value / UM, bias.half_width / UM, 1, signed=True)),
            plain(number(applied / UM, 1, signed=True)) if applied else "none",
        )
        for entry, bias, applied in proposal.offsets
    ]
    terminal.table(("Dimension", "Bias um (95 %)", "Offset um"), rows)
    if not any(offset.applied for offset in proposal.offsets):
        terminal.say("\nNo bias stands clear of the scatter, so nothing is offset.")
    elif proposal.habits:
        terminal.say(
            "\nThe offsets differ from the bias, as they also make up for the sizes that are not listed."
        )
    terminal.say()
    for line in proposal.habits.sentences() if proposal.habits else history.cautions:
        terminal.say(line)
    low, high = proposal.expected.interval
    reach = f" ({100 * low:.0f} to {high:.0%} for the next build, at 95 %)" if proposal.habits else ""
    terminal.say(
        f"Expected yield with this shop's scatter: {proposal.expected.fraction:.0%}{reach}, "
        f"against {proposal.present.fraction:.0%} for revision {history.revision.number}."
    )


def _print_heading(history: History) -> None:
    terminal.say(
        f"{history.title}: {len(history.units) or 'no'} units{' of this design yet' * history.units.empty}"
    )
    terminal.say(f"{SIMULATED}\n" if history.simulated else "")


def _interval(estimate: Estimate, scale: float = 1, decimals: int = 1) -> str:
    value, low, high = (number(part * scale, decimals) for part in estimate)
    return plain(value if low == MISSING else f"{value} ({low} to {high})")
