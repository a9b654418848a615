import re
import tomllib
from dataclasses import replace

import numpy as np
import pytest

import design
from design import Shop, design_for_yield
from design.common.units import UM
from design.tolerance import Tolerances, predict_yield
from tests.parts import W_BAND, cut_by_hand, passing
from tests.support import DATA

SPECS = DATA / "yield-specs"
CASES = tomllib.loads((SPECS / "cases.toml").read_text(encoding="utf-8"))
RADAR = design.load(SPECS / "w-radar.toml")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["w-radar", "e-low-channel"])
def test_the_lowest_order_that_yields_enough(name):
    asked, errors = design.load(SPECS / f"{name}.toml"), Tolerances.normal(CASES[name]["sigma_um"] * UM)
    found = design_for_yield(asked, 0.85, errors)
    filter = found.design.filter
    assert (found.reached, filter.order, filter.spec, filter.offsets) == (
        True,
        CASES[name]["order"],
        asked.spec,
        None,
    )
    assert predict_yield(filter, errors, 1000, seed=3, exact=True).fraction > 0.85


@pytest.mark.slow
def test_a_design_for_a_shop_with_a_worn_cutter_passes_when_cut_by_hand():
    asked = replace(W_BAND, shop=Shop(overcut=-6 * UM, wall_sigma=2.5 * UM, conductivity=12e6))
    found, rng, spec = design_for_yield(asked, 0.85), np.random.default_rng(0), W_BAND.spec
    parts = [cut_by_hand(found.design.filter, -6 * UM, 2.5 * UM, rng) for _ in range(300)]
    assert found.reached
    assert found.design.filter.offsets
    assert passing(parts, spec, spec.grid(81, 9)).mean() == pytest.approx(found.study.fraction, abs=0.04)


@pytest.mark.slow
def test_a_yield_out_of_reach_has_remedies_that_work():
    errors = Tolerances.normal(5 * UM)
    found = design_for_yield(replace(RADAR, order=4), 0.85, errors)
    assert found.design.met
    assert not found.reached
    sigma = float(re.search(r"sigma ([\d.]+) um", found.remedies[0])[1])
    assert predict_yield(found.design.filter, Tolerances.normal(sigma * UM), 2000, seed=5).fraction > 0.85
    stated = [int(re.search(r"would give (\d+)%", remedy)[1]) for remedy in found.remedies]
    assert len(stated) > 1
    assert all(85 <= percent < 93 for percent in stated)


@pytest.mark.slow
def test_a_spec_that_cannot_be_met_at_all_says_why(monkeypatch):
    monkeypatch.setattr("design.optimisation.for_yield._TRIALS", 250)
    found = design_for_yield(replace(RADAR, order=2), 0.85, Tolerances.normal(UM))
    assert (found.reached, found.study.fraction) == (False, 0)
    assert "Raise the order" in " ".join(found.design.advice)


@pytest.mark.slow
def test_a_shop_that_is_too_lossy_is_named_and_only_the_loss_need_be_relaxed():
    found = design_for_yield(
        replace(W_BAND, shop=Shop(overcut=-6 * UM, wall_sigma=UM, conductivity=2e6)), 0.85
    )
    assert not found.reached
    assert "the shop's walls, which act as 2 MS/m" in found.design.advice[0]
    assert (found.design.filter.walls, bool(found.design.filter.offsets)) == (W_BAND.walls, True)
    [remedy] = found.remedies
    assert re.fullmatch(r"Relaxing insertion loss, 92 to 96 GHz, to [12]\.\d+ dB would give \d+%\.", remedy)
