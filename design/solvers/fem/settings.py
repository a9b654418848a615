"""How finely each accuracy divides the air."""

from typing import NamedTuple

from design.filter import Stack
from design.solvers import ACCURACIES, Accuracy


class Settings(NamedTuple):
    order: int  # of the elements' polynomials
    levels: int  # of geometric (hp) refinement towards each re-entrant edge
    per_wavelength: float  # elements in a free-space wavelength, at the highest frequency


# The first of each is no accuracy of its own: it only gives "draft" something to be compared with.
_PLANAR = (Settings(3, 3, 7), Settings(5, 5, 7), Settings(6, 6, 7), Settings(8, 7, 7))
_SOLID = (Settings(2, 1, 6), Settings(3, 1, 5), Settings(3, 2, 6), Settings(4, 3, 6))


def settings_for(stack: Stack, accuracy: Accuracy) -> tuple[Settings, Settings]:
    """Those of `accuracy`, and the next coarser."""
    series, index = _PLANAR if stack.is_h_plane else _SOLID, ACCURACIES.index(accuracy)
    return series[index + 1], series[index]
