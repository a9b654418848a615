"""What every solver needs to know of plain waves."""

import numpy as np

from design.common import C, Complexes, Reals
from design.filter import Stack


def wavenumbers(frequencies: Reals) -> Reals:
    """In free space, in rad/m."""
    return 2 * np.pi / C * frequencies


def planes_moved(s: Complexes, stack: Stack, frequencies: Reals, lengths: tuple[float, float]) -> Complexes:
    """S [frequency, 2, 2] with each reference plane moved outward. A negative length de-embeds."""
    delay = np.exp(-np.outer(stack.guide.gamma(frequencies, stack.walls), lengths))
    return s * delay[:, :, None] * delay[:, None, :]
