"""The loss in a block's joint, from the wall current that crosses it.

A joint of conductance g per unit length dissipates the integral of |J|^2 / 2g along it (arXiv 1509.01119).
Where nothing varies along y, J runs evenly up the side walls, so a joint at any height acts as a resistance
1 / (g b) spread over those walls. By Wheeler's rule that sets them back by the imaginary length
1 / (j w mu0 g b). An insert's septa meet a joint at the top and at the bottom, and its housing none.
"""

from typing import NamedTuple

import numpy as np

from design.common import Complexes, Reals
from design.common.units import MU0
from design.errors import InputError
from design.filter import Stack
from design.filter.split import Split


class Joint(NamedTuple):
    """`resistance` is in ohms, on each wall that it crosses. Those are the `sheets`, by the places along x of
    their surfaces; or, if there are none, every side wall."""

    resistance: float = 0.0
    sheets: tuple[float, ...] = ()

    def recession(self, frequencies: Reals) -> Complexes:
        return self.resistance / (2j * np.pi * MU0 * frequencies)

    def crosses(self, places: Reals) -> Reals:
        """Which of the side walls at these x. The sheets' places are known to a nanometre."""
        if not self.sheets:
            return np.ones(np.shape(places), bool)
        return abs(np.subtract.outer(places, self.sheets)).min(-1) < 2e-9


def joint_of(stack: Stack) -> Joint:
    if stack.walls.seam is None or not stack.is_h_plane:
        return Joint()
    sheets = tuple(Split(stack).sheet_faces)
    return Joint((2 if sheets else 1) / (stack.walls.seam * stack.guide.b), sheets)


def require_no_joint(stack: Stack) -> None:
    if joint_of(stack).resistance:
        raise InputError("Only the H-plane solver has a model of the joint. Remove seam_s_per_m for another.")
