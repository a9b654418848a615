"""The next revision, offset against what a shop's history shows that it will get wrong."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from design.common import Progress, Reals, silent
from design.errors import InputError, warn
from design.filter import Entry, Filter, Walls
from design.tolerance import Spread, Tolerances, YieldStudy, predict_yield
from reports.tracking.history import History
from reports.tracking.series import Series
from reports.tracking.statistics import RISK, Estimate, Scatter

FEWEST_UNITS = 3


class Offset(NamedTuple):
    """`bias` is the shop's, on this dimension; `applied` is what the drawing adds to the intended size."""

    entry: Entry
    bias: Estimate
    applied: float


@dataclass(frozen=True)
class Compensation:
    """A drawing that allows for a shop's bias.

    Attributes
    ----------
    filter
        The proposed drawing. Its `offsets` say what its dimensions allow for.
    offsets
        For each fitted dimension, the shop's `bias` and what is `applied`, in metres.
    tolerances
        The shop's errors, as learnt from its units.
    expected, present
        The yield under those errors of the proposed drawing, and of the present one.
    """

    filter: Filter
    offsets: tuple[Offset, ...]
    tolerances: Tolerances
    expected: YieldStudy
    present: YieldStudy


def compensate(
    history: History, *, trials: int = 2000, seed: int = 0, progress: Progress = silent
) -> Compensation:
    """Propose the next revision, offset only against the bias that is statistically there.

    A class of dimensions, such as all the openings, is offset by its mean if that differs from zero. One
    dimension is offset further if it differs from the rest of its class. Each family of tests has a 5 %
    chance of offsetting a shop that has no bias (Bonferroni's bound). Offsets that the revision holds already
    are replaced. The procedure is our own; see docs/tracking.md.

    Parameters
    ----------
    history
        One that `track` gave.
    trials, seed, progress
        For the two yields, as for `predict_yield`.

    Raises
    ------
    InputError
        If fewer than three diagnosed units count, the proposed drawing cannot be made, or as `predict_yield`
        does.
    """
    drawn = history.revision.filter
    fitted = {series.key: series for series in history.series if series.source == "fitted"}
    entries = [entry for entry in drawn.entries if entry.key in fitted] if drawn.dimensions else []
    table = (
        _recent_deviations(history, [fitted[entry.key] for entry in entries]) if entries else pd.DataFrame()
    )
    if len(table) < FEWEST_UNITS:
        raise InputError(
            f"{history.revision.design} has {len(table)} diagnosed units from this shop to learn from, "
            f"and needs {FEWEST_UNITS}. Measure some, and run `wglab diagnose --build NAME`."
        )
    builds = table.index.get_level_values("position").to_numpy()
    kinds = dict.fromkeys(entry.kind for entry in entries)
    wanted, each, common = {}, {}, {}
    for kind in kinds:
        members = [entry.key for entry in entries if entry.kind == kind]
        values, gauge = table[members].to_numpy(), np.array([fitted[key].gauge_error for key in members])
        apart = _outlying(values, builds, gauge, RISK / len(entries))
        together = Scatter.of((values - apart).mean(1), builds)
        shared = together.bias(gauge.mean(), RISK / len(kinds))
        alone = _own_variance(values - values.mean(1, keepdims=True), gauge)
        for key, extra in zip(members, apart, strict=True):
            wanted[key] = -(shared.value * shared.excludes_zero + extra)
            each[key] = Spread(math.sqrt(alone), together.mean + extra)
        # What the whole class does from unit to unit, and how unsure its mean still is.
        variance = max(together.total**2 - alone / len(members), 0) + together.error**2
        common[str(kind)] = Spread(math.sqrt(variance))

    step, tolerances = drawn.shop.resolution, Tolerances(each, common)
    applied = np.array([step * round(wanted.get(entry.key, 0) / step) for entry in drawn.entries])
    proposed = drawn.with_vector(drawn.intended().require_dimensions().vector + applied)
    if applied.any():
        proposed = replace(proposed, offsets=drawn.require_dimensions().with_vector(applied))
    proposed.check()
    offsets = [
        Offset(entry, fitted[entry.key].bias, size)
        for entry, size in zip(drawn.entries, applied.tolist(), strict=True)
        if entry.key in fitted
    ]

    def study(filter: Filter) -> YieldStudy:
        if filter.walls.conductivity and history.conductivity:
            filter = replace(filter, walls=Walls(history.conductivity))
        return predict_yield(filter, tolerances, trials, seed, progress=progress)

    expected, present = study(proposed), study(drawn)
    if expected.interval[1] < present.fraction:
        warn(
            f"The shop's bias happens to suit this spec: offsetting it lowers the expected yield from "
            f"{present.fraction:.0%} to {expected.fraction:.0%}. Keep the present drawing, or centre it."
        )
    return Compensation(proposed, tuple(offsets), tolerances, expected, present)


def _recent_deviations(history: History, series: list[Series]) -> pd.DataFrame:
    """[unit, dimension]. A shop that has moved is judged by its latest build alone."""
    table = pd.DataFrame(
        {each.key: each.units.set_index(["position", "serial"])["value"] for each in series}
    ).dropna()
    moved = [alarm for alarm in history.alarms if alarm.series.source in ("class", "fitted")]
    if moved:
        warn(f"{moved[0]} So only the latest build counts, and the next may differ again.")
        positions = table.index.get_level_values("position")
        return table[positions == positions.max()]
    return table


def _outlying(values: Reals, builds: Reals, gauge: Reals, risk: float) -> Reals:
    """How far each dimension of a class lies from the others, or zero where that is not significant.

    The furthest is set aside first, so that it cannot make the rest look different.
    """
    usual = np.ones(values.shape[1], bool)
    while usual.sum() > 1:
        own = values - values[:, usual].mean(1, keepdims=True)
        biases = {n: Scatter.of(own[:, n], builds).bias(gauge[n], risk) for n in np.flatnonzero(usual)}
        if not (clear := [n for n, bias in biases.items() if bias.excludes_zero]):
            break
        usual[max(clear, key=lambda n: abs(biases[n].value))] = False
    return np.where(usual, 0, values.mean(0) - values[:, usual].mean())


def _own_variance(own: Reals, gauge: Reals) -> float:
    """Of one dimension about its class, from unit to unit, without what the measurement adds."""
    members = own.shape[1]
    if members == 1:
        return 0.0
    return max(float(own.var(0, ddof=1).sum() / (members - 1) - (gauge**2).mean()), 0.0)
