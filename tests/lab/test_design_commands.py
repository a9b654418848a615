from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import design
import lab
from instruments.files import read_network
from tests.support import EXAMPLES, REFERENCE, reference_response

SPEC = """
topology = "iris"
guide = "WR-28"
material = "copper"
iris_thickness_mm = 0.2
[spec]
passband_ghz = [33, 34]
return_loss_db = 20
stopbands = [{ band_ghz = [27, 31], rejection_db = 30 }]
"""
DESIGN = EXAMPLES / "designs" / "wr10-iris-5.toml"


@pytest.fixture
def spec(wglab):
    Path("spec.toml").write_text(SPEC, encoding="utf-8")
    return "spec.toml"


def test_design_writes_a_file_that_simulate_passes(wglab, spec):
    made = wglab("design", spec, "-o", "d.toml", "--picture", "part.svg", "--plot", "s.png", "--insight")
    assert made.status == 0
    assert "meets its spec" in made.out and "Second passband" in made.out
    assert Path("part.svg").exists() and Path("s.png").exists()
    checked = wglab("simulate", "d.toml", "--insight", "--json").json
    assert checked["verdict"] == "pass"
    assert 3000 < checked["insight"]["unloaded_q"] < 5000


def test_a_spec_out_of_reach_exits_1_with_the_nearest_design(wglab, spec):
    result = wglab("design", spec, "-o", "d.toml", "--order", 2, "--json")
    assert result.status == 1
    assert [check["verdict"] for check in result.json["checks"]] == ["pass", "fail"]
    assert "misses its limit" in result.json["advice"][0]
    assert design.load("d.toml").order == 2


@pytest.mark.slow
def test_refine_improves_a_published_design(wglab):
    before = wglab("simulate", DESIGN, "--json").json["metrics"]["return_loss_db"]
    Path("in.toml").write_text(
        DESIGN.read_text("utf-8").replace("return_loss_db = 5", "return_loss_db = 12"), "utf-8"
    )
    after = wglab("design", "in.toml", "-o", "d.toml", "--refine", "--json").json["metrics"]["return_loss_db"]
    assert before < 12 < after


@pytest.mark.slow
def test_a_design_can_be_finished_on_finite_elements(wglab, spec):
    pytest.importorskip("ngsolve")
    assert wglab("design", spec, "-o", "d.toml", "--finish", "fem").status == 0
    checked = wglab("simulate", "d.toml", "--solver", "fem", "--json").json
    assert checked["verdict"] == "pass" and "fem" in checked["source"] and 0 < checked["error"] < 0.01


@pytest.mark.parametrize("accuracy", ["draft", "normal"])
def test_simulate_writes_the_reference_and_knows_its_error(wglab, accuracy):
    sweep = "--start", "95GHz", "--stop", "115GHz", "--points", 201, "--accuracy", accuracy
    result = wglab("simulate", REFERENCE / "wr10-iris-5.toml", *sweep, "-o", "out.s2p", "--json")
    error = np.abs(read_network("out.s2p").s - reference_response("wr10-iris-5").s).max()
    assert result.json["error"] == pytest.approx(error, abs=0.003)
    assert result.json["error"] > 0


def test_compare_writes_each_design(wglab, spec):
    result = wglab("compare", spec, "--topology", "strip", "-o", "all")
    assert result.status == 0 and result.out.count("pass ") == 2
    assert {design.load(path).topology.name for path in Path("all").iterdir()} == {"iris", "strip"}


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (("design", "spec.toml", "-o", "spec.toml"), "would be lost"),
        (("design", "spec.toml", "-o", "d.toml", "--picture", "p.bmp"), ".png"),
        (("design", "spec.toml", "-o", "d.toml", "--refine"), "no [dimensions]"),
        (("design", "spec.toml", "-o", "d.toml", "--order", 31), "1 to 30"),
        (("design", REFERENCE / "ku-iris-4.toml", "-o", "d.toml"), "no spec"),
        (("simulate", "spec.toml", "-o", "s.s2p"), "wglab design"),
        (("simulate", DESIGN, "-o", "s.txt"), ".s2p"),
        (("simulate", DESIGN, "--start", "95"), "unit"),
        (("simulate", DESIGN, "--start", "115GHz", "--stop", "95GHz"), "above --start"),
        (("simulate", DESIGN, "--start", "50GHz"), "cutoff"),
        (("simulate", DESIGN, "--points", 10**10), "over the limit"),
        (("compare", "spec.toml", "--topology", "irsi"), "iris"),
    ],
)
def test_bad_input_is_explained_and_nothing_is_written(wglab, spec, arguments, reason):
    result = wglab(*arguments)
    assert result.status == 2 and reason in result.err
    assert [path.name for path in Path().iterdir()] == [spec]
    assert Path(spec).read_text(encoding="utf-8") == SPEC


def test_design_gives_the_yield_at_the_drawings_tolerance_and_warns_of_a_poor_one(wglab):
    wglab("init")
    outcome = wglab("design", "spec.toml", "-o", "d.toml", "--json")
    assert outcome.status == 0
    # With only the listed dimensions erring it would be 0.32.
    assert 0.2 < outcome.json["drawing_yield"]["yield"] < 0.29
    assert "Design it again with --yield" in outcome.err
    assert "Wall current crosses the H-plane split" in outcome.err
    assert outcome.json["loss_range"]["well_joined_db"][1] > 1.2


@pytest.mark.slow
def test_design_for_yield_keeps_the_spec_and_chooses_a_tolerance(wglab, spec):
    options = ("design", spec, "-o", "d.toml", "--order", 4, "--yield", "85%")
    outcome = wglab(*options, "--sigma", "3um", "--json")
    made = design.load("d.toml")
    assert (outcome.status, outcome.json["reached"], made.spec) == (0, True, design.load(spec).spec)
    assert made.shop.tolerance == pytest.approx(outcome.json["tolerance_um"] * 1e-6)
    assert min(outcome.json["yield"], outcome.json["drawing_yield"]["yield"] + 0.03) > 0.85
    outcome = wglab(*options, "--sigma", "15um")
    assert (outcome.status, "would give" in outcome.out) == (1, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--sigma", "8um"), "--yield 85%"),
        (("--yield", "85"), "write it as 85%"),
        (("--yield", "85%", "--refine"), "Drop"),
    ],
)
def test_a_yield_that_cannot_be_asked_for(wglab, spec, options, message):
    outcome = wglab("design", spec, "-o", "d.toml", *options)
    assert (outcome.status, message in outcome.err, Path("d.toml").exists()) == (2, True, False)


def test_the_solver_that_is_asked_for_judges_a_range_of_temperature_too(tmp_path):
    """Over a range that is as good as none, the verdict must be that of the network which is written."""
    filter = design.load(EXAMPLES / "designs" / "wr10-iris-5.toml")
    sharp = replace(
        filter,
        cutter=None,
        walls=design.Walls.of("brass"),
        spec=replace(filter.spec, temperature_c=(20, 20.000001)),
    )
    design.save(sharp, tmp_path / "a.toml")
    found = lab.simulate_file(tmp_path / "a.toml", solver="modal3d", accuracy="draft", points=121)
    own = design.assess(sharp.spec, found.network)
    assert found.assessment.checks[0].value_db == pytest.approx(own.checks[0].value_db, abs=1e-4)
