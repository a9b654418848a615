"""Machined parts and their measurements, for the tests and benchmarks of yield and diagnosis."""

from dataclasses import replace

import numpy as np

import design
from design.common.arrays import to_network
from design.common.units import MM, UM
from design.filter.walls import Walls
from design.tolerance import Spread, Tolerances, draw_units
from tests.support import EXAMPLES, REFERENCE

FIVE_POLE_FILE = EXAMPLES / "designs" / "wr10-iris-5.toml"
FIVE_POLE = design.load(FIVE_POLE_FILE)
SWEEP = np.linspace(95e9, 115e9, 201)


def reference_design(name):
    return design.load(REFERENCE / f"{name}.toml")


def machined(filter=FIVE_POLE, seed=0, sigma=8 * UM, common=None):
    """A unit with errors on all but its thicknesses, and with a loss and feeds that the drawing lacks."""
    rng = np.random.default_rng([seed, 1])
    each = {entry.key: Spread(sigma) for entry in filter.entries if entry.kind != "thickness"}
    common = {"opening": rng.choice([-20, 20]) * UM} if common is None else common
    tolerances = Tolerances(each, {name: Spread(bias=bias) for name, bias in common.items()})
    [unit] = draw_units(filter, tolerances, 1, seed)
    return replace(unit, walls=Walls(rng.uniform(5e6, 30e6)), feed_lengths=tuple(rng.uniform(0, 25 * MM, 2)))


def measured(unit, frequencies=SWEEP, noise=1e-3, seed=0, solver="auto", accuracy="fine"):
    s = design.simulate(unit, frequencies, accuracy=accuracy, solver=solver).s
    real, imaginary = np.random.default_rng([seed, 2]).standard_normal((2, *s.shape))
    return to_network(frequencies, s + noise * (real + 1j * imaginary) / 2**0.5)


def errors_of(diagnosis, unit):
    """How far each fitted entry is from the truth, and the sigma that it claims."""
    truth = dict(zip((entry.key for entry in unit.entries), unit.dimensions.vector, strict=True))
    fitted = [each for each in diagnosis.deviations if each.key in truth]
    return np.array([(each.nominal + each.deviation - truth[each.key], each.sigma) for each in fitted]).T
