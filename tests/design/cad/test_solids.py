import math

import pytest
from hypothesis import given, settings, strategies as st

from design.common.units import MM
from tests.design.shapes import A, B, layer, stack

solids = pytest.importorskip("design.cad.solids", exc_type=ImportError)
FILLET = 1 - math.pi / 4


def volume(stack):
    (solid,) = solids.air(stack, (MM, MM)).solids
    return solid.mass


sizes = st.integers(60, 300).map(lambda hundredths: hundredths / 100)
offsets = st.integers(-20, 20).map(lambda hundredths: hundredths / 100)
openings = st.tuples(sizes, sizes, offsets, offsets, st.sampled_from([0, 0.1, 0.3]))


@settings(max_examples=10)
@given(st.lists(st.tuples(sizes, openings), min_size=1, max_size=4))
def test_the_air_is_one_solid_with_the_layers_volume(layers):
    expected = 2 * A * B + sum(length * (w * h - 4 * FILLET * r**2) for length, (w, h, _, _, r) in layers)
    assert volume(stack(*(layer(*sizes) for sizes in layers))) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(("axis", "length_of_fillets"), [("y", 4 * B), ("x", 4 * (A - 1))])
def test_the_cutter_leaves_fillets_only_against_the_iris(axis, length_of_fillets):
    expected = 2 * A * B + 0.1 * B - length_of_fillets * FILLET * 0.25**2
    assert volume(stack(layer(0.1, (1, B)), cutter=(axis, 0.25))) == pytest.approx(expected, rel=1e-7)


def test_a_cutter_and_a_corner_radius_both_take_their_share():
    window = stack(layer(0.5, (1, 0.6, 0, 0, 0.2)), cutter=("y", 0.25))
    expected = 2 * A * B + 0.5 * (0.6 - 4 * FILLET * 0.2**2) - 4 * B * FILLET * 0.25**2
    assert volume(window) == pytest.approx(expected, rel=1e-7)
