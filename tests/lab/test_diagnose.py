from pathlib import Path

import pytest

import design
from design.common.units import UM
from design.filter.file import loads
from instruments.files import write_touchstone
from tests.parts import FIVE_POLE, FIVE_POLE_FILE, machined, measured
from tests.stores import add_build, add_measurement, store  # noqa: F401
from tests.support import REFERENCE, reference_response

UNIT = machined()
TRUTH = (UNIT.dimensions.vector - FIVE_POLE.dimensions.vector) / UM


def test_writes_the_as_built_design_and_compares_the_microscope(wglab):
    network = measured(UNIT)
    network.comments = "Simulated by wglab"
    write_touchstone(network, "unit.s2p")
    Path("scope.csv").write_text(
        f"dimension,deviation_um\niris width 1,{TRUTH[0] + 1}\niris width 2,{TRUTH[1] + 9}\n"
    )
    outcome = wglab("diagnose", FIVE_POLE_FILE, "unit.s2p", "-o", "built.toml", "--microscope", "scope.csv")
    assert outcome.status == 0
    assert design.load("built.toml").dimensions.vector == pytest.approx(UNIT.dimensions.vector, abs=0.2 * UM)
    assert "The microscope disagrees on: iris width 2." in outcome.out
    assert "Simulated data" in outcome.out
    assert "simulated data" in Path("built.toml").read_text()


def test_a_file_without_phase_needs_no_option(wglab):
    network = measured(UNIT)
    rows = (
        f"{f / 1e9},{s[0, 0]},{s[1, 0]},{s[1, 1]}\n" for f, s in zip(network.f, network.s_db, strict=True)
    )
    Path("scalar.csv").write_text("Freq (GHz),S11 (dB),S21 (dB),S22 (dB)\n" + "".join(rows))
    result = wglab("diagnose", FIVE_POLE_FILE, "scalar.csv", "--json").json
    assert [each["deviation_um"] for each in result["deviations"]] == pytest.approx(TRUTH, abs=0.5)
    assert result["feed_lengths_mm"] is None


def test_another_filter_exits_2_and_writes_nothing(wglab):
    outcome = wglab("diagnose", FIVE_POLE_FILE, REFERENCE / "ku-iris-4.s2p", "-o", "built.toml")
    assert (outcome.status, outcome.out, Path("built.toml").exists()) == (2, "", False)
    assert "ku-iris-4.s2p" in outcome.err


def test_a_build_keeps_every_result(wglab, store):  # noqa: F811
    add_build(store, "B1", ["good", "wrong", "unmeasured"])
    first, turned = (
        add_measurement(store, "good", net) for net in (measured(UNIT), measured(UNIT, seed=1).flipped())
    )
    wrong = add_measurement(store, "wrong", reference_response("wr8-iris-11"))
    outcome = wglab("diagnose", "--build", "B1")
    assert outcome.status == 2
    assert "No dimensions fit a measurement of wrong" in outcome.err
    assert "does not fit" in store.findings.diagnosis(wrong).misfit
    for measurement in (first, turned):
        kept = store.findings.diagnosis(measurement)
        assert [each.deviation / UM for each in kept.deviations] == pytest.approx(TRUTH, abs=0.2)
        assert kept.details["backwards"] is (measurement is turned)
    assert loads(kept.as_built).feed_lengths == pytest.approx(UNIT.feed_lengths, abs=5 * UM)


def test_microscope_readings_are_kept_and_shown(wglab, store):  # noqa: F811
    add_build(store, "B1", ["001", "002"])
    add_measurement(store, "001", measured(UNIT))
    Path("all.csv").write_text(
        f"serial,dimension,deviation_um\n001,iris width 1,{TRUTH[0]}\n002,guide width,3\n"
    )
    Path("more.csv").write_text(f"dimension,deviation_um\niris width 2,{TRUTH[1]}\n")
    assert (
        wglab("microscope", "all.csv").status == wglab("microscope", "more.csv", "--unit", "001").status == 0
    )
    assert wglab("microscope", "more.csv").status == 2
    assert len(store.findings.microscope_frame()) == 3
    outcome = wglab("diagnose", "--unit", "001", "--priors")
    assert "The microscope agrees" in outcome.out
    assert "no valid measurement" in wglab("diagnose", "--unit", "002").err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--free", "radios"), "Did you mean 'radius'"),
        (("--feeds", "10mm"), "not two lengths"),
        (("--priors",), "needs the readings"),
        (("--unit", "001"), "Give a design file and a measurement, or"),
        (("-o", FIVE_POLE_FILE), "would be lost"),
    ],
)
def test_bad_input(wglab, arguments, message):
    outcome = wglab("diagnose", FIVE_POLE_FILE, REFERENCE / "wr10-iris-5.s2p", *arguments)
    assert outcome.status == 2
    assert message in outcome.err
