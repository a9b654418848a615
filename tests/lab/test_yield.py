import socket
from dataclasses import replace

import numpy as np
import pytest

import design
import lab
from lab.cli.tolerance_options import parse_tolerances
from tests.parts import FIVE_POLE, FIVE_POLE_FILE
from tests.stores import add_revision, store  # noqa: F401
from tests.support import REFERENCE

QUICK = ("--trials", 250, "--target", "none")


def test_json_and_the_envelope(wglab):
    outcome = wglab("yield", FIVE_POLE_FILE, "--sigma", "8um", *QUICK, "--json", "--envelope", "e.csv")
    assert (outcome.status, outcome.json["trials"]) == (0, 250)
    assert 0.55 < outcome.json["yield"] < 0.75
    table = np.genfromtxt("e.csv", delimiter=",", names=True)
    assert table["s21_low_db"] == pytest.approx(outcome.json["envelope"]["s21_db"][0], abs=1e-3)


def test_a_stored_revision_keeps_its_yield(wglab, store):  # noqa: F811
    revision = add_revision(store)
    outcome = wglab("yield", "--design", FIVE_POLE.name, "--uniform", "10um", "--trials", 250)
    kept = store.findings.get(revision, "yield")
    assert f"yield {100 * kept['yield']:.1f} %" in outcome.out
    assert "Loosest tolerance for 95 %" in outcome.out


def test_a_larger_cutter_lifts_the_skirt_toward_the_stopband(wglab):
    arguments = (FIVE_POLE_FILE, "--bias", "all=0", "--trials", 1, "--json")
    drawn, larger = (
        wglab("yield", *arguments, *more).json["limits"][2] for more in ((), ("--radius", "0.35mm"))
    )
    assert larger["mean_margin_db"] < drawn["mean_margin_db"] - 0.2


@pytest.mark.parametrize(
    ("errors", "warned"),
    [
        (("--sigma", "2um"), True),
        (("--common", "plating=1um..3um"), True),
        (("--bias", "opening=-5um"), False),
        (("--common", "opening=2um", "--bias", "opening=-5um"), False),
    ],
)
def test_a_design_with_offsets_warns_until_the_bias_is_given(wglab, errors, warned):
    offsets = FIVE_POLE.dimensions.with_vector(np.full(11, 5e-6))
    design.save(replace(FIVE_POLE, offsets=offsets), "offset.toml")
    outcome = wglab("yield", "offset.toml", *errors, "--trials", 1, "--target", "none")
    assert (outcome.status, "Add --bias" in outcome.err) == (0, warned)


@pytest.mark.slow
def test_centring_writes_a_better_design(wglab):
    result = wglab("yield", FIVE_POLE_FILE, "--sigma", "8um", *QUICK, "--centre", "c.toml", "--json").json
    assert result["centred"]["yield"] > result["yield"] + 0.2
    moves = 1e6 * (design.load("c.toml").dimensions.vector - FIVE_POLE.dimensions.vector)
    assert moves == pytest.approx(list(result["centred"]["moves_um"].values()), abs=1e-3)


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer(wglab, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("design.tolerance.cluster._CONNECT_SECONDS", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        outcome = wglab("yield", FIVE_POLE_FILE, "--sigma", "8um", "--scheduler", address)
    assert (outcome.status, "No Dask scheduler" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((FIVE_POLE_FILE, "--sigma", "8"), "with its unit"),
        ((FIVE_POLE_FILE, "--sigma", "-8um"), "zero or more"),
        ((FIVE_POLE_FILE, "--sigma", "8um", "--uniform", "8um"), "two errors"),
        ((FIVE_POLE_FILE, "--sigma", "8um", "--trials", 0), "Ask for 1 to"),
        ((FIVE_POLE_FILE, "--sigma", "8um", "--target", "95"), "target yield"),
        ((FIVE_POLE_FILE, "--sigma", "8um", "--centre", FIVE_POLE_FILE), "would be lost"),
        ((REFERENCE / "wr10-iris-5.toml", "--sigma", "8um"), "has no spec"),
        (("--sigma", "8um"), "Give a design file"),
    ],
)
def test_bad_input(wglab, arguments, message):
    outcome = wglab("yield", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_typed_tolerances():
    found = parse_tolerances(
        ["8um"], ["Openings=-2um..4um"], ["cutter-wear=1um"], ["cutter-wear=3um", "length=-5um"]
    )
    assert str(found) == (
        "all: sigma 8 um; opening: uniform from -2 to 4 um; "
        "cutter_wear, common: sigma 1 um, bias +3 um; length, common: bias -5 um"
    )


@pytest.mark.parametrize(
    ("shop", "errors"),
    [
        (design.Shop(tolerance=10e-6), "every size: uniform from -10 to 10 um"),
        (design.Shop(), "every size: uniform from -5 to 5 um"),
        (design.Shop(plating=2e-6), "every size: uniform from -5 to 5 um; plating 2 um"),
        (
            design.Shop(tolerance=1e-5, overcut=-3e-6, wall_sigma=2e-6),
            "overcut -3 um on each wall; each wall: sigma 2 um",
        ),
    ],
)
def test_the_designs_shop_or_else_its_drawing_is_the_default(tmp_path, shop, errors):
    design.save(replace(FIVE_POLE, shop=shop), tmp_path / "filter.toml")
    (_, study), _ = lab.study_yield(tmp_path / "filter.toml", trials=20)
    assert str(study.tolerances) == errors
