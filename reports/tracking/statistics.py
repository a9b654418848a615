"""Units within builds, as a one-way analysis of variance with the builds as a random effect.

The scatter is taken to be normal. Intervals are at 95 %, and a figure that too few units cannot give is NaN.

The variance components are those of the NIST/SEMATECH e-Handbook of Statistical Methods, section 7.4.4, and
the capability indices those of its section 6.1.6. Cp and Cpk rest on the scatter within builds, and Pp and
Ppk on all of it. The rule for pooling builds is our own (docs/tracking.md).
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
# The mean range of two normal values in sigmas (d2), and about what each such range adds to the freedom.
_RANGE_OF_TWO, _MOVING_FREEDOM = 1.128, 0.62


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
    """`within` and `between` are standard deviations. `error` is that of the units' mean, with `freedom`
    degrees, and `builds_error` the same from the builds' means alone.

    `unseen` is scatter that the values lack, as a fit's do where it can only give the likeliest size.
    """

    units: int
    builds: int
    mean: float
    within: float
    between: float
    error: float
    freedom: float
    builds_error: float = math.nan
    moving_sigma: float = math.nan
    unseen: float = 0.0

    @classmethod
    def of(cls, values: Reals, builds: Reals, unseen: float = 0.0) -> Self:
        """One value for each unit, in the order of making, and the number of its build."""
        _, index, counts = np.unique(builds, return_inverse=True, return_counts=True)
        n, k, mean = len(values), len(counts), float(values.mean())
        means = np.bincount(index, values) / counts
        in_builds = float(((values - means[index]) ** 2).sum() / (n - k)) if n > k else math.nan
        pooled = float(values.std(ddof=1) / math.sqrt(n)) if n > 1 else math.nan
        error = float(means.std(ddof=1) / math.sqrt(k)) if k > 1 else math.nan
        moving = float(abs(np.diff(values)).mean() / _RANGE_OF_TWO) if n > 1 else math.nan
        within = math.sqrt(in_builds + unseen**2)
        if k in (1, n):
            return cls(n, k, mean, within, math.nan, pooled, n - 1, error, moving, unseen)
        across = float(counts @ (means - mean) ** 2 / (k - 1))
        between = math.sqrt(max(across - in_builds, 0) / ((n - counts @ counts / n) / (k - 1)))
        if across <= in_builds * stats.f.isf(_POOLING_LEVEL, k - 1, n - k):
            return cls(n, k, mean, within, between, pooled, n - 1, error, moving, unseen)
        # The builds differ, so each is one observation of the shop, however many units it has.
        return cls(
            n, k, float(means.mean()), within, between, max(error, pooled), k - 1, error, moving, unseen
        )

    @property
    def total(self) -> float:
        """The standard deviation of a unit from a future build."""
        if math.isnan(self.between):
            return math.hypot(self.error * math.sqrt(self.units), self.unseen)
        return math.hypot(self.within, self.between)

    @property
    def total_freedom(self) -> float:
        """The degrees of freedom of `total`, after Satterthwaite (Biometrics Bulletin 2, 1946)."""
        if not self.between > 0:
            return self.units - 1
        size = self.units / self.builds
        across, inside = self.between**2 + self.within**2 / size, self.within**2 * (1 - 1 / size)
        return self.total**4 / (across**2 / (self.builds - 1) + inside**2 / (self.units - self.builds))

    def so_far(self, gauge_error: float = 0.0, risk: float = RISK) -> Estimate:
        """The mean of these builds, which later ones need not share.

        `gauge_error` is a standard error that the units may share, which no number of them averages.
        """
        if self.units < 2:
            return Estimate(self.mean)
        return self._about_the_mean(stats.t.isf(risk / 2, self.freedom) * self.error, gauge_error, risk)

    def bias(self, gauge_error: float = 0.0) -> Estimate:
        """The shop's mean in the long run. Builds may differ unseen, so each is only one observation of it,
        and a single one gives no interval."""
        if self.builds < 2:
            return Estimate(self.mean)
        half = max(stats.t.isf(RISK / 2, self.builds - 1) * self.builds_error, self.so_far().half_width)
        return self._about_the_mean(half, gauge_error, RISK)

    def cp(self, low: float, high: float) -> Estimate:
        return _potential(high - low, *self._short_term)

    def cpk(self, low: float, high: float) -> Estimate:
        sigma, freedom = self._short_term
        return _actual(min(self.mean - low, high - self.mean), sigma, freedom, sigma / math.sqrt(self.units))

    def pp(self, low: float, high: float) -> Estimate:
        return _potential(high - low, self.total, self.total_freedom)

    def ppk(self, low: float, high: float) -> Estimate:
        error = math.hypot(self.error, self.unseen / math.sqrt(self.units))
        return _actual(min(self.mean - low, high - self.mean), self.total, self.total_freedom, error)

    @property
    def _short_term(self) -> tuple[float, float]:
        """Sigma and its degrees of freedom. With one unit in each build, it comes from the moving range."""
        if self.units > self.builds:
            return self.within, self.units - self.builds
        return math.hypot(self.moving_sigma, self.unseen), max(_MOVING_FREEDOM * (self.units - 1), 1)

    def _about_the_mean(self, half: float, gauge_error: float, risk: float) -> Estimate:
        half = math.hypot(half, stats.norm.isf(risk / 2) * gauge_error)
        return Estimate(self.mean, self.mean - half, self.mean + half)


def _potential(width: float, sigma: float, freedom: float) -> Estimate:
    """The width between the limits over 6 sigma, with the chi-squared interval. NaN if one-sided."""
    if not (sigma > 0 and math.isfinite(width)):
        return Estimate(math.nan)
    value = width / (6 * sigma)
    return Estimate(value, *(value * np.sqrt(stats.chi2.ppf([RISK / 2, 1 - RISK / 2], freedom) / freedom)))


def _actual(room: float, sigma: float, freedom: float, error: float) -> Estimate:
    """The distance to the nearer limit over 3 sigma. Its interval, from the noncentral t, holds for three
    units too, where the usual normal approximation does not."""
    if not (sigma > 0 and math.isfinite(room)):
        return Estimate(math.nan)
    bounds = (
        _noncentrality(room / error, freedom, p) * error / (3 * sigma) for p in (1 - RISK / 2, RISK / 2)
    )
    return Estimate(room / (3 * sigma), *bounds)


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
