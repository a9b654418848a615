"""A test plan and the customers' limits at the bench."""

from dataclasses import replace

import numpy as np
import pytest

import design
import lab as workflows
from design.assessment import assess
from design.filter.file import dumps, loads
from tests.lab.bench.conftest import FILTER

BRASS = replace(FILTER, walls=design.Walls.of("brass"))
PLAN = "[[test_plan]]\n[[test_plan]]\ntemperature_c = 85\ninsertion_loss_db = 2.5\n"
SWEEP = np.linspace(85e9, 118e9, 661)


def add_unit(lab, filter):
    lab.store.builds.add("P", lab.store.designs.add(filter, design.simulate(filter, SWEEP), solver="hplane"))
    lab.store.units.add("P", ["P1"])


def test_a_hot_unit_is_warmed_and_is_not_reseated_for_a_limit_that_holds_only_when_cool(lab):
    add_unit(lab, loads(dumps(replace(BRASS, spec=replace(BRASS.spec, insertion_loss_db=0.1))) + PLAN))
    lab.calibrate()
    connect, hot = lab.operator({"P1": BRASS}), {"temperature_c": 84, "room_c": 22}
    [measured] = workflows.measure(lab.store, lab.bench, "P1", connect, **hot)
    assert (lab.asked, measured.assessment.verdict) == (["P1"], "pass")
    assert lab.store.units.record("P1").verdict == "not measured"
    with pytest.warns(design.WglabWarning, match="Every unit of P is measured"):
        assert workflows.measure(lab.store, lab.bench, [], connect, build="P", **hot) == []
    cool = design.simulate(BRASS, [98e9, 98e9 * (1 + 20.5e-6 * 65)]).s_db[:, 1, 0]
    assert lab.store.measurements.response(measured.id).network["98ghz"].s_db[0, 1, 0] == pytest.approx(
        cool[1], abs=0.1
    )
    assert cool[1] - cool[0] > 0.5


def test_a_design_that_would_fail_its_plan_says_so(wglab, tmp_path):
    (tmp_path / "d.toml").write_text(dumps(BRASS) + PLAN.replace("2.5", "0.1"))
    assert "in the test plan, the part FAILS its spec. Insertion loss" in wglab("simulate", "d.toml").err


@pytest.mark.slow
def test_the_intervals_of_the_new_limits_hold_the_truth(lab):
    limits = {"vswr": 4, "group_delay": 1e-9, "group_delay_variation": 1e-9, "window_ripple_db": 3}
    spec = design.Spec(
        (101e9, 108e9), **limits, ripple_window=1e9, spots=[(97e9, 3)], slopes=[((92e9, 96e9), (20, 5))]
    )
    filter = replace(BRASS, spec=spec)
    add_unit(lab, filter)
    truth = [
        check.value for check in assess(spec, design.simulate(filter, np.linspace(85e9, 110e9, 101))).checks
    ]
    errors = []
    for _ in range(12):
        lab.calibrate()
        [measured] = workflows.measure(lab.store, lab.bench, "P1", lab.operator({"P1": filter}))
        errors.append(
            [(c.value - t) / c.uncertainty for c, t in zip(measured.assessment.checks, truth, strict=True)]
        )
    assert (np.abs(errors) < 1).mean() > 0.85
    # Nor are they many times too wide.
    assert (np.sqrt(np.mean(np.square(errors), axis=0)) > 0.1).all()


def test_the_operator_sees_the_condition_just_measured_and_then_the_unit(lab, wglab):
    add_unit(lab, loads(dumps(BRASS) + PLAN))
    lab.calibrate()
    outcome = wglab("measure", "P1", "--yes")
    assert (outcome.status, outcome.out.startswith("P1 (room temperature): PASS")) == (0, True)
    assert "Unit P1 as a whole: NOT MEASURED, with 1 of its conditions to go" in outcome.out
