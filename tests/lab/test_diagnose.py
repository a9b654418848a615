import re
from pathlib import Path

import pytest

import design
from design.common.units import UM
from design.filter.file import loads
from instruments.files import write_touchstone
from tests.parts import FIVE_POLE, FIVE_POLE_FILE, MILLED, W_BAND, machined, measured, milled_build
from tests.reports.test_site import Parsed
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
    outcome = wglab(
        "diagnose",
        FIVE_POLE_FILE,
        "unit.s2p",
        "-o",
        "built.toml",
        "--microscope",
        "scope.csv",
        "--listed-only",
    )
    assert "assumes that only the listed dimensions err" in outcome.out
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
    result = wglab("diagnose", FIVE_POLE_FILE, "scalar.csv", "--listed-only", "--json").json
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
    outcome = wglab("diagnose", "--build", "B1", "--listed-only")
    assert outcome.status == 2
    assert "No dimensions fit a measurement of wrong" in outcome.err
    assert "does not fit" in store.findings.diagnosis(wrong).misfit
    for measurement in (first, turned):
        kept = store.findings.diagnosis(measurement)
        assert [each.deviation / UM for each in kept.deviations] == pytest.approx(TRUTH, abs=0.2)
        assert kept.details["backwards"] is (measurement is turned)
        assert kept.fit == "listed"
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


def test_a_dimension_has_one_uncertainty_in_the_terminal_on_its_page_and_in_json(wglab, store):  # noqa: F811
    add_build(store, "B1", ["001"])
    add_measurement(store, "001", measured(UNIT))
    Path("scope.csv").write_text(f"dimension,deviation_um,sigma_um\niris width 1,{TRUTH[0]},1.5\n")
    [read] = wglab("microscope", "scope.csv", "--unit", "001", "--json").json["001"]
    said, found = wglab("diagnose", "--unit", "001").out, wglab("diagnose", "--unit", "001", "--json").json
    wglab("report", "001")
    page = Parsed(Path("001.html")).text.replace("±", "+-").replace("−", "-")
    assert "Deviation, um (95 %)" in said and "sigma" not in said.lower()
    for each in found["deviations"]:
        assert each["uncertainty_95_um"] == pytest.approx(1.96 * each["sigma_um"])
        shown = f"{each['deviation_um']:+z.1f} +- {each['uncertainty_95_um']:.1f}"
        for text in (said, page):
            assert re.search(rf"(?i){each['label']}[ .\d]+{re.escape(shown)}", text)
    assert read["uncertainty_95_um"] == pytest.approx(2.94)
    assert found["overcut_uncertainty_95_um"] == pytest.approx(1.96 * found["overcut_sigma_um"])
    assert found["conductivity_uncertainty_95_s_per_m"] == 1.96 * found["conductivity_sigma_s_per_m"]
    for text in (said, page):
        assert f"{TRUTH[0]:+.1f} +- 2.9" in text
        assert f"(+-{found['overcut_uncertainty_95_um']:.1f} " in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--free", "radios"), "Did you mean 'radius'"),
        (("--feeds", "10mm"), "not two lengths"),
        (("--priors",), "needs the readings"),
        (("--as-build", "--listed-only"), "which are for one"),
        (("--unit", "001"), "Give a design file and a measurement, or"),
        (("-o", FIVE_POLE_FILE), "would be lost"),
    ],
)
def test_bad_input(wglab, arguments, message):
    outcome = wglab("diagnose", FIVE_POLE_FILE, REFERENCE / "wr10-iris-5.s2p", *arguments)
    assert outcome.status == 2
    assert message in outcome.err


WORN = [MILLED / "w-band-94.toml", *(MILLED / "worn" / f"worn-{n}.s2p" for n in (3, 1))]


@pytest.mark.slow
def test_files_as_a_build(wglab):
    result = wglab("diagnose", *WORN, "--as-build", "--json").json
    assert (result["overcut_um"], result["wall_sigma_um"]) == pytest.approx((-6, 2), abs=0.5)
    assert 0.1 < result["overcut_sigma_um"] < 0.6
    assert [Path(unit["file"]).name for unit in result["units"]] == ["worn-3.s2p", "worn-1.s2p"]
    assert [unit["deviations"][4]["as_built_mm"] for unit in result["units"]] == pytest.approx(
        [0.8518, 0.8497], abs=3e-3
    )
    assert "under size on each wall" in wglab("diagnose", *WORN, "--as-build").out


@pytest.mark.slow
def test_a_stored_build_counts_each_real_unit_once(wglab, store):  # noqa: F811
    _, _, networks = milled_build("worn")
    add_build(store, "B1", ["a", "b", "rehearsed"], W_BAND)
    kept = [add_measurement(store, serial, network) for serial, network in zip("aab", networks, strict=False)]
    add_measurement(store, "rehearsed", milled_build("true")[2][0], simulated=True)
    result = wglab("diagnose", "--build", "B1", "--as-build", "--json").json
    assert (len(result["units"]), result["overcut_um"]) == (4, pytest.approx(-6, abs=0.6))
    assert all("from 2 units" in store.findings.diagnosis(each).causes[0] for each in kept)
    assert store.findings.diagnosis(kept[0]).fit == "walls"


def test_a_unit_given_twice_is_refused(wglab):
    outcome = wglab("diagnose", *WORN, WORN[1], "--as-build")
    assert (outcome.status, "would count twice" in outcome.err) == (2, True)


def test_several_units_without_as_build_are_told_of_it(wglab):
    assert "add --as-build" in wglab("diagnose", *WORN).err


@pytest.mark.slow
def test_a_glitch_that_shows_as_gain_is_no_reason_to_refuse_a_file(wglab):
    network = milled_build("worn")[2][0]
    network.s[110, 0, 0] = 0.9
    write_touchstone(network, "glitch.s2p")
    outcome = wglab("diagnose", WORN[0], "glitch.s2p")
    assert (outcome.status, "Set aside as wild: the data at 94.8 GHz" in outcome.out) == (0, True)
    network.s[::3] *= 2
    write_touchstone(network, "gain.s2p")
    assert "dB of gain" in wglab("diagnose", WORN[0], "gain.s2p").err
