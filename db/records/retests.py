"""A retest beside the sweep before it: is it the same unit, and does it look where that one failed?"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from db.records.types import Response
from design.assessment.metrics import points_for
from design.assessment.stretches import inside, runs, without_bad_points
from design.common import Reals, ghz_band
from design.filter import Limit
from design.filter.limit import OF_EDGES

# 95 % intervals of |S| for a sweep that has none of its own, as a fair calibration gives them.
USUAL_REFLECTION = 0.01
USUAL_TRANSMISSION_DB = 0.1
USUAL_FLOOR = 1e-3
# Two intervals together are passed by chance at one point in 200, but hardly at this many in a row.
_IN_A_ROW = 3
# How much nearer to another unit than to its own last sweep a retest must be, to look like that unit.
_NEARER = 3
_CANDIDATES = 5


class Difference(NamedTuple):
    """`rms` is that of |S|. `beyond` says where the uncertainties do not explain it, if anywhere."""

    rms: float
    beyond: str


def difference(first: Response, second: Response) -> Difference | None:
    """Whichever way round they were connected. None if they have too few points in common."""
    low, high = max(first.network.f[0], second.network.f[0]), min(first.network.f[-1], second.network.f[-1])
    f = min((f[(low <= f) & (f <= high)] for f in (first.network.f, second.network.f)), key=len)
    if len(f) < _IN_A_ROW:
        return None
    (size, spread), (other, slack) = _at(f, first), _at(f, second)
    ways = [(abs(size - other), spread + slack)]
    if np.isnan(ways[0][0]).all():
        return None
    # Turned round, a sweep of one path would have too little in common with another to differ from it.
    if np.isfinite(size + other).all(axis=(1, 2)).any():
        ways.append((abs(size - other[:, ::-1, ::-1]), spread + slack[:, ::-1, ::-1]))
    found = [
        Difference(math.sqrt(np.nanmean(apart**2)), _beyond(f, apart, allowed)) for apart, allowed in ways
    ]
    return min((each for each in found if not each.beyond), default=found[0])


def likeliest(metrics: Mapping[str, float], others: Mapping[int, Mapping[str, float]]) -> list[int]:
    """The few of `others` whose figures are nearest, so that a large build costs few arrays."""
    ours = np.array([*metrics.values()])
    theirs = np.array([[each.get(key, np.nan) for key in metrics] for each in others.values()])
    apart = np.ma.masked_invalid(abs(theirs.reshape(len(others), len(ours)) - ours))
    distances = (apart / (apart.mean(axis=0) + 1e-12)).mean(axis=1).filled(np.inf)
    return np.array([*others])[distances.argsort(kind="stable")[:_CANDIDATES]].tolist()


def look_alike(retest: Response, own: Difference, others: Iterable[tuple[str, Response]]) -> str:
    """The serial number of a unit that the retest agrees with, and far better than with itself."""
    found = ((difference(retest, response), serial) for serial, response in others)
    alike = [(each.rms, serial) for each, serial in found if each and not each.beyond]
    return next((serial for rms, serial in sorted(alike) if rms * _NEARER < own.rms), "")


def samples_the_failure(limit: Limit, failed: Response, retest: Response) -> bool:
    """Whether a retest has a point in each stretch where an earlier sweep broke a limit.

    A coarser sweep can step over a spur or a notch, and so pass a filter that has not changed.
    """
    network = without_bad_points(failed.network)
    if limit.window or limit.band[0] == limit.band[1]:
        # No one point breaks these. An edge cannot hide, but a notch or a spur can, from a coarser sweep.
        return limit.quantity in OF_EDGES or _step(limit, retest) <= 1.01 * _step(limit, failed)
    each_point = replace(limit, quantity="insertion_loss") if limit.quantity == "ripple" else limit
    weighted = network.s * limit.weights(network.f)[:, None, None]
    values = replace(each_point, mask=None).worst(np.array(limit.band[1:]), weighted[:, None])
    if failed.uncertainty and limit.quantity == "rejection":
        values[abs(network.s[:, 1, 0]) < failed.uncertainty.noise_floor] = np.nan
    values[~inside([limit.band], network.f) | (network.f <= limit.cutoff)] = np.nan
    if limit.quantity == "ripple":
        values -= np.nanmin(values)
    # Each point stands for the frequencies that are nearer to it than to any other.
    borders = np.r_[network.f[0], (network.f[1:] + network.f[:-1]) / 2, network.f[-1]]
    # A band's edges are judged too, by interpolation.
    tried = np.r_[retest.network.f, limit.band]
    stretches = runs(np.arange(len(values)), limit.margin(values) < 0)
    return all(
        inside([(borders[int(first)], borders[int(last) + 1])], tried).any() for first, last in stretches
    )


def _step(limit: Limit, response: Response) -> float:
    f = response.network.f
    return float(np.diff(f[points_for(limit.reach, f)]).max(initial=0))


def _at(f: Reals, response: Response) -> tuple[Reals, Reals]:
    """|S| and its interval at other frequencies. Between its own points the interval widens."""
    own, known = response.network.f, response.uncertainty
    size = abs(without_bad_points(response.network, known.magnitude if known else None).s)
    size = np.where(np.isfinite(size), size, np.nan)
    through = size * (10 ** (USUAL_TRANSMISSION_DB / 20) - 1) + USUAL_FLOOR
    spread = np.where(np.eye(2, dtype=bool), USUAL_REFLECTION, through)
    if known:
        spread = np.where(np.isfinite(known.magnitude), known.magnitude, spread)
    after = np.searchsorted(own, f).clip(1, len(own) - 1)
    share = ((f - own[after - 1]) / (own[after] - own[after - 1]))[:, None, None]
    below, above = size[after - 1], size[after]
    # Half the step bounds what a straight line misses, short of a null between the points.
    between = np.minimum(share, 1 - share) * abs(above - below)
    return below + share * (above - below), np.maximum(spread[after - 1], spread[after]) + between


def _beyond(f: Reals, apart: Reals, allowed: Reals) -> str:
    windows = np.asarray(sliding_window_view(apart > allowed, _IN_A_ROW, axis=0).all(axis=-1))
    if not windows.any():
        return ""
    largest = np.where(windows, apart[: len(windows)], 0).max(axis=0)
    row, column = np.unravel_index(largest.argmax(), (2, 2))
    starts = np.flatnonzero(windows[:, row, column])
    stretch = slice(starts[0], starts[-1] + _IN_A_ROW)
    return (
        f"|S{row + 1}{column + 1}| by up to {np.nanmax(apart[stretch, row, column]):.2g} "
        f"within {ghz_band((f[stretch][0], f[stretch][-1]))}"
    )
