"""Design and yield under the limits that customers write."""

from dataclasses import replace

import numpy as np
import pytest

import design
from design.assessment import assess
from design.filter.file import loads
from design.optimisation.goals import guarded
from design.tolerance import Tolerances, draw_units, predict_yield

HEAD = """
topology = "iris"
guide = "WR-28"
material = "copper"
iris_thickness_mm = 0.3
[spec]
passband_ghz = [32, 33]
vswr = 1.3
"""
STOPBAND = "stopbands = [{ band_ghz = [28, 30.5], rejection_db = 30 }]\n"
SWEEP = np.linspace(27e9, 38e9, 2201)

pytestmark = pytest.mark.filterwarnings("ignore::design.WglabWarning")


def designed(text):
    return design.optimise(loads(HEAD + text), feeds=False)


@pytest.fixture(scope="module")
def plain():
    return designed(STOPBAND).filter


@pytest.mark.parametrize(
    "limit",
    [
        "centre_ghz = { nominal = 32.65, tolerance = 0.03 }",
        *(
            pytest.param(each, marks=pytest.mark.slow)
            for each in (
                "bandwidth_3db_ghz = { nominal = 2.3, tolerance = 0.05 }",
                "bandwidth_1db_ghz = { max = 1.25 }",
                "shape_factor = 1.7",
                "group_delay_variation_ns = 0.04",
                "group_delay_ns = 0.62",
                "window_ripple_db = 0.008\nripple_window_mhz = 100",
                "{ at_ghz = 33.7, rejection_db = 35 }",
                "{ band_ghz = [33.6, 36], rejection_db = [15, 70] }",
            )
        ),
    ],
)
def test_a_design_meets_a_limit_that_it_would_otherwise_break(plain, limit):
    found = designed(STOPBAND.replace("}]", f"}}, {limit}]") if limit[0] == "{" else STOPBAND + limit)
    spec = found.filter.spec
    assert assess(spec, design.simulate(plain, SWEEP)).verdict == "fail"
    assert (found.met, assess(spec, design.simulate(found.filter, SWEEP)).verdict) == (True, "pass")


@pytest.mark.slow
def test_a_delay_out_of_reach_is_named_in_its_own_unit():
    found = designed(STOPBAND + "group_delay_ns = 0.1")
    assert [check.verdict for check in found.assessment.checks] == ["pass", "fail", "pass"]
    assert "misses its limit of 0.1 ns by" in found.advice[0]


@pytest.mark.slow
def test_a_yield_counts_each_limit_as_the_verdicts_of_its_units_do(plain):
    loose = loads(
        HEAD.replace("1.3", "2") + "centre_ghz = [32, 33]\nbandwidth_1db_ghz = [1, 3]\nshape_factor = 9\n"
        "group_delay_ns = 9\ngroup_delay_variation_ns = 9\nwindow_ripple_db = 1\nripple_window_mhz = 100\n"
        "stopbands = [{ at_ghz = 34, rejection_db = 5 }, { band_ghz = [29, 31], rejection_db = [20, 5] }]"
    ).spec
    filter, errors = replace(plain, spec=loose), Tolerances.normal(10e-6)
    units, wide = draw_units(filter, errors, 300, seed=5), np.linspace(27e9, 42e9, 1201)
    margins = [[c.margin for c in assess(filter.spec, design.simulate(u, wide)).checks] for u in units]
    risks = predict_yield(filter, errors, 2000).limits
    sigmas = np.std(margins, axis=0)
    assert (abs(np.mean(margins, axis=0) - [risk.mean_margin for risk in risks]) < 0.25 * sigmas).all()
    assert [risk.sigma_margin for risk in risks] == pytest.approx(sigmas, rel=0.2)


@pytest.mark.slow
def test_a_design_for_yield_is_centred_on_a_tolerance_or_says_how_far_to_ease_it():
    asked = loads(HEAD + STOPBAND + "centre_ghz = { nominal = 32.55, tolerance = 0.008 }")
    found = design.design_for_yield(replace(asked, order=4), 0.9, Tolerances.normal(5e-6), feeds=False)
    assert found.design.assessment.metrics["centre_hz"] == pytest.approx(32.55e9, abs=3e6)
    assert (found.reached, found.design.filter.spec) == (False, asked.spec)
    assert any("Relaxing centre frequency, to 32.55 ± 0.0" in remedy for remedy in found.remedies)


def test_the_narrowest_window_and_tolerance_survive_the_guard_band():
    narrowest = (
        "window_ripple_db = 1\nripple_window_mhz = 2\ncentre_ghz = { nominal = 32.5, tolerance = 0.002 }"
    )
    wider = guarded(loads(HEAD + narrowest).spec, 100e6)
    assert (wider.ripple_window, np.ptp(wider.centre_range)) == pytest.approx((2.4e6, 4.8e6))
