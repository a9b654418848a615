"""What one shop has made of one design, and what that says of the shop."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from db import Revision
from design.common.digits import number
from design.fitting.result import LISTED_ONLY
from reports.tracking.drift import TESTS, Drift
from reports.tracking.habits import Habits
from reports.tracking.series import MICRONS, Series
from reports.tracking.statistics import Estimate

# The chance that a steady shop raises any alarm at all. It is shared out among the quantities and the tests.
FALSE_ALARMS = 0.01
_NAMED = 4
_FEW_BUILDS = (
    "One build cannot show how builds differ, so a bias is that build's alone, and has no interval "
    "for the shop.",
    "Two builds hardly show how builds differ, so the interval of a bias is itself rough.",
)
_AGAIN = "`wglab diagnose --build NAME` fits the walls."
_DRIFTS = {
    "trend": "has drifted by {} from the first build to the latest",
    "wear": "moves by {} from a build's first unit to its last, as when a tool wears",
    "step": "is {} in the latest build against those before it",
}


class Alarm(NamedTuple):
    series: Series
    drift: Drift

    def __str__(self) -> str:
        unit = self.series.unit
        size = unit.after(number(self.drift.size / unit.size, unit.decimals, signed=True))
        return f"{self.series.label} {_DRIFTS[self.drift.kind].format(size)}."


class BuildYield(NamedTuple):
    """Marginal units count as judged but not passed. `predicted` is the revision's latest prediction.

    `passed_first` of the units also never failed, and were never marginal, in any condition.
    """

    build: str
    revision: int
    built_on: str
    judged: int
    passed: int
    observed: Estimate
    predicted: float
    passed_first: int
    first_pass: Estimate


@dataclass(frozen=True)
class History:
    """What one shop has made of one design.

    Attributes
    ----------
    revision
        The latest that it has made. Metrics differ by design, so their series are of this one; those of
        dimensions run over every revision.
    shop
        Its name, which may be empty.
    units
        The store's frame of the measured units, in the order of making.
    series
        Each metric, class of dimensions and dimension, with its `bias`, `scatter`, `cp`, `cpk`, `pp`
        and `ppk`, in SI units or dB. The overcut is one too.
    yields
        Each build's observed, first-pass and predicted yield, as fractions.
    conductivity
        The median of the diagnoses', in S/m; None if there is none.
    habits
        How the shop errs, from every design that it has cut; None until a unit's walls are fitted.
    listed_fits
        How many units have only a listed fit. They count only while no unit has a fit of its walls.
    """

    revision: Revision
    shop: str
    units: pd.DataFrame
    series: tuple[Series, ...]
    yields: tuple[BuildYield, ...]
    conductivity: float | None
    habits: Habits | None = None
    listed_fits: int = 0

    @property
    def title(self) -> str:
        """The design and the shop, for a heading."""
        return f"{self.revision.design} from {self.shop or 'an unnamed shop'}"

    @property
    def simulated(self) -> bool:
        """Whether its units were measured on the simulator."""
        return bool(
            self.units["simulated"].any() or (self.units.empty and self.habits and self.habits.simulated)
        )

    @cached_property
    def alarms(self) -> tuple[Alarm, ...]:
        """The drifts that were found. A steady shop raises any with a chance of 1 % (Bonferroni's bound)."""
        level = FALSE_ALARMS / TESTS / max(sum(series.watched for series in self.series), 1)
        return tuple(Alarm(series, drift) for series in self.series if (drift := series.drift(level)))

    @cached_property
    def incapable(self) -> tuple[Series, ...]:
        """The quantities whose Ppk is under 1, the worst first."""
        return tuple(
            sorted((each for each in self.series if each.ppk.value < 1), key=lambda each: each.ppk.value)
        )

    @property
    def capability(self) -> str:
        """A sentence on those of `incapable` that are sure, or else on the rest. Empty if there are none."""
        worst = [each for each in self.incapable if each.ppk.high < 1] or self.incapable
        named = "; ".join(f"{each.label} ({number(each.ppk.value, 1)})" for each in worst[:_NAMED])
        more = f"; and {len(worst) - _NAMED} more" * (len(worst) > _NAMED)
        doubt = "" if self.is_surely_incapable else " More units may yet show otherwise."
        return f"Ppk is under 1 for {named}{more}.{doubt}" * bool(worst)

    @property
    def is_surely_incapable(self) -> bool:
        """Whether some Ppk is under 1 with the whole of its interval."""
        return any(each.ppk.high < 1 for each in self.incapable)

    @property
    def cautions(self) -> list[str]:
        """What cannot be known yet, and what the figures assume."""
        found = list(_FEW_BUILDS[len(self.yields) - 1 : len(self.yields)])
        if unjudged := len(self.units) - sum(build.judged for build in self.yields):
            found.append(
                f"Units with a limit that was not measured: {unjudged}. They can fail but not pass, so the "
                "observed yield, which leaves them out, may be too low."
            )
        if self.listed_fits and any(each.source == "shop" for each in self.series):
            found.append(
                f"{self.listed_fits} units with only a listed fit are left out of the dimensions. {_AGAIN}"
            )
        elif self.listed_fits:
            found.append(f"The dimensions come from listed fits. {LISTED_ONLY} {_AGAIN}")
        return found

    def by_unit(self) -> pd.DataFrame:
        """A row for each unit, with every metric and each dimension's deviation in micrometres."""
        table = self.units.drop(columns=["id", "stamp", "void", "position", "measurement"]).set_index(
            "serial"
        )
        for series in self.series:
            if series.source in ("shop", "fitted", "microscope"):
                table[f"{series.key} {series.source}_um"] = (
                    series.units.set_index("serial")["value"] / MICRONS.size
                )
        return table.reset_index()

    def summary(self) -> pd.DataFrame:
        """A row for each quantity, in the unit that it names."""
        alarms = {alarm.series.label: alarm.drift.kind for alarm in self.alarms}
        origin = {"design": self.revision.design, "shop": self.shop, "simulated": self.simulated}
        return pd.DataFrame([origin | _figures(each, alarms.get(each.label, "")) for each in self.series])


def _figures(series: Series, alarm: str) -> dict[str, Any]:
    scatter = series.scatter
    sized = {
        "mean": scatter.mean,
        **_columns("bias", series.bias),
        "sigma_within": scatter.within,
        "sigma_between": scatter.between,
        "repeatability": series.repeatability,
    }
    return {
        "key": series.key,
        "quantity": series.label,
        "source": series.source,
        "unit": series.unit.name,
        "units": scatter.units,
        "builds": scatter.builds,
        **{name: value / series.unit.size for name, value in sized.items()},
        **_columns("cp", series.cp),
        **_columns("cpk", series.cpk),
        "alarm": alarm,
        **_columns("pp", series.pp),
        **_columns("ppk", series.ppk),
        "bias_uncertainty_95": series.bias.half_width / series.unit.size,
    }


def _columns(name: str, estimate: Estimate) -> dict[str, float]:
    return {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
