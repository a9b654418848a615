from dataclasses import replace

import numpy as np
import pytest

from design.common.units import MM, UM
from design.filter.walls import Walls
from tests.parts import FIVE_POLE, diagnose_listed, errors_of, machined, measured, reference_design
from tests.support import reference_response


@pytest.mark.parametrize(
    ("errors", "conductivity", "expected"),
    [
        ({"opening": -20 * UM}, 16e6, ["The openings are all undersize, by"]),
        ({"cavity_lengths[2]": 25 * UM}, 16e6, ["Cavity length 2 is long by"]),
        (
            {"length": 12 * UM, "iris_widths[5]": -30 * UM},
            8e6,
            ["cavities are all long", "Iris width 5 is under", "rough"],
        ),
        ({}, 2e6, ["no pattern", "far above the metal's"]),
    ],
)
def test_names_the_planted_cause_and_no_other(errors, conductivity, expected):
    unit = replace(machined(sigma=2 * UM, common=errors), walls=Walls(conductivity))
    causes = diagnose_listed(FIVE_POLE, measured(unit)).causes
    assert len(causes) == len(expected)
    assert all(words in cause for words, cause in zip(expected, causes, strict=True))


def test_an_unsymmetric_design_shows_a_unit_connected_backwards():
    found = diagnose_listed(
        reference_design("wr10-offset-iris"), reference_response("wr10-offset-iris").flipped()
    )
    assert "connected backwards" in found.causes[0]
    assert max(abs(each.deviation) for each in found.deviations) < 0.1 * UM


def test_so_does_one_whose_mirror_image_is_within_reach():
    drawing = FIVE_POLE.with_vector(FIVE_POLE.dimensions.vector + 30 * UM * np.isin(range(11), [0, 7]))
    unit = machined(drawing, sigma=4 * UM)
    for network, backwards in ((measured(unit), False), (measured(unit).flipped(), True)):
        found = diagnose_listed(drawing, network)
        assert found.backwards is backwards
        assert abs(errors_of(found, unit)[0]).max() < 0.2 * UM


def test_so_do_unequal_feeds_on_the_drawing():
    drawing = replace(FIVE_POLE, feed_lengths=(4 * MM, 9 * MM))
    unit = replace(machined(), feed_lengths=drawing.feed_lengths)
    found = diagnose_listed(drawing, measured(unit).flipped())
    assert found.backwards
    assert found.feed_lengths == pytest.approx(drawing.feed_lengths, abs=5 * UM)


def test_so_does_an_earlier_measurement():
    unit = machined()
    earlier, again = measured(unit), measured(unit, seed=1)
    assert not diagnose_listed(FIVE_POLE, again, earlier=earlier).backwards
    found = diagnose_listed(FIVE_POLE, again.flipped(), earlier=earlier)
    assert found.backwards
    assert abs(errors_of(found, unit)[0]).max() < 0.2 * UM
