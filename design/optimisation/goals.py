"""A spec as the optimiser sees it: at each frequency, the response over its limit. Within 1 is a pass."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from design.common import Complexes, Reals, decibels
from design.common.units import UM
from design.filter import Band, Filter, Limit, Spec, Stopband
from design.filter.figures import window_ripples
from design.filter.limit import within
from design.filter.spec import Slope, Spot
from design.filter.spec_checks import NARROWEST, RANGES
from design.simulation.sweeps import optimiser_sweep
from design.synthesis.chebyshev import return_loss_for, ripple_factor, width_at
from design.topologies.base import designable

# More margin than this is not worth the selectivity that it costs.
AMPLE_MARGIN_DB = 3.0
# 25 K on brass or aluminium.
THERMAL_DRIFT = 5e-4
# The error of a length that a design is guarded against, where its file gives no tolerance.
GUARDED_ERROR = 5 * UM
_RIPPLE_ROWS = 48


@dataclass(frozen=True)
class Goals:
    """`skirts` are frequencies at which more rejection is welcome once the margin is `ample_db`."""

    spec: Spec
    order: int
    both_ports: bool = False
    skirts: tuple[float, ...] = ()
    watched: tuple[float, ...] = ()
    ample_db: float = AMPLE_MARGIN_DB

    @cached_property
    def frequencies(self) -> Reals:
        return np.union1d(optimiser_sweep(self.spec, self.order), [*self.skirts, *self.watched])

    def ratios(self, s: Complexes) -> Complexes:
        """[..., row] for responses [..., frequency, 2, 2] at `frequencies`."""
        return np.concatenate(self.ratios_by_limit(s), axis=-1)

    def ratios_by_limit(self, s: Complexes) -> list[Complexes]:
        return [(self._windowed if limit.window else self._ratios)(limit, s) for limit in self.spec.limits]

    def leakage(self, s: Complexes) -> Reals:
        """The mean of ln |S21| on the skirts."""
        through = np.abs(s[..., np.isin(self.frequencies, self.skirts), 1, 0])
        return np.log(np.maximum(through, 1e-20)).sum(axis=-1) / max(len(self.skirts), 1)

    def _ratios(self, limit: Limit, s: Complexes) -> Complexes:
        inside = within(limit.band, self.frequencies)
        s = s[..., inside, :, :]
        through = s[..., 1, 0]
        if limit.quantity == "rejection":
            return np.abs(through) * 10 ** (limit.value / 20) * limit.weights(self.frequencies[inside])
        if limit.quantity == "return_loss":
            # Without loss this is S11 / S21. Unlike |S11| it keeps its sign through a reflection zero and
            # does not level off outside the passband, so it is nearly linear in the dimensions.
            reflections = np.stack([s[..., 0, 0], s[..., 1, 1]][: 1 + self.both_ports], axis=-1)
            entering = np.maximum(1 - np.abs(reflections) ** 2, np.abs(through[..., None]) ** 2 + 1e-30)
            ratios = reflections * np.exp(-1j * np.angle(through))[..., None] / np.sqrt(entering)
            return ratios.reshape(*s.shape[:-3], -1) / ripple_factor(limit.value)
        loss = -decibels(through)
        if limit.quantity == "ripple":
            return (loss - loss.min(axis=-1, keepdims=True)) / limit.value
        # The walls set most of the loss, so a sixth of it to spare counts as ample.
        return (loss / limit.value) ** 2

    def _windowed(self, limit: Limit, s: Complexes) -> Reals:
        f = self.frequencies
        if limit.quantity == "window_ripple":
            inside = within(limit.band, f)
            ripples = window_ripples(f[inside], s[..., inside, 1, 0], limit.window)
            starts = np.linspace(0, ripples.shape[-1], _RIPPLE_ROWS, endpoint=False).astype(int)
            return np.maximum.reduceat(ripples, starts, axis=-1) / limit.value
        if limit.quantity == "group_delay":
            return (limit.delays(f, s) / limit.value) ** 2
        if limit.quantity == "group_delay_variation":
            delays = limit.delays(f, s)
            return (delays - delays.min(axis=-1, keepdims=True)) / limit.value
        # An edge that has left the sweep is taken to lie at its end, so that the other still gives a slope.
        figure = limit.worst(f, s * np.r_[1e-15, np.ones(len(f) - 2), 1e-15][:, None, None])
        spare = np.stack([figure - limit.bounds[0], limit.bounds[1] - figure], -1) / limit.like_a_decibel
        return np.maximum(1 - spare / AMPLE_MARGIN_DB * (1 - 10 ** (-AMPLE_MARGIN_DB / 20)), 0)


def margin_db(ratios: Complexes) -> float:
    return float(-decibels(np.abs(ratios).max()))


def wanted_guard(filter: Filter) -> float:
    """Twice what machining and temperature are likely to move the passband, up to a sixth of its width.

    A rule of our own (docs/topologies.md). A half-wave cavity that is longer by a share e resonates lower by
    e (1 - (fc / f)^2), as follows from the guide wavelength.
    """
    spec, guide = filter.require_spec(), filter.guide
    tolerance = filter.shop.tolerance or GUARDED_ERROR
    length_error = tolerance / float(guide.wavelength(spec.centre) / 2)
    shift = spec.centre * (length_error * (1 - (guide.cutoff / spec.centre) ** 2) + THERMAL_DRIFT)
    low, high = spec.passband
    skirts = [max(x.band[0] - high, low - x.band[1]) for x in spec.limits if x.quantity == "rejection"]
    guard = np.clip(2 * shift, designable(filter).least_guard * spec.bandwidth, spec.bandwidth / 6)
    return float(min(guard, min([low - guide.cutoff, *skirts]) / 4))


def guarded(spec: Spec, guard: float) -> Spec:
    """The spec that still meets `spec` when the response moves by `guard` either way."""

    def facing(band: Band) -> Band:
        return (band[0] - guard, band[1]) if band[0] > spec.centre else (band[0], band[1] + guard)

    def nearer(f: float) -> float:
        return f - guard if f > spec.centre else f + guard

    def wider(band: Band) -> Band:
        return band[0] - guard, band[1] + guard

    # What is as narrow as a spec allows must stay so against the wider passband.
    least = NARROWEST * (spec.bandwidth + 2 * guard)
    narrow: dict[str, Any] = {}
    for name in ("ripple_window", "group_delay_aperture"):
        narrow[name] = getattr(spec, name) and max(getattr(spec, name), least)
    for name in (name for name in RANGES if getattr(spec, name)):
        low, high = getattr(spec, name)
        lacking = max(least - (high - low) / 2, 0)
        narrow[name] = low - lacking, high + lacking
    return replace(
        spec,
        **narrow,
        passband=wider(spec.passband),
        return_loss_db=return_loss_for(spec),
        vswr=None,
        group_delay_band=spec.group_delay_band and wider(spec.group_delay_band),
        stopbands=tuple(Stopband(facing(band), db) for band, db in spec.stopbands),
        slopes=tuple(Slope((nearer(low), nearer(high)), mask) for (low, high), mask in spec.slopes),
        spots=tuple(Spot(nearer(f), db) for f, db in spec.spots),
    )


def ripple_band(spec: Spec, order: int, return_loss_db: float) -> Band:
    """The passband, widened so that a Chebyshev response over it has the centre and bandwidths asked for."""
    (low, high), eps = spec.passband, ripple_factor(return_loss_db)
    centre, width = spec.centre, spec.bandwidth
    for limit in spec.limits:
        wanted = limit.value if limit.is_two_sided else limit.bounds[0] + 3 * limit.like_a_decibel
        if limit.quantity == "centre" and limit.is_two_sided:
            centre = wanted
        elif limit.quantity in ("bandwidth_1db", "bandwidth_3db"):
            width = max(width, wanted / width_at(1 if limit.quantity == "bandwidth_1db" else 3, order, eps))
    if (centre, width) == (spec.centre, spec.bandwidth):
        return spec.passband
    # It stops halfway to the cutoff, and to any stopband.
    stops = [edge for band, _ in spec.carried_stopbands for edge in band]
    lowest = (low + max([spec.cutoff, *(f for f in stops if f < low)])) / 2
    highest = (high + min((f for f in stops if f > high), default=np.inf)) / 2
    return max(min(low, centre - width / 2), lowest), min(max(high, centre + width / 2), highest)


def chebyshev_part(spec: Spec, passband: Band) -> Spec:
    """The limits that a prototype knows of, about a passband that may be another."""
    kept = {name: getattr(spec, name) for name in ("stopbands", "slopes", "spots", "temperature_c", "cutoff")}
    return Spec(passband, return_loss_for(spec), shape_factor=spec.shape_factor, **kept)
