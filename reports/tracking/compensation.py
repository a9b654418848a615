"""The next revision, offset against what a shop's history shows that it will get wrong."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from design.common import Progress, Reals, silent
from design.common.units import COVERAGE
from design.errors import InputError, warn
from design.filter import Entry, Filter, Kind
from design.filter.shop import Shop
from design.tolerance import Spread, Tolerances, YieldStudy, predict_yield, variation
from design.tolerance.allowance import allowance, with_offsets
from design.tolerance.doubt import next_build_interval
from design.tolerance.errors import Errors, in_the_shops_metal
from design.tolerance.sizes import Sizes
from reports.tracking.habits import Habits
from reports.tracking.history import FEWEST_UNITS, History
from reports.tracking.series import Series
from reports.tracking.statistics import RISK, Estimate, Scatter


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
        The proposed drawing. Its `offsets` say what its dimensions allow for, and its `shop` against what.
    offsets
        For each fitted dimension, the shop's `bias` and what is `applied`, in metres.
    tolerances
        The shop's errors, as learnt from its units.
    expected, present
        The yield under those errors of the proposed drawing, and of the present one. With `habits`, the
        first's interval is for the next build's true yield, and allows for what is not known of the shop.
    habits
        What the errors rest on; None if they come from listed fits.
    """

    filter: Filter
    offsets: tuple[Offset, ...]
    tolerances: Tolerances
    expected: YieldStudy
    present: YieldStudy
    habits: Habits | None = None


def compensate(
    history: History, *, trials: int = 2000, seed: int = 0, progress: Progress = silent
) -> Compensation:
    """Propose the next revision, offset only against the bias that is statistically there.

    The shop's overcut is allowed for by the offsets that bring the response back. Beyond that, a class of
    dimensions is offset by its mean if that differs from zero, and one dimension if it differs from its
    class. Each family of tests has a 5 % chance of offsetting a shop that has no bias (Bonferroni's bound).
    Offsets that the revision holds already are replaced. The procedure is our own; see docs/tracking.md.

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
    habits, table = _habits(history), _recent_deviations(history, fitted)
    if (count := habits.units if habits else len(table)) < FEWEST_UNITS or drawn.dimensions is None:
        raise InputError(
            f"{history.revision.design} has {count} diagnosed units from this shop to learn from, "
            f"and needs {FEWEST_UNITS}. Measure some, and run `wglab diagnose --build NAME`."
        )
    if habits:
        proposed, tolerances, biases = _for_walls(drawn, habits, table)
    else:
        wanted, tolerances = _by_class(drawn, table, {key: each.gauge_error for key, each in fitted.items()})
        step, biases = drawn.shop.resolution, {key: series.bias for key, series in fitted.items()}
        applied = np.array([step * round(wanted.get(entry.key, 0) / step) for entry in drawn.entries])
        proposed = with_offsets(drawn.intended(), applied)
    proposed.check()
    sizes = proposed.offsets.vector.tolist() if proposed.offsets else [0.0] * len(drawn.entries)
    pairs = zip(drawn.entries, sizes, strict=True)
    offsets = tuple(Offset(entry, biases[entry.key], size) for entry, size in pairs if entry.key in biases)

    def study(filter: Filter) -> YieldStudy:
        if filter.walls.conductivity and history.conductivity and not habits:
            filter = in_the_shops_metal(filter, Shop(conductivity=history.conductivity))
        return predict_yield(filter, tolerances, trials, seed, progress=progress)

    expected, present = study(proposed), study(drawn)
    if expected.interval[1] < present.fraction:
        warn(
            f"The shop's bias happens to suit this spec: offsetting it lowers the expected yield from "
            f"{present.fraction:.0%} to {expected.fraction:.0%}. Keep the present drawing, or centre it."
        )
    if habits:
        progress("Allowing for what is not known of the shop", None)
        low, high = next_build_interval(proposed, tolerances, habits.wall_freedom, 4 + habits.builds, seed)
        expected = replace(
            expected, interval=(min(low, expected.interval[0]), max(high, expected.interval[1]))
        )
    return Compensation(proposed, offsets, tolerances, expected, present, habits)


def _habits(history: History) -> Habits | None:
    """None for a design whose own units have only listed fits. A shop that has moved is where it was last."""
    habits, overcut = history.habits, next((each for each in history.series if each.source == "shop"), None)
    if habits is None or overcut is None:
        return None if history.listed_fits else habits
    if not any(alarm.series is overcut for alarm in history.alarms):
        return habits
    latest = overcut.units[overcut.units["position"] == overcut.units["position"].max()]
    return replace(habits, overcut=Estimate(latest["value"].mean() + history.revision.filter.shop.plating))


def _for_walls(
    drawn: Filter, habits: Habits, table: pd.DataFrame
) -> tuple[Filter, Tolerances, dict[str, Estimate]]:
    intended, shop = drawn.intended(), habits.as_shop(drawn.shop)
    sizes, entries = Sizes(intended), [entry for entry in drawn.entries if entry.kind is not Kind.THICKNESS]
    by_overcut, by_plating = (
        pd.Series(pattern @ sizes.reading, variation.keys(drawn))
        for pattern in (sizes.boundary.overcut, sizes.boundary.plating)
    )
    explained = by_overcut * shop.overcut + by_plating * shop.plating
    wanted, others = dict[str, float](), Tolerances()
    if len(table) >= FEWEST_UNITS:
        wanted, others = _by_class(drawn, table - explained[table.columns], dict.fromkeys(table, 0.0))
    # What is less than a wall's scatter is no habit worth a drawing's change.
    wanted = {key: size for key, size in wanted.items() if abs(size) > habits.wall_sigma}
    kinds = {str(entry.kind) for entry in entries if entry.key in wanted}
    tolerances = Tolerances(
        {key: Spread(bias=-size) for key, size in wanted.items()},
        {kind: spread for kind, spread in others.common.items() if kind in kinds},
        shop,
    )
    biases = {}
    for entry in entries:
        value = explained[entry.key] - wanted.get(entry.key, 0)
        reach = abs(by_overcut[entry.key]) * habits.overcut.half_width
        biases[entry.key] = Estimate(value, value - reach, value + reach)
    if wanted or shop.plating or abs(shop.overcut) > COVERAGE * habits.error or drawn.offsets:
        return (
            with_offsets(replace(intended, shop=shop), allowance(Errors.of(intended, tolerances))),
            tolerances,
            biases,
        )
    return drawn, tolerances, biases


def _by_class(
    drawn: Filter, table: pd.DataFrame, gauges: dict[str, float]
) -> tuple[dict[str, float], Tolerances]:
    """The offsets that stand clear of the scatter, by key, and the errors of the listed dimensions."""
    entries, builds = (
        [entry for entry in drawn.entries if entry.key in table],
        table.index.get_level_values(0).to_numpy(),
    )
    kinds = dict.fromkeys(entry.kind for entry in entries)
    wanted, each, common = {}, {}, {}
    for kind in kinds:
        members = [entry.key for entry in entries if entry.kind == kind]
        values, gauge = table[members].to_numpy(), np.array([gauges[key] for key in members])
        apart = _outlying(values, builds, gauge, RISK / len(entries))
        together = Scatter.of((values - apart).mean(1), builds)
        shared = together.so_far(gauge.mean(), RISK / len(kinds))
        alone = _own_variance(values - values.mean(1, keepdims=True), gauge)
        for key, extra in zip(members, apart, strict=True):
            wanted[key] = -(shared.value * shared.excludes_zero + extra)
            each[key] = Spread(math.sqrt(alone), together.mean + extra)
        # What the whole class does from unit to unit, and how unsure its mean still is.
        variance = max(together.total**2 - alone / len(members), 0) + together.error**2
        common[str(kind)] = Spread(math.sqrt(variance))
    return wanted, Tolerances(each, common)


def _recent_deviations(history: History, fitted: dict[str, Series]) -> pd.DataFrame:
    """[(position, serial), dimension]. A shop that has moved is judged by its latest build alone."""
    drawn = history.revision.filter
    keys = [entry.key for entry in drawn.entries if entry.key in fitted] if drawn.dimensions else []
    table = pd.DataFrame(
        {key: fitted[key].units.set_index(["position", "serial"])["value"] for key in keys}
    ).dropna()
    moved = [alarm for alarm in history.alarms if alarm.series.source in ("shop", "class", "fitted")]
    if moved and keys:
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
        biases = {n: Scatter.of(own[:, n], builds).so_far(gauge[n], risk) for n in np.flatnonzero(usual)}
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
