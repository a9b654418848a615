"""A figure's uncertainty from those of |S| alone, where the calibration gave it none of its own.

Each takes every point at its worse end, so it is wider than the calibration's own would be.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from design.assessment.metrics import points_for
from design.common import Complexes, Reals
from design.filter import Limit
from design.filter.limit import within


def by_magnitudes(limit: Limit, points: Reals, magnitudes: Reals, spread: Reals) -> float:
    if limit.quantity in ("ripple", "window_ripple"):
        return 2 * by_magnitudes(replace(limit, quantity="insertion_loss"), points, magnitudes, spread)
    worse = magnitudes + spread if limit.is_minimum else (magnitudes - spread).clip(0)
    return float(abs(limit.worst(points, worse) - limit.worst(points, magnitudes)))


def by_phases(limit: Limit, f: Reals, s: Complexes, spread: Reals) -> float:
    """An error across S21 is taken to be as large as one along it, at both ends of the aperture."""
    near = points_for(limit.reach, f)
    delay = 2 * np.max(spread[near] / abs(s[near, 1, 0])) / (2 * np.pi * limit.window)
    return float(delay) * (1 if limit.quantity == "group_delay" else 2)


def by_skirts(limit: Limit, f: Reals, s: Complexes, spread: Reals) -> float:
    """With the passband and each skirt raised or lowered by itself. NaN if an edge then leaves the sweep."""
    part = np.where(within(limit.band, f), 1, 2 * (f > limit.band[1]))
    signs = np.array([*product((-1, 1), repeat=3)])[:, part]
    moved = (abs(s) + (signs * spread)[..., None, None]).clip(0)
    return float(abs(limit.worst(f, moved) - limit.worst(f, s)).max())
