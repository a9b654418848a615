"""The fit of every wall, on parts that a mill has cut and a calibration has blurred."""

import warnings
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

import design
from design import Walls
from design.common.arrays import to_network
from design.common.units import GHZ, MM, UM
from design.filter.file import loads
from design.filter.shape import shape_of
from design.fitting import Deviation, NoFit, diagnose, diagnose_units
from design.fitting.microscope import disagreeing
from design.tolerance import Tolerances, draw_units
from tests.parts import (
    FIVE_POLE,
    W_BAND,
    W_SWEEP,
    cut_by_hand,
    errors_of,
    gallery,
    machined,
    measured,
    milled_build,
    on_a_bench,
)

pytestmark = pytest.mark.filterwarnings("error")


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def one(seed=0, walls=None, overcut=-6 * UM, **bench):
    rng = np.random.default_rng(seed)
    part = cut_by_hand(W_BAND, overcut, 2 * UM, rng, conductivity=16e6)
    part = replace(part, walls=walls or part.walls)
    return part, on_a_bench(part, rng, **bench)


def assert_honest(found, part, overcut=-6 * UM):
    error, sigma = errors_of(found, part)
    assert (abs(error) < 3.2 * sigma).all()
    assert abs(found.overcut - overcut) < 3 * found.overcut_sigma


def assert_meets_its_targets(overcut, parts, networks):
    found = diagnose_units(W_BAND, networks)
    error, sigma = np.concatenate(list(map(errors_of, found.units, parts)), axis=1)
    plain = [W_BAND.dimensions.vector + 2 * overcut - part.dimensions.vector[:11] for part in parts]
    assert abs(found.overcut - overcut) < UM
    assert rms(error) < min(3 * UM, rms(plain))
    assert np.mean(abs(error) < 1.96 * sigma) >= 0.85
    assert rms(error) > rms(sigma) / 2
    return found


@pytest.mark.parametrize(
    ("name", "scatter", "conductivity", "cause"),
    [
        pytest.param(
            "worn", 2, 9e6, "The cutter cuts 6.0 um under size on each wall", marks=pytest.mark.slow
        ),
        ("true", 3, 12e6, "The cutter is true to size"),
    ],
)
def test_a_build_that_finite_elements_solved(name, scatter, conductivity, cause):
    found = assert_meets_its_targets(*milled_build(name))
    assert found.wall_sigma == pytest.approx(scatter * UM, rel=0.2)
    assert [unit.conductivity for unit in found.units] == pytest.approx([conductivity] * 4, rel=0.03)
    assert found.causes[0].startswith(cause)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_other_shops(seed):
    rng = np.random.default_rng([seed, 3])
    overcut, scatter = rng.uniform(-15, 10) * UM, rng.uniform(1, 3) * UM
    parts = [cut_by_hand(W_BAND, overcut, scatter, rng) for _ in range(4)]
    assert_meets_its_targets(overcut, parts, [on_a_bench(part, rng) for part in parts])


def test_one_unit_alone_and_the_part_that_it_writes():
    part, network = one()
    found = diagnose(W_BAND, network)
    assert_honest(found, part)
    assert (found.fit, found.held, found.confounded) == ("walls", (), ())
    assert (found.as_built.dimensions.counts, found.as_built.guide.name) == (
        W_BAND.dimensions.counts,
        "WR-10",
    )
    assert shape_of(loads(found.as_built_text(False)).stack()) == pytest.approx(
        shape_of(found.as_built.stack()), abs=1e-11
    )
    assert (
        abs(abs(design.simulate(found.as_built, W_SWEEP).s) - abs(design.simulate(part, W_SWEEP).s)).max()
        < 0.01
    )
    thickness = next(each for each in found.others if each.key == "thickness")
    assert thickness.deviation == pytest.approx(12 * UM, abs=3 * thickness.sigma)


@pytest.mark.parametrize("listed_only", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_wild_points_are_set_aside_and_named(listed_only):
    _, network = one(residual=0.002)
    network.s[90, 1, 0], network.s[120, 0, 0], network.s[20] = 0.1, 0.9j, 40
    # The listed fit has no terms for the calibration, and says so.
    with pytest.warns(design.WglabWarning, match="beyond the noise") if listed_only else nullcontext():
        found = diagnose(W_BAND, network, listed_only=listed_only)
    assert found.set_aside == pytest.approx(W_SWEEP[[20, 90, 120]])
    assert found.residual.misfit < 0.01
    assert "Set aside as wild: the data at 87.6 GHz, 93.2 GHz, 95.6 GHz" in found._repr_html_()


@pytest.mark.slow
def test_a_sweep_full_of_glitches_is_refused():
    _, network = one()
    network.s[::6] *= -1
    with pytest.raises(NoFit):
        diagnose(W_BAND, network)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("walls", "seam", "words"),
    [
        (Walls(12e6, seam=300), 300, "a poor seam of about"),
        (Walls(12e6, seam=1500), 1500, "at the H-plane split"),
        (Walls(0.5e6), None, "poor metal or bad plating, as it is spread"),
    ],
)
def test_a_poor_joint_is_told_from_poor_metal(walls, seam, words):
    part, network = one(1, walls)
    found = diagnose(W_BAND, network)
    assert_honest(found, part)
    assert found.seam == (seam and pytest.approx(seam, rel=0.2))
    assert words in found.causes[-1]
    assert abs(abs(design.simulate(found.as_built, W_SWEEP).s) - abs(network.s)).max() < 0.02


@pytest.mark.slow
def test_one_lossy_unit_in_a_build_points_to_its_joint():
    networks = [one(seed, Walls(14e6, seam=seam))[1] for seed, seam in enumerate((None, None, 2000))]
    assert "look to the joints" in diagnose_units(W_BAND, networks).causes[-1]


@pytest.mark.slow
def test_a_slip_is_named_and_not_taken_for_a_rough_mill():
    rng = np.random.default_rng(2)
    part = cut_by_hand(W_BAND, -6 * UM, UM, rng, 16e6)
    part = part.with_dimensions({"iris_widths[3]": part.dimensions["iris_widths"][2] - 30 * UM})
    found = diagnose(W_BAND, on_a_bench(part, rng))
    assert_honest(found, part)
    assert found.wall_sigma < 2 * UM
    assert "iris width 3 is" in found.causes[-1]


@pytest.mark.slow
def test_errors_that_no_mill_makes_and_a_bad_calibration_get_wide_bars():
    scores = []
    for seed in range(5, 11):
        network = measured(part := machined(seed=seed), seed=seed)
        network.s[:, 0, 0] += 0.02 * np.exp(-1j * network.f / 2e9)
        with warnings.catch_warnings(action="ignore", category=design.WglabWarning):
            scores += [np.divide(*errors_of(diagnose(FIVE_POLE, network), part))]
    assert np.mean(np.abs(scores) < 1.96) >= 0.85


@pytest.mark.slow
def test_magnitudes_alone():
    part, network = one(3)
    assert_honest(diagnose(W_BAND, to_network(W_SWEEP, abs(network.s) + 0j)), part)


@pytest.mark.slow
def test_the_microscope_and_free_sizes_work_with_the_walls():
    part, network = one(4)
    truth = part.dimensions.vector[:11] - W_BAND.dimensions.vector
    readings = [
        Deviation(e.key, "", "", 0, off, 0.3 * UM) for e, off in zip(W_BAND.entries[:6], truth, strict=False)
    ]
    found = diagnose(W_BAND, network, priors=readings, free=["thickness"])
    assert abs(errors_of(found, part)[0][:6]).max() < 0.4 * UM
    thickness = np.mean(part.dimensions["iris_thicknesses"]) - 0.15 * MM
    assert (found.deviations[-1].key, found.deviations[-1].deviation) == (
        "thickness",
        pytest.approx(thickness, abs=UM),
    )


@pytest.mark.slow
def test_heat_is_not_read_as_an_overcut():
    _, network = one(5)
    hot = to_network(W_SWEEP / (1 + 20.5e-6 * 65), network.s)
    cold, told, untold = (
        diagnose(W_BAND, n, temperature_c=t).overcut for n, t in ((network, 20), (hot, 85), (hot, None))
    )
    assert told == pytest.approx(cold, abs=0.02 * UM)
    assert untold > cold + 0.7 * UM


@pytest.mark.slow
def test_an_inserts_overcut_is_its_etch():
    filter, rng = gallery("w-insert-3"), np.random.default_rng(0)
    parts = draw_units(filter, Tolerances(shop=design.Shop(overcut=7 * UM, wall_sigma=1.5 * UM)), 4)
    found = diagnose_units(filter, [on_a_bench(part, rng, np.linspace(74, 80, 201) * GHZ) for part in parts])
    assert abs(found.overcut - 7 * UM) < 3 * found.overcut_sigma < 3 * UM
    assert found.causes[0].startswith("The etch undercuts each edge")


@pytest.mark.slow
def test_units_of_two_cutters_are_not_pooled():
    networks = [*milled_build("worn")[2][:2], *milled_build("true")[2][:2]]
    with pytest.warns(design.WglabWarning, match="do not share one overcut"):
        found = diagnose_units(W_BAND, networks)
    assert found.wall_sigma < 3.2 * UM
    assert found.overcut_sigma > 1.5 * UM


@pytest.mark.slow
def test_a_mistyped_reading_is_disputed_though_the_fit_bends_to_it():
    part, network = one(4)
    off = part.dimensions.vector[0] - W_BAND.dimensions.vector[0] - 50 * UM
    readings = [Deviation("iris_widths[1]", "", "", 0, off, 2 * UM)]
    with pytest.warns(design.WglabWarning, match=r"disagrees with the microscope on iris_widths\[1\]"):
        assert disagreeing(diagnose(W_BAND, network, priors=readings), readings) == readings
