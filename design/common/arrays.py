"""Names for the array types. S-parameters are ordered [..., frequency, to port, from port]."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from design.errors import InputError

if TYPE_CHECKING:
    import skrf

# NumPy's stubs lose the precision in most arithmetic, so these names document more than they check.
Reals = NDArray[Any]
Complexes = NDArray[Any]

MAX_POINTS = 1_000_001


def to_network(frequencies: Reals, s: Complexes, name: str = "", comments: str | None = None) -> skrf.Network:
    """S-parameters at frequencies in Hz. They are normalised to the wave; the 50 ohm is only a label."""
    import skrf  # It is slow to load, and a list of records needs no network.

    frequency = skrf.Frequency.from_f(frequencies, unit="Hz")
    return skrf.Network(frequency=frequency, s=s, z0=50, name=name, comments=comments)


def decibels(s: Complexes) -> Reals:
    """20 log10 |s|, with -400 dB for an exact zero. NaN stays NaN."""
    return 20 * np.log10(np.maximum(np.abs(s), 1e-20))


def require_rising(frequencies: Reals) -> None:
    if not (np.isfinite(frequencies).all() and (np.diff(frequencies) > 0).all()):
        raise InputError("The frequencies must be finite and rising. Sort them and drop repeats.")
