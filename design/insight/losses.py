"""What the walls' metal does: loss, unloaded Q and drift with temperature."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from design.assessment.metrics import group_delay
from design.common import Reals, decibels
from design.filter import Band, Filter, Stack, Walls
from design.solvers import solve

POINTS = 101
NEARLY_PERFECT = Walls(conductivity=1e10)


class InMetal(NamedTuple):
    """The filter as it is with other walls. `drift` is in Hz/K, and None if the metal is not named."""

    walls: Walls
    centre_loss_db: float
    worst_loss_db: float
    unloaded_q: float
    drift: float | None


def in_metals(filter: Filter, passband: Band, choices: list[Walls]) -> list[InMetal]:
    """A solid block that expands alike all over scales its whole response, so df/dT = -alpha f."""
    f, stack = np.linspace(*passband, POINTS), filter.stack()
    q_times_resistance, rows = _geometry_factor(stack, f), []
    for walls in choices:
        loss = -decibels(solve([replace(stack, walls=walls)], f)[0, :, 1, 0])
        q = q_times_resistance / walls.surface_impedance(f.mean()).real if walls.conductivity else np.inf
        drift = -walls.material.expansion * float(f.mean()) if walls.material else None
        rows.append(InMetal(walls, float(loss[POINTS // 2]), float(loss.max()), float(q), drift))
    return rows


def _geometry_factor(stack: Stack, f: Reals) -> float:
    """Unloaded Q times surface resistance, which depends on the shape alone.

    Q is stored over lost energy for the filter as a whole: w tau / (share of the power lost), at the best
    transmission in the middle of the band. That holds only for a small loss, so the walls are nearly perfect.

    This is our own estimate from the definition of Q, with the group delay tau for the stored energy.
    """
    (s,) = solve([replace(stack, walls=NEARLY_PERFECT, feed_lengths=(0.0, 0.0))], f)
    through = s[:, 1, 0]
    delay = 2 * np.pi * f * group_delay(f, s)
    lost = -np.log(np.abs(through) ** 2 + np.abs(s[:, 0, 0] * s[:, 1, 1]))
    best = len(f) // 4 + np.abs(through[len(f) // 4 : -len(f) // 4]).argmax()
    return float(delay[best] / lost[best] * NEARLY_PERFECT.surface_impedance(f[best]).real)
