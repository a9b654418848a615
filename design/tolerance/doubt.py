"""How far one build's yield may be from the prediction, when the shop itself is known only roughly."""

import math

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from design.filter import Filter
from design.tolerance.errors import Errors
from design.tolerance.model import Tolerances
from design.tolerance.trials import Trials

_UNITS = 500
_SHOPS = 4000
# In standard deviations: of the build's overcut, and of the logarithm of the walls' scatter.
_OVERCUTS, _SCATTERS = np.array([-4, -2.7, -1.7, -0.8, 0, 0.8, 1.7, 2.7, 4]), np.array([-2.5, 0, 2.5])


def next_build_interval(
    filter: Filter, tolerances: Tolerances, wall_freedom: float, overcut_freedom: float, seed: int
) -> tuple[float, float]:
    """The range that holds the true yield of 95 % of builds, to a whole per cent.

    The surrogate gives it on a grid of shops. The overcut follows Student's t, and the scatter's logarithm is
    normal with the variance 1 / 2 freedom.
    """
    model, rng = Trials.of(Errors.of(filter, tolerances)).within_limits(), np.random.default_rng([seed, 5])
    errors = model.errors
    scores, keys = errors.draw(rng, _UNITS), np.array([source.key for source in errors.sources])
    is_overcut, is_wall = keys == "common:overcut", np.char.endswith(keys, ".walls")

    def passing(overcut: float, scatter: float) -> float:
        looser = np.exp(is_wall * scatter / np.sqrt(2 * wall_freedom))
        deviations = errors.deviations(np.where(is_overcut, overcut, scores * looser))
        return float(np.mean(model.estimated_margins(deviations).min(1) >= 0))

    table = [[passing(overcut, scatter) for scatter in _SCATTERS] for overcut in _OVERCUTS]
    shops = rng.standard_t(overcut_freedom, _SHOPS).clip(-4, 4), rng.standard_normal(_SHOPS).clip(-2.5, 2.5)
    yields = RegularGridInterpolator((_OVERCUTS, _SCATTERS), table)(np.transpose(shops)).clip(0, 1)
    # The grid's own sampling error.
    yields = rng.beta(_UNITS * yields + 0.5, _UNITS * (1 - yields) + 0.5)
    low, high = 100 * np.quantile(yields, [0.025, 0.975])
    return math.floor(low) / 100, math.ceil(high) / 100
