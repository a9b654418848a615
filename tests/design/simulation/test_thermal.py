from dataclasses import replace

import numpy as np
import pytest

import design
from design import Filter, Guide, Layer, Opening, Spec, Stopband, Walls
from design.common.units import MM, UM
from design.filter.file import dumps, loads
from design.filter.temperature import thermal
from design.insight import loss_range
from design.insight.built import loss_cautions
from design.simulation.response import full_wave
from design.simulation.thermal import at_temperature
from design.tolerance import Tolerances, predict_yield
from design.topologies import Iris
from tests.parts import W_BAND, W_SWEEP

SILVERED = Walls.of("aluminium-6061", plating="silver")
NARROW = Filter(
    "narrow",
    Iris(iris_thickness_mm=0.3),
    design.standard_guide("WR-28"),
    SILVERED,
    spec=Spec((34e9, 34.15e9), 18, stopbands=(Stopband((33e9, 33.75e9), 25), Stopband((34.4e9, 35e9), 25))),
    shop=design.Shop(resolution=0.1 * UM),
)


def heated(filter, celsius):
    """Every length grown as 6061 does, and the resistivity as silver's does."""
    stack, s = filter.stack(), 1 + 23.6e-6 * (celsius - 20)
    layers = [Layer(s * n, tuple(Opening(*np.multiply(s, o)) for o in air)) for n, air in stack.layers]
    others = {
        "walls": Walls(61.73e6 / (1 + 0.0038 * (celsius - 20))),
        "cutter": stack.cutter and stack.cutter._replace(radius=s * stack.cutter.radius),
        "feed_lengths": np.multiply(s, stack.feed_lengths),
    }
    return Filter.from_layers("heated", Guide(s * stack.guide.a, s * stack.guide.b), layers, **others)


def over(filter, temperature_c):
    return replace(filter, spec=replace(filter.spec, temperature_c=temperature_c))


@pytest.mark.parametrize("celsius", [-55, 125])
def test_the_base_metal_expands_and_the_plating_conducts(celsius):
    filter = replace(W_BAND, walls=SILVERED)
    [ours] = at_temperature(full_wave, thermal(filter.walls, celsius))([filter], W_SWEEP, "fine")
    assert abs(ours - design.simulate(heated(filter, celsius), W_SWEEP, accuracy="fine").s).max() < 1e-4
    assert abs(ours - design.simulate(filter, W_SWEEP).s).max() > 0.1


@pytest.mark.slow
def test_a_design_for_a_range_holds_at_both_ends_and_a_plain_one_does_not():
    plain, ranged = design.optimise(NARROW), design.optimise(over(NARROW, (-40, 100)))
    f = NARROW.spec.grid(201, 41)

    def margins(filter):
        ends = (design.assess(NARROW.spec, design.simulate(heated(filter, t), f)) for t in (-40, 100))
        return np.min([[check.margin_db for check in end.checks] for end in ends], axis=0)

    assert ranged.met
    assert margins(plain.filter).min() < 0 < margins(ranged.filter).min()
    assert [check.margin_db for check in ranged.assessment.checks] == pytest.approx(
        margins(ranged.filter), abs=0.1
    )
    assert [check.reason for check in ranged.assessment.checks[1:]] == [
        "it is worst at 100 C",
        "it is worst at -40 C",
    ]
    exact = Tolerances.normal(0)
    assert [predict_yield(over(each.filter, (-40, 100)), exact, 1).fraction for each in (plain, ranged)] == [
        0,
        1,
    ]


def test_the_file_keeps_the_range_and_both_metals():
    filter = replace(over(W_BAND, (-40, 85)), walls=Walls.of("invar", plating="gold"))
    again = loads(dumps(filter))
    assert (again.spec, again.walls, str(again.walls)) == (filter.spec, filter.walls, "gold on invar")


def test_a_thin_plating_draws_a_warning():
    filter = replace(W_BAND, walls=SILVERED, shop=design.Shop(plating=0.0003 * MM))
    assert "0.3 um of silver is under 3 skin depths" in [*loss_cautions(filter, loss_range(filter))][-1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('material = "brass"', "conductivity_s_per_m = 1.6e7", "needs the metal"),
        ('material = "brass"', 'material = "invar"', "Plate it"),
        ("[-40, 85]", "[85, -40]", "lowest and the highest"),
        ("[-40, 85]", "[233, 358]", "degrees Celsius"),
    ],
)
def test_a_range_that_cannot_be_used_is_refused(old, new, message):
    with pytest.raises(design.InputError, match=message):
        loads(dumps(over(W_BAND, (-40, 85))).replace(old, new))
