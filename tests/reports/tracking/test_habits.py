"""What a shop's diagnoses say of it, with the fits planted so that no solver runs."""

import math
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import design
import lab
import reports
from design.common.units import MM, UM
from design.filter.file import dumps
from design.tolerance import Spread, Tolerances, centre_design
from reports.tracking.habits import _habits
from tests.parts import W_BAND, cut_by_hand, gallery
from tests.stores import FILTER, add_build, add_measurement, add_revision, diagnosis_of


def make(store, name, overcut_um, units=4, filter=FILTER):
    rng, serials = np.random.default_rng(list(name.encode())), [f"{name}-{n}" for n in range(units)]
    with store.transaction():
        add_build(store, name, serials, filter, built_on=date(2026, 1, int(name[1:])))
        for serial in serials:
            details = {"fit": "walls", "overcut_um": rng.normal(overcut_um, 0.3), "overcut_sigma_um": 0.3}
            details |= {"wall_sigma_um": 1.5, "wall_freedom": 10}
            record = diagnosis_of(rng.normal(2 * overcut_um * UM, 1.5 * UM, 11), filter)
            store.findings.add_diagnosis(add_measurement(store, serial), replace(record, details=details))


def test_one_build_says_what_cannot_be_known(store, wglab):
    make(store, "B1", -6)
    [history] = reports.track(store)
    assert history.habits.overcut.value == pytest.approx(-6 * UM, abs=0.4 * UM)
    assert all(math.isnan(series.bias.half_width) for series in history.series)
    said = wglab("track").out
    assert "One build cannot show how builds differ" in said
    assert "mostly an assumption" in said


def test_a_steady_shop_that_cannot_hold_the_drawing_gets_no_green_light(store, wglab):
    for name in ("B1", "B2"):
        make(store, name, -20)
    [tracked] = wglab("track", "--tolerance", "5um", "--json").json
    html = Path(tracked["page"]).read_text(encoding="utf-8")
    assert (tracked["alarms"], "Not capable" in html, "No alarm" in html) == ([], True, False)
    summary = pd.read_csv(tracked["page"].removesuffix(".html") + ".summary.csv").set_index("key")
    assert summary.loc["iris_widths[2]", "ppk"] == pytest.approx(-7, abs=2.5)
    released = "cp cp_low cp_high cpk cpk_low cpk_high alarm"
    assert " ".join(summary.columns).endswith(
        f"repeatability {released} pp pp_low pp_high ppk ppk_low ppk_high bias_uncertainty_95"
    )
    width = summary.loc["iris_widths[2]"]
    assert width["bias_uncertainty_95"] == pytest.approx(width["bias_high"] - width["bias"])


@pytest.mark.parametrize("builds", [1, 2, 3, 6])
def test_the_next_builds_overcut_lies_where_it_is_expected(builds):
    rng, held, long_run = np.random.default_rng(builds), [], []
    for _ in range(120):
        spread = rng.uniform(0, 1)
        overcuts = np.repeat(rng.normal(-5, spread, builds), 4) + rng.normal(0, 0.45, 4 * builds)
        columns = {"overcut_sigma": 0.45 * UM, "wall_sigma": 2 * UM, "wall_freedom": 10, "conductivity": 1e7}
        columns |= {"metal": 1.6e7, "same_tool": True, "design": "d", "simulated": False}
        units = pd.DataFrame({"build": np.repeat(range(builds), 4), "overcut": overcuts * UM, **columns})
        habits = _habits(units, FILTER)
        held.append(abs(rng.normal(-5, spread) * UM - habits.overcut.value) < 1.96 * habits.next_sigma)
        long_run.append(not (habits.overcut.low > -5 * UM or habits.overcut.high < -5 * UM))
    assert min(np.mean(held), np.mean(long_run)) > 0.9


@pytest.mark.slow
def test_one_designs_history_serves_the_next(store, wglab):
    make(store, "B1", -6)
    add_revision(store, W_BAND)
    assert "name a --shop" in wglab("compensate", W_BAND.name).err
    result = wglab("compensate", W_BAND.name, "--shop", "acme", "-o", "next.toml", "--json").json
    f, walls = np.linspace(90e9, 98e9, 41), design.Walls(12e6)
    part = cut_by_hand(design.load("next.toml"), -6 * UM, 0, np.random.default_rng(0))
    assert (
        abs(abs(design.simulate(part, f).s) - abs(design.simulate(replace(W_BAND, walls=walls), f).s)).max()
        < 0.06
    )
    low, high = result["yield_interval"]
    assert result["present_yield"] < 0.3 < low < result["yield"] <= high


def test_another_cutter_brings_more_doubt_and_an_etch_learns_nothing(store):
    make(store, "B1", -6)
    same, other = (
        reports.learn_shop(store, "Acme", replace(W_BAND, cutter=design.Cutter("y", radius * MM)))
        for radius in (0.25, 0.1)
    )
    assert (same.other_cutter, other.other_cutter, same.conductivity) == (False, True, pytest.approx(1.4e7))
    assert other.next_sigma > 3 * same.next_sigma
    with pytest.raises(design.InputError, match="has 0 units to learn from"):
        reports.learn_shop(store, "Acme", gallery("w-insert-3"))
    with pytest.raises(design.InputError, match="Did you mean 'Acme'"):
        reports.learn_shop(store, "Acne", W_BAND)


@pytest.mark.slow
def test_yield_takes_a_shop_from_the_store(store, wglab):
    make(store, "B1", -6)
    design.save(W_BAND, "w.toml")
    result = wglab("yield", "w.toml", "--shop", "Acme", "--trials", 250, "--centre", "c.toml", "--json").json
    assert result["tolerances"]["shop"]["overcut_um"] == pytest.approx(-6, abs=0.4)
    assert result["yield"] < 0.3 < 0.9 < result["centred"]["yield"]
    assert wglab("yield", "c.toml", "--trials", 250, "--target", "none", "--json").json["yield"] > 0.9


@pytest.mark.slow
def test_compensating_again_changes_nothing_and_a_true_cutter_gets_no_offset(store):
    make(store, "B1", -6)
    [history] = reports.track(store)
    first = reports.compensate(history, trials=50)
    make(store, "B2", -6, filter=lab.adopt(store, history, first).filter)
    second = reports.compensate(*reports.track(store), trials=50)
    assert second.filter.dimensions.vector == pytest.approx(first.filter.dimensions.vector, abs=1.1 * UM)
    true = replace(
        history,
        series=(),
        habits=replace(history.habits, overcut=history.habits.overcut._replace(value=0.1 * UM)),
    )
    assert reports.compensate(true, trials=50).filter == FILTER


@pytest.mark.slow
def test_compensating_a_centred_design_does_not_double_its_offsets(store):
    openings = np.array([entry.kind == "opening" for entry in W_BAND.entries])
    centred = centre_design(W_BAND, Tolerances({"all": Spread(UM)}, {"opening": Spread(bias=-30 * UM)}))
    add_build(store, "B1", list("abcd"), centred)
    for serial, rng in zip("abcd", np.random.default_rng(0).spawn(4), strict=True):
        found = diagnosis_of(rng.normal(-30 * UM * openings, UM), centred)
        store.findings.add_diagnosis(add_measurement(store, serial), found)
    proposal = reports.compensate(*reports.track(store), trials=100)
    assert (dumps(proposal.filter), proposal.expected.fraction) == (dumps(centred), 1)


def test_listed_fits_are_named_and_never_mixed_with_fits_of_the_walls(store):
    add_build(store, "B0", ["old"], built_on=date(2025, 1, 1))
    store.findings.add_diagnosis(add_measurement(store, "old"), diagnosis_of(np.full(11, -40 * UM)))
    assert "come from listed fits" in reports.track(store)[0].cautions[-1]
    make(store, "B1", -6)
    [history] = reports.track(store)
    assert next(each for each in history.series if each.key == "opening").bias.value == pytest.approx(
        -12 * UM, abs=UM
    )
    assert "only a listed fit" in history.cautions[-1]
