from dataclasses import replace

import numpy as np
import pytest

from benchmarks import calibration as study
from design.assessment import Verdict, assess
from design.common.arrays import to_network
from design.common.units import MM, UM
from design.filter.geometry import Layer, Opening, Stack
from design.filter.spec import Spec, Stopband
from design.filter.walls import Walls
from design.solvers import solve
from instruments.calibration import Calibration, Fixture, Kit, KitTolerances
from instruments.simulator import Fault
from tests.instruments.calibration.synthetic import QUARTER, WR10, F, Synthetic, iris, two_port
from tests.support import lopsided_network

PERFECT = KitTolerances(0, 0, 0, 0, 0)
DEVICE = lopsided_network(F)


def with_only(kit=QUARTER, **tolerances):
    return replace(kit, tolerances=replace(PERFECT, **tolerances))


def assert_predicted(calibration, raw, cause, source):
    """A disturbance of one standard deviation must leave the error that the budget gives for it."""
    budget = calibration.budget(raw)
    error, predicted = budget.s - DEVICE.s, budget.systematic[cause][source]
    assert abs(error).max() > 1e-4
    assert abs(error - predicted).max() < 0.02 * abs(error).max()


def test_a_shim_that_is_too_wide_leaves_the_error_that_mode_matching_gives():
    bench = Synthetic(with_only(aperture=1.96 * UM), gamma=1j * WR10.beta(F))
    wide = Stack(WR10, (Layer(QUARTER.shims[0], (Opening(WR10.a + UM, WR10.b),)),), Walls())
    shim = to_network(F, solve([wide], F, "fine", "auto")[0])
    assert_predicted(bench.calibration(shims=(bench.raw(shim),)), bench.raw(DEVICE), "shim and guide", 1)


def test_a_long_shim_moves_the_planes_of_a_thru_that_is_not_flush():
    bench = Synthetic(with_only(Kit(WR10, (6 * MM,), thru=5 * MM), length=1.96 * 0.1 * UM))
    calibration = bench.calibration(shims=(bench.raw(bench.line(6 * MM + 0.1 * UM)),))
    assert_predicted(calibration, bench.raw(DEVICE), "shim and guide", 3)


@pytest.mark.parametrize(("standard", "source"), [("device", 0), ("thru", 4), ("reflect", 8), ("shim", 12)])
def test_a_flange_on_any_connection_leaves_the_predicted_error(standard, source):
    bench = Synthetic(with_only(replace(QUARTER, reflect_offset=0.4 * MM), flange=1.96e-3))
    parts = {
        "device": DEVICE,
        "thru": bench.line(0),
        "reflect": bench.reflect(offset=0.4 * MM),
        "shim": bench.line(QUARTER.shims[0]),
    }
    parts[standard] = two_port(F, 1e-3j, 1, 1, 1e-3j) ** parts[standard]
    raw, thru, reflect, shim = map(bench.raw, parts.values())
    assert_predicted(bench.calibration(thru=thru, reflect=reflect, shims=(shim,)), raw, "flanges", source)


@pytest.mark.parametrize("fixture", [Fixture(), Fixture((MM, 0.0), (iris(F), lopsided_network(F, 4)))])
def test_the_noise_is_that_which_repeats_show(fixture):
    bench, ratios = Synthetic(with_only(), noise=1e-3), []
    for _ in range(4):
        raw = bench.raw(DEVICE)
        budget = Calibration(bench.kit, bench.standards(), fixture).budget(raw)
        quiet = Synthetic()
        truth = Calibration(bench.kit, quiet.standards(), fixture).correct(quiet.raw(DEVICE))
        ratios.append(abs(budget.s - truth.s) / budget.noise)
    assert np.sqrt(np.mean(np.square(ratios), axis=(0, 1))) == pytest.approx(1, abs=0.12)


def test_trace_noise_is_found_though_the_floor_is_low():
    bench = Synthetic(with_only())

    def jittery(raw):
        return to_network(F, raw.s * (1 + 1e-3 * bench.rng.normal(size=(*raw.s.shape, 2)) @ [1, 1j]))

    clean = bench.standards()
    calibration = bench.calibration(thru=jittery(clean.thru), shims=(jittery(clean.shims[0]),))
    budget = calibration.budget(jittery(bench.raw(DEVICE)))
    assert np.sqrt(np.mean((abs(budget.s - DEVICE.s) / budget.noise)[:, 1, 0] ** 2)) == pytest.approx(
        1, abs=0.25
    )


def test_drift_grows_with_age():
    bench = Synthetic(with_only(drift_db_per_hour=0.02, drift_deg_per_hour=1))
    budget = bench.calibration().budget(bench.raw(DEVICE), hours=3)
    assert 8.686 * budget.magnitude[:, 1, 0] / 0.7 == pytest.approx(0.06, rel=1e-2)
    assert np.degrees(budget.phase[:, 1, 0]) == pytest.approx(3, rel=1e-2)


def test_reconnections_override_what_the_kit_says_of_its_flanges():
    bench = Synthetic(with_only(flange=0.002))
    steps = (iris(F, susceptance) for susceptance in bench.rng.normal(0, 0.02, 12))
    stated, poor, good = (
        bench.calibration(reconnections=tuple(map(bench.raw, thrus)))
        .budget(bench.raw(DEVICE))
        .magnitude[:, 0, 0]
        for thrus in ((), steps, [bench.line(0)] * 12)
    )
    assert (poor > 3 * stated).all()
    assert (good < 0.6 * stated).all()


def test_noise_alone_reads_as_at_least_the_floor():
    bench, spec = Synthetic(noise=1e-4), Spec((76e9, 86e9), stopbands=(Stopband((90e9, 110e9), 55),))
    calibration, raw = bench.calibration(), bench.raw(bench.reflect())
    [check] = assess(spec, calibration.correct(raw), calibration.budget(raw).uncertainty(spec)).checks
    assert (check.verdict, check.at_least) == (Verdict.PASS, True)
    assert 57 < check.value_db < 67


@pytest.mark.parametrize("mistake", study.MISTAKES)
def test_each_planted_mistake_is_caught(mistake):
    assert not study.verdicts(study.MISTAKES[mistake], 2)[Verdict.PASS]


@pytest.mark.slow
@pytest.mark.parametrize("kit", study.KITS)
def test_the_95_percent_intervals_hold_the_truth_92_to_98_percent_of_the_time(kit):
    # Most errors are common to a whole sweep, so 200 calibrations would fix each rate only to 1.5 %.
    held = study.coverage(400, study.KITS[kit])
    assert len(held) == 18
    assert all(0.92 <= share <= 0.98 for share in held.values()), held


@pytest.mark.slow
def test_good_benches_raise_under_two_percent_of_false_alarms():
    assert study.verdicts(study.good, 200)[Verdict.PASS] > 196
    assert study.suspected(60, None) == 0
    assert study.suspected(20, Fault.LOOSE_FLANGE) == 20
