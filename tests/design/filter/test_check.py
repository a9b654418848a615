"""A filter that is made in Python has not been through a file's checks, so whatever takes it checks it."""

from dataclasses import replace

import pytest

import design
from design.fitting import diagnose
from design.insight import insight
from design.tolerance import Tolerances, centre_design, draw_units, predict_yield
from design.verification import space_map
from tests.parts import FIVE_POLE

SHOP = Tolerances.normal(1e-6)
WORK = {
    "predict_yield": lambda filter: predict_yield(filter, SHOP, 10),
    "centre_design": lambda filter: centre_design(filter, SHOP),
    "draw_units": lambda filter: draw_units(filter, SHOP, 1),
    "diagnose": lambda filter: diagnose(filter, design.simulate(FIVE_POLE)),
    "insight": lambda filter: insight(replace(filter, spec=None)),
    "space_map": space_map,
}


@pytest.mark.parametrize("work", WORK)
@pytest.mark.parametrize(
    ("filter", "message"),
    [
        (FIVE_POLE.with_dimensions({"cavity_lengths": [1.5e-3] * 3}), "Add or remove entries"),
        (FIVE_POLE.with_dimensions({"iris_widths[1]": -1e-3}), "larger than zero"),
        (replace(FIVE_POLE, walls=design.Walls(58.0)), "no metal's conductivity"),
    ],
)
def test_a_filter_that_cannot_be_made_is_refused_with_the_reason(work, filter, message):
    with pytest.raises(design.InputError, match=message):
        WORK[work](filter)
