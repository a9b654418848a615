"""Gauge studies in the terminal."""

import math
from pathlib import Path

from design.common.digits import unit_of
from lab.cli import terminal
from reports.gauge.gathering import PLURALS
from reports.gauge.study import ACCEPTABLE, CONDITIONAL, SPREAD, GaugeStudy, MetricStudy

_SIGMAS = {"Repeat.": "repeatability", "Reprod.": "reproducibility", "R&R": "gauge", "Parts": "part"}
_MOST_COMPARED = 6
_KEY = (
    "Repeatability, reproducibility, R&R and parts are standard deviations. "
    f"A share of the tolerance is {SPREAD} of them over\n"
    f"the width between two limits or, one-sided, {SPREAD // 2} over the mean's margin to the limit. "
    f"R&R under {ACCEPTABLE:.0%} of the\ntolerance is acceptable, and over {CONDITIONAL:.0%} is not. "
    "ndc is how many classes of unit the measurement tells apart."
).replace("%", " %")


def show_studies(studies: list[GaugeStudy], table: Path | None, as_json: bool) -> None:
    if as_json:
        terminal.say_json([study.as_dict() for study in studies])
        return
    for study in studies:
        _print_study(study)
    terminal.say(_KEY)
    if table:
        terminal.say(f"Wrote {table}.")


def _print_study(study: GaugeStudy) -> None:
    terminal.say(f"Gauge R&R of {study.revision}, {study.condition}{' (simulated)' * study.simulated}")
    who = (PLURALS[study.by] if study.appraisers[1:] else study.by).capitalize()
    terminal.say(f"{len(study.measurements)} sweeps. {who}: {'; '.join(study.appraisers)}\n")
    terminal.table(
        ["Metric", "In", "Sweeps", "Units", *_SIGMAS, "R&R of total", "ndc"], map(_scatter, study.metrics)
    )
    if limited := [each for each in study.metrics if each.sides]:
        terminal.say()
        terminal.table(["Share of the tolerance", "Limit", *_SIGMAS, "Rating"], map(_shares, limited))
    compared = [each for each in study.metrics if each.components.offsets]
    if compared and len(study.appraisers) <= _MOST_COMPARED:
        terminal.say()
        rows = (_offsets(each, study.appraisers) for each in compared)
        terminal.table(["Reads above the mean by", "In", *study.appraisers], rows)
    terminal.say("".join(f"\n{caution}" for caution in study.cautions) + "\n" * bool(study.cautions))


def _scatter(metric: MetricStudy) -> list[object]:
    unit, size = _unit(metric)
    sigmas = (_two_digits(metric.components.sigmas[name] / size) for name in _SIGMAS.values())
    share, categories = _percent(metric.of_total["gauge"]), metric.components.categories or "-"
    return [metric.label, unit, metric.readings, metric.units, *sigmas, share, categories]


def _shares(metric: MetricStudy) -> list[str]:
    shares = (_percent(metric.of_tolerance[name]) for name in _SIGMAS.values())
    return [metric.label, metric.tolerance_kind, *shares, metric.rating]


def _offsets(metric: MetricStudy, names: tuple[str, ...]) -> list[str]:
    (unit, size), offsets = _unit(metric), metric.components.offsets
    decimals = _decimals(max(map(abs, offsets.values())) / size)
    cells = (f"{offsets[name] / size:+z.{decimals}f}" if name in offsets else "-" for name in names)
    return [metric.label, unit, *cells]


def _unit(metric: MetricStudy) -> tuple[str, float]:
    """A gauge's scatter is some thousand times finer than the figure."""
    name, size, _ = unit_of(metric.key)
    finer = {"GHz": "MHz", "ns": "ps"}
    return (finer[name], size / 1000) if name in finer else (name, size)


def _decimals(value: float) -> int:
    return min(max(1 - math.floor(math.log10(float(f"{value:.1e}"))), 0), 6) if value else 0


def _two_digits(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:.{_decimals(value)}f}"


def _percent(share: float) -> str:
    return "-" if math.isnan(share) else f"{100 * share:.1f} %"
