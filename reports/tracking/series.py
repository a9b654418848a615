"""One quantity over a shop's units, with all that is worked out from it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import pandas as pd

from design.common.digits import Unit
from reports.tracking.drift import Drift, drifts
from reports.tracking.statistics import Estimate, Scatter

MICRONS = Unit("µm", 1e-6, 1)


@dataclass(frozen=True)
class Series:
    """Everything is in SI units or dB; `unit` says how to show it.

    `units` has the columns serial, build, position (of the build in time) and value, one row a unit, in the
    order of making. A dimension's value is made minus drawn, and a "class" is the mean of several. `target`
    is the simulation's value, or zero.
    """

    key: str
    label: str
    source: Literal["metric", "shop", "class", "fitted", "microscope"]
    unit: Unit
    units: pd.DataFrame
    target: float = 0.0
    limits: tuple[float, float] = (-math.inf, math.inf)
    repeatability: float = math.nan
    gauge_error: float = 0.0
    # The worst value in a band is too skewed for tests that assume normal scatter.
    watched: bool = True
    unseen: float = 0.0

    @cached_property
    def scatter(self) -> Scatter:
        return Scatter.of(self.units["value"].to_numpy(float), self.units["position"].to_numpy(), self.unseen)

    @cached_property
    def bias(self) -> Estimate:
        return Estimate(*(value - self.target for value in self.scatter.bias(self.gauge_error)))

    @cached_property
    def cp(self) -> Estimate:
        return self.scatter.cp(*self.limits)

    @cached_property
    def cpk(self) -> Estimate:
        return self.scatter.cpk(*self.limits)

    @cached_property
    def pp(self) -> Estimate:
        return self.scatter.pp(*self.limits)

    @cached_property
    def ppk(self) -> Estimate:
        return self.scatter.ppk(*self.limits)

    def drift(self, level: float) -> Drift | None:
        """The clearest drift that a steady shop shows with less than that chance."""
        found = drifts(
            self.units["value"].to_numpy(float), self.units["position"].to_numpy(), self.gauge_error
        )
        beyond = [drift for drift in found if drift.chance < level and abs(drift.size) > 2 * self.gauge_error]
        return min(beyond, key=lambda drift: drift.chance, default=None) if self.watched else None


def repeatability(readings: pd.DataFrame, column: str) -> float:
    """The pooled standard deviation of repeat measurements of the same unit."""
    values = readings[["serial", column]].dropna()
    repeats = values[values.duplicated("serial", keep=False)]
    if repeats.empty:
        return math.nan
    residuals = repeats[column] - repeats.groupby("serial")[column].transform("mean")
    return math.sqrt((residuals**2).sum() / (len(repeats) - repeats["serial"].nunique()))
