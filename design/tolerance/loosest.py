"""How far the tolerances can be loosened, or must be tightened, for a wanted yield."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.optimize import brentq

from design.errors import InputError
from design.tolerance.errors import Errors
from design.tolerance.model import Tolerances
from design.tolerance.trials import Trials

_MAX_FACTOR = 1000
# The search sees about this many failing trials, which fixes the factor to a few per cent.
_FAILURES = 100


def loosest_factor(
    model: Trials, tolerances: Tolerances, target: float, seed: int
) -> tuple[float, Trials] | None:
    """The factor on every spread at which the yield is `target`, and a model of the errors so scaled.

    None if the design fails with its biases alone, or passes until its dimensions vanish.
    """
    filter, errors = model.errors.filter, model.errors
    [nominal] = model.estimated_margins(errors.bias[None])
    if not errors.sources or nominal.min() <= 0:
        return None
    scores = errors.draw(np.random.default_rng([seed, 2]), max(2000, round(_FAILURES / (1 - target))))

    @cache
    def spare(factor: float) -> float:
        """The share of its nominal margin that the last passing unit keeps: nearly linear in the factor."""
        if not factor:
            return 1.0
        margins = model.within_limits().estimated_margins(errors.deviations(factor * scores))
        return float(np.quantile((margins / nominal).min(1), 1 - target))

    low, high = 0.0, 1.0
    while (left := spare(high)) > 0:
        low, high = high, high * float(np.clip(1.1 / max(1 - left, 1e-9), 1.3, 4))
        try:
            model = Trials.of(Errors.of(filter, tolerances.scaled(high)))
        except InputError:
            return None
        if high > _MAX_FACTOR:
            return None
    factor = float(f"{brentq(spare, low, high, rtol=0.01, xtol=1e-4):.3g}")
    return factor, replace(model, errors=Errors.of(filter, tolerances.scaled(factor)))
