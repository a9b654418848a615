"""A range of frequencies over which a box's matrix is a short polynomial in k^2."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from design.common import Reals
from design.solvers import interpolation
from design.solvers.modal3d.resonances import REACH
from design.solvers.waves import wavenumbers

MAX_RATIO = 1.7


class Band(NamedTuple):
    low: float  # k^2
    high: float
    terms: int

    @property
    def k(self) -> float:
        return math.sqrt(self.high)

    @property
    def line(self) -> "Band":
        """A field without its resonances is so smooth in k^2 that a line through two samples gives it."""
        return self._replace(terms=2)

    def nodes(self) -> Reals:
        return interpolation.nodes(self.low, self.high, self.terms)

    def weights(self, k2: Reals) -> Reals:
        """[point, node]"""
        return interpolation.weights(self.low, self.high, self.terms, k2).T


def bands(frequencies: Reals, tolerance: float) -> Iterator[tuple[Band, Reals]]:
    """Bands that cover the frequencies, each with the places of those that it holds."""
    k = wavenumbers(frequencies)
    octaves = np.log(k / k.min())
    count = max(math.ceil(octaves.max() / math.log(MAX_RATIO)), 1)
    numbers = np.minimum((octaves * count / max(octaves.max(), 1e-9)).astype(int), count - 1)
    for number in np.unique(numbers):
        places = np.flatnonzero(numbers == number)
        # The margin keeps the nodes off a cutoff or a resonance that was asked for exactly.
        low, high = 0.993 * k[places].min() ** 2, 1.004 * k[places].max() ** 2
        # Chebyshev's rate of convergence, for the nearest pole that is not an unknown.
        rate = math.acosh((2 * (0.95 * REACH) ** 2 * high - low - high) / (high - low))
        yield Band(low, high, max(math.ceil(-math.log(tolerance) / rate), 2)), places
