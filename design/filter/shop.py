"""What the machine shop can do, and what wglab assumes of one where a design does not say."""

import math
from dataclasses import astuple, dataclass

from design.common import UM
from design.errors import InputError
from design.filter.guides import Guide

# The plus-or-minus that a design is guarded against, and that topologies are compared at.
USUAL_TOLERANCE = 5 * UM
# The machining scatter, as one standard deviation, of a unit that the simulator makes up.
SIMULATED_SIGMA = 2 * UM


@dataclass(frozen=True)
class Shop:
    """What the machine shop can do.

    Parameters
    ----------
    resolution
        The step to which designs are rounded, in metres.
    min_wall, min_opening
        The thinnest metal and the narrowest gap that it can make, in metres.
    tolerance
        The plus-or-minus on the drawing, in metres.

    Raises
    ------
    InputError
        If a size is negative or 1 m or more, or the resolution is zero.
    """

    resolution: float = 1 * UM
    min_wall: float = 0.0
    min_opening: float = 0.0
    tolerance: float | None = None

    def __post_init__(self) -> None:
        if not (self.resolution and all(0 <= (size or 0) < 1 for size in astuple(self))):
            raise InputError(f"{self} cannot be used. Give its sizes in metres, as in tolerance=5e-6.")


def drawing_tolerance(shop: Shop, guide: Guide) -> float:
    """The shop's, or else 0.2 % of the guide's width in whole micrometres, which is 5 um in WR-10."""
    return shop.tolerance or max(1, math.floor(0.002 * guide.a / UM)) * UM


def usual_scatter(guide: Guide) -> float:
    """What we assume of an ordinary shop, as a standard deviation: a diagnosis's prior."""
    return min(max(0.003 * guide.a, 3 * UM), 25 * UM)
