"""One design under its errors: the response and the margins of any draw, estimated or solved in full."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from design.common import Complexes, Progress, Reals, silent
from design.errors import InputError
from design.filter import Filter, Kind, Spec, Stack
from design.filter.spec import within
from design.simulation.surrogate import Surrogate
from design.simulation.sweeps import yield_sweep
from design.solvers import solve
from design.tolerance import variation
from design.tolerance.model import Errors

# Trials evaluated at once: enough for NumPy to work efficiently, few enough to stay in the cache.
CHUNK = 250


@dataclass(frozen=True)
class Trials:
    """`moving` marks the elements of a deviation that are the surrogate's parameters."""

    filter: Filter
    errors: Errors
    frequencies: Reals
    moving: Reals
    surrogate: Surrogate

    @classmethod
    def of(cls, filter: Filter, errors: Errors) -> Self:
        if not filter.require_spec().limits:
            raise InputError(
                f"{filter.name!r} has no limit to fail. Add one to its [spec], such as return_loss_db."
            )
        # Centring moves every working dimension, whether or not it has an error.
        working = [*~variation.of_kind(filter, Kind.THICKNESS), *[False] * len(variation.SHARED)]
        moving = (errors.sigmas > 0) | working
        steps = variation.safe_steps(filter, np.maximum(2 * errors.sigmas, 5e-4 * filter.guide.a))

        def stack_at(parameters: Reals) -> Stack:
            deviation = errors.bias.copy()
            deviation[moving] = parameters
            return variation.varied(filter, deviation).stack()

        frequencies = yield_sweep(filter)
        surrogate = Surrogate.around(stack_at, errors.bias[moving], steps[moving], frequencies)
        return cls(filter, errors, frequencies, moving, surrogate)

    @property
    def spec(self) -> Spec:
        return self.filter.require_spec()

    @property
    def is_cheap(self) -> bool:
        """Whether a full solve takes milliseconds, rather than a good part of a second."""
        return self.filter.stack().is_h_plane

    def within_limits(self) -> Self:
        """Without the frequencies that only draw the envelope."""
        f = self.frequencies
        chosen = np.flatnonzero(np.any([within(limit.band, f) for limit in self.spec.limits], axis=0))
        return replace(self, frequencies=f[chosen], surrogate=self.surrogate.at_points(chosen))

    def estimate(self, deviations: Reals) -> Complexes:
        return self.surrogate(deviations[:, self.moving])

    def solve(self, deviations: Reals, progress: Progress = silent) -> Complexes:
        """In calls small enough to bound the memory and to report progress between them."""
        stacks = [variation.varied(self.filter, deviation).stack() for deviation in deviations]
        size, responses = 64 if stacks[0].is_h_plane else 4, []
        for start in range(0, len(stacks), size):
            progress(f"Solving {len(stacks)} variants", start / len(stacks))
            responses.append(solve(stacks[start : start + size], self.frequencies))
        return np.concatenate(responses)

    def margins(self, s: Complexes) -> Reals:
        """Decibels to spare [trial, limit]. A response that is not a number fails by far."""
        margins = [limit.margin(limit.worst(self.frequencies, s)) for limit in self.spec.limits]
        return np.nan_to_num(np.stack(margins, -1), nan=-400)

    def estimated_margins(self, deviations: Reals) -> Reals:
        chunks = np.split(deviations, range(CHUNK, len(deviations), CHUNK))
        return np.concatenate([self.margins(self.estimate(chunk)) for chunk in chunks])
