from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from skrf.calibration import TRL, TwelveTerm

from design.common.units import MM, UM, C
from design.errors import InputError
from instruments.calibration import Calibration, Fixture, Kit, Standards
from tests.instruments.calibration.synthetic import QUARTER, THREE_QUARTERS, WR10, F, Synthetic, iris
from tests.support import lopsided_network

WIDE = np.linspace(0.5e9, 100e9, 200)
KITS = {
    "quarter wave": (QUARTER, F),
    "three quarters, through 180 and 360 degrees": (THREE_QUARTERS, F),
    "many half waves": (Kit(WR10, (25 * MM,)), F),
    "offset short": (replace(QUARTER, reflect_offset=0.54 * MM), F),
    "long offset short": (replace(QUARTER, reflect_offset=7 * MM), F),
    "thru with a length": (Kit(WR10, (6.1 * MM,), thru=5 * MM), F),
    "multiline": (Kit(WR10, (2.8 * MM, 4 * MM)), F),
    "TEM open": (Kit(None, (2 * MM,), reflect="open", permittivity=2.6), WIDE),
    "TEM multiline": (Kit(None, (450 * UM, 1800 * UM, 5250 * UM), 200 * UM, permittivity=5), WIDE),
    "one point": (QUARTER, np.array([90e9])),
}


def error(calibration, bench, device=None):
    device = device or (lopsided_network(bench.f) if len(bench.f) > 1 else iris(bench.f))
    return abs(calibration.correct(bench.raw(device)).s - device.s).max(axis=(1, 2))


@pytest.mark.parametrize("name", KITS)
def test_a_lopsided_device_comes_back_at_every_point(name):
    bench = Synthetic(*KITS[name])
    calibration = bench.calibration()
    assert error(calibration, bench).max() < 1e-9
    assert calibration.gamma == pytest.approx(bench.gamma, rel=1e-9)


@settings(max_examples=20)
@given(st.floats(0.3, 12), st.floats(0.93, 1.07), st.floats(0, 3), st.floats(0, 0.5), st.integers(0, 99))
def test_any_shim_works_even_if_its_length_is_a_little_wrong(length, slip, offset, mismatch, seed):
    kit = Kit(WR10, (length * MM,), reflect_offset=offset * MM)
    bench = Synthetic(kit, F[::2], seed, mismatch=mismatch)
    calibration = Calibration(replace(kit, shims=(length * slip * MM,)), bench.standards())
    assert error(calibration, bench).max() < 1e-7


def test_a_short_at_exactly_ninety_degrees_of_shim_is_not_taken_for_its_inverse():
    f = np.linspace(85e9, 95e9, 11)
    kit = Kit(WR10, (float(WR10.wavelength(90e9)) / 4,), reflect_offset=0.3 * MM)
    for seed in range(5):
        bench = Synthetic(kit, f, seed, noise=1e-4, gamma=1j * WR10.beta(f))
        assert error(bench.calibration(), bench).max() < 2e-3


def test_dispersion_and_a_rough_permittivity_do_not_change_the_roots():
    kit = Kit(None, (15 * MM,), reflect="open", permittivity=2.2)
    f = np.linspace(0.1e9, 20e9, 300)
    permittivity = 2.6 + 0.15 * (f / f[-1]) ** 2
    bench = Synthetic(kit, f, gamma=f / 1e10 + 2j * np.pi * f * np.sqrt(permittivity) / C)
    calibration = bench.calibration()
    assert error(calibration, bench).max() < 1e-9
    assert calibration.permittivity == pytest.approx(permittivity, rel=1e-3)


def test_a_reflect_that_turns_far_from_the_kits_keeps_its_sign():
    bench = Synthetic(*KITS["TEM open"])
    calibration = bench.calibration(reflect=bench.raw(bench.reflect(0.98, offset=0.8 * MM)))
    assert error(calibration, bench).max() < 1e-9


def test_sweeps_that_are_free_of_switch_terms_need_none():
    bench = Synthetic()
    thru, reflect, shim, raw = (
        bench.raw(each, terminated=False)
        for each in (bench.line(0), bench.reflect(), bench.line(1.078 * MM), lopsided_network(F))
    )
    calibration = Calibration(QUARTER, Standards(thru, reflect, (shim,)))
    assert abs(calibration.correct(raw).s - lopsided_network(F).s).max() < 1e-9
    assert calibration.verdict == "pass"


def test_noisy_data_agrees_with_scikit_rfs_own_trl():
    bench = Synthetic(noise=1e-3)
    standards, raw = bench.standards(), bench.raw(lopsided_network(F))
    theirs = TRL([standards.thru, standards.reflect, *standards.shims], switch_terms=bench.switch_terms)
    difference = abs(Calibration(QUARTER, standards).correct(raw).s - theirs.apply_cal(raw).s)
    assert np.median(difference) < 1e-3


def test_a_second_shim_fills_the_gap_that_the_first_leaves():
    one, two = (Synthetic(Kit(WR10, shims), noise=1e-4) for shims in ((2.2 * MM,), (2.2 * MM, 3.1 * MM)))
    assert not one.calibration().usable.all()
    assert two.calibration().usable.all()
    assert error(two.calibration(), two).max() < 2e-3 < error(one.calibration(), one).max()


def test_each_plane_shifts_and_transitions_come_off():
    bench = Synthetic(gamma=1j * WR10.beta(F))
    device, first, second = (lopsided_network(F, seed) for seed in (0, 1, 2))
    fixed = bench.line(3 * MM) ** first**device ** second.flipped() ** bench.line(-1 * MM)
    calibration = Calibration(QUARTER, bench.standards(), Fixture((3 * MM, -1 * MM), (first, second)))
    assert abs(calibration.correct(bench.raw(fixed)).s - device.s).max() < 1e-9


def test_a_smooth_transition_may_be_given_at_other_frequencies():
    bench, coarse = Synthetic(), np.linspace(75e9, 110e9, 57)
    calibration = Calibration(
        QUARTER, bench.standards(), Fixture(transitions=(lopsided_network(coarse), None))
    )
    corrected = calibration.correct(bench.raw(lopsided_network(F) ** iris(F)))
    assert abs(corrected.s - iris(F).s).max() < 1e-4


@pytest.mark.parametrize(
    ("transition", "words"),
    [
        (lopsided_network(F[10:]), "do not cover"),
        (lopsided_network(F[::70]), "changes too much"),
        (Synthetic().reflect(), "passes nothing"),
    ],
)
def test_a_transition_that_cannot_be_removed_is_refused(transition, words):
    bench = Synthetic()
    with pytest.raises(InputError, match=words):
        Calibration(QUARTER, bench.standards(), Fixture(transitions=(None, transition))).correct(
            bench.raw(iris(F))
        )


def test_the_twelve_terms_correct_as_we_do_with_the_fixture_in_them():
    bench = Synthetic()
    calibration = Calibration(QUARTER, bench.standards(), Fixture((MM, 2 * MM), (iris(F), None)))
    terms, raw = calibration.twelve_terms(), bench.raw(lopsided_network(F))
    assert len(terms) == 12
    theirs = TwelveTerm.from_coefs(raw.frequency, terms, n_thrus=1)
    assert abs(theirs.apply_cal(raw).s - calibration.correct(raw).s).max() < 1e-9


def test_the_standards_survive_being_named():
    bench = Synthetic(Kit(WR10, tuple(np.arange(1, 12) * MM)), F[:3])
    standards = bench.standards(
        reconnections=(bench.raw(iris(bench.f)),) * 2, check_piece=bench.check_piece()
    )
    assert Standards.from_named(dict(sorted(standards.named().items()))) == standards


def test_sweeps_that_do_not_fit_are_refused_by_name():
    bench = Synthetic()
    holed = bench.raw(iris(F))
    holed.s[4, 0, 1] = np.nan
    with pytest.raises(InputError, match="The reflect has no value at 76 GHz"):
        bench.standards(reflect=holed)
    with pytest.raises(InputError, match=r"The shim .* 140 points"):
        bench.standards(shims=(lopsided_network(F[1:]),))
    with pytest.raises(InputError, match=r"device's sweep .* not the thru's"):
        bench.calibration().correct(lopsided_network(F + 1e6))
    with pytest.raises(InputError, match="1 shim sweeps and 2 shim lengths"):
        Calibration(Kit(WR10, (MM, 2 * MM)), bench.standards())
    with pytest.raises(InputError, match="cutoff"):
        Calibration(replace(QUARTER, guide=replace(WR10, a=1.6 * MM)), bench.standards())


def test_sweeps_that_need_no_correction_are_left_as_they_are():
    ideals, device = THREE_QUARTERS.ideals(F), lopsided_network(F)
    calibration = Calibration(THREE_QUARTERS, Standards(ideals["thru"], ideals["reflect"], (ideals["shim"],)))
    assert abs(calibration.correct(device).s - device.s).max() < 1e-9
    assert np.isfinite(calibration.budget(device).magnitude).all()


def test_a_reflect_that_is_a_perfect_load_is_explained():
    ideals = QUARTER.ideals(F)
    standards = Standards(ideals["thru"], Synthetic().reflect(0), (ideals["shim"],))
    with pytest.raises(InputError, match="without a solution"):
        Calibration(QUARTER, standards).correct(iris(F))


def test_lines_that_are_rightly_alike_are_not_taken_for_one():
    bench = Synthetic(Kit(None, (0.25 * MM, 0.25 * MM, 9 * MM), 0.2 * MM, permittivity=5), WIDE[2:12])
    assert error(bench.calibration(), bench).max() < 1e-9


@pytest.mark.parametrize("ideal", [False, True])
def test_one_point_at_exactly_180_degrees_spoils_no_other(ideal):
    bench = Synthetic(Kit(WR10, (float(WR10.wavelength(F[60])) / 2,)), gamma=1j * WR10.beta(F))
    if ideal:
        bench.raw, bench.switch_terms = lambda device: device, None
    calibration = bench.calibration()
    assert np.delete(error(calibration, bench), 60).max() < 1e-9
    assert not calibration.usable[60]
    assert np.isfinite(calibration.budget(bench.raw(iris(F))).magnitude).all()
