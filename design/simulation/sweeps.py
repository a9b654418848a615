"""Every choice of frequencies for a design, by what the response is for."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from design.common import ghz
from design.common.arrays import MAX_POINTS, Reals, require_rising
from design.errors import InputError
from design.filter import Band, Filter, Kind, Limit, Spec
from design.filter.limit import within
from design.filter.spec import PASSBAND_STEP, SKIRT_STEP, needed_step

# No filter is used this far above its band, and the modes needed grow with frequency.
MAX_OVER_CUTOFF = 10
_USUAL_POINTS = 401
_MOST_CHOSEN_POINTS = 20_001
_MAX_DENSE_POINTS = 200_000
_OPTIMISER_POINTS_PER_RIPPLE = 8
_OPTIMISER_STOPBAND_POINTS = 16
_YIELD_POINTS_PER_RIPPLE = 16
_MAX_OUTER_POINTS = 300
_MAX_WINDOW_POINTS = 100
# As a share of the centre frequency: about a quarter of the width of a resonance whose Q is 1,500.
_NOTCH_STEP = 1 / 6000
_MAX_NOTCH_POINTS = 3000


def checked_frequencies(filter: Filter, frequencies_hz: ArrayLike) -> Reals:
    f = np.atleast_1d(np.asarray(getattr(frequencies_hz, "f", frequencies_hz), dtype=float))
    if f.ndim != 1 or not 0 < len(f) <= MAX_POINTS:
        raise InputError(
            f"The sweep has {f.size} points. Give a flat list of 1 to {MAX_POINTS:,} frequencies."
        )
    require_rising(f)
    filter.guide.require_above_cutoff(f[0], "The sweep")
    if f[-1] > (top := MAX_OVER_CUTOFF * filter.guide.cutoff):
        raise InputError(
            f"The sweep reaches {ghz(f[-1])}; in {filter.guide} the limit is {ghz(top)}. Lower it."
        )
    return f


def default_sweep(
    filter: Filter, start: float | None = None, stop: float | None = None, points: int | None = None
) -> Reals:
    """Evenly spaced. What is left open follows the spec, or else the guide's band."""
    spec, guide = filter.spec, filter.guide
    low, high = spec.span if spec else guide.band
    if spec and low <= guide.cutoff:
        low = (guide.cutoff + spec.grid(2, 2)[0]) / 2
    if spec and len(more := for_windows(spec)):
        low, high = min(low, more[0]), max(high, more[-1])
    start, stop = low if start is None else start, high if stop is None else stop
    if start == stop and points in (None, 1):
        return np.array([start])
    if start >= stop or points == 1:
        raise InputError(
            f"A sweep cannot run from {ghz(start)} to {ghz(stop)}{' in one point' * (points == 1)}. "
            "Put --stop above --start, with two points or more."
        )
    if points is None:
        to_judge = (stop - start) / (spec.bandwidth * PASSBAND_STEP / 5) if spec else 0
        for limit in _windowed(spec):
            to_judge = max(to_judge, 2 * (stop - start) / needed_step(filter.require_spec(), limit))
        if filter.topology.has_unused_modes:
            to_judge = max(to_judge, 2 * (stop - start) / (stop + start) / _NOTCH_STEP)
        points = max(_USUAL_POINTS, math.ceil(min(to_judge, _MOST_CHOSEN_POINTS - 1) / 100) * 100 + 1)
    if points > MAX_POINTS:
        raise InputError(f"--points {points:,} is over the limit of {MAX_POINTS:,}. Lower it.")
    return np.linspace(start, stop, points)


def overlay_sweep(filter: Filter) -> Reals:
    """The guide's whole band and every limit's, so that any measurement has a curve to lie over."""
    spec, guide = filter.require_spec(), filter.guide
    band_edges = spec.grid(2, 2)
    lowest = min(1.02 * guide.cutoff, band_edges[0])
    skirts = max(spec.centre - spec.bandwidth, lowest), spec.centre + spec.bandwidth
    edges = np.unique(np.round([*guide.band, *skirts, *band_edges]))
    coarse = (edges[-1] - edges[0]) / 400

    def step(middle: float) -> float:
        if skirts[0] < middle < skirts[1]:
            return spec.bandwidth / 200
        return min(coarse, spec.bandwidth / 5) if spec.span[0] < middle < spec.span[1] else coarse

    parts = [np.linspace(a, b, int(np.ceil((b - a) / step((a + b) / 2))) + 1) for a, b in pairwise(edges)]
    return np.unique(np.concatenate([*parts, for_windows(spec)]))


def optimiser_sweep(spec: Spec, order: int) -> Reals:
    """Few points, closest where the response changes fastest: at the passband's edges, and facing them."""
    parts = [spec.grid(2, 2), _at_the_ripples(spec, _OPTIMISER_POINTS_PER_RIPPLE * max(order, 2))]
    parts.append(for_windows(spec, _MAX_WINDOW_POINTS))
    for (start, stop), _ in spec.carried_stopbands:
        crowding = 1.3 if start > spec.centre else 1 / 1.3
        parts.append(start + np.linspace(0, 1, _OPTIMISER_STOPBAND_POINTS)[1:-1] ** crowding * (stop - start))
    return np.unique(np.concatenate(parts))


def yield_sweep(filter: Filter) -> Reals:
    """Enough to judge each trial and draw the envelope: points thin out far from the passband."""
    spec = filter.require_spec()
    ripples = max(filter.order or 0, sum(e.kind is Kind.LENGTH for e in filter.entries), 3)
    inside = _at_the_ripples(spec, _YIELD_POINTS_PER_RIPPLE * ripples)
    low, high = max(spec.span[0], 1.02 * filter.guide.cutoff), spec.span[1]
    outer = np.linspace(low, high, min(round(8 * (high - low) / spec.bandwidth), _MAX_OUTER_POINTS) + 1)
    skirts = spec.centre + spec.bandwidth * np.linspace(-1, 1, 41)
    around = np.concatenate([outer[abs(outer - spec.centre) > spec.bandwidth], skirts[skirts > low]])
    around = around[abs(around - spec.centre) > 0.51 * spec.bandwidth]
    # A unit's own cutoff scatters, and across it the response is too abrupt for a surrogate.
    bands = [
        (min(max(limit.band[0], low), limit.band[1]), limit.band[1]) if limit.cutoff else limit.band
        for limit in spec.limits
        if limit.quantity == "rejection" and not limit.is_cut_off
    ]
    stops = (f for band in bands for f in np.linspace(*band, 7))
    return np.unique([*inside, *around, *spec.passband, *stops, *for_windows(spec, _MAX_WINDOW_POINTS)])


def dense_sweep(filter: Filter) -> Reals:
    """To judge a design by: every band of the spec, and the skirts between them."""
    spec, costly = filter.require_spec(), not filter.stack().is_h_plane
    (low, high), width = spec.passband, spec.bandwidth
    step = width / (8 if costly else 40)
    grids = [
        np.linspace(low, high, 121 if costly else 601),
        _evenly((max(low - width, (low + filter.guide.cutoff) / 2), low), width / 25),
        _evenly((high, high + width), width / 25),
        for_windows(spec),
        *(
            _evenly(band, min(max(step, np.ptp(band) / 4000), width / 5))
            for band, _ in spec.carried_stopbands
        ),
    ]
    if filter.topology.has_unused_modes:
        grids.append(notch_sweep(spec))
    return np.unique(np.concatenate(grids))


def notch_sweep(spec: Spec) -> Reals:
    """Even within each band, and so close that no resonance of a metal cavity falls between two points."""
    bands = [spec.passband, *(band for band, _ in spec.carried_stopbands)]
    step = max(_NOTCH_STEP * spec.centre, np.ptp(bands, axis=1).sum() / _MAX_NOTCH_POINTS)
    even = [f for band in bands for f in np.linspace(*band, math.ceil(np.ptp(band) / step) + 1)]
    more = for_windows(spec, _MAX_WINDOW_POINTS)
    return np.union1d(even, more[~np.any([within(band, more) for band in bands], axis=0)])


def for_windows(spec: Spec, most: float = math.inf) -> Reals:
    """What the limits on delay, on the edges and on ripple in a window need, at half their widest step.

    A search or a trial, whose response is smooth, makes do with about `most` across the passband.
    """
    lowest, found = min(1.02 * spec.cutoff, spec.passband[0]) or 0.1 * spec.centre, [np.zeros(0)]
    if limits := _windowed(spec):
        # One lattice for them all, as two would double the points and add nothing.
        step = max(min(needed_step(spec, limit) for limit in limits) / 2, spec.bandwidth / most)
        for limit in limits:
            first, last = np.subtract(limit.reach, spec.centre) / step
            index = np.arange(math.floor(first), math.ceil(last) + 1)
            if limit.quantity == "shape_factor":
                every = max(int(SKIRT_STEP * spec.bandwidth / 2 / step), 1)
                index = index[(abs(index) * step < 1.2 * spec.bandwidth) | (index % every == 0)]
            found.append(spec.centre + step * index)
    f = np.unique(np.concatenate(found))
    return f[f >= lowest]


def _windowed(spec: Spec | None) -> list[Limit]:
    return [limit for limit in spec.limits if limit.window] if spec else []


def _at_the_ripples(spec: Spec, steps: int) -> Reals:
    """Within the passband, crowded toward its edges as a Chebyshev response's ripples are."""
    return spec.centre - spec.bandwidth / 2 * np.cos(np.linspace(0, np.pi, steps + 1)[1:-1])


def _evenly(band: Band, step: float) -> Reals:
    if (points := int(np.ptp(band) / step) + 2) > _MAX_DENSE_POINTS:
        raise InputError(
            f"A band {ghz(np.ptp(band))} wide takes {points:,} points to check against so narrow a passband; "
            f"the limit is {_MAX_DENSE_POINTS:,}. Narrow the stopband."
        )
    return np.linspace(*band, points)
