"""Names for the array types. S-parameters are ordered [..., frequency, to port, from port]."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from design.errors import InputError

# Both libraries are slow to load, and a list of records needs neither.
if TYPE_CHECKING:
    from pandas import DataFrame as DataFrame
    from skrf import Frequency as Frequency, Network as Network
else:
    DataFrame = Frequency = Network = Any

# NumPy's stubs lose the precision in most arithmetic, so these names document more than they check.
Reals = NDArray[Any]
Complexes = NDArray[Any]

MAX_POINTS = 1_000_001
# More than this share of the points is a bad sweep, and not a few glitches.
MAX_WILD_SHARE = 0.05


def to_network(frequencies: Reals, s: Complexes, name: str = "", comments: str | None = None) -> Network:
    """S-parameters at frequencies in Hz. They are normalised to the wave; the 50 ohm is only a label."""
    import skrf

    frequency = skrf.Frequency.from_f(frequencies, unit="Hz")
    return skrf.Network(frequency=frequency, s=s, z0=50, name=name, comments=comments)


def decibels(s: Complexes) -> Reals:
    """20 log10 |s|, with -400 dB for an exact zero. NaN stays NaN."""
    return 20 * np.log10(np.maximum(np.abs(s), 1e-20))


def require_rising(frequencies: Reals) -> None:
    if not (np.isfinite(frequencies).all() and (np.diff(frequencies) > 0).all()):
        raise InputError("The frequencies must be finite and rising. Sort them and drop repeats.")
