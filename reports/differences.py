"""How two responses differ, where no spec says what to look at. Their frequencies need not be the same."""

import math
from typing import NamedTuple

import numpy as np
import skrf

from design.assessment.metrics import metrics
from design.assessment.stretches import runs, without_bad_points
from design.common import GHZ, Reals, decibels, ghz
from design.common.digits import number, unit_of
from design.common.units import LOWEST_FREQUENCY
from design.filter import Band, Spec
from design.filter.limit import within
from reports.comparison import Row

PARAMETERS = {"S21": (1, 0), "S11": (0, 0), "S22": (1, 1)}
FIGURES = {
    "centre_hz": "Centre frequency",
    "bandwidth_3db_hz": "3 dB bandwidth",
    "least_insertion_loss_db": "Insertion loss, least",
    "centre_insertion_loss_db": "Insertion loss at the centre",
}
# In dB below the highest S21. A passband comes within the first, and ends where S21 falls to the second.
_PASSES, _STOPS = 10, 20
# Steps that differ by less than this are those of two like sweeps.
_LIKE_STEPS = 1.01


class Difference(NamedTuple):
    """Where two magnitudes are furthest apart, in Hz, and what each is there."""

    parameter: str
    frequency: float
    measured: float
    reference: float

    @property
    def size(self) -> float:
        return abs(self.measured - self.reference)

    @property
    def values_db(self) -> list[float]:
        return decibels(np.array([self.measured, self.reference])).tolist()

    @property
    def cells(self) -> tuple[str, ...]:
        """The parameter, the difference in |S|, its frequency, and the two values there."""
        values = (f"{number(each, 2)} dB" for each in self.values_db)
        return self.parameter, f"{self.size:.4f}", ghz(self.frequency), *values


def passbands(network: skrf.Network) -> list[Band]:
    """The outermost points within 3 dB of each passband's own peak, from the lowest passband up."""
    f, gain = _transmission(network)
    top, found = gain.max(initial=-np.inf), []
    for stretch in runs(f, gain > top - _STOPS):
        own = np.where(within(stretch, f), gain, -np.inf)
        if own.max() > top - _PASSES:
            edges = f[own >= own.max() - 3]
            found.append((float(edges[0]), float(edges[-1])))
    return found


def passband_of(network: skrf.Network) -> Spec | None:
    """The lowest passband, as a spec with no limits. None if the sweep does not show both its edges."""
    low, high = next(iter(passbands(network)), (0, 0))
    return Spec((low, high)) if max(network.f[0], LOWEST_FREQUENCY) < low < high < network.f[-1] else None


def figures(network: skrf.Network) -> dict[str, float]:
    """Those of FIGURES, for the lowest passband. Each is NaN if the sweep cannot give it."""
    if not (spec := passband_of(network)):
        return dict.fromkeys(FIGURES, math.nan)
    f, gain = _transmission(network)
    found = metrics(spec, network.f, without_bad_points(network).s)
    centre, width = found["centre_hz"], found["bandwidth_3db_hz"]
    # A sweep that is too coarse for the edges may have stepped over the peak too.
    peak = gain[within(spec.passband, f)].max() if math.isfinite(centre) else math.nan
    return dict(zip(FIGURES, (centre, width, -float(peak), -float(np.interp(centre, f, gain))), strict=True))


def figure_rows(measured: dict[str, float], reference: dict[str, float]) -> list[Row]:
    """Frequencies have as many decimals as give the narrower passband four digits."""
    narrowest = np.nanmin([GHZ, *(each["bandwidth_3db_hz"] for each in (measured, reference))])
    rows = []
    for key, label in FIGURES.items():
        unit = unit_of(key)
        if key.endswith("_hz"):
            unit = unit._replace(decimals=3 - math.floor(math.log10(narrowest / GHZ)))
        ours, theirs = (each[key] / unit.size for each in (measured, reference))
        values = number(theirs, unit.decimals), number(ours, unit.decimals)
        rows.append(Row(label, unit.name, *values, number(ours - theirs, unit.decimals, signed=True)))
    return rows


def largest_differences(measured: skrf.Network, reference: skrf.Network) -> list[Difference]:
    """For each parameter that both have, over the frequencies that they share.

    It is in |S|, since in decibels the largest is always at a null or in the noise. Phases are left out, as
    two files seldom share their reference planes.
    """
    f = np.union1d(_coarser(measured.f, reference.f), _coarser(reference.f, measured.f))
    both = [(each.f, abs(without_bad_points(each).s)) for each in (measured, reference)]
    found = []
    for name, (row, column) in PARAMETERS.items():
        ours, theirs = (np.interp(f, own, size[:, row, column]) for own, size in both)
        if np.isfinite(apart := abs(ours - theirs)).any():
            at = np.nanargmax(apart)
            found.append(Difference(name, float(f[at]), float(ours[at]), float(theirs[at])))
    return found


def shared_band(first: skrf.Network, second: skrf.Network) -> Band | None:
    low, high = max(first.f[0], second.f[0]), min(first.f[-1], second.f[-1])
    return (float(low), float(high)) if low <= high else None


def _coarser(f: Reals, other: Reals) -> Reals:
    """The points of `f` that `other` has too, or spans in steps no wider: a line drawn across a wide step
    would make up a difference."""
    steps = np.diff(f, prepend=-np.inf, append=np.inf)
    spanning = np.diff(other, prepend=-np.inf, append=np.inf)[np.searchsorted(other, f)]
    is_spanned = np.isfinite(spanning) & (spanning <= _LIKE_STEPS * np.minimum(steps[:-1], steps[1:]))
    return f[is_spanned | np.isin(f, other)]


def _transmission(network: skrf.Network) -> tuple[Reals, Reals]:
    """Hz and dB, where S21 is known."""
    through = without_bad_points(network).s[:, 1, 0]
    known = np.isfinite(through)
    return network.f[known], decibels(through[known])
