"""Errors that a whole class of dimensions, or one of them, has in every unit."""

import math

import numpy as np
import pandas as pd

from design.common import Reals
from design.filter import Filter
from design.tolerance import Spread, Tolerances
from reports.tracking.statistics import RISK, Scatter


def by_class(
    drawn: Filter, table: pd.DataFrame, gauges: dict[str, float]
) -> tuple[dict[str, float], Tolerances]:
    """The offsets that stand clear of the scatter, by key, and the errors of the listed dimensions."""
    entries = [entry for entry in drawn.entries if entry.key in table]
    builds = table.index.get_level_values("position").to_numpy()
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
