"""`wglab gauge`, on sweeps whose loss is known."""

from dataclasses import replace

import numpy as np
import pytest

import lab
from design.errors import InputError
from design.filter.file import dumps, loads
from tests import stores
from tests.reports.gauge.test_anova import AIAG
from tests.workbooks import columns_of

OPERATORS = ("Operator A", "Operator B", "Operator C")
LOSS = "insertion_loss_db"


def measure(store, serial, loss_db, **how):
    return stores.add_measurement(store, serial, stores.response(loss_db=loss_db), **how)


def fill(store, readings, build="B1", filter=stores.FILTER, by="operator", names=OPERATORS, **how):
    """Each reading [unit, appraiser, trial] adds a tenth of itself to the loss, in dB."""
    with store.transaction():
        if build not in [row["build"] for row in store.builds.rows()]:
            stores.add_build(store, build, [f"{build}-{n}" for n in range(len(readings))], filter)
        for (unit, who, _), reading in np.ndenumerate(readings):
            measure(store, f"{build}-{unit}", 0.8 + reading / 10, **{by: names[who]} | how)


def loss_of(study):
    return next(each for each in study.metrics if each.key == LOSS)


@pytest.mark.slow
def test_the_published_study_through_the_command(wglab, store):
    fill(store, AIAG, simulated=True)
    [study] = wglab("gauge", "wr10-iris-5", "--json", "--csv", "gauge.xlsx").json
    assert (study["by"], study["appraisers"], study["cautions"]) == ("operator", list(OPERATORS), [])
    loss = next(each for each in study["metrics"] if each["key"] == LOSS)
    assert loss["gauge_sigma"] == pytest.approx(0.0302373, rel=1e-5)
    margin = stores.FILTER.spec.insertion_loss_db - store.measurements.frame()[LOSS].mean()
    assert loss["gauge_percent_of_tolerance"] == pytest.approx(300 * 0.0302373 / margin, rel=1e-5)
    assert (loss["tolerance_kind"], loss["ndc"], loss["rating"]) == ("one-sided", 4, "acceptable")
    table = columns_of("gauge.xlsx")
    assert table["gauge_sigma"][table["key"].index(LOSS)] == loss["gauge_sigma"]
    assert set(table["simulated"]) == {True}
    printed = wglab("gauge").out
    assert "(simulated)" in printed
    assert "dB 90 10 0.020 0.023 0.030 0.10 27.9 % 4" in " ".join(printed.split())


def test_only_like_is_set_beside_like(store):
    small = AIAG[:2, :2, :2]
    fill(store, small)
    [alone] = lab.study_gauge(store)
    store.measurements.void(measure(store, "B1-0", 1.9).id, "Loose flange")
    measure(store, "B1-0", 1.8, simulated=True)
    measure(store, "B1-0", 1.7, temperature_c=85)
    measure(store, "B1-1", 1.6, temperature_c=84)
    measure(store, "B1-1", 1.5, temperature_c=86)
    measure(store, "B1-1", 1.4, stage="plated")
    fill(store, small[:1, :1], "B2", replace(stores.FILTER, feed_lengths=(0.005, 0.005)))
    fill(store, small[:1, :1], "B3", simulated=True)
    room, hot, revised, simulated = studies = lab.study_gauge(store)
    assert room.measurements == alone.measurements
    assert loss_of(room).components.sigmas == loss_of(alone).components.sigmas
    assert [len(each.measurements) for each in studies] == [8, 3, 2, 2]
    assert (hot.condition.temperature_c, revised.revision.number) == (85, 2)
    assert [each.simulated for each in studies] == [False, False, False, True]
    assert [each.measurements for each in lab.study_gauge(store, build="B3")] == [simulated.measurements]


def test_benches_are_compared_where_they_share_the_units(wglab, store):
    fill(store, AIAG[:2, :2, :2], by="instrument", names=("Bench 1", "Bench 2"), operator="Operator A")
    measure(store, "B1-0", 0.8, operator="OPERATOR  a")
    [study] = lab.study_gauge(store)
    assert (study.by, study.appraisers, len(study.measurements)) == ("bench", ("Bench 1", "Bench 2"), 8)
    assert "no bench is on record for them: 1" in study.cautions[0]
    assert loss_of(study).rating == "too few readings"
    printed = wglab("gauge", "--by", "operator").out
    for words in ("Operator: Operator A\n", "R&R are not known", "another operator", "come from 2 benches"):
        assert words in printed


def test_with_too_little_it_says_what_to_measure(wglab, store):
    fill(store, AIAG[:2, :1, :1])
    outcome = wglab("gauge", "--csv", "gauge.csv")
    assert outcome.status == 2
    assert "3 operators each measure the same 10 units" in outcome.err
    measure(store, "B1-0", 0.9, operator="Operator B")
    assert "Measure each unit again with each operator" in wglab("gauge").out
    assert "imported file names none" in wglab("gauge", "--by", "bench").err
    assert wglab("gauge", "nothing").status == 2
    with pytest.raises(InputError, match="operator"):
        lab.study_gauge(store, by="operater")


def test_each_condition_has_its_own_limits_and_two_sided_ones_their_width(store):
    text = dumps(stores.FILTER).replace(
        "[spec]\n", "[spec]\ncentre_ghz = {nominal = 104.5, tolerance = 0.2}\n"
    )
    filter = loads(f"{text}\n[[test_plan]]\ntemperature_c = 85\ninsertion_loss_db = 3\n")
    stores.add_build(store, filter=filter)
    for celsius in (None, 86, 89):
        for operator, shift in zip("AABB", (0, 1e7, 3e7, 5e7), strict=True):
            network = stores.response(shift=shift)
            stores.add_measurement(store, "001", network, operator=operator, temperature_c=celsius)
    studies = lab.study_gauge(store)
    assert [(each.condition.temperature_c, loss_of(each).bounds[1]) for each in studies] == [
        (None, 2.5),
        (85, 3),
        (89, 3),
    ]
    centre = next(each for each in studies[0].metrics if each.key == "centre_hz")
    assert (centre.tolerance_kind, centre.tolerance) == ("two-sided", pytest.approx(0.4e9))
    assert centre.of_tolerance["repeatability"] == pytest.approx(6 * 1.25**0.5 * 1e7 / 0.4e9, rel=0.05)


def test_a_rejection_that_the_noise_hides_in_some_sweeps_is_not_rated(store):
    fill(store, AIAG[:1, :2, :1])
    network = stores.response()
    noisy = replace(stores.uncertainty_of(network), noise_floor=np.full(len(network.f), 0.009))
    stores.add_measurement(store, "B1-0", network, uncertainty=noisy)
    [study] = lab.study_gauge(store)
    rejection = next(each for each in study.metrics if each.key == "rejection_1_db")
    assert (rejection.readings, rejection.in_noise, rejection.rating) == (2, 1, "at the noise floor")
    assert "1 of the sweeps lost it in the noise" in study.cautions[-1]
