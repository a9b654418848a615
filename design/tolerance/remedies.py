"""What would give a design a yield that it lacks: tighter errors, or an easier limit."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from design.common import Progress, Reals
from design.common.words import uncapitalised
from design.errors import InputError
from design.filter import Filter, Limit
from design.filter.spec import with_limits
from design.tolerance.errors import Errors
from design.tolerance.model import Tolerances
from design.tolerance.monte_carlo import predict_yield
from design.tolerance.trials import Trials

_TRIALS = 4000
# A remedy aims to fail this share of what the target allows, so that a fresh run bears it out.
_CAUTION = 0.85


def remedies(
    filter: Filter, tolerances: Tolerances, target: float, seed: int, progress: Progress
) -> Iterator[str]:
    """Each is stated with the yield that a fresh run gave."""
    aim = min(1 - _CAUTION * (1 - target), 0.999)
    if loosest := predict_yield(filter, tolerances, 250, seed, target=aim, progress=progress).loosest:
        yield (
            f"Errors {loosest.factor:.2g} times as large ({loosest.tolerances}) would give "
            f"{loosest.fraction:.0%}."
        )
    spec, model = filter.require_spec(), Trials.of(Errors.of(filter, tolerances)).within_limits()
    scores = model.errors.draw(np.random.default_rng([seed, 4]), _TRIALS)
    margins = model.estimated_margins(model.errors.deviations(scores))
    for relief in _reliefs(margins, aim):
        eased = {limit: _eased(limit, db) for limit, db in zip(spec.limits, relief, strict=True) if db > 0}
        try:
            easier = replace(filter, spec=with_limits(spec, eased.values()))
        except InputError:  # No limit is as loose as that.
            continue
        if eased:
            fraction = predict_yield(easier, tolerances, _TRIALS, seed + 1, progress=progress).fraction
            changes = (f"{uncapitalised(was.label)}, to {_stated(now)}" for was, now in eased.items())
            yield f"Relaxing {' and '.join(changes)} would give {fraction:.0%}."


def _reliefs(margins: Reals, aim: float) -> list[Reals]:
    """Decibels by limit: for each one that would do alone, or else for all that often fail together."""

    def needed(shares: Reals) -> Reals:
        with np.errstate(divide="ignore", invalid="ignore"):
            wanted = np.where(margins < 0, -margins / shares, 0).max(1)
            return shares * np.quantile(wanted, aim, method="higher")

    alone = [relief for row in np.eye(margins.shape[1]) if np.isfinite(relief := needed(row)).all()]
    often = (margins < 0).mean(0) > (1 - aim) / (2 * margins.shape[1])
    together = needed((margins.std(0) + 1e-9) * often)
    return alone or [together] * bool(np.isfinite(together).all())


def _eased(limit: Limit, relief_db: float) -> Limit:
    """To a round figure."""
    relief, unit = relief_db * limit.like_a_decibel, limit.unit
    grain = 0.1 if limit.is_minimum and limit.in_decibels else unit.size / 10**unit.decimals
    if limit.mask or limit.is_two_sided:
        return limit.eased(grain * math.ceil(relief / grain))
    low, high = np.divide(limit.eased(relief).bounds, grain)
    return replace(limit, bounds=(float(np.floor(low) * grain), float(np.ceil(high) * grain)))


def _stated(limit: Limit) -> str:
    return f"{limit.mask[0]:g} and {limit.mask[1]:g} dB" if limit.mask else limit.stated
