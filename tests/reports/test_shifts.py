"""A unit's shift from stage to stage and its drift with temperature, beside the predicted ones."""

from dataclasses import replace

import numpy as np
import pytest

import design
import reports
from design.assessment import assess
from design.filter.file import dumps, loads
from reports.responses import masks
from reports.shifts import shifts
from tests.stores import FILTER, add_build, add_measurement, response

BRASS = replace(FILTER, walls=design.Walls.of("brass"), cutter=None)
EXPANSION, RESISTIVITY_SLOPE = 20.5e-6, 1.5e-3


def moved(store, filter, *sweeps):
    add_build(store, filter=filter)
    for shift, facts in sweeps:
        add_measurement(store, "001", response(np.linspace(90e9, 145e9, 1101), shift), **facts)
    return list(shifts(store.units.record("001"), assess(filter.spec, response()).metrics, {}))


def test_the_drift_is_the_metals_expansion_and_the_root_of_its_resistivity(store, tmp_path):
    cold, hot = moved(
        store, BRASS, (0, {"temperature_c": 25}), (-2e8, {"temperature_c": 85}), (1e8, {"temperature_c": -40})
    )
    usual = assess(BRASS.spec, design.simulate(BRASS, np.linspace(92e9, 118e9, 521))).metrics
    assert (cold.celsius, hot.celsius) == ((25, -40), (25, 85))
    assert [cold.measured[0], hot.measured[0]] == pytest.approx([1e8, -2e8], rel=0.01)
    for each, rise in ((cold, -65), (hot, 60)):
        assert each.predicted[0] == pytest.approx(-EXPANSION * rise * usual["centre_hz"], rel=0.03)
        assert 0 < each.predicted[2] / (usual["mean_insertion_loss_db"] * RESISTIVITY_SLOPE * rise / 2) < 1.1
    reports.write_unit(store, "001", tmp_path / "001.html")
    page = (tmp_path / "001.html").read_text(encoding="utf-8")
    assert "From +25 °C to +85 °C" in page and "Centre frequency with temperature" in page


def test_a_design_from_another_solver_has_its_frequencies_predicted_but_not_its_loss(store):
    [hot] = moved(store, replace(BRASS, dimensions=None), (0, {}), (0, {"temperature_c": 120}))
    assert hot.predicted[0] == pytest.approx(-EXPANSION * 100 * 104.5e9, rel=0.01)
    assert np.isnan(hot.predicted[2])


def test_plating_shifts_a_unit_as_smaller_openings_do_and_nothing_does_after_it(store):
    depth = 3e-6
    filter = replace(BRASS, walls=design.Walls.of("brass", plating="silver"), shop=design.Shop(plating=depth))
    plated, final = moved(store, filter, (0, {}), (4e8, {"stage": "plated"}), (4.1e8, {"stage": "final"}))
    # By hand: every wall within the part moves in, so each iris thickens and each cavity shortens.
    stack = filter.stack()
    layers = [
        design.Layer(
            length + 2 * depth * (1 if opening.width < stack.guide.a else -1),
            [design.Opening(opening.width - 2 * depth, opening.height)],
        )
        for length, (opening,) in stack.layers
    ]
    by_hand = design.Filter.from_layers("plated", stack.guide, layers, walls=filter.walls)
    before, after = (
        assess(filter.spec, design.simulate(each, np.linspace(92e9, 118e9, 521))).metrics["centre_hz"]
        for each in (BRASS, by_hand)
    )
    assert plated.predicted[0] == pytest.approx(after - before, rel=0.02)
    assert plated.predicted[2] < 0
    assert (final.start.stage, final.predicted.tolist()) == ("plated", [0, 0, 0])
    assert final.measured[0] == pytest.approx(1e7, rel=0.1)


def test_nothing_is_predicted_of_a_metal_or_a_plating_that_is_not_given(store):
    bare = loads(dumps(replace(FILTER, walls=design.Walls(2e7))))
    found = moved(store, bare, (0, {}), (0, {"stage": "plated"}), (0, {"temperature_c": 85}))
    assert (len(found), np.isnan([each.predicted for each in found]).all()) == (2, True)


def test_a_required_condition_that_was_not_measured_is_on_the_page(store, tmp_path):
    assert moved(store, loads(dumps(BRASS) + "[[test_plan]]\ntemperature_c = 85"), (0, {})) == []
    reports.write_unit(store, "001", tmp_path / "001.html")
    assert "the test plan also requires +85 °C" in (tmp_path / "001.html").read_text(encoding="utf-8")


def test_a_slope_a_spot_and_a_vswr_are_drawn_where_they_lie():
    spec = design.Spec((92e9, 96e9), vswr=3, slopes=[((98e9, 102e9), (20, 45))], spots=[(90e9, 25)])
    match, slope, spot = masks(spec, "rejection", "return_loss")
    assert (match.level, slope.span, slope.levels) == (pytest.approx(-6.0206), (98, 102), (-20, -45))
    assert (spot.span[0] < 90 < spot.span[1], spot.levels) == (True, (-25, -25))
