"""Figures that take more than one point of S21: its edges, its ripple in a window, and its group delay.

Each takes rising frequencies in Hz and S21 as [..., frequency]. None asks whether the sweep is fine enough.
"""

import math

import numpy as np

from design.common import Complexes, Reals, decibels

Band = tuple[float, float]

# A dip in a detuned passband is not its edge; this far down, the skirt has begun.
_SKIRT_DB = 20
_DELAYS_PER_APERTURE = 4


def edges(f: Reals, through: Complexes, passband: Band, down_db: float, step: float = math.inf) -> Reals:
    """[2, ...]: where S21 leaves, for the last time on each side, `down_db` below its peak near the passband.

    An edge is NaN if the sweep ends before it, or is coarser than `step` there.
    """
    gain = decibels(through)
    near = np.abs(f - np.mean(passband)) <= 1.5 * np.ptp(passband)
    if near.sum() < 3 or not np.isfinite(gain[..., near]).all():
        return np.full((2, *gain.shape[:-1]), np.nan)
    peak = np.where(near, gain, -np.inf).argmax(axis=-1, keepdims=True)
    down = np.take_along_axis(gain, peak, -1) - gain
    lower = _edge(f[::-1], down[..., ::-1], len(f) - 1 - peak, down_db, step)
    return np.stack([lower, _edge(f, down, peak, down_db, step)])


def _edge(f: Reals, down: Reals, peak: Reals, level: float, step: float) -> Reals:
    index = np.arange(len(f))
    on_skirt = np.logical_or.accumulate((index > peak) & ~(down < max(_SKIRT_DB, level)), axis=-1)
    last = np.where(~on_skirt & (down <= level), index, 0).max(axis=-1, keepdims=True)
    following = np.minimum(last + 1, len(f) - 1)
    before, after = np.take_along_axis(down, last, -1), np.take_along_axis(down, following, -1)
    gap = f[following] - f[last]
    share = (level - before) / np.where((gap != 0) & (abs(gap) <= step), after - before, np.nan)
    return (f[last] + share * gap)[..., 0]


def window_ripples(f: Reals, through: Complexes, width: float) -> Reals:
    """[..., window]: the peak-to-peak of S21 in dB, in each window that begins or ends on a point.

    Between points S21 is taken as straight in dB, and no other window then has more.
    """
    at = np.unique(np.clip([f - width, f, f + width], f[0], f[-1]))
    after = np.searchsorted(f, at).clip(min(1, len(f) - 1), len(f) - 1)
    share = (at - f[after - 1]) / np.maximum(f[after] - f[after - 1], 1e-30)
    gain = decibels(through)
    gain = gain[..., after - 1] + share * (gain[..., after] - gain[..., after - 1])
    stops = np.searchsorted(at, at + width * (1 + 1e-9), "right")
    return _highest(gain, stops) + _highest(-gain, stops)


def _highest(values: Reals, stops: Reals) -> Reals:
    """The most of each values[..., i : stops[i]], from two overlapping runs of a power of two."""
    powers, found = np.log2(stops - np.arange(len(stops))).astype(int), np.empty_like(values)
    for power in range(powers.max() + 1):
        starts, run = np.flatnonzero(powers == power), 2**power
        found[..., starts] = np.maximum(values[..., starts], values[..., stops[starts] - run])
        values = np.maximum(values[..., :-run], values[..., run:])
    return found


def delay_points(band: Band, aperture: float) -> Reals:
    return np.linspace(*band, math.ceil(round(_DELAYS_PER_APERTURE * np.ptp(band) / aperture, 6)) + 1)


def delays(f: Reals, through: Complexes, at: Reals, aperture: float) -> Reals:
    """[..., at]: -(phase(f + A/2) - phase(f - A/2)) / (2 pi A) in seconds, with an analyser's aperture A.

    A cubic spline gives the phase between points, from one of which to the next it must turn by less than
    half a turn. The convention is exp(+jwt), in which a delay makes the phase fall.
    """
    from scipy.interpolate import CubicSpline  # A list of units must not wait for SciPy.

    # Between two points that all but coincide, rounding would swing the spline.
    apart = np.diff(f, prepend=-np.inf) > 1e-6 * aperture
    phase = np.unwrap(np.angle(through[..., apart]))
    spline = CubicSpline(f[apart], np.nan_to_num(phase), axis=-1)
    found = (spline(at - aperture / 2) - spline(at + aperture / 2)) / (2 * np.pi * aperture)
    return np.where(np.isfinite(phase).all(axis=-1, keepdims=True), found, np.nan)
