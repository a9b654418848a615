"""A yield study, and what centring did to it."""

from pathlib import Path

from design.filter import Filter
from design.tolerance import YieldStudy
from lab.cli import terminal
from lab.cli.views.designs import percent
from lab.designing.yields import Studied

_SHARES_SHOWN = 12


def show_yield(
    drawn: Studied, centred: Studied | None, target: float | None, out: Path | None, as_json: bool
) -> None:
    if as_json:
        result = drawn.study.as_dict()
        if centred:
            moves = _moves(drawn.filter, centred.filter, "key")
            result["centred"] = {
                "file": out,
                "yield": centred.study.fraction,
                "interval": centred.study.interval,
                "moves_um": moves,
            }
        terminal.say_json(result)
        return
    _say_study(*drawn, target)
    if centred:
        _say_centred(drawn.filter, *centred, out)


def _moves(filter: Filter, moved: Filter, by: str) -> dict[str, float]:
    change = moved.require_dimensions().vector - filter.require_dimensions().vector
    return {
        getattr(entry, by): round(1e6 * move, 4) for entry, move in zip(filter.entries, change, strict=True)
    }


def _say_study(filter: Filter, study: YieldStudy, target: float | None) -> None:
    terminal.say(f"{filter.name}: yield {percent(study)} in {study.trials:,} trials")
    terminal.say(f"Errors: {study.tolerances}\n")
    terminal.table(
        ("Limit", "Units failing", "Margin, mean", "Std. deviation"),
        (
            (
                risk.limit,
                f"{100 * risk.failing:5.1f} %",
                risk.limit.amount(risk.mean_margin, signed=True) * (not risk.limit.is_cut_off),
                risk.limit.amount(risk.sigma_margin) * (not risk.limit.is_cut_off),
            )
            for risk in study.limits
        ),
    )
    if study.shares:
        rows = [(share.label, share.share) for share in study.shares[:_SHARES_SHOWN]]
        if rest := study.shares[_SHARES_SHOWN:]:
            rows.append((f"{len(rest)} more", sum(share.share for share in rest)))
        terminal.say()
        terminal.table(("Error", "Share"), ((label, f"{100 * share:4.1f} %") for label, share in rows))
    terminal.say()
    if loosest := study.loosest:
        terminal.say(
            f"Loosest tolerance for {100 * loosest.target:g} %: {loosest.factor:g} times these spreads "
            f"({loosest.tolerances}). A fresh run there gave {100 * loosest.fraction:.1f} %."
        )
    elif target:
        advice = (
            "the yield stays above it"
            if study.fraction >= target
            else "the design fails with no scatter; try --centre"
        )
        terminal.say(f"No scaling of these spreads gives {100 * target:g} %: {advice}.")
    check = study.check
    terminal.say(
        f"Check: on {check.checked} more trials the surrogate was within {check.largest_error:.1g} of the "
        f"solver in |S|. {check.solved:,} of {check.doubtful:,} borderline trials were solved in full, "
        f"which changed {check.overturned}."
    )


def _say_centred(filter: Filter, moved: Filter, after: YieldStudy, out: Path | None) -> None:
    terminal.say()
    if moved == filter:
        terminal.say(f"Centring found no better dimensions. Wrote {out} with those of the design.")
        return
    moves = _moves(filter, moved, "label").items()
    terminal.table(("Dimension", "Moved by"), ((label, f"{move:+.1f} um") for label, move in moves if move))
    terminal.say(f"\nCentred: yield {percent(after)}. Wrote {out}.")
