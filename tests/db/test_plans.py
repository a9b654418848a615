"""A unit's verdict under a test plan."""

import re
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from design import InputError, Spec
from design.filter.file import dumps, loads
from tests.stores import FILTER, START, add_build, add_measurement, response
from tests.support import ROOT

HOT = "[[test_plan]]\n[[test_plan]]\ntemperature_c = 85\ninsertion_loss_db = 3\n"
STAGED = """
[[test_plan]]
stage = "as machined"
insertion_loss_db = 3
[[test_plan]]
stage = "final"
[[test_plan]]
temperature_c = -40
"""
GOOD, LOSSY, BAD = response(), response(loss_db=2.5), response(shift=2e9)


@pytest.fixture
def unit(store):
    """Plans unit 001, and gives a function that adds a sweep and gives the unit's record."""

    def add(network=GOOD, **facts):
        add_measurement(store, "001", network, **facts)
        record = store.units.record("001")
        assert [row["verdict"] for row in store.units.rows()] == [record.verdict]
        return record

    def planned(plan, filter=FILTER):
        add_build(store, filter=loads(dumps(filter) + plan))
        return add

    return planned


def verdicts(record):
    return {str(each.condition): each.assessment.verdict for each in record.conditions}


def test_a_unit_passes_only_when_every_required_condition_does(store, unit):
    add = unit(HOT)
    assert set(verdicts(store.units.record("001")).values()) == {"not measured"}
    record = add(temperature_c=23)
    assert (record.verdict, verdicts(record)) == (
        "not measured",
        {"room temperature": "pass", "+85 °C": "not measured"},
    )
    assert {check.reason for check in record.assessment.checks} == {"the test plan also requires +85 °C"}
    assert np.isfinite(store.units.rows()[0]["insertion_loss_db"])
    assert add(temperature_c=83.1).verdict == "pass"
    assert store.units.rows()[0]["first_verdict"] == "pass"
    store.measurements.void(2, "The chamber's door was open")
    assert store.units.record("001").verdict == "not measured"
    assert store.check() == []


def test_a_failure_needs_no_other_condition(unit):
    assert unit(HOT)(BAD).verdict == "fail"


def test_a_condition_is_judged_by_its_own_limits(store, unit):
    add = unit(HOT)
    add()
    record = add(LOSSY, temperature_c=85)
    assert (record.verdict, store.measurements.get(2).assessment.verdict) == ("pass", "pass")
    assert [each.assessment.checks[1].limit.value for each in record.conditions] == [
        FILTER.spec.insertion_loss_db,
        3,
    ]
    assert add(LOSSY).verdict == "fail"


def test_a_unit_that_fails_only_when_hot_says_so(unit):
    add = unit(HOT)
    add()
    record = add(response(loss_db=3.5), temperature_c=85)
    assert [(c.verdict, c.reason) for c in record.assessment.checks if c.verdict != "pass"] == [
        ("fail", "at +85 °C")
    ]


def test_a_temperature_that_misses_the_set_point_is_no_part_of_the_verdict(unit):
    add = unit(HOT)
    add()
    record = add(BAD, temperature_c=81)
    assert (record.verdict, record.cautions) == (
        "not measured",
        ("It failed in a condition that the test plan does not require (+81 °C).",),
    )
    assert verdicts(add(temperature_c=82.5)) == {
        "room temperature": "pass",
        "+81 °C": "fail",
        "+85 °C": "pass",
    }


def test_an_earlier_stage_that_is_required_still_counts(unit):
    add = unit(STAGED)
    record = add(LOSSY)
    assert verdicts(record) == {
        "as machined, room temperature": "pass",
        "final, room temperature": "not measured",
        "final, -40 °C": "not measured",
    }
    add(temperature_c=-40)
    assert add(stage="final").verdict == "not measured"
    record = add(temperature_c=-40)
    assert (record.verdict, record.measurements[0].id) == ("pass", 3)
    assert record.assessment.metrics["insertion_loss_db"] < 1
    assert [str(each) for each in record.tested] == ["final, room temperature", "final, -40 °C"]
    assert add(BAD, stage="as machined").verdict == "fail"


def test_a_later_stage_than_the_plan_names_cannot_fail_unseen(unit):
    add = unit('[[test_plan]]\nstage = "plated"\n')
    assert add(stage="plated").verdict == "pass"
    assert add(BAD, stage="final").verdict == "fail"


def test_a_sweep_that_turns_out_to_be_of_a_later_stage_takes_that_stages_limits(unit):
    add = unit(STAGED)
    assert (
        verdicts(add(LOSSY, measured_at=START + timedelta(days=1)))["as machined, room temperature"] == "pass"
    )
    assert verdicts(add(stage="final", measured_at=START))["final, room temperature"] == "fail"


def test_limits_in_other_units_are_stored_whole(store, unit):
    spec = "centre_ghz = [104, 105]\nbandwidth_1db_ghz = { min = 9 }\ngroup_delay_ns = 0.01\nvswr = 3\n"
    slope = (
        "stopbands = [{ band_ghz = [90, 94], rejection_db = [20, 5] }, { at_ghz = 120, rejection_db = 9 },"
    )
    filter = loads(dumps(FILTER).replace("stopbands = [", spec + slope))
    record = unit("", filter)(response(np.linspace(90e9, 145e9, 1101)))
    assert tuple(check.limit for check in store.measurements.get(1).assessment.checks) == filter.spec.limits
    assert [check.limit.key for check in record.assessment.checks if check.verdict != "pass"] == [
        "group_delay_s"
    ]
    assert store.units.rows()[0]["margin_db"] is None
    assert store.check() == []


def test_the_manuals_plan_is_read_and_written_back():
    spec, plan = (
        re.search(r"```toml\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.S)[1]
        for page in ("limits.md", "verdicts.md")
    )
    filter = loads(f'topology = "iris"\nguide = "WR-10"\n{spec}\n{plan}')
    assert dumps(filter).endswith(plan)
    hot = filter.spec_at(filter.test_plan.tests[-1].condition)
    assert (hot.stopbands[0].rejection_db, hot.slopes, hot.spots) == (
        37,
        filter.spec.slopes,
        filter.spec.spots,
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('stage = "painted"', "test_plan[1]: 'painted' is not a known stage"),
        ("temperature_c = 850", "test_plan[1].temperature_c"),
        ("temperature_c = 23\n[[test_plan]]", "lists room temperature twice"),
        ("temperature_c = 80\n[[test_plan]]\ntemperature_c = 85", "more than 6 K apart"),
        ('stage = "as machined"\n[[test_plan]]', "Give the second its stage"),
        ("temperature_c = 32", "within 3 K of an end of room temperature"),
        ("vswr = 2", "is not limited in [spec]"),
        ("stopbands = [{ band_ghz = [70, 71], rejection_db = 3 }]", "Rejection, 70 to 71 GHz is not limited"),
        ("passband_ghz = [101, 102]", "'passband_ghz' is not a known key"),
    ],
)
def test_a_plan_that_cannot_be_meant_is_refused(keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        loads(f"{dumps(FILTER)}[[test_plan]]\n{keys}")


def test_a_sweep_outside_the_plan_takes_no_failure_away(unit):
    add = unit('[[test_plan]]\nstage = "plated"\n')
    add(stage="plated")
    add(BAD, stage="after vibration")
    assert add(BAD, stage="final", temperature_c=85).verdict == "fail"
    assert add(stage="final").verdict == "pass"


def test_a_condition_with_no_test_of_its_own_takes_the_nearest_ones_limits(unit):
    add = unit('[[test_plan]]\nstage = "plated"\ntemperature_c = 85\ninsertion_loss_db = 3\n')
    add(LOSSY, stage="plated", temperature_c=85)
    add(LOSSY, temperature_c=75)
    record = add(LOSSY, temperature_c=-40)
    assert (record.verdict, list(verdicts(record).values())) == ("pass", ["fail", "pass", "pass"])
    assert add(LOSSY, stage="final", temperature_c=85).verdict == "pass"
    assert add(BAD, stage="final", temperature_c=85).verdict == "fail"


@pytest.mark.parametrize(
    ("limit", "spoil"),
    [({"spots": [(125.5e9, 40)]}, 0.3), ({"group_delay_variation": 0.5e-9}, None)],
)
def test_a_coarser_retest_does_not_replace_a_spur_or_a_notch(unit, limit, spoil):
    add = unit("", replace(FILTER, spec=Spec(FILTER.spec.passband, **limit)))
    fine = response(np.linspace(90e9, 145e9, 551))
    if spoil:
        fine.s[fine.f == 125.5e9, 1, 0] = spoil
    else:
        fine.s[:, 1, 0] *= np.exp(1j * np.exp(-(((fine.f - 104.1e9) / 0.1e9) ** 2)))
    assert add(fine).verdict == "fail"
    assert add(response(np.arange(90.3e9, 145e9, 0.42e9)), reason="Again").verdict == "fail"
    assert add(response(fine.f), reason="Cleaned").verdict == "pass"


def test_a_plan_is_not_applied_to_another_specs_limits():
    filter = loads(dumps(FILTER) + HOT)
    with pytest.raises(InputError, match="a limit that the spec lacks"):
        dumps(replace(filter, spec=Spec((101e9, 105e9), insertion_loss_db=1)))


def test_one_file_under_two_serial_numbers_is_told_until_one_is_void(store):
    add_build(store, serials=["001", "002"])
    for serial in ("001", "002"):
        add_measurement(store, serial, files={"a.s2p": b"the same"})
    assert store.units.record("001").cautions == ("Measurement 1 is of the same file as one of unit 002.",)
    store.measurements.void(2, "The wrong file")
    assert store.units.record("001").cautions == ()
