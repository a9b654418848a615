"""Design centring: move the drawn dimensions to where the most units pass."""

from contextlib import suppress

import numpy as np
from scipy.optimize import LinearConstraint, minimize
from scipy.special import log_expit, logsumexp

from design.common import Progress, Reals, silent
from design.errors import InputError
from design.filter import Filter
from design.filter.limit import within
from design.tolerance.allowance import allowance, with_offsets, working_directions
from design.tolerance.errors import Errors
from design.tolerance.model import Tolerances
from design.tolerance.trials import Trials
from design.topologies.base import designable

_ROUNDS = 4
_SAMPLES = 200
# The width of the smoothed step from fail to pass, in standard deviations of a limit's margin.
_SOFTNESS = 0.25
# How far one round may move a dimension, in the surrogate's steps.
_TRUST = 8
# A share of failing units that is not worth lowering further.
_ENOUGH = 1e-3
# A frequency of a stopband is left out if every unit rejects this much more there than where it is worst.
_CLEAR_DB = 6


def centre_design(
    filter: Filter, tolerances: Tolerances, seed: int = 0, *, progress: Progress = silent
) -> Filter:
    """The filter with its working dimensions moved for the best yield, rounded to the shop's resolution.

    Biases are allowed for first, and the result's `offsets` record that; any that the filter had are
    replaced. A design that reads the same from both ends is then moved symmetrically. The search is local and
    runs on the surrogate, so confirm the gain with `predict_yield`.

    Parameters
    ----------
    filter, tolerances, seed, progress
        As for `predict_yield`.

    Raises
    ------
    InputError
        If the filter has no limit to fail, or as `draw_units` does.
    """
    filter = filter.intended()
    errors, directions = Errors.of(filter, tolerances), working_directions(filter)
    drawn, offsets = filter.require_dimensions().vector, allowance(errors)
    half = errors.draw(np.random.default_rng([seed, 3]), _SAMPLES)
    scores, shift, room = np.concatenate([half, -half]), 0 * drawn, _room(filter)
    for number in range(_ROUNDS):
        progress("Centring the design", number / _ROUNDS)
        model = Trials.of(errors.redrawn(offsets + shift))
        move, far = _best_move(model, model.errors.deviations(scores), directions, room - drawn - shift)
        tries = (shift + share * move for share in (1, 0.5, 0.25))
        shift = next((each for each in tries if _can_be_made(filter, each, offsets)), shift)
        if not far:
            break
    grain = filter.shop.resolution
    centred = np.where(directions.any(0), np.round((drawn + shift) / grain) * grain, drawn)
    return with_offsets(filter.with_vector(centred), offsets)


def _room(filter: Filter) -> Reals:
    """The least and the most [2, entry] that the topology and the shop allow, a step of rounding within."""
    room = np.tile([[-np.inf], [np.inf]], len(filter.entries))
    with suppress(InputError):  # It is no topology that can be designed, or is outside its limits already.
        for places, low, high in designable(filter).variables(filter):
            room[:, places] = np.array([[low], [high]]) + filter.shop.resolution / 2 * np.array([[1], [-1]])
    return room


def _can_be_made(filter: Filter, shift: Reals, offsets: Reals) -> bool:
    centred = filter.require_dimensions().vector + shift
    return all(filter.with_vector(sizes).is_manufacturable for sizes in (centred, centred + offsets))


def _best_move(model: Trials, deviations: Reals, directions: Reals, room: Reals) -> tuple[Reals, bool]:
    """The move that maximises a smoothed yield, and whether it went so far that another round may gain."""
    model = _where_it_fails(model, deviations)
    levers = abs(model.errors.of_entries(directions) @ model.fold).argmax(1)
    moves = directions * model.surrogates[0].steps[levers, None]
    low, high = room[:, directions.argmax(1)] / moves.max(1)
    mixes = _evenly_felt(model, model.errors.of_entries(moves))
    patterns = model.errors.of_entries(mixes @ moves)
    widths = _SOFTNESS * np.maximum(model.estimated_margins(deviations).std(0), 0.01)

    def loss(x: Reals) -> float:
        """Minus the logarithm of the yield, which still has a slope where no unit passes."""
        margins = model.estimated_margins(deviations + x @ patterns)
        return float(np.log(len(margins)) - logsumexp(log_expit(margins / widths).sum(1)))

    # In its logarithm, so that a yield near 100 % is pursued as keenly as one near 50 %.
    start = np.zeros(len(moves))
    best = minimize(
        lambda x: np.log(loss(x) + _ENOUGH),
        start,
        method="SLSQP",
        constraints=LinearConstraint(mixes.T, low.clip(-_TRUST, 0), high.clip(0, _TRUST)),
        options={"eps": 1e-4, "ftol": 2e-3, "maxiter": 30},
    )
    gain = np.log(loss(start) + _ENOUGH) - best.fun
    steps = best.x @ mixes if gain > 0 else start
    return steps @ moves, bool(abs(steps).max() > _TRUST / 4 and gain > 0.05)


def _evenly_felt(model: Trials, patterns: Reals) -> Reals:
    """Mixes [mix, pattern] that each change the passband's match about as much.

    The best design lies along a narrow valley, in which wider couplings are made up for by shorter cavities.
    """
    s = model.estimate(model.errors.bias + 0.01 * np.vstack([0 * patterns[0], patterns]))
    ratios = (s[..., 0, 0] / s[..., 1, 0])[:, 0, within(model.spec.passband, model.frequencies)]
    slopes = np.ascontiguousarray(ratios[1:] - ratios[0]).view(float)
    sizes, mixes = np.linalg.eigh(slopes @ slopes.T)
    return mixes.T / np.sqrt(sizes / sizes.max() + _TRUST**-2)[:, None] / 2


def _where_it_fails(model: Trials, deviations: Reals) -> Trials:
    """At every other frequency of the passband, and those of each stopband that come near its worst.

    Limits with a window keep all of theirs.
    """
    f, spec = model.frequencies, model.spec
    leaks = abs(model.estimate(deviations[:50])[..., 1, 0]).max((0, 1))
    passband = np.flatnonzero(within(spec.passband, f))
    chosen = [*passband[::2], passband[-1], *np.flatnonzero(model.in_windows)]
    for limit in (x for x in spec.limits if x.quantity == "rejection"):
        own = leaks * limit.weights(f) * within(limit.band, f)
        chosen += np.flatnonzero(own > own.max() / 10 ** (_CLEAR_DB / 20)).tolist()
    return model.at_points(np.unique(chosen))
