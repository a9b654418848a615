"""Signs, in a filter's corrected sweep, that the fault is the bench's."""

import numpy as np
import skrf

from design.assessment import Uncertainty
from design.common import Reals, decibels

LIKE_A_LINE = "it passes everything, as the thru or a shim does"
# What is allowed in |S| for a correction whose uncertainty is not known.
_USUAL_SPREAD = 0.01
# Intervals are for 95 %, and a sweep has many points.
_BEYOND_DOUBT = 2.5
# More than a block's feeds and first iris take from a wave that they turn back, beyond what was simulated.
_STOPBAND_LOSS_DB = 0.3


def symptoms(network: skrf.Network, uncertainty: Uncertainty | None, expected: skrf.Network) -> list[str]:
    """What no filter, however badly made, should show. `expected` is the design's response."""
    size, spread = abs(network.s), _spread(network, uncertainty)
    design = _on(network.f, expected)
    if size[:, 1, 0].min() > 0.8 and (design[:, 1, 0] < 0.3).any():
        return [LIKE_A_LINE]
    if size[:, 1, 0].max() < 0.03 and (design[:, 1, 0] > 0.5).any():
        return ["nothing passes it, as with the short or parted flanges"]
    found = []
    # Not the largest singular value: it also counts errors of phase, which harm no verdict.
    power = np.nansum((size - spread).clip(0) ** 2, axis=1).max(axis=1)
    if np.mean(power > 1 + 1e-6) > 0.1:
        found.append(f"it gives out up to {10 * np.log10(power.max()):.2f} dB more power than it takes in")
    unequal = abs(size[:, 1, 0] - size[:, 0, 1]) > spread[:, 1, 0] + spread[:, 0, 1]
    if np.mean(unequal) > 0.05:
        found.append(f"|S21| and |S12| differ by up to {abs(size[:, 1, 0] - size[:, 0, 1]).max():.3f}")
    return found + _leaks(size, spread, design)


def agree(first: skrf.Network, second: skrf.Network, uncertainty: Uncertainty | None) -> bool:
    """Whether two connections of one unit gave the same, within what the bench can repeat."""
    apart = abs(abs(first.s) - abs(second.s)) > _spread(second, uncertainty)
    return bool(apart.mean(axis=0).max() < 0.05)


def _leaks(size: Reals, spread: Reals, design: Reals) -> list[str]:
    """Where a filter stops a wave it returns nearly all of it, however it is tuned. A gap loses some."""
    stopped = (size[:, 1, 0] < 0.03) & (design[:, 1, 0] < 0.03)
    if stopped.sum() < 5:
        return []
    found = []
    for port in (0, 1):
        designed = -np.median(decibels(design[stopped, port, port]))
        loss = -np.median(decibels(size[stopped, port, port]))
        least = -np.median(decibels((size + spread)[stopped, port, port]))
        if least > 2 * designed + _STOPBAND_LOSS_DB:
            found.append(f"port {port + 1} loses {loss:.2f} dB in the stopband, as a loose flange does")
    return found


def _spread(network: skrf.Network, uncertainty: Uncertainty | None) -> Reals:
    known = uncertainty.magnitude if uncertainty else np.full(network.s.shape, _USUAL_SPREAD)
    return _BEYOND_DOUBT * known + 1e-6


def _on(frequencies: Reals, network: skrf.Network) -> Reals:
    """|S| at other frequencies; NaN beyond its own."""
    columns = abs(network.s).reshape(-1, 4).T
    resampled = [np.interp(frequencies, network.f, column, np.nan, np.nan) for column in columns]
    return np.stack(resampled, axis=-1).reshape(-1, 2, 2)
