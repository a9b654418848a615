from dataclasses import replace

import numpy as np
import pytest

import lab as workflows
from design.common.units import MM
from design.errors import BenchError, InputError, WglabWarning
from instruments.calibration import Fixture
from instruments.simulator import Fault, Rig, Shim, Simulator, Thru
from lab.bench.stored import load_calibration
from tests.instruments.calibration.synthetic import WR10, iris
from tests.support import lopsided_network

STANDARDS = ["thru", "reflect", "shim", "reconnected thru"]


@pytest.mark.filterwarnings("ignore::design.errors.WglabWarning")
@pytest.mark.parametrize("rig", [Rig.noiseless(3)])
@pytest.mark.parametrize("shim_mm", [1.078, 3.234])
def test_a_lopsided_device_comes_back_through_driver_trl_and_store(lab, shim_mm):
    lab.bench = lab.bench_for(band=(75, 110), shim_mm=shim_mm)
    device = lopsided_network(lab.bench.sweep.frequencies)
    lab.calibrate({"thru": Thru(), "shim": Shim(WR10, shim_mm * MM, 2e7)})
    stored = lab.store.measurements.response(lab.measure(device).id).network
    assert abs(stored.s - device.s).max() < 1e-6


def test_an_unattended_calibration_is_stored_with_its_standards_and_findings(lab):
    record = workflows.calibrate(lab.store, lab.bench, temperature_c=21.5)
    assert (record.verdict, record.band, record.simulated, record.temperature_c) == (
        "pass",
        "WR-10",
        True,
        21.5,
    )
    assert set(lab.store.calibrations.standards(record.id)) == {
        *STANDARDS,
        "forward switch term",
        "reverse switch term",
    }
    assert np.allclose(record.details["shim_phase_deg"], record.details["expected_phase_deg"], atol=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "fault", [Fault.DROPPED_LINK, Fault.CUT_OFF_BLOCK, Fault.QUEUED_ERROR, Fault.SLOW_SWEEP]
)
def test_after_a_fault_nothing_is_stored_and_no_standard_is_repeated(lab, fault):
    with pytest.raises(BenchError, match=r"The shim was not measured.*again resumes"):
        lab.calibrate(faults={2: fault})
    assert lab.store.calibrations.latest() is None
    with pytest.warns(WglabWarning, match="already made: thru, reflect"):
        assert lab.calibrate().verdict == "pass"
    assert lab.asked == ["shim", "reconnected thru"]
    lab.calibrate()
    assert lab.asked == STANDARDS


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Resuming")
@pytest.mark.parametrize(
    ("faults", "repeated"),
    [
        ({2: Fault.LOOSE_FLANGE}, ["thru", "shim", "reconnected thru"]),
        ({3: Fault.MISALIGNED_FLANGE}, ["thru", "reconnected thru"]),
        ({2: Fault.DRIFT}, STANDARDS),
    ],
)
def test_after_a_fail_only_what_is_suspect_is_repeated(lab, faults, repeated):
    assert lab.calibrate(faults=faults).verdict == "fail"
    assert lab.calibrate().verdict == "pass"
    assert lab.asked == repeated


@pytest.mark.slow
def test_an_interrupted_calibration_can_be_restarted_and_is_not_resumed_with_another_sweep(lab):
    for change in ({"restart": True}, {}):
        with pytest.raises(BenchError):
            lab.calibrate(faults={1: Fault.QUEUED_ERROR})
        lab.bench = lab.bench if change else lab.bench_for(band=(86, 110))
        lab.calibrate(**change)
        assert lab.asked == STANDARDS


def test_a_standard_measured_twice_is_a_stored_fail(lab):
    record = lab.calibrate({"shim": Thru()})
    assert record.verdict == "fail"
    assert "measured twice" in record.reasons[0]


@pytest.mark.slow
def test_switch_terms_may_be_given_and_are_missed_if_declared_absent(lab, rig):
    given = lab.calibrate(switch_terms=Rig.noiseless(rig.seed).measure_switch_terms(lab.bench.sweep))
    assert (given.verdict, given.settings["switch_terms"]) == ("pass", "given")
    assert "switch terms are missing" in lab.calibrate(switch_terms="absent").reasons[0]


def test_a_check_piece_and_a_fixture_are_stored_with_the_calibration(lab):
    f = lab.bench.sweep.frequencies
    fixture = Fixture((MM, 0.0), (None, iris(f)))
    record = lab.calibrate(check_piece=iris(f), fixture=fixture, reconnections=2)
    assert lab.asked == [*STANDARDS[:3], "check piece", "reconnected thru 1", "reconnected thru 2"]
    again = load_calibration(lab.store, record.id)
    assert (record.verdict, again.fixture, again.findings[-1].check) == ("pass", fixture, "check piece")


def test_what_cannot_work_is_refused_before_any_standard_is_asked_for(lab):
    short = lopsided_network(lab.bench.sweep.frequencies[5:])
    for options in ({"check_piece": short}, {"switch_terms": (short.s11, short.s22)}, {"reconnections": -1}):
        with pytest.raises(InputError):
            lab.calibrate(**options)
    lab.bench = replace(lab.bench, extenders=replace(lab.bench.extenders, one_path=True))
    with pytest.raises(InputError, match="TRL"):
        lab.calibrate()
    assert lab.asked == []


def test_the_simulators_control_is_never_tried_on_a_real_analyser(lab):
    request = workflows.Request("thru", "Connect the thru", Thru(), simulated=False)
    with pytest.raises(InputError, match="real analyser"):
        workflows.simulated_operator(lab.bench)(request)


def test_uploaded_terms_correct_the_analysers_own_sweep(lab):
    device = lopsided_network(lab.bench.sweep.frequencies)
    lab.calibrate()
    workflows.upload(lab.store, lab.bench)
    lab.simulator.control.connect(device)
    with lab.bench.connect() as analyser:
        assert abs(analyser.measure_corrected().s - device.s).max() < 0.01


@pytest.mark.slow
def test_a_failed_calibration_is_not_uploaded(lab):
    lab.calibrate(faults={2: Fault.LOOSE_FLANGE})
    with pytest.raises(InputError, match="failed its checks"):
        workflows.upload(lab.store, lab.bench)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The 8510C uses")
@pytest.mark.parametrize(
    "model", ["8510C", "ZVA67", "E8361A", "N5225A", "MS4647B", "M5180", "E5080B", "ZNB20"]
)
def test_the_other_families_calibrate_and_measure(lab):
    lab.bench = replace(lab.bench, extenders=replace(lab.bench.extenders, mode="test-set"))
    assert lab.calibrate().verdict == "pass"
    assert lab.measure().assessment.verdict == "pass"
    truth = lopsided_network(lab.bench.sweep.frequencies)
    measured = lab.measure(truth, allow=["suspect"])
    assert lab.store.measurements.response(measured.id).network.s == pytest.approx(truth.s, abs=0.015)


@pytest.mark.parametrize(("model", "mode"), [("N5245A", "frequency-offset"), ("ZNA67", "test-set")])
def test_the_lo_on_the_wrong_side_fails_the_calibration_and_the_right_side_is_part_of_it(lab, model, mode):
    above = replace(lab.bench.extenders, mode=mode)
    below = replace(above, lo_side="below")
    with Simulator(model, below) as simulator:
        lab.bench = replace(lab.bench, address=simulator.address, extenders=above)
        failed = lab.calibrate()
        assert failed.verdict == "fail"
        assert "conjugated" in failed.reasons[0]
        assert "lo_side" in failed.reasons[0]
        lab.bench = replace(lab.bench, extenders=below)
        assert lab.calibrate().verdict == lab.measure().assessment.verdict == "pass"
        lab.bench = replace(lab.bench, extenders=above)
        with pytest.raises(InputError, match="made with OML WR-10, LO below"):
            lab.measure()
