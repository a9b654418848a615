"""Single points that a glitch has thrown far from their neighbours."""

import numpy as np
from scipy.ndimage import median_filter

from design.common import Reals
from design.common.arrays import MAX_WILD_SHARE
from design.fitting.search import Fit

# A point is wild beyond this in S, and beyond this many times what is usual around it.
_LEAST = 0.02
_TIMES_USUAL = 10


def wild_points(fit: Fit) -> Reals:
    """Their frequencies. What a fit leaves is smooth along the sweep, even where they have spoilt it."""
    residual, _ = fit.model.residual(fit.vector)
    jumps = abs(residual - median_filter(residual, (7, 1), mode="mirror")).max(1)
    around = median_filter(abs(np.gradient(residual, axis=0)).max(1), 15, mode="mirror")
    wild = jumps > np.maximum(_LEAST, _TIMES_USUAL * around)
    return fit.model.observed.frequencies[wild & (wild.mean() <= MAX_WILD_SHARE)]
