"""A calibration that is bad over part of the band, from the bench to the pages."""

import numpy as np
import pytest

import design
import lab as workflows
from design.assessment import assess
from design.errors import BenchError, InputError, WglabWarning
from design.fitting.observed import Observed
from instruments.files import Reading, read_network
from lab.bench import calibrating, stored
from reports.responses import response_charts
from tests.instruments.calibration.synthetic import two_port
from tests.lab.bench.conftest import DETUNED, FILTER

pytestmark = pytest.mark.filterwarnings("ignore::design.errors.WglabWarning")


def loose_thru(lab, low, high):
    f = lab.bench.sweep.frequencies
    passes = np.where((f >= low * 1e9) & (f <= high * 1e9), 0.5, 1)
    return {"thru": two_port(f, 0, passes, passes, 0)}


def verdicts(measurement):
    return {check.limit.key: check.verdict for check in measurement.assessment.checks}


def test_only_the_limit_in_the_bad_stretch_goes_unjudged_in_the_store_and_on_its_pages(lab, wglab, tmp_path):
    record = lab.calibrate(loose_thru(lab, 87, 89))
    assert (record.verdict, record.details["bad_hz"]) == ("marginal", [[87e9, 89e9]])
    measurement = lab.measure()
    assert lab.asked == ["A1"]
    assert [key for key, verdict in verdicts(measurement).items() if verdict != "pass"] == ["rejection_1_db"]
    assert measurement.assessment.checks[-1].reason == "the calibration is bad from 87 to 89 GHz"
    network, uncertainty = lab.store.measurements.response(measurement.id)
    assert network.f[np.isinf(uncertainty.magnitude[:, 1, 0])][[0, -1]].tolist() == [87e9, 89e9]
    whole, *_ = response_charts(FILTER.spec, design.simulate(FILTER, network.f), network, uncertainty)
    drawn = next(trace for trace in whole.traces if trace.name == "S21 measured")
    assert drawn.x[np.isnan(drawn.y)][[0, -1]].tolist() == [87, 89]
    assert wglab("show", "unit", "A1", "--json").json["verdict"] == "not measured"
    assert wglab("report", "-o", "site").status == 0
    page = (tmp_path / "site/calibrations/1.html").read_text(encoding="utf-8")
    assert "no limit that includes them can pass: 87 to 89 GHz" in page
    assert page.count("cannot see") == 1
    assert "Calibration bad" in (tmp_path / "site/units/A1.html").read_text(encoding="utf-8")
    saved = read_network(tmp_path / "site/units/A1.s2p", Reading(allow_gain=True))
    assert assess(FILTER.spec, saved).verdict == "not measured"


@pytest.mark.slow
def test_a_failure_at_the_good_frequencies_is_recorded_and_diagnosis_keeps_to_them(lab):
    lab.calibrate(loose_thru(lab, 103, 104))
    measurement = lab.measure(DETUNED)
    assert (lab.asked, verdicts(measurement)["insertion_loss_db"]) == (["A1", "A1", "thru"], "fail")
    with pytest.warns(WglabWarning, match="103 to 104 GHz. Those points are left out"):
        fitted = Observed.of(FILTER, lab.store.measurements.response(measurement.id).network).frequencies
    assert not ((fitted >= 103e9) & (fitted <= 104e9)).any()


@pytest.mark.slow
@pytest.mark.parametrize("own", [False, True])
def test_a_thru_that_has_gone_bad_in_a_stretch_keeps_a_failure_off_the_record(lab, own):
    lab.calibrate()
    lab.simulator.control.calibrate(lab.bench.sweep)
    connect = lab.operator({"A1": DETUNED} | loose_thru(lab, 103, 104))
    with pytest.raises(BenchError, match=r"no longer holds.*from 103 to 104 GHz"):
        workflows.measure(lab.store, lab.bench, "A1", connect, analyser_correction=own)


def as_released(lab, monkeypatch, devices):
    """Stored with the pass that medians gave it."""

    class Passing(calibrating.Calibration):
        findings = ()

    with monkeypatch.context() as patch:
        patch.setattr(calibrating, "Calibration", Passing)
        patch.setattr(stored, "details_of", lambda _: {"findings": []})
        patch.setattr(Passing, "verdict", design.Verdict.PASS)
        return lab.calibrate(devices)


@pytest.mark.slow
def test_a_calibration_that_was_stored_as_a_pass_is_judged_again(lab, monkeypatch):
    lab.calibrate()
    first = lab.measure()
    old = as_released(lab, monkeypatch, loose_thru(lab, 103, 104))
    assert old.verdict == "pass"
    for use in (lab.measure, lambda: workflows.recorrect(lab.store, [first.id], old.id, reason="to see")[0]):
        with pytest.warns(WglabWarning, match=r"stored as pass.*bad from 103 to 104 GHz"):
            assert verdicts(use())["insertion_loss_db"] == "not measured"
    as_released(lab, monkeypatch, loose_thru(lab, 85, 108))
    with pytest.raises(InputError, match="--allow failed"):
        lab.measure()
    assert set(verdicts(lab.measure(allow=["failed"])).values()) == {"not measured"}
