import io
import socket

import pytest

from instruments.simulator import Fault
from tests.lab.bench.conftest import DETUNED, FILTER


@pytest.fixture
def typing(monkeypatch):
    return lambda text: monkeypatch.setattr("sys.stdin", io.StringIO(text))


def test_a_guided_calibration_asks_for_each_standard(wglab, lab, typing):
    typing("\n" * 4)
    outcome = wglab("calibrate")
    assert outcome.status == 0
    assert "Connect the 1 mm shim between the ports, then press Enter." in outcome.err
    assert "Calibration 1 (WR-10, simulated analyser): PASS" in outcome.out
    assert "cal set" in wglab("upload").out


@pytest.mark.slow
def test_a_failed_calibration_is_the_benchs_failure_and_is_then_refused(wglab, lab):
    lab.simulator.control.inject(Fault.LOOSE_FLANGE, after=3)
    outcome = wglab("calibrate", "--yes", "--json")
    assert (outcome.status, outcome.json["verdict"]) == (3, "fail")
    assert wglab("measure", "A1", "--yes").status == 2
    allowed = wglab(
        "measure", "A1", "--yes", "--allow", "failed", "--allow", "suspect", "--no-confirm", "--json"
    )
    assert allowed.json[0]["overrides"][0].startswith("failed")


def test_a_scanned_tray_goes_on_past_a_slip(wglab, lab, typing):
    lab.calibrate()
    typing("a1\n\nA9\nA2\nA3\n\n\n")
    outcome = wglab("measure")
    assert outcome.status == 2
    assert "'A9'" in outcome.err
    assert "'A3' was not expected here" in outcome.err
    assert [line.split(" (")[0] for line in outcome.out.splitlines() if "(measurement" in line] == [
        "A1: PASS",
        "A2: PASS",
    ]


@pytest.mark.slow
def test_a_build_resumes_with_the_units_that_are_left(wglab, lab):
    lab.calibrate()
    lab.simulator.control.inject(Fault.QUEUED_ERROR, after=2)
    first, second = (wglab("measure", "--build", "A", "--yes", "--json") for _ in range(2))
    assert (first.status, [each["serial"] for each in first.json]) == (3, ["A1"])
    assert (second.status, [each["serial"] for each in second.json]) == (0, ["A2", "A3"])


def test_a_failing_unit_exits_1_and_can_be_corrected_again(wglab, lab):
    lab.calibrate()
    lab.simulator.control.connect(DETUNED)
    assert wglab("measure", "A1", "--as-connected").status == 1
    lab.calibrate()
    again = wglab("recorrect", "--instead-of", 1, "--calibration", 2, "--reason", "newer", "--json")
    assert (again.status, again.json[0]["calibration"], again.json[0]["verdict"]) == (0, 2, "fail")
    assert "A1: FAIL" in wglab("recorrect", "a1", "--calibration", 1, "--reason", "older").out
    lab.store.calibrations.void(1, "dropped the shim")
    assert lab.store.units.record("A1").verdict == "not measured"
    assert "A1: FAIL" in wglab("recorrect", "--instead-of", 1, "--calibration", 2, "--reason", "void").out


def test_a_device_put_on_the_simulator_is_what_is_measured_and_reseated(wglab, lab):
    lab.calibrate()
    lab.simulator.control.connect(FILTER)
    lab.simulator.control.inject(Fault.LOOSE_FLANGE)
    outcome = wglab("measure", "A1", "--yes")
    assert outcome.status == 0
    assert "'wr10-iris-5' on its ports" in outcome.err
    assert "Port 2 loses" in outcome.err
    lab.simulator.control.connect(DETUNED)
    assert wglab("measure", "A1", "--yes").status == 1


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("measure A1 --yes", "no calibration yet"),
        ("measure A1 a1 --yes", "given twice"),
        ("measure A1 B7 --yes", "'B7'"),
        ("measure A1 A2 --as-connected", "one serial number"),
        ("measure A1 --allow stael", "Did you mean 'stale'"),
        ("calibrate --yes --temperature nan", "temperature"),
        ("calibrate --yes --bench absent.toml", "absent.toml"),
        ("recorrect --calibration 5 --reason why", "no calibration 5"),
    ],
)
def test_bad_input_gets_one_message(wglab, lab, command, words):
    outcome = wglab(*command.split())
    assert (outcome.status, len(outcome.err.splitlines())) == (2, 1)
    assert words in outcome.err


def test_an_analyser_that_does_not_answer_exits_3_and_stores_nothing(wglab, lab, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"TCPIP0::127.0.0.1::{closed.getsockname()[1]}::SOCKET"
        (tmp_path / "bench.toml").write_text(
            lab.bench.text.replace(lab.bench.address, address), encoding="utf-8"
        )
        outcome = wglab("calibrate", "--yes")
    assert (outcome.status, len(outcome.err.splitlines())) == (3, 1)
    assert lab.store.calibrations.latest() is None
