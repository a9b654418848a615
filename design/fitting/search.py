"""Finding the unknowns: many descents on a surrogate, then the best of them made exact by the solver."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from design.common import Progress, Reals
from design.fitting.model import Model, Noise
from design.fitting.observed import Observed
from design.fitting.posterior import Prior, covariance, descend
from design.fitting.starts import aligned, mirrored, shaken, with_feeds
from design.fitting.unknowns import PART, SIZES

_ROUNDS = 4
_STARTS = 16
_RIVAL_STARTS = 32
_MAX_RIVALS = 8
_SEARCH_POINTS = 101
# The search takes the data to be this rough, so that the prior steadies it.
_SEARCH_NOISE = 0.01
# A misfit this small is no false minimum.
_CONVINCING = 0.002
# The slopes of a surrogate still serve where S differs this much from that at its centre.
_NEAR = 0.15


class Fit(NamedTuple):
    model: Model
    prior: Prior
    vector: Reals
    noise: Noise
    covariance: Reals
    # The part of the covariance that reaches other dimensions which fit as well.
    rivals: Reals | None = None


def best_fit(prior: Prior, observed: Observed, start: Reals, progress: Progress) -> Fit:
    """Search on a wide surrogate, build a closer one there, and repeat while that helps."""
    unknowns, rng = prior.unknowns, np.random.default_rng(0)
    progress("Solving around the design", None)
    model = Model.around(unknowns, observed, start, unknowns.limit / 5)
    origins = [aligned(model.thinned(_SEARCH_POINTS), unknowns, start), start]
    fits: list[Fit] = []
    for number in range(_ROUNDS):
        progress("Fitting the dimensions", number / _ROUNDS)
        found = _lowest(model.thinned(_SEARCH_POINTS), prior, origins, rng)
        if not unknowns.is_manufacturable(found[PART]):
            found = start
        if (
            np.ptp(model.surrogate(np.array([found[PART], model.surrogate.centre])).view(float), 0).max()
            > _NEAR
        ):
            model = Model.around(unknowns, observed, found, unknowns.usual_error)
        fits.append(_polished(model, prior, found))
        misfits = [fit.noise.misfit for fit in fits]
        if _is_convincing(fits[-1].noise) or misfits[-1] > 0.9 * min(misfits[:-1], default=np.inf):
            break
        origins.insert(0, fits[-1].vector)
    best = min(fits, key=lambda fit: fit.noise.misfit)
    if observed.has_phase and observed.measured.diagonal().any():
        return best
    progress("Looking for other dimensions that fit", None)
    return _among_rivals(best, prior, rng)


def _is_convincing(noise: Noise) -> bool:
    return noise.misfit < max(_CONVINCING, noise.white / 2)


def _lowest(model: Model, prior: Prior, origins: list[Reals], rng: np.random.Generator) -> Reals:
    """The best of several descents: from each origin, then from random points around them."""
    solutions = []
    for attempt in range(_STARTS):
        origin = origins[attempt % len(origins)]
        begin = with_feeds(
            model, prior, shaken(prior.unknowns, origin, rng) if attempt >= len(origins) else origin
        )
        solutions.append(descend(model, prior, begin, _SEARCH_NOISE))
        if _is_convincing(model.noise(solutions[-1].vector)):
            break
    return min(solutions, key=lambda solution: solution.cost).vector


def _polished(model: Model, prior: Prior, vector: Reals) -> Fit:
    """Anchor the model to the solver and descend, until nothing moves."""
    unknowns = prior.unknowns
    for _ in range(6):
        anchor, model = vector, model.anchored(vector) if unknowns.is_manufacturable(vector[PART]) else model
        # The noise and the shop's scatter are estimated from the fit, and then weigh it.
        for _ in range(2):
            noise = model.noise(vector)
            model = replace(model, floor=noise.white)
            learnt = prior.learnt(model, vector, noise.effective)
            vector = descend(model, learnt, vector, noise.effective).vector
        if abs(vector - anchor)[SIZES].max() < 0.02 * unknowns.usual_error:
            break
    noise = model.noise(vector)
    return Fit(model, learnt, vector, noise, covariance(model, learnt.cautious(), vector, noise.effective))


def _among_rivals(fit: Fit, prior: Prior, rng: np.random.Generator) -> Fit:
    """Without the phase of a reflection, distinct parts can respond alike; a mirror image is the plainest.

    Returns the most probable of them, with a covariance that reaches the others as far as they are probable.
    """
    thin, unknowns = fit.model.thinned(_SEARCH_POINTS), prior.unknowns
    apart, noise = 0.05 * unknowns.usual_error, max(fit.noise.effective, _CONVINCING / 2)
    images = [fit.vector, mirrored(unknowns, fit.vector)]
    begins = [*images, *(shaken(unknowns, np.mean(images, axis=0), rng) for _ in range(_RIVAL_STARTS))]
    found = [descend(thin, prior, with_feeds(thin, prior, begin), noise) for begin in begins]
    close = 2 * found[0].rms + _CONVINCING
    distinct = [fit.vector]
    for solution in sorted(found, key=lambda solution: solution.cost):
        for vector in (solution.vector, mirrored(unknowns, solution.vector)):
            if solution.rms < close and min(abs(vector - other)[SIZES].max() for other in distinct) > apart:
                distinct.append(vector)
    fits = [fit, *(_polished(fit.model, prior, vector) for vector in distinct[1:_MAX_RIVALS])]
    # One noise and one prior for all, so that their costs compare.
    judge = min(fits, key=lambda fit: fit.noise.effective)
    costs = np.array(
        [descend(f.model, judge.prior.cautious(), f.vector, judge.noise.effective, 0).cost for f in fits]
    )
    best, weights = fits[int(costs.argmin())], np.exp((costs.min() - costs) / 2)
    offsets = np.array([fit.vector for fit in fits]) - best.vector
    rivals = (offsets.T * weights) @ offsets / weights.sum()
    return best._replace(covariance=best.covariance + rivals, rivals=rivals)
