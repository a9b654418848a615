"""Tests for a shop that is moving: from build to build, within its builds, or in its latest build.

Each is Student's t on a least-squares slope. The choice of tests is our own (docs/tracking.md).
"""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from scipy import stats

from design.common import Reals

TESTS = 3
# What is left between builds counts as scatter of their own if a test at this level says that it is there.
_LACK_OF_FIT_LEVEL = 0.2


class Drift(NamedTuple):
    """`size` is the change over all the builds, over a build's run, or from earlier builds to the latest."""

    kind: Literal["trend", "wear", "step"]
    size: float
    chance: float


def drifts(values: Reals, builds: Reals, gauge_error: float = 0.0) -> Iterator[Drift]:
    """Each test that the data allows, with the chance that a steady shop shows as much.

    The units are in the order of making, and builds are numbered in theirs. `gauge_error` is what one
    calibration may shift a whole build by.
    """
    _, first, index, counts = np.unique(builds, return_index=True, return_inverse=True, return_counts=True)
    n, k = len(values), len(counts)
    means = np.bincount(index, values) / counts
    residuals = values - means[index]
    if n - k < 2:
        variance, freedom = math.nan, 0
    else:
        variance, freedom = float(residuals @ residuals) / (n - k), n - k
        along = (np.arange(n) - first[index] - (counts[index] - 1) / 2) / np.maximum(counts[index] - 1, 1)
        slope = float(along @ residuals / (along @ along))
        left = residuals - slope * along
        unsure = float(left @ left / (n - k - 1) / (along @ along))
        yield Drift("wear", slope, _chance(slope, unsure, n - k - 1))
    if k > 1:
        weights = 1 / (variance / counts + gauge_error**2) if variance > 0 else np.ones(k)
        if k > 2:
            yield Drift("trend", *_contrast(means, weights, np.linspace(0, 1, k), freedom * (variance > 0)))
        yield Drift("step", *_contrast(means, weights, np.arange(k) == k - 1, freedom * (variance > 0)))


def _contrast(means: Reals, weights: Reals, pattern: Reals, freedom: int) -> tuple[float, float]:
    """The weighted regression of the builds' means on a pattern. The weights are known if `freedom` > 0."""
    x, y = (values - np.average(values, weights=weights) for values in (pattern, means))
    size, spare = float((weights * x) @ y / (weights @ x**2)), len(means) - 2
    misfit = float(weights @ (y - size * x) ** 2) / spare if spare else math.nan
    if freedom and not (spare and stats.f.sf(misfit, spare, freedom) < _LACK_OF_FIT_LEVEL):
        return size, _chance(size, 1 / (weights @ x**2), freedom)
    return size, _chance(size, misfit / (weights @ x**2), spare)


def _chance(size: float, variance: float, freedom: int) -> float:
    return float(2 * stats.t.sf(abs(size) / math.sqrt(variance), freedom)) if variance > 0 else 1.0
