"""Least squares with priors: the most probable unknowns, and how well they are known."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from design.common import MM, Reals
from design.fitting.microscope import sigma_of
from design.fitting.model import Model
from design.fitting.result import Deviation
from design.fitting.unknowns import ATTENUATIONS, FEEDS, LOSS, MAX_FEED, SIZES, Unknowns

_VAGUE = 1e3


@dataclass(frozen=True)
class Prior:
    """What is known without the data: independent normal beliefs, and the shop's errors on top of them.

    The shop's errors are `scatter` on each size alone and `common` to all the sizes of a class.
    """

    unknowns: Unknowns
    means: Reals
    sigmas: Reals
    scatter: float
    common: float

    @classmethod
    def of(
        cls, unknowns: Unknowns, readings: Sequence[Deviation], feed_lengths: tuple[float, float] | None
    ) -> Self:
        means = unknowns.as_drawn()
        sigmas = np.full(len(means), _VAGUE)
        sigmas[LOSS], sigmas[ATTENUATIONS] = 5, 0.02
        means[FEEDS] = feed_lengths or np.maximum(means[FEEDS], MAX_FEED / 2)
        sigmas[FEEDS] = 0.1 * MM if feed_lengths else MAX_FEED
        for reading in readings:
            if reading.key in unknowns.keys:
                index = unknowns.keys.index(reading.key)
                means[index] = reading.deviation
                sigmas[index] = sigma_of(reading)
        return cls(unknowns, means, sigmas, unknowns.limit / 4, unknowns.limit / 2)

    def normal_equations(self) -> tuple[Reals, Reals]:
        """P and q of the prior's cost, x P x - 2 q x."""
        kinds = self.unknowns.kinds
        shop = self.scatter**2 * np.eye(len(kinds)) + self.common**2 * np.equal.outer(kinds, kinds)
        precision = np.diag(self.sigmas**-2.0)
        precision[SIZES, SIZES] += np.linalg.inv(shop)
        return precision, self.means / self.sigmas**2

    def learnt(self, model: Model, vector: Reals, noise: float) -> Self:
        """With the shop's errors that make the data most likely.

        This is empirical Bayes, by the evidence (MacKay, "Bayesian interpolation", Neural Computation 4,
        1992). Where the data cannot tell dimensions apart, it shares a change among them as the rest of the
        part suggests, instead of chasing the noise with large deviations that cancel.
        """
        curvature, gradient, _ = _linearised(model, vector, noise)

        def evidence(prior: Self) -> float:
            precision, pull = prior.normal_equations()
            slope = gradient + precision @ vector - pull
            gain = slope @ _inverse(curvature + precision) @ slope - vector @ precision @ vector
            shop = precision[SIZES, SIZES] - np.diag(self.sigmas[SIZES] ** -2.0)
            return gain + np.linalg.slogdet(shop)[1] - np.linalg.slogdet(curvature + precision)[1]

        sizes = np.geomspace(self.unknowns.usual_error / 30, self.unknowns.limit / 2, 9)
        return max((replace(self, scatter=s, common=c) for s, c in product(sizes, sizes[::2])), key=evidence)

    def cautious(self) -> Self:
        """For error bars: what the data cannot see is no better known than an ordinary shop would cut it."""
        usual = self.unknowns.usual_error
        return replace(self, scatter=max(self.scatter, usual), common=max(self.common, usual))


class Solution(NamedTuple):
    """`cost` is -2 ln(probability), up to a constant."""

    vector: Reals
    cost: float
    rms: float


def descend(model: Model, prior: Prior, vector: Reals, noise: float, steps: int = 60) -> Solution:
    """Levenberg-Marquardt (Marquardt, J. SIAM 11, 1963), with the sizes kept within their reach."""
    precision, pull = prior.normal_equations()
    reach, count = prior.unknowns.reach(), model.observed.count

    def at(x: Reals) -> tuple[Solution, Reals, Reals]:
        curvature, gradient, squares = _linearised(model, x, noise)
        cost = squares + x @ (precision @ x - 2 * pull)
        solution = Solution(x, float(cost), noise * float(np.sqrt(squares / count)))
        return solution, curvature + precision, gradient + precision @ x - pull

    best, curvature, gradient = at(vector)
    damping = 1e-4
    for _ in range(steps):
        # Far from a fit, a small share of the cost is not worth another step.
        worthwhile = 0.01 + 1e-3 * count * max((best.rms / noise) ** 2 - 2, 0)
        if gradient @ _inverse(curvature) @ gradient < worthwhile or damping > 1e4:
            break
        trial = best.vector - _inverse(curvature + damping * np.diag(curvature.diagonal())) @ gradient
        trial[SIZES] = np.clip(trial[SIZES], -reach, reach)
        with np.errstate(all="ignore"):
            tried = at(trial)
        if tried[0].cost < best.cost:
            (best, curvature, gradient), damping = tried, damping / 8
        else:
            damping = max(5 * damping, 1e-7)
    return best


def covariance(model: Model, prior: Prior, vector: Reals, noise: float) -> Reals:
    """That of the posterior, taken as normal about `vector`: the inverse of the cost's curvature."""
    return _inverse(_linearised(model, vector, noise)[0] + prior.normal_equations()[0])


def _linearised(model: Model, vector: Reals, noise: float) -> tuple[Reals, Reals, float]:
    """J J', J r and r r, in units of the noise."""
    residual, derivatives = model.residual(vector)
    r, jacobian = residual.ravel() / noise, derivatives.reshape(len(vector), -1) / noise
    return jacobian @ jacobian.T, jacobian @ r, float(r @ r)


def _inverse(matrix: Reals) -> Reals:
    """Scaled first, since the unknowns are in metres, nepers and radians."""
    scale = np.outer(*[matrix.diagonal() ** -0.5] * 2)
    return np.linalg.inv(matrix * scale + 1e-13 * np.eye(len(matrix))) * scale
