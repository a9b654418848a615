"""Units within builds, as a one-way analysis of variance with the builds as a random effect.

The scatter is taken to be normal. Intervals are at 95 %, and a figure that too few units cannot give is NaN.

The variance components are those of the NIST/SEMATECH e-Handbook of Statistical Methods, section 7.4.4, and
Cp and Cpk those of its section 6.1.6. The rule for pooling builds is our own (docs/tracking.md).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import optimize, special, stats

from design.common import Reals

RISK = 0.05
# Units are pooled across builds unless a test at this level finds that the builds differ.
_POOLING_LEVEL = 0.1


class Estimate(NamedTuple):
    value: float
    low: float = math.nan
    high: float = math.nan

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2

    @property
    def excludes_zero(self) -> bool:
        return self.low > 0 or self.high < 0


@dataclass(frozen=True)
class Scatter:
    """`within` and `between` are standard deviations. `error` is the mean's, with `freedom` degrees."""

    units: int
    builds: int
    mean: float
    within: float
    between: float
    error: float
    freedom: float

    @classmethod
    def of(cls, values: Reals, builds: Reals) -> Self:
        """One value for each unit, and the number of its build."""
        _, index, counts = np.unique(builds, return_inverse=True, return_counts=True)
        n, k, mean = len(values), len(counts), float(values.mean())
        means = np.bincount(index, values) / counts
        in_builds = float(((values - means[index]) ** 2).sum() / (n - k)) if n > k else math.nan
        pooled = float(values.std(ddof=1) / math.sqrt(n)) if n > 1 else math.nan
        if k == 1 or k == n:
            return cls(n, k, mean, math.sqrt(in_builds), math.nan, pooled, n - 1)
        across = float(counts @ (means - mean) ** 2 / (k - 1))
        between = math.sqrt(max(across - in_builds, 0) / ((n - counts @ counts / n) / (k - 1)))
        if across <= in_builds * stats.f.isf(_POOLING_LEVEL, k - 1, n - k):
            return cls(n, k, mean, math.sqrt(in_builds), between, pooled, n - 1)
        # The builds differ, so each is one observation of the shop, however many units it has.
        error = float(means.std(ddof=1) / math.sqrt(k))
        return cls(n, k, float(means.mean()), math.sqrt(in_builds), between, max(error, pooled), k - 1)

    @property
    def total(self) -> float:
        """The standard deviation of a unit from a future build."""
        if math.isnan(self.between):
            return self.error * math.sqrt(self.units)
        return math.hypot(self.within, self.between)

    @property
    def total_freedom(self) -> float:
        """The degrees of freedom of `total`, after Satterthwaite (Biometrics Bulletin 2, 1946)."""
        if not self.between > 0:
            return self.units - 1
        size = self.units / self.builds
        across, inside = self.between**2 + self.within**2 / size, self.within**2 * (1 - 1 / size)
        return self.total**4 / (across**2 / (self.builds - 1) + inside**2 / (self.units - self.builds))

    def bias(self, gauge_error: float = 0.0, risk: float = RISK) -> Estimate:
        """`gauge_error` is a standard error that the units may share, which no number of them averages."""
        if self.units < 2:
            return Estimate(self.mean)
        half = math.hypot(
            stats.t.isf(risk / 2, self.freedom) * self.error, stats.norm.isf(risk / 2) * gauge_error
        )
        return Estimate(self.mean, self.mean - half, self.mean + half)

    def cp(self, low: float, high: float) -> Estimate:
        """(high - low) / 6 sigma on the `total` sigma, with the chi-squared interval. NaN if one-sided."""
        if not (self.total > 0 and math.isfinite(high - low)):
            return Estimate(math.nan)
        value, freedom = (high - low) / (6 * self.total), self.total_freedom
        return Estimate(
            value, *(value * np.sqrt(stats.chi2.ppf([RISK / 2, 1 - RISK / 2], freedom) / freedom))
        )

    def cpk(self, low: float, high: float) -> Estimate:
        """The distance to the nearer limit over 3 sigma. Its interval, from the noncentral t, holds for three
        units too, where the usual normal approximation does not."""
        room = min(self.mean - low, high - self.mean)
        if not (self.total > 0 and math.isfinite(room)):
            return Estimate(math.nan)
        scale = 3 * self.total / self.error
        bounds = (
            _noncentrality(room / self.error, self.total_freedom, p) / scale for p in (1 - RISK / 2, RISK / 2)
        )
        return Estimate(room / (3 * self.total), *bounds)


def _noncentrality(t: float, freedom: float, probability: float) -> float:
    """The d for which (Z + d) / sqrt(chi2 / freedom) stays below t with that probability.

    By quadrature, as scipy's noncentral t fails for the large t of a capable process.
    """
    reach = t * np.sqrt(stats.chi2.ppf((np.arange(400) + 0.5) / 400, freedom) / freedom)
    return optimize.brentq(
        lambda d: special.ndtr(reach - d).mean() - probability, reach.min() - 9, reach.max() + 9
    )


def proportion(passed: int, judged: int) -> Estimate:
    """The share that passed, with the exact interval of Clopper and Pearson (Biometrika 26, 1934)."""
    if not judged:
        return Estimate(math.nan)
    failed = judged - passed
    low = special.betaincinv(passed, failed + 1, RISK / 2) if passed else 0.0
    high = special.betaincinv(passed + 1, failed, 1 - RISK / 2) if failed else 1.0
    return Estimate(passed / judged, low, high)
