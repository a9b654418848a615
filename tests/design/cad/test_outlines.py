import math

import pytest

from design.cad.outlines import area, rim, section
from design.common.units import MM
from design.errors import InputError
from design.filter.geometry import Opening
from tests.design.shapes import A, B, layer, stack

LEADS = (1 * MM, 2 * MM)
FILLET = 1 - math.pi / 4


def areas(stack, normal="y", position=0.0):
    return sorted(area(outline) / MM**2 for outline in section(stack, normal, position * MM, LEADS))


def test_a_cutter_rounds_the_corners_that_face_the_ports_too():
    iris = stack(layer(0.1, (1, B)), cutter=("y", 0.25))
    assert areas(iris) == pytest.approx([3 * A + 0.1 - 4 * FILLET * 0.25**2])


def test_a_section_along_the_cutter_has_square_corners():
    assert areas(stack(layer(0.1, (1, B)), cutter=("x", 0.25))) == pytest.approx([3 * A + 0.1])


def test_at_a_low_step_the_arc_touches_the_wall_and_ends_on_the_edge():
    (outline,) = section(stack(layer(1, (A - 0.2, B)), cutter=("y", 0.5)), "y", 0, LEADS)
    arc = next(edge for edge in outline if edge.radius)
    assert (arc.start / MM, arc.end / MM) == pytest.approx((complex(-0.3, -A / 2), complex(0, 0.1 - A / 2)))
    assert arc.sweep == pytest.approx(math.asin(0.3 / 0.5))


def test_a_post_is_an_island():
    post = stack(layer(0.3, (1, B, -0.77), (1, B, 0.77)))
    assert areas(post) == pytest.approx([-0.3 * 0.54, 3.3 * A])


def test_regions_that_touch_at_a_corner_stay_apart():
    crossed = stack(layer(1, (1, 0.5, -0.5), (2, 0.2, 0, 0.5)), layer(1, (1, B, 0.5)))
    assert areas(crossed) == pytest.approx([A + 1, 2 * A + 1])


def test_a_section_through_a_round_end_is_the_chord():
    slot = stack(layer(1, (2, 1, 0, 0, 0.5)))
    assert areas(slot, "x", 0.8) == pytest.approx([3 * B + 0.8])


def test_a_slot_with_round_ends():
    outline = rim(Opening(2 * MM, MM, 0, 0, 0.5 * MM))
    assert len(outline) == 6
    assert area(outline) / MM**2 == pytest.approx(1 + math.pi / 4)


def test_a_pocket_that_the_cutter_cannot_enter_is_refused():
    groove = stack(layer(0.2, (A + 1, B)), cutter=("x", 0.25))
    with pytest.raises(InputError, match=r"pocket of 0\.2 mm .* too small for the cutter"):
        areas(groove, "x", A / 2 + 0.1)
