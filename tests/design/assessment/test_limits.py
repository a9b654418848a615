"""The limits that customers write, against closed forms."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st

from design import InputError, Spec
from design.assessment import Uncertainty, assess
from design.common.arrays import to_network
from design.common.units import C
from design.filter.figures import window_ripples
from design.filter.file import dumps, loads
from tests.support import ROOT

ORDER, EPS, CENTRE, WIDTH = 5, 0.1, 94e9, 4e9
PASSBAND = (92e9, 96e9)
SWEEP = np.linspace(80e9, 110e9, 1201)
# Of the low-pass prototype, in the left half-plane.
_ANGLES, _SPREAD = (np.arange(ORDER) + 0.5) * np.pi / ORDER, np.arcsinh(1 / EPS) / ORDER
POLES = -np.sinh(_SPREAD) * np.sin(_ANGLES) + 1j * np.cosh(_SPREAD) * np.cos(_ANGLES)
HEAD = 'topology = "iris"\nguide = "WR-10"\n[spec]\npassband_ghz = [92, 96]\n'


def chebyshev(f=SWEEP, centre=CENTRE):
    """With 1 dB of flat loss. Port 2 is the worse match, and S12 has another delay, so a swap would show."""
    x = 2 * (f - centre) / WIDTH
    s21 = 0.891 * np.prod(-POLES / (1j * x[:, None] - POLES), axis=1)
    s22 = EPS * np.polynomial.Chebyshev.basis(ORDER)(x) * s21
    return to_network(f, np.array([[0.5 * s22, s21 * np.exp(-3e-9j * f)], [s21, s22]]).transpose(2, 0, 1))


def width_at(loss_db):
    return WIDTH * np.cosh(np.arccosh(np.sqrt(10 ** (loss_db / 10) - 1) / EPS) / ORDER)


def rejection_at(f):
    return 10 * np.log10(1 + (EPS * np.cosh(ORDER * np.arccosh(abs(f - CENTRE) * 2 / WIDTH))) ** 2) + 1.0024


def check(network=None, uncertainty=None, **limit):
    [found] = assess(Spec(PASSBAND, **limit), chebyshev() if network is None else network, uncertainty).checks
    return found


def known(size=1e-4, floor=1e-6, f=SWEEP, **metrics):
    return Uncertainty(np.full((len(f), 2, 2), size), np.full(len(f), floor), metrics)


def test_group_delay_is_the_sum_over_the_poles():
    x = np.linspace(-1, 1, 2001)[:, None]
    delays = (-POLES.real / (POLES.real**2 + (x - POLES.imag) ** 2)).sum(1) / (np.pi * WIDTH)
    fine = {"network": chebyshev(np.linspace(91e9, 97e9, 1201)), "group_delay_aperture": 10e6}
    assert check(group_delay=1e-9, **fine).value == pytest.approx(delays.max(), rel=2e-5, abs=0)
    assert check(group_delay_variation=1e-9, **fine).value == pytest.approx(np.ptp(delays), rel=1e-4, abs=0)
    middle = check(group_delay_variation=1e-9, group_delay_band=(93e9, 95e9), **fine)
    assert middle.value == pytest.approx(np.ptp(delays[500:1501]), rel=1e-3, abs=0)
    # The usual aperture averages a little, and the coarsest sweep that will do changes that little.
    coarse = check(chebyshev(np.arange(90.07e9, 98e9, 0.2e9)), group_delay=1e-9)
    assert coarse.value == pytest.approx(check(group_delay=1e-9).value, rel=3e-3, abs=0)
    assert coarse.value == pytest.approx(delays.max(), rel=5e-3, abs=0)


def test_wherever_its_points_fall_the_coarsest_sweep_costs_what_the_manual_says():
    fine = check(group_delay=1e-9).value
    sweeps = (np.arange(90e9 + offset, 98e9, 0.2e9) for offset in np.arange(0, 0.2e9, 2e6))
    worst = max(abs(check(chebyshev(f), group_delay=1e-9).value / fine - 1) for f in sweeps)
    assert worst == pytest.approx(0.0074, abs=1e-4)


def test_the_group_delay_of_a_guide_is_its_length_over_the_group_velocity():
    cutoff, length = 59.01e9, 0.1
    through = np.exp(-2j * np.pi * np.sqrt(SWEEP**2 - cutoff**2) / C * length)
    line = to_network(SWEEP, through[:, None, None] * [[0, 1], [1, 0]])
    longest, shortest = length / C / np.sqrt(1 - (cutoff / np.array(PASSBAND)) ** 2)
    assert check(line, group_delay=1e-9).value == pytest.approx(longest, rel=1e-5, abs=0)
    assert check(line, group_delay_variation=1e-9).value == pytest.approx(longest - shortest, rel=1e-4, abs=0)


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda f, s: (f, abs(s)), "no phase"),
        (lambda f, s: (f, s.conj()), "does not fall"),
        (lambda f, s: (f, s * np.exp(-2j * np.pi * 12e-9 * f)[:, None, None]), "turns by over 90"),
        (lambda f, s: (f[::9], s[::9]), "needs 0.2 GHz"),
        (lambda f, s: (f[f <= 96e9], s[f <= 96e9]), "does not cover 91.9 to 96.1 GHz"),
        (lambda f, s: (f, np.where((f == 94e9)[:, None, None], np.nan, s)), "missing"),
    ],
)
def test_a_delay_that_the_data_cannot_give_does_not_pass(spoil, reason):
    found = check(to_network(*spoil(SWEEP, chebyshev().s)), group_delay=100e-9)
    assert (found.verdict, math.isnan(found.value)) == ("not measured", True)
    assert reason in found.reason


def test_the_centre_the_widths_and_the_shape_factor_are_the_prototypes():
    off = chebyshev(centre=94.13e9)
    centre = check(off, centre_range=(93.9e9, 94.1e9))
    assert (centre.verdict, centre.margin) == ("fail", pytest.approx(-30e6, abs=0.2e6))
    assert check(off, bandwidth_1db=(4e9, math.inf)).value == pytest.approx(width_at(1), rel=3e-4)
    assert check(off, bandwidth_3db=(4e9, 5e9)).value == pytest.approx(width_at(3), rel=3e-4)
    assert check(off, shape_factor=2.5).value == pytest.approx(width_at(40) / width_at(3), rel=3e-4)


@given(st.floats(0, 1), st.sampled_from([20e6, 80e6, 400e6]))
def test_the_coarsest_sweep_that_is_accepted_costs_a_tenth_of_the_tolerance(offset, tolerance):
    limit = {"bandwidth_1db": (width_at(1) - tolerance, width_at(1) + tolerance)}
    refused = check(chebyshev(SWEEP[::8]), **limit)
    step = float(re.search(r"steps of ([\d.]+) MHz", refused.reason)[1]) * 1e6
    found = check(chebyshev(np.arange(86e9 + offset * step, 102e9, step)), **limit)
    assert (refused.verdict, found.value) == ("not measured", pytest.approx(width_at(1), abs=tolerance / 10))


def test_an_edge_that_is_not_seen_does_not_pass():
    cut_short, zeroed = chebyshev(SWEEP[SWEEP < 96.1e9]), chebyshev()
    zeroed.s[SWEEP > 96.1e9] = 0
    for network in (cut_short, zeroed):
        assert check(network, bandwidth_3db=(-math.inf, 6e9)).verdict == "not measured"
    assert check(chebyshev(SWEEP[SWEEP < 98e9]), shape_factor=5).verdict == "not measured"
    skirts = chebyshev(SWEEP[abs(SWEEP - CENTRE) > 2.25e9])
    assert check(skirts, bandwidth_3db=(4e9, math.inf)).verdict == "not measured"
    assert "noise floor" in check(uncertainty=known(floor=0.02), shape_factor=5).reason


@pytest.mark.parametrize(
    ("shift", "verdict"), [(0, "pass"), (95e6, "marginal"), (-95e6, "marginal"), (-111e6, "fail")]
)
def test_a_tolerance_has_a_guard_band_on_each_side(shift, verdict):
    found = check(chebyshev(centre=CENTRE + shift), known(centre_hz=10e6), centre_range=(93.9e9, 94.1e9))
    assert found.verdict == verdict


@pytest.mark.parametrize(
    "limit",
    [{"group_delay": 1e-9}, {"group_delay_variation": 1e-9}, {"bandwidth_1db": (4e9, 5e9)},
     {"centre_range": (93e9, 95e9)}, {"shape_factor": 3}, {"window_ripple_db": 1, "ripple_window": 2e8}],
)  # fmt: skip
def test_without_an_interval_of_its_own_a_figure_gets_one_that_holds(limit):
    rng, true = np.random.default_rng(1), check(uncertainty=known(1e-3), **limit)
    for _ in range(5):
        network = chebyshev()
        network.s += (
            0.9e-3 * np.exp(2j * np.pi * (rng.uniform() + rng.uniform(-2, 2) * SWEEP / 1e9))[:, None, None]
        )
        assert (
            0 < abs(check(network, **limit).value - true.value) < true.uncertainty < 0.1 * max(true.value, 1)
        )


def test_vswr_is_the_worse_ports_and_is_judged_as_its_return_loss_is():
    reflection = 0.891 * EPS / math.hypot(1, EPS)
    assert check(vswr=1.5).value == pytest.approx((1 + reflection) / (1 - reflection), rel=1e-4)
    for vswr in np.linspace(1.15, 1.25, 21):
        match = check(uncertainty=known(0.005), return_loss_db=20 * math.log10((vswr + 1) / (vswr - 1)))
        found = check(uncertainty=known(0.005), vswr=vswr)
        assert found.verdict == match.verdict
        assert (found.verdict == "marginal") == (abs(found.margin) < found.uncertainty)
    shorted = chebyshev()
    shorted.s[:, 0, 0] = -1.002
    assert check(shorted, known(0.01), vswr=1.5).verdict == "fail"


@pytest.mark.parametrize("window", [110e6, 333e6, 4e9])
def test_ripple_in_a_window_of_a_sine(window):
    period, f = 900e6, np.linspace(91e9, 97e9, 1501)
    network = to_network(
        f, 10 ** ((0.2 * np.sin(2 * np.pi * f / period) - 1) / 20)[:, None, None] * np.ones((2, 2))
    )
    expected = 0.4 * np.sin(np.pi * min(window / period, 0.5))
    assert check(network, window_ripple_db=1, ripple_window=window).value == pytest.approx(expected, rel=1e-3)


@given(st.integers(0, 1000), st.floats(0.01, 1))
def test_no_window_has_more_ripple_than_is_found(seed, width):
    rng = np.random.default_rng(seed)
    f, gain = np.r_[0, np.sort(rng.uniform(size=12)), 1], rng.normal(size=14)

    def ripple(start):
        return np.ptp(np.interp(np.clip([start, start + width, *f], start, start + width), f, gain))

    most = max(map(ripple, np.clip([*np.linspace(0, 1, 50), *f, *(f - width)], 0, 1 - width)))
    assert window_ripples(f, 10 ** (gain / 20), width).max() == pytest.approx(most, abs=1e-5)


def test_a_spot_between_two_points():
    found = check(spots=[(98.013e9, 30)])
    assert (found.verdict, found.value) == ("pass", pytest.approx(rejection_at(98.013e9), abs=0.01))
    assert check(chebyshev(SWEEP[SWEEP < 98e9]), spots=[(98.013e9, 3)]).reason.endswith("cover 98.013 GHz")


def test_a_slope_is_broken_where_neither_of_its_ends_is():
    slope = {"slopes": [((98e9, 104e9), (20, 60))]}
    assert check(**slope).value == pytest.approx(rejection_at(98e9) - 20, abs=0.01)
    spur = chebyshev()
    spur.s[SWEEP == 101e9, 1, 0] = 10 ** (-38 / 20)
    assert (check(spur, **slope).verdict, check(spur, **slope).value) == ("fail", pytest.approx(-2))


@pytest.mark.parametrize(("floor_db", "verdict"), [(66, "pass"), (55, "not measured")])
def test_noise_breaks_no_slope(floor_db, verdict):
    noisy, floor = chebyshev(), 10 ** (-floor_db / 20)
    noisy.s[:, 1, 0] = np.maximum(abs(noisy.s[:, 1, 0]), 0.8 * floor)
    found = check(noisy, known(floor / 2, floor), slopes=[((98e9, 104e9), (20, 60))])
    assert (found.verdict, found.at_least, found.value) == (verdict, True, pytest.approx(floor_db - 60))


def test_no_name_in_decibels_holds_another_unit():
    found = check(group_delay=1e-9).as_dict()
    assert np.isnan([found["value_db"], found["margin_db"], found["uncertainty_db"]]).all()
    assert (found["unit"], found["margin"]) == ("s", 1e-9 - found["value"])


def test_a_spec_without_them_has_the_metrics_that_it_had():
    assert len(assess(Spec(PASSBAND, 15), chebyshev()).metrics) == 8


def test_the_manuals_spec_is_read_and_written_back():
    text = re.search(r"```toml\n(.*?)```", (ROOT / "docs" / "limits.md").read_text(encoding="utf-8"), re.S)[1]
    filter = loads(HEAD.partition("[spec]")[0] + text)
    assert loads(dumps(filter)) == filter
    assert dumps(filter).endswith("]\n") and set(text.splitlines()) <= set(dumps(filter).splitlines())
    assert (filter.spec.centre_range, filter.spec.group_delay_variation) == ((93.75e9, 94.25e9), 0.25e-9)
    assert replace(filter.spec, cutoff=0).limits[-1].label == "Rejection at 89.5 GHz"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("vswr = 0.9", "vswr cannot be 0.9. Give a ratio"),
        ('vswr = "1.5:1"', "is text. Write a number"),
        ("centre_ghz = 94", "centre_ghz: give { nominal, tolerance }"),
        ("centre_ghz = { nominal = 94 }", "give { nominal, tolerance }"),
        ("centre_ghz = { nominal = 94, tolerance = 100 }", "cannot belong to the passband"),
        ("centre_ghz = { nominal = 94, tolerance = 0.001 }", "Give 8 MHz or more"),
        ("bandwidth_3db_ghz = [4500, 5000]", "Check its unit"),
        ("bandwidth_3db_ghz = [5, 4]", "and then a greater most"),
        ("window_ripple_db = 0.1", "ripple_window_mhz go together"),
        ("window_ripple_db = 0.1\nripple_window_mhz = 0.2", "Give 8 MHz to 4000 MHz"),
        ("group_delay_band_ghz = [93, 95]", "limits nothing"),
        ("group_delay_ns = 1\ngroup_delay_band_ghz = [90, 95]", "leaves the passband"),
        ("group_delay_ns = 1e-9", "group_delay_ns = '1e-09' cannot be used"),
        ("stopbands = [{ at_ghz = 95, rejection_db = 9 }]", "spot frequency 95 GHz meets the passband"),
        ("stopbands = [{ at_ghz = 99, rejection_db = [9, 20] }]", "one rejection_db"),
        ("stopbands = [{ rejection_db = 9 }]", "band_ghz is missing"),
        ("stopbands = [{ band_ghz = [50, 80], rejection_db = [60, 20] }]", "reaches the ports' cutoff"),
    ],
)
def test_a_limit_that_cannot_be_meant_is_refused(line, message):
    with pytest.raises(InputError, match=re.escape(message)):
        loads(HEAD + line)
