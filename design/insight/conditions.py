"""How a design should move from one condition to another: with temperature, and on being plated."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

from design.assessment.metrics import metrics
from design.common import Reals
from design.errors import InputError
from design.filter import Filter, Spec, Walls
from design.filter.conditions import Condition
from design.filter.shop import Shop
from design.filter.temperature import DRAWN_AT_C, thermal
from design.simulation.response import full_wave
from design.simulation.thermal import at_temperature
from design.simulation.validity import outside_range
from design.tolerance import Tolerances, draw_units

# The figures that are predicted, in this order.
FOLLOWED = ("centre_hz", "bandwidth_3db_hz", "mean_insertion_loss_db")
# A parabola through these gives any other temperature, so that every unit of a design shares three solutions.
_SOLVED_AT_C = (-60.0, DRAWN_AT_C, 120.0)
_POINTS = 301


def drift(filter: Filter, usual: Reals, celsius: float) -> Reals:
    """From 20 C, where the figures are `usual`. All NaN if the metal is not known.

    A design that cannot be solved still has its frequencies, by the scaling law, but not its loss.
    """
    if not (filter.walls.material and filter.walls.conductivity):
        return np.full(len(FOLLOWED), np.nan)
    if np.isfinite(solved := _over_temperature(filter)).all():
        parabolas = np.polyfit(np.subtract(_SOLVED_AT_C, DRAWN_AT_C), solved - solved[1], 2)
        return np.polyval(parabolas, celsius - DRAWN_AT_C)
    return usual * (1 / thermal(filter.walls, celsius).scale - 1) * [1, 1, np.nan]


def stage_shift(filter: Filter, start: Condition, end: Condition) -> Reals:
    """Only plating should move a unit. NaN where the design does not say how it is plated."""
    return _on_plating(filter) if end.progress and not start.progress else np.zeros(len(FOLLOWED))


@lru_cache(maxsize=64)
def _over_temperature(filter: Filter) -> Reals:
    """[temperature, figure]."""
    return np.array([_figures(filter.intended(), celsius) for celsius in _SOLVED_AT_C])


@lru_cache(maxsize=64)
def _on_plating(filter: Filter) -> Reals:
    shop, walls, knows_loss = filter.shop, filter.walls, False
    if shop.plating and filter.dimensions is not None:
        with suppress(InputError):
            bare, plated = (
                draw_units(filter, Tolerances(shop=Shop(overcut=shop.overcut, plating=depth)), 1)[0]
                for depth in (0.0, shop.plating)
            )
            with suppress(InputError):  # Bare invar is not modelled.
                if walls.material and walls.plating:
                    own = replace(Walls.of(walls.material.name, walls.roughness), seam=walls.seam)
                    bare, knows_loss = replace(bare, walls=own), True
            return (_figures(plated) - _figures(bare)) * [1, 1, 1 if knows_loss else np.nan]
    return np.full(len(FOLLOWED), np.nan)


def _figures(filter: Filter, celsius: float | None = None) -> Reals:
    spec = filter.require_spec()
    low = max(spec.centre - 1.5 * spec.bandwidth, 1.02 * filter.guide.cutoff)
    f = np.linspace(low, spec.centre + 1.5 * spec.bandwidth, _POINTS)
    model = full_wave if celsius is None else at_temperature(full_wave, thermal(filter.walls, celsius))
    with suppress(InputError):
        if filter.dimensions is not None and not outside_range(filter.stack(), f):
            found = metrics(Spec(spec.passband), f, model([filter], f, "normal")[0])
            return np.array([found[key] for key in FOLLOWED])
    return np.full(len(FOLLOWED), np.nan)
