import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

import design
from design.common.units import UM
from design.filter.spec import Spec, Stopband
from design.tolerance import Spread, Tolerances, centre_design, dask_executor, draw_units, predict_yield
from design.tolerance.trials import Trials
from tests.parts import FIVE_POLE, reference_design

EIGHT = Tolerances.normal(8 * UM)


@pytest.fixture(scope="module")
def study():
    return predict_yield(FIVE_POLE, EIGHT, 3000, target=0.9)


def test_agrees_with_finite_element_trials(study):
    assert study.fraction == pytest.approx(0.67, abs=0.05)
    assert study.interval[0] < study.fraction < study.interval[1]
    assert np.ptp(study.interval) == pytest.approx(2 * 1.96 * (0.66 * 0.34 / 3000) ** 0.5, rel=0.05)
    assert [risk.limit.key for risk in study.limits if risk.failing > 0.2] == ["return_loss_db"]
    assert 0 < study.check.largest_error < 0.005


def test_the_envelope_holds_units_that_are_solved_one_by_one(study):
    f, (low, _, high) = study.envelope.frequencies, study.envelope.s21_db
    gains = np.array([design.simulate(unit, f).s_db[:, 1, 0] for unit in draw_units(FIVE_POLE, EIGHT, 60, 5)])
    assert np.mean((low <= gains) & (gains <= high)) == pytest.approx(0.95, abs=0.035)


def test_the_loosest_tolerance_reaches_its_target(study):
    assert study.loosest.factor < 1
    fresh = predict_yield(FIVE_POLE, study.loosest.tolerances, 3000, seed=9)
    assert fresh.fraction == pytest.approx(0.9, abs=0.025)


def test_one_common_error_against_its_closed_form():
    """Short cavities lift the skirt into the stopband, so one root of the margin gives the yield."""
    filter = replace(FIVE_POLE, spec=Spec((100e9, 109e9), stopbands=(Stopband((117e9, 120e9), 41),)))

    def margin(change):
        [unit] = draw_units(filter, Tolerances(common={"length": Spread(bias=change)}), 1)
        return -design.simulate(unit, [117e9]).s_db[0, 1, 0] - 41

    edge = brentq(margin, -60 * UM, 0, xtol=1e-9)
    found = predict_yield(filter, Tolerances(common={"length": Spread(8 * UM)}), 4000, target=0.8)
    assert found.interval[0] < norm.sf(edge / (8 * UM)) < found.interval[1]
    assert found.loosest.factor > 1
    assert found.loosest.factor * 8 * UM == pytest.approx(edge / norm.ppf(0.2), rel=0.1)


@pytest.mark.slow
def test_the_surrogate_changes_no_verdict():
    tolerances = Tolerances({"all": Spread(6 * UM)}, {"plating": Spread(2 * UM), "radius": Spread(20 * UM)})
    quick, exact = (predict_yield(FIVE_POLE, tolerances, 250, exact=exact) for exact in (False, True))
    assert quick.fraction == exact.fraction
    assert quick.check.solved < 25 < exact.check.solved == 250


@pytest.mark.slow
def test_sampling_the_doubtful_trials_corrects_a_poor_surrogate(monkeypatch, study):
    estimate = Trials.estimate
    monkeypatch.setattr(Trials, "is_cheap", False)
    monkeypatch.setattr(Trials, "estimate", lambda self, deviations: 1.04 * estimate(self, deviations))
    found = predict_yield(FIVE_POLE, EIGHT, 3000)
    assert found.check.overturned > 0
    assert found.check.solved < found.check.doubtful / 10
    assert found.interval[0] < study.fraction < found.interval[1]


@pytest.mark.slow
def test_a_3d_filter_agrees_with_solving_every_trial():
    filter = replace(reference_design("q-stepped-9-sharp"), spec=Spec((40e9, 43e9), return_loss_db=15))
    quick, exact = (predict_yield(filter, EIGHT, 40, exact=exact) for exact in (False, True))
    assert 0 < quick.fraction == exact.fraction < 1
    assert quick.check.solved < 10
    assert abs(quick.envelope.s21_db - exact.envelope.s21_db).max() < 0.05


def test_shares_point_at_the_loose_dimension():
    tolerances = Tolerances({"all": Spread(2 * UM), "iris_widths[2]": Spread(15 * UM)})
    shares = predict_yield(FIVE_POLE, tolerances, 500).shares
    assert shares[0].key == "iris_widths[2]"
    assert shares[0].share > 0.7
    assert sum(share.share for share in shares) == pytest.approx(1)


def test_the_workers_do_not_change_the_result():
    results = []
    for workers in (1, 3):
        with ThreadPoolExecutor(workers) as pool:
            results.append(predict_yield(FIVE_POLE, EIGHT, 700, seed=4, executor=pool).as_dict())
    assert results[0] == results[1]
    assert results[0]["yield"] != predict_yield(FIVE_POLE, EIGHT, 700, seed=5).fraction


def test_a_bias_alone_gives_all_or_nothing():
    found = predict_yield(FIVE_POLE, Tolerances(common={"length": Spread(bias=60 * UM)}), 10, target=0.9)
    assert (found.fraction, found.shares, found.loosest) == (0, (), None)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_result():
    distributed = pytest.importorskip("distributed")
    local = predict_yield(FIVE_POLE, EIGHT, 1000, seed=4).as_dict()
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**settings) as cluster, dask_executor(cluster.scheduler_address) as pool:
        assert predict_yield(FIVE_POLE, EIGHT, 1000, seed=4, executor=pool).as_dict() == local


@pytest.mark.slow
def test_memory_does_not_grow_with_the_trials():
    peaks = []
    for trials in (2000, 20_000):
        tracemalloc.start()
        with ThreadPoolExecutor(1) as pool:
            predict_yield(FIVE_POLE, EIGHT, trials, executor=pool)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


@pytest.mark.slow
def test_centring_takes_out_a_bias_and_raises_the_yield():
    tolerances = Tolerances({"all": Spread(8 * UM)}, {"length": Spread(bias=30 * UM)})
    centred = centre_design(FIVE_POLE, tolerances)
    before, after = (predict_yield(each, tolerances, 1000, seed=7).fraction for each in (FIVE_POLE, centred))
    assert before < 0.3 < 0.9 < after
    lengths = np.array(centred.dimensions["cavity_lengths"]) / UM
    assert lengths == pytest.approx(lengths[::-1].round())
