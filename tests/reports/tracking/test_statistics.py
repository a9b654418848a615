import math

import numpy as np
import pytest
from scipy import stats

from reports.tracking.drift import drifts
from reports.tracking.statistics import Scatter, proportion


def shop(rng, builds, units, between=0.0):
    numbers = np.repeat(np.arange(builds), units)
    return between * rng.standard_normal(builds)[numbers] + rng.standard_normal(len(numbers)), numbers


def test_the_spread_within_and_between_builds_is_recovered():
    values, builds = shop(np.random.default_rng(0), 400, 5, between=2)
    scatter = Scatter.of(values + 7, builds)
    assert (scatter.mean, scatter.within, scatter.between) == pytest.approx((7, 1, 2), rel=0.08)


@pytest.mark.parametrize(
    ("builds", "units", "between"), [(2, 5, 0), (2, 5, 0.7), (2, 5, 3), (3, 4, 0.5), (4, 5, 2), (6, 1, 1)]
)
def test_the_interval_of_a_bias_holds_the_truth(builds, units, between):
    rng = np.random.default_rng(1)
    missed = [Scatter.of(*shop(rng, builds, units, between)).bias().excludes_zero for _ in range(400)]
    assert 0.02 * (between >= 1) <= np.mean(missed) < 0.075


def test_one_build_gives_an_interval_for_itself_and_none_for_the_shop():
    rng = np.random.default_rng(1)
    scatters = [Scatter.of(*shop(rng, 1, 3)) for _ in range(400)]
    assert 0.02 < np.mean([each.so_far().excludes_zero for each in scatters]) < 0.09
    assert math.isnan(scatters[0].bias().half_width)


def test_cp_is_of_the_scatter_within_builds_and_pp_of_all():
    scatter = Scatter.of(*shop(np.random.default_rng(0), 400, 5, between=2))
    assert (scatter.cp(-6, 6).value, scatter.cpk(-3, 9).value) == pytest.approx((2, 1), rel=0.06)
    assert (scatter.pp(-6, 6).value, scatter.ppk(-3, 9).value) == pytest.approx((0.894, 0.447), rel=0.08)


def test_with_one_unit_a_build_cp_is_of_the_moving_range():
    drifting = np.random.default_rng(0).standard_normal(500) + np.linspace(0, 30, 500)
    scatter = Scatter.of(drifting, np.arange(500))
    assert scatter.cp(0, 30).value == pytest.approx(5, rel=0.1)
    assert scatter.pp(0, 30).value < 0.6


def test_scatter_that_a_fit_cannot_see_counts_against_capability():
    values = 0.6 * np.random.default_rng(0).standard_normal(2000)
    assert Scatter.of(values, np.zeros(2000), unseen=0.8).ppk(-3, 3).value == pytest.approx(1, rel=0.03)


def test_capability_intervals_are_honest_about_three_units():
    rng = np.random.default_rng(2)
    scatters = [Scatter.of(*shop(rng, 1, 3)) for _ in range(300)]
    for intervals in ([s.cp(-4, 4) for s in scatters], [s.cpk(-math.inf, 4) for s in scatters]):
        assert 0.92 < np.mean([low < 4 / 3 < high for _, low, high in intervals]) < 0.98


def test_the_interval_of_cpk_is_the_noncentral_t():
    value, low, high = Scatter.of(np.array([1.0, 1.4, 0.8, 1.1, 1.3]), np.zeros(5)).cpk(0, math.inf)
    chances = stats.nct.cdf(3 * 5**0.5 * value, 4, 3 * 5**0.5 * np.array([low, high]))
    assert chances == pytest.approx([0.975, 0.025], abs=1e-3)


def test_one_unit_gives_no_interval_and_a_one_sided_limit_no_cp():
    alone = Scatter.of(np.array([3.0]), np.zeros(1))
    assert not alone.bias().excludes_zero
    assert math.isnan(alone.cpk(0, 9).value)
    assert math.isnan(Scatter.of(np.array([1.0, 2, 4]), np.zeros(3)).cp(0, math.inf).value)


def test_three_passes_of_three_prove_little():
    assert proportion(3, 3) == pytest.approx((1, 0.025 ** (1 / 3), 1))


@pytest.mark.parametrize("kind", ["trend", "wear", "step"])
def test_each_kind_of_drift_is_told_from_the_others(kind):
    values, builds = shop(np.random.default_rng(3), 5, 6)
    pattern = {"trend": builds / 4, "wear": np.tile(np.linspace(0, 1, 6), 5), "step": builds == 4}[kind]
    clearest = min(drifts(values + 8 * pattern, builds), key=lambda drift: drift.chance)
    assert clearest.kind == kind
    assert clearest.size == pytest.approx(8, abs=1.5)


@pytest.mark.parametrize(("builds", "between"), [(2, 0), (5, 0), (8, 2)])
def test_a_steady_shop_is_seldom_accused(builds, between):
    rng = np.random.default_rng(4)
    chances = [drift.chance for _ in range(200) for drift in drifts(*shop(rng, builds, 5, between))]
    assert np.mean(np.array(chances) < 0.05) < 0.08
