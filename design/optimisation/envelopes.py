"""The search among narrow resonances, which must be uncoupled where they cannot be moved out of a band.

The smallest change of a size moves such a resonance by more than its width, so the response at one frequency
says nothing of the next step. Its envelope does: a norm over a window of many close points, which hardly
changes as a resonance moves within it. The method is our own.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from design.common import Complexes, Reals
from design.filter.limit import within
from design.optimisation.goals import Goals
from design.optimisation.guided import Guided, Near, UntilAmple
from design.optimisation.minimax import Minimax
from design.simulation.sweeps import notch_sweep

WINDOWS_IN_PASSBAND = 30
# A higher power is nearer to the peak, and needs closer points.
POWER = 8


@dataclass(frozen=True)
class DenseGoals(Goals):
    @cached_property
    def frequencies(self) -> Reals:
        """Even within each band, so that a sum over them does not depend on where a resonance falls."""
        return notch_sweep(self.spec)

    @cached_property
    def windows(self) -> Reals:
        """[window, row]: overlapping Gaussians across each limit's band."""
        spacing, blocks = self.spec.bandwidth / WINDOWS_IN_PASSBAND, []
        for limit in self.spec.limits:
            if limit.window:  # Its rows are figures of many points already.
                rows = self._windowed(limit, np.ones((len(self.frequencies), 2, 2)))
                blocks.append(np.eye(len(rows)))
            elif len(f := self.frequencies[within(limit.band, self.frequencies)]):
                centres = np.linspace(f[0], f[-1], math.ceil(np.ptp(f) / spacing) + 1)
                f = f.repeat(1 + (self.both_ports and limit.quantity == "return_loss"))
                blocks.append(np.exp(-(((f - centres[:, None]) / spacing) ** 2)))
        return block_diag(*blocks)

    def envelope(self, s: Complexes) -> Reals:
        return (abs(self.ratios(s)) ** POWER @ self.windows.T + 1e-300) ** (1 / POWER)

    def peaks(self, s: Complexes) -> Reals:
        """What the envelope would be with an endless power."""
        return (abs(self.ratios(s))[..., None, :] * self.windows ** (1 / POWER)).max(axis=-1)


class Enveloped(Guided):
    """A weak coupling is the small difference of large ones, so moves are short and each is checked."""

    reach, stale, slight = 0.015, 0.002, 0.0
    goals: DenseGoals

    def _anchored(self, near: Near, x: Reals, s: Complexes) -> Minimax:
        own = near.over_range([x], self.goals.frequencies, self.accuracy)[0]
        return _OnEnvelope(near, self.goals, self.goals.peaks(s) / self.goals.envelope(own))


class _OnEnvelope(UntilAmple):
    """`scale` takes each window's envelope to the solver's own peak."""

    goals: DenseGoals

    def __init__(self, near: Near, goals: DenseGoals, scale: Reals) -> None:
        super().__init__(near, goals)
        self._scale = scale

    def _measure(self, s: Complexes) -> tuple[Complexes, Reals]:
        return (self._scale * self.goals.envelope(s)).reshape(len(s), -1), np.zeros(len(s))
