import numpy as np
import pytest

from design import InputError
from design.common.units import UM
from design.tolerance import Spread, Tolerances, draw_units
from tests.parts import FIVE_POLE, reference_design


def deviations(tolerances, count, seed=0, filter=FIVE_POLE):
    units = draw_units(filter, tolerances, count, seed)
    return np.array([unit.dimensions.vector - filter.dimensions.vector for unit in units]) / UM


def test_the_narrowest_name_wins():
    each = {
        "all": Spread(2 * UM),
        "opening": Spread.uniform(-9 * UM, 3 * UM),
        "iris_widths[2]": Spread(UM, 5 * UM),
    }
    found = deviations(Tolerances(each), 2000)
    assert found.mean(0) == pytest.approx([-3, 5, -3, -3, -3, -3, 0, 0, 0, 0, 0], abs=0.25)
    assert found.std(0) == pytest.approx([12**0.5, 1, *[12**0.5] * 4, *[2] * 5], rel=0.05)
    assert -9 <= found[:, 0].min() < -8.9


def test_a_build_shares_its_common_errors():
    tolerances = Tolerances(common={"opening": Spread(5 * UM)})
    first, second = (deviations(tolerances, 3, seed) for seed in (1, 2))
    assert np.ptp(first[:, :6]) < 1e-6 < abs(first[0, 0] - second[0, 0])
    assert not first[:, 6:].any()


@pytest.mark.parametrize("filter", [FIVE_POLE, reference_design("wr10-iris-5")])
def test_plating_grows_every_wall_and_keeps_the_pitch(filter):
    [unit] = draw_units(filter, Tolerances(common={"plating": Spread(bias=2 * UM)}), 1)
    iris, cavity = unit.stack().layers[:2]
    sizes = (iris.length, iris.openings[0].width, cavity.length, cavity.openings[0].width, unit.cutter.radius)
    assert np.array(sizes) / UM == pytest.approx([104, 1069.7, 1431, 2536, 248])


def test_etching_shortens_the_inserts_and_leaves_the_foil():
    tolerances = Tolerances(common={"etching": Spread(bias=3 * UM)})
    [found] = deviations(tolerances, 1, filter=reference_design("e-insert-3"))
    assert found == pytest.approx([-6] * 4 + [6] * 3 + [0] * 4, abs=1e-6)


@pytest.mark.parametrize(
    ("tolerances", "message"),
    [
        (Tolerances({"openings_": Spread(UM)}), "Did you mean 'opening'"),
        (Tolerances({"metal": Spread(UM)}), "has no 'metal'"),
        (Tolerances({"plating": Spread(UM)}), "as a common error"),
        (Tolerances.normal(8e-3), "Check their unit"),
    ],
)
def test_errors_that_cannot_apply_are_refused(tolerances, message):
    with pytest.raises(InputError, match=message):
        draw_units(FIVE_POLE, tolerances, 1)


def test_a_misspelt_shape_is_not_taken_for_normal():
    with pytest.raises(InputError, match="Did you mean 'uniform'"):
        Spread(UM, shape="Uniform")
