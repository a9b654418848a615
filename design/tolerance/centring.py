"""Design centring: move the drawn dimensions to where the most units pass."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_expit, logsumexp

from design.common import Progress, Reals, silent
from design.filter import Filter, Kind
from design.tolerance import variation
from design.tolerance.model import Errors, Tolerances
from design.tolerance.trials import Trials

_ROUNDS = 3
_SAMPLES = 250
# The width of the smoothed step from fail to pass, in standard deviations of a limit's margin.
_SOFTNESS = 0.25
# How far one round may move a dimension, in the surrogate's steps.
_TRUST = 2.5


def centre_design(
    filter: Filter, tolerances: Tolerances, seed: int = 0, *, progress: Progress = silent
) -> Filter:
    """The filter with its working dimensions moved for the best yield, rounded to the shop's resolution.

    Biases are taken out first. A design that reads the same from both ends is then moved symmetrically.
    The search is local and runs on the surrogate, so confirm the gain with `predict_yield`.

    Parameters
    ----------
    filter, tolerances, seed, progress
        As for `predict_yield`.

    Raises
    ------
    InputError
        If the filter has no limit to fail, or as `draw_units` does.
    """
    errors, directions = Errors.of(filter, tolerances), _directions(filter)
    moved = directions.sum(0) > 0
    half = errors.draw(np.random.default_rng([seed, 3]), _SAMPLES)
    scores, shift = np.concatenate([half, -half]), -errors.bias * moved
    for number in range(_ROUNDS):
        progress("Centring the design", number / _ROUNDS)
        model = Trials.of(variation.varied(filter, shift), errors).within_limits()
        move, at_the_edge = _best_move(model, errors.deviations(scores), directions)
        if not variation.varied(filter, shift + move).is_manufacturable:
            break
        shift = shift + move
        if not at_the_edge:
            break
    drawn, grain = filter.require_dimensions().vector, filter.shop.resolution
    entries = slice(len(drawn))
    return filter.with_vector(
        np.where(moved[entries], np.round((drawn + shift[entries]) / grain) * grain, drawn)
    )


def _best_move(model: Trials, deviations: Reals, directions: Reals) -> tuple[Reals, bool]:
    """The move that maximises a smoothed yield, and whether the surrogate's range held it back."""
    steps = np.zeros(len(model.moving))
    steps[model.moving] = model.surrogate.steps
    moves = directions * steps
    widths = _SOFTNESS * np.maximum(model.estimated_margins(deviations).std(0), 0.01)

    def loss(x: Reals) -> float:
        """Minus the logarithm of the yield, which still has a slope where no unit passes."""
        margins = model.estimated_margins(deviations + x @ moves)
        return float(np.log(len(margins)) - logsumexp(log_expit(margins / widths).sum(1)))

    # Scaled to start at 1, so that a yield near 100 % is pursued as keenly as one near 50 %.
    start = np.zeros(len(moves))
    scale = max(loss(start), 1e-9)
    best = minimize(
        lambda x: loss(x) / scale,
        start,
        method="SLSQP",
        bounds=[(-_TRUST, _TRUST)] * len(moves),
        options={"eps": 1e-4, "ftol": 2e-3, "maxiter": 25},
    )
    x = best.x if best.fun < 1 else start
    return x @ moves, bool(abs(x).max() > 0.99 * _TRUST)


def _directions(filter: Filter) -> Reals:
    """A row for each working dimension, or for each with its mirror image."""
    dimensions, size = filter.require_dimensions(), len(variation.keys(filter))
    symmetric = all(np.allclose(values, values[::-1], rtol=0, atol=1e-9) for values in dimensions.values())
    rows = {}
    for index, entry in enumerate(filter.entries):
        image = index + len(dimensions[entry.group]) + 1 - 2 * entry.number if symmetric else index
        if entry.kind is not Kind.THICKNESS:
            rows[min(index, image)] = np.isin(range(size), [index, image])
    return np.array(list(rows.values()), float)
