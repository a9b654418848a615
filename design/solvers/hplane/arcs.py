"""How a fillet scatters, from the field that would be on its arc if it were not there.

In a right-angled corner, a fillet adds the energy u . T u, where u holds that field at a few points of the
arc. T is the inverse of the corner's Green function on the arc, by the method of moments, to first order in
(k r)^2. The far side wall's images are left out; their share goes as (radius / width)^4.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from design.common import Reals

_PANELS = 48


class Arc(NamedTuple):
    """The points' distances from the side wall and the face, in radii; T = static + (k r)^2 dynamic."""

    from_wall: Reals
    from_face: Reals
    static: Reals
    dynamic: Reals


def arc_angle(radius: float, step: float) -> float:
    """A quarter turn, or less where the arc ends on the edge of a step lower than the radius."""
    return math.acos(1 - min(step / radius, 1))


@lru_cache(maxsize=64)
def arc(angle: float, points: int) -> Arc:
    def place(along: Reals) -> Reals:
        """x + jz, for -1 at the side wall to 1 at the face."""
        return 1 + 1j * math.sin(angle) - np.exp(0.5j * angle * (along + 1))

    ends = np.sin(np.linspace(-np.pi / 2, np.pi / 2, _PANELS + 1))
    middles, samples = (ends[1:] + ends[:-1]) / 2, leggauss(points)[0]
    corners = place(ends)
    centres = (corners[1:] + corners[:-1]) / 2
    static, dynamic = np.zeros((2, _PANELS, _PANELS))
    for image, sign in ((corners, 1), (corners.conj(), -1), (-corners, 1), (-corners.conj(), -1)):
        # The mean of log |distance| over a straight panel, and the k^2 term of Y0.
        start, end = ((centres[:, None] - tip) / np.diff(image) for tip in (image[:-1], image[1:]))
        mean_log = (start * np.log(start) - end * np.log(end)).real - 1 + np.log(abs(np.diff(image)))
        static -= sign * mean_log / (2 * np.pi)
        dynamic += sign * abs(centres[:, None] - (image[1:] + image[:-1]) / 2) ** 2 * mean_log / (8 * np.pi)
    spread = legvander(middles, points - 1) @ np.linalg.inv(legvander(samples, points - 1))
    # The field vanishes on both walls, so it is u / (x z) that is smooth along the arc.
    sampled = place(samples)
    spread *= (centres.real * centres.imag)[:, None] / (sampled.real * sampled.imag)
    currents = np.linalg.solve(static, spread)
    t, change = spread.T @ currents, -currents.T @ dynamic @ currents
    return Arc(sampled.real, sampled.imag, (t + t.T) / 2, (change + change.T) / 2)
