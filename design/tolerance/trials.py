"""One design under its errors: the response and the margins of any draw, estimated or solved in full."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from design.assessment.metrics import points_for
from design.common import Complexes, Progress, Reals, silent
from design.errors import InputError, warn
from design.filter import Kind, Spec, Stack
from design.filter.limit import within
from design.filter.temperature import Thermal, extremes
from design.simulation.surrogate import Surrogate
from design.simulation.sweeps import yield_sweep
from design.simulation.validity import require_range
from design.solvers import solve
from design.tolerance import variation
from design.tolerance.errors import Errors

# Trials evaluated at once: enough for NumPy to work efficiently, few enough to stay in the cache.
CHUNK = 250
UNSEEN_NOTCHES = (
    "A machining error can bring back the narrow notches that this form uncouples, and a yield's sweep "
    "misses them. Measure each unit on a dense sweep."
)


@dataclass(frozen=True)
class Trials:
    """There is a surrogate for each of the spec's `temperatures`, and S runs [trial, temperature, ...].

    The surrogates' parameters move a deviation from the errors' bias along `basis` [parameter, element], and
    `fold` [element, parameter] leads back to them.
    """

    errors: Errors
    frequencies: Reals
    temperatures: list[Thermal]
    basis: Reals
    fold: Reals
    surrogates: tuple[Surrogate, ...] = ()

    @classmethod
    def of(cls, errors: Errors) -> Self:
        model, steps = cls.laid_out(errors)
        surrogates = (
            Surrogate.around(partial(model.stack, at), 0 * steps, steps, at.scale * model.frequencies)
            for at in model.temperatures
        )
        return replace(model, surrogates=tuple(surrogates))

    @classmethod
    def laid_out(cls, errors: Errors) -> tuple[Self, Reals]:
        """Without its surrogates, and with a step for each of their parameters."""
        filter, spec = errors.filter, errors.filter.require_spec()
        if not spec.limits:
            raise InputError(
                f"{filter.name!r} has no limit to fail. Add one to its [spec], such as return_loss_db."
            )
        require_range(filter.stack(), [limit.band for limit in spec.limits], "yield")
        if filter.topology.has_unused_modes:
            warn(f"The yield is an upper bound. {UNSEEN_NOTCHES}")
        if errors.in_walls:
            basis, fold, safe = errors.sizes.basis, errors.sizes.fold, errors.sizes.safe_steps
        else:
            basis = fold = np.eye(len(errors.bias))
            safe = partial(variation.safe_steps, filter)
        sigmas = np.linalg.norm(errors.loadings @ fold, axis=0)
        moving, steps = sigmas > 1e-6 * sigmas.max(), safe(np.maximum(2 * sigmas, 5e-4 * filter.guide.a))
        # Centring moves every working dimension, whether or not it has an error.
        moving[: len(filter.entries)] |= ~variation.of_kind(filter, Kind.THICKNESS)
        f, temperatures = yield_sweep(filter), extremes(spec, filter.walls)
        return cls(errors, f, temperatures, basis[moving], fold[:, moving]), steps[moving]

    @property
    def spec(self) -> Spec:
        return self.errors.filter.require_spec()

    @property
    def is_cheap(self) -> bool:
        """Whether a full solve takes milliseconds, rather than a good part of a second."""
        return self.errors.sizes.stack.is_h_plane

    def within_limits(self) -> Self:
        """Without the frequencies that only draw the envelope."""
        f = self.frequencies
        judged = np.any([within(limit.band, f) for limit in self.spec.limits], axis=0)
        return self.at_points(np.flatnonzero(judged | self.in_windows))

    @property
    def in_windows(self) -> Reals:
        """Which frequencies a delay, an edge or a ripple in a window rests on."""
        found = np.zeros(len(self.frequencies), bool)
        for limit in self.spec.limits:
            found[points_for(limit.reach, self.frequencies)] |= bool(limit.window)
        return found

    def at_points(self, chosen: Reals) -> Self:
        surrogates = tuple(surrogate.at_points(chosen) for surrogate in self.surrogates)
        return replace(self, frequencies=self.frequencies[chosen], surrogates=surrogates)

    def estimate(self, deviations: Reals) -> Complexes:
        parameters = (deviations - self.errors.bias) @ self.fold
        return np.stack([surrogate(parameters) for surrogate in self.surrogates], axis=1)

    def solve(self, deviations: Reals, progress: Progress = silent) -> Complexes:
        """In calls small enough to bound the memory and to report progress between them."""
        parameters, size = (deviations - self.errors.bias) @ self.fold, 64 if self.is_cheap else 4
        s = np.empty((len(deviations), len(self.temperatures), len(self.frequencies), 2, 2), complex)
        for start in range(0, len(s), size):
            progress(f"Solving {len(s)} variants", start / len(s))
            for number, at in enumerate(self.temperatures):
                stacks = [self.stack(at, each) for each in parameters[start : start + size]]
                s[start : start + size, number] = solve(stacks, at.scale * self.frequencies)
        return s

    def margins(self, s: Complexes) -> Reals:
        """Decibels to spare, or their like, [trial, limit]. A figure that is not a number fails by far."""
        f = self.frequencies
        margins = [x.margin(x.worst(f, s)).min(1) / x.like_a_decibel for x in self.spec.limits]
        return np.nan_to_num(np.stack(margins, -1), nan=-400)

    def estimated_margins(self, deviations: Reals) -> Reals:
        chunks = np.split(deviations, range(CHUNK, len(deviations), CHUNK))
        return np.concatenate([self.margins(self.estimate(chunk)) for chunk in chunks])

    def stack(self, at: Thermal, parameters: Reals) -> Stack:
        return replace(self.errors.stack(self.errors.bias + parameters @ self.basis), walls=at.walls)
