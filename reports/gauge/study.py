"""What a gauge study finds: each metric's scatter, and its share of the tolerance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from db import Condition, Revision
from design.common.digits import unit_of
from reports.gauge.anova import Components

# AIAG's: a study's spread is this many standard deviations, and these shares of the tolerance rate a gauge.
SPREAD = 6
ACCEPTABLE, CONDITIONAL = 0.10, 0.30
# With fewer, a scatter is too rough to rate: at 10 degrees its 95 % interval is 0.7 to 1.75 times it.
FEWEST_UNITS, FEWEST_DEGREES = 5, 10

UNLIMITED = (-math.inf, math.inf)


@dataclass(frozen=True)
class MetricStudy:
    """One metric, in its SI unit.

    `shared` counts the units that several appraisers measured, and `in_noise` the sweeps that gave no reading
    because it lay beyond the noise floor.
    """

    key: str
    label: str
    readings: int
    units: int
    shared: int
    mean: float
    bounds: tuple[float, float]
    components: Components
    in_noise: int = 0

    @property
    def sides(self) -> int:
        return sum(map(math.isfinite, self.bounds))

    @property
    def tolerance_kind(self) -> str:
        return ("none", "one-sided", "two-sided")[self.sides]

    @property
    def tolerance(self) -> float:
        """The width between two limits, or twice the mean's margin to a single one. NaN if there is none."""
        low, high = self.bounds
        width = high - low if self.sides == 2 else 2 * min(self.mean - low, high - self.mean)
        return width if 0 < width < math.inf else math.nan

    @property
    def of_tolerance(self) -> dict[str, float]:
        return {name: SPREAD * sigma / self.tolerance for name, sigma in self.components.sigmas.items()}

    @property
    def of_total(self) -> dict[str, float]:
        """Shares of the total standard deviation. Their squares add up, and they do not."""
        sigmas = self.components.sigmas
        return {name: sigma / (sigmas["total"] or math.nan) for name, sigma in sigmas.items()}

    @property
    def rating(self) -> str:
        """By the gauge's share of the tolerance, or else why there is none."""
        share = self.of_tolerance["gauge"]
        if not self.sides:
            return "no limit"
        if math.isnan(self.tolerance):
            return "mean beyond limit"
        if self.in_noise:
            return "at the noise floor"
        if math.isnan(share) or self.shared < FEWEST_UNITS or self.components.degrees < FEWEST_DEGREES:
            return "too few readings"
        # Sweeps that agree to the last digit were copied or coarsely rounded, and show nothing of the gauge.
        if self.components.sigmas["repeatability"] <= 1e-12 * abs(self.mean):
            return "no scatter"
        return (
            "acceptable" if share < ACCEPTABLE else "conditional" if share <= CONDITIONAL else "unacceptable"
        )

    def figures(self, size: float = 1.0) -> dict[str, Any]:
        """With every quantity in units of this `size`."""
        found = self.components
        low, high = (bound / size if math.isfinite(bound) else math.nan for bound in self.bounds)
        return {
            "readings": self.readings,
            "units": self.units,
            "shared_units": self.shared,
            "in_noise": self.in_noise,
            "mean": self.mean / size,
            "lower_limit": low,
            "upper_limit": high,
            "tolerance": self.tolerance / size,
            "tolerance_kind": self.tolerance_kind,
            **{f"{name}_sigma": sigma / size for name, sigma in found.sigmas.items()},
            **{f"{name}_percent_of_tolerance": 100 * share for name, share in self.of_tolerance.items()},
            **{f"{name}_percent_of_total": 100 * s for name, s in self.of_total.items() if name != "total"},
            "ndc": found.categories,
            "interaction_p": found.interaction_p,
            "interaction_pooled": found.pooled,
            "rating": self.rating,
        }


@dataclass(frozen=True)
class GaugeStudy:
    """The gauge R&R of one revision's units in one condition.

    Attributes
    ----------
    revision, condition
        What the units were cut to, and their stage and temperature.
    simulated
        Whether the sweeps are all simulated. Otherwise none is.
    by, appraisers
        "operator" or "bench", and the names of those.
    measurements
        The numbers of the sweeps that were used.
    metrics
        Those that some unit gave more than once, each with its `key`, `rating`, `components.sigmas` in SI,
        and the shares `of_tolerance` and `of_total`.
    cautions
        What the figures rest on, and what more to measure, in sentences.
    """

    revision: Revision
    condition: Condition
    simulated: bool
    by: str
    appraisers: tuple[str, ...]
    measurements: tuple[int, ...]
    metrics: tuple[MetricStudy, ...]
    cautions: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        """As `wglab gauge --json` gives it, with each metric in the unit that its key ends in."""
        metrics = [
            {
                "key": each.key,
                "metric": each.label,
                **each.figures(),
                "anova": {name: term._asdict() for name, term in each.components.terms.items()},
                "offsets": each.components.offsets,
            }
            for each in self.metrics
        ]
        lists = {name: list(getattr(self, name)) for name in ("appraisers", "measurements", "cautions")}
        return _origin(self) | lists | {"metrics": metrics}


def gauge_table(studies: Sequence[GaugeStudy]) -> pd.DataFrame:
    """A row for each metric of each study, in the unit that it names."""
    return pd.DataFrame(
        _origin(study)
        | {"key": each.key, "metric": each.label, "unit": unit_of(each.key).name}
        | each.figures(unit_of(each.key).size)
        | {"cautions": " ".join(study.cautions)}
        for study in studies
        for each in study.metrics
    )


def _origin(study: GaugeStudy) -> dict[str, Any]:
    return {
        "design": study.revision.design,
        "revision": study.revision.number,
        "stage": study.condition.stage,
        "temperature_c": study.condition.temperature_c,
        "simulated": study.simulated,
        "by": study.by,
    }
