"""What every solver needs to know of plain waves."""

import numpy as np

from design.common import C, Complexes, Reals
from design.filter import Guide, Stack
from design.solvers.joint import joint_of


def wavenumbers(frequencies: Reals) -> Reals:
    """In free space, in rad/m."""
    return 2 * np.pi / C * frequencies


def feed_gamma(stack: Stack, frequencies: Reals) -> Complexes:
    """The propagation constant of the plain guide, through whose side walls an H-plane split runs too."""
    guide, joint = stack.guide, joint_of(stack)
    if joint.resistance and not joint.sheets:
        # The width is complex: its imaginary part is the joint's loss.
        guide = Guide(guide.a + 2 * joint.recession(frequencies), guide.b)
    return guide.gamma(frequencies, stack.walls)


def planes_moved(s: Complexes, stack: Stack, frequencies: Reals, lengths: tuple[float, float]) -> Complexes:
    """S [frequency, 2, 2] with each reference plane moved outward. A negative length de-embeds."""
    delay = np.exp(-np.outer(feed_gamma(stack, frequencies), lengths))
    return s * delay[:, :, None] * delay[:, None, :]
