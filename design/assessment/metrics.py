"""The figures that describe a response. A figure that the sweep cannot give is NaN."""

from typing import NamedTuple

import numpy as np

from design.common import Complexes, Reals, decibels, ghz, ghz_band
from design.common.units import mhz
from design.filter import Band, Limit, Spec
from design.filter.figures import edges
from design.filter.limit import EDGE_LABELS, OF_DELAY, OF_EDGES, OF_MATCH, SHAPE_DB, at_least, at_most, within
from design.filter.spec import PASSBAND_STEP, SKIRT_STEP, must_span, needed_step

_ROUNDING = 1 + 1e-6
_WIDEST_TURN = np.pi / 2
# A part of their band says nothing of these, not even that they fail.
OF_WHOLE_SWEEP = (*OF_DELAY, *OF_EDGES)


class Samples(NamedTuple):
    """|S| over one band, and why the band cannot be judged from them ("" if it can)."""

    frequencies: Reals
    magnitudes: Reals
    shortfall: str


def samples_for(limit: Limit, spec: Spec, frequencies: Reals, s: Complexes) -> Samples:
    """The usable points of an ascending sweep within a limit's band. `s` may hold many responses.

    A band edge that falls between two close points is interpolated, as the skirt is steepest there. A band
    that reaches the cutoff begins at the first point above it, which must be near.
    """
    step = needed_step(spec, limit)
    (low, high), near = must_span(spec, limit.reach), points_for(limit.reach, frequencies, limit.cutoff)
    f, magnitudes = snapped(frequencies, (low, high))[near], np.abs(s[..., near, :, :]).astype(float)
    usable = _usable(limit, magnitudes)
    if not (len(f) and f[0] <= low and high <= f[-1]):
        shortfall = f"the sweep does not cover {ghz(low) if low == high else ghz_band((low, high))}"
        shortfall += ", where the ports carry a wave" * bool(limit.cutoff)
    elif not usable.all():
        shortfall = (
            f"values are missing {f'at {ghz(low)}' if low == high else f'within {ghz_band(limit.reach)}'}"
        )
    elif (widest := np.diff(f).max(initial=0)) > step * _ROUNDING:
        shortfall = f"the sweep has a step of {ghz(widest)}, and this band needs {ghz(step)} or less"
    else:
        edges = f[0] if limit.cutoff else low, high
        magnitudes[..., [0, -1], :, :] = np.stack([_at(edge, f, magnitudes) for edge in edges], axis=-3)
        return Samples(f.clip(*edges), magnitudes, "")
    inside = usable & within(limit.band, f)
    return Samples(f[inside], magnitudes[..., inside, :, :], shortfall)


def whole_figure(limit: Limit, spec: Spec, frequencies: Reals, s: Complexes) -> tuple[Reals, str]:
    """A delay, or a figure of the edges; and why the sweep cannot give it, wherever it is NaN."""
    if limit.quantity in OF_EDGES:
        return _of_edges(limit, spec, frequencies, s)
    missing = np.full(s.shape[:-3], np.nan)
    if shortfall := samples_for(limit, spec, frequencies, s).shortfall:
        return missing, shortfall
    near_band = points_for(limit.reach, frequencies)
    f, s = frequencies[near_band], s[..., near_band, :, :]
    turns = np.angle(s[..., 1:, 1, 0] * s[..., :-1, 1, 0].conj())
    if not s[..., 1, 0].imag.any():
        return missing, "the data has no phase"
    if abs(turns).max() > _WIDEST_TURN:
        return missing, "the phase turns by over 90 degrees from one point to the next; sweep more points"
    if (turns.sum(-1) >= 0).any():
        return missing, "the phase does not fall with frequency, as that of a delay does"
    return limit.worst(f, s), ""


def _of_edges(limit: Limit, spec: Spec, f: Reals, s: Complexes) -> tuple[Reals, str]:
    """They are found from the peak, so the passband must have been swept too, and all that lies between."""
    loss = Limit("insertion_loss_db", "insertion_loss", spec.passband, at_most(0))
    if shortfall := samples_for(loss, spec, f, s).shortfall:
        return np.full(s.shape[:-3], np.nan), shortfall
    near, far = needed_step(spec, limit), SKIRT_STEP * spec.bandwidth
    points = "1 dB points" if limit.quantity == "bandwidth_1db" else "3 dB points"
    reason = f"the sweep does not show both {points} in steps of {mhz(_rounded_down(near))} or less"
    reason += f", and both {SHAPE_DB} dB points in steps of {mhz(far)}" * (limit.quantity == "shape_factor")
    # Analysers save zeros for what they did not measure, and a drop to those is no edge.
    s = np.where(s == 0, np.nan, s)
    low, high = edges(f, s[..., 1, 0], spec.passband, 3)[..., None]
    gaps = np.flatnonzero(np.diff(f) > far * _ROUNDING)
    has_gap = ((f[gaps + 1] > low) & (f[gaps] < high)).any(axis=-1)
    return np.where(has_gap, np.nan, limit.from_edges(f, s, (near * _ROUNDING, far * _ROUNDING))), reason


def _rounded_down(step: float) -> float:
    """To two digits, so that a sweep with the step that is named will do."""
    grain = 10.0 ** np.floor(np.log10(step) - 1)
    return float(np.floor(step * _ROUNDING / grain) * grain)


def points_for(band: Band, frequencies: Reals, cutoff: float = 0.0) -> slice:
    """Those within a band and above any cutoff, and the one beyond each edge that has none on it."""
    f = snapped(frequencies, band)
    first = np.searchsorted(f, cutoff, "right") if cutoff else np.searchsorted(f, band[0], "right") - 1
    return slice(max(first, 0), np.searchsorted(f, band[1], "left") + 1)


def _usable(limit: Limit, magnitudes: Reals) -> Reals:
    """By frequency. Analysers save zeros for what they did not measure, so all zeros is missing."""
    rows, columns = ([0, 1], [0, 1]) if limit.quantity in OF_MATCH else ([1], [0])
    needed = magnitudes[..., rows, columns]
    present = np.isfinite(needed) & needed.any(axis=-2, keepdims=True)
    return np.all(present, axis=(*range(present.ndim - 2), -1))


def _at(edge: float, f: Reals, magnitudes: Reals) -> Reals:
    """Reflections have nulls, so they are interpolated as they are; S21 falls steadily in decibels."""
    after = int(np.searchsorted(f, edge))
    if f[after] == edge:
        return magnitudes[..., after, :, :]
    share = (edge - f[after - 1]) / (f[after] - f[after - 1])
    below, above = magnitudes[..., after - 1, :, :], magnitudes[..., after, :, :]
    between = below + share * (above - below)
    between[..., 1, 0] = below[..., 1, 0] ** (1 - share) * above[..., 1, 0] ** share
    return between


def snapped(frequencies: Reals, band: Band) -> Reals:
    """Files round frequencies; a point within 1e-7 of a band's edge is on it."""
    for edge in band:
        frequencies = np.where(np.abs(frequencies - edge) < 1e-7 * edge, edge, frequencies)
    return frequencies


def metrics(spec: Spec, frequencies: Reals, s: Complexes) -> dict[str, float]:
    """Every metric by its key, the usual ones, and whatever else the spec limits. Keys end in their unit."""
    return {key: float(value) for key, value in metrics_of_each(spec, frequencies, s).items()}


def metrics_of_each(spec: Spec, frequencies: Reals, s: Complexes) -> dict[str, Reals]:
    """The metrics of every response along s's leading axes."""
    missing = np.full(s.shape[:-3], np.nan)

    def worst(limit: Limit, response: Complexes = s) -> Reals:
        if limit.quantity in OF_WHOLE_SWEEP:
            return whole_figure(limit, spec, frequencies, response)[0]
        f, magnitudes, shortfall = samples_for(limit, spec, frequencies, response)
        return missing if shortfall or limit.is_cut_off else limit.worst(f, magnitudes)

    loss = Limit("insertion_loss_db", "insertion_loss", spec.passband, at_most(0))
    match = Limit("return_loss_db", "return_loss", spec.passband, at_least(0))
    f, magnitudes, shortfall = samples_for(loss, spec, frequencies, s)
    mean = missing if shortfall else np.trapezoid(-decibels(magnitudes[..., 1, 0]), f) / spec.bandwidth
    low, high = edges(frequencies, s[..., 1, 0], spec.passband, 3, spec.bandwidth * PASSBAND_STEP * _ROUNDING)
    usual = {
        "centre_hz": (low + high) / 2,
        "bandwidth_3db_hz": high - low,
        "insertion_loss_db": worst(loss),
        "mean_insertion_loss_db": mean,
        "ripple_db": worst(Limit("ripple_db", "ripple", spec.passband, at_most(0))),
        "return_loss_db": worst(match),
        "return_loss_1_db": worst(match, np.broadcast_to(s[..., :1, :1], s.shape)),
        "return_loss_2_db": worst(match, np.broadcast_to(s[..., 1:, 1:], s.shape)),
    }
    return usual | {limit.key: worst(limit) for limit in spec.limits if limit.key not in usual}


def metric_label(key: str, spec: Spec) -> str:
    """A metric's name for people, without its unit."""
    return ({limit.key: limit.label for limit in spec.limits} | _LABELS)[key]


_LABELS = {
    "centre_hz": EDGE_LABELS["centre"],
    "bandwidth_3db_hz": EDGE_LABELS["bandwidth_3db"],
    "insertion_loss_db": "Insertion loss, worst",
    "mean_insertion_loss_db": "Insertion loss, mean",
    "ripple_db": "Ripple",
    "return_loss_db": "Return loss, worse port",
    "return_loss_1_db": "Return loss, port 1",
    "return_loss_2_db": "Return loss, port 2",
}


def group_delay(frequencies: Reals, s: Complexes) -> Reals:
    """-d(phase of S21)/dw in seconds. The phase must move by less than half a turn between points."""
    return -np.gradient(np.unwrap(np.angle(s[:, 1, 0])), 2 * np.pi * frequencies)
