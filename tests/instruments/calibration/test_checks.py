from dataclasses import replace

import numpy as np
import pytest

from design.assessment import Verdict
from design.common import to_network
from design.common.units import MM
from design.errors import InputError
from design.filter.guides import standard_guide
from instruments.calibration import Calibration, CheckPiece, Kit, Standards
from tests.instruments.calibration.synthetic import (
    QUARTER,
    THREE_QUARTERS,
    WR10,
    F,
    Synthetic,
    iris,
    two_port,
)
from tests.support import lopsided_network

SHIM = QUARTER.shims[0]


@pytest.fixture
def bench():
    return Synthetic(noise=3e-4)


def pad(decibels=0.0, degrees=0.0):
    passage = 10 ** (-decibels / 20) * np.exp(-1j * np.radians(degrees))
    return two_port(F, 0, passage, passage, 0)


def assert_caught(calibration, words, verdict=Verdict.FAIL):
    assert calibration.verdict == verdict
    assert any(words in reason for reason in calibration.reasons), calibration.reasons


def test_a_good_calibration_passes_every_check(bench):
    calibration = bench.calibration(reconnections=(bench.raw(pad()),), check_piece=bench.check_piece())
    assert (calibration.verdict, calibration.reasons) == (Verdict.PASS, ())
    assert {finding.check for finding in calibration.findings} == {
        *("shim phase", "standards", "propagation", "passivity", "reflect", "reciprocity"),
        *("reconnected thru", "check piece"),
    }


def test_the_bands_where_the_shim_is_of_no_use_are_named():
    calibration = Synthetic(THREE_QUARTERS, noise=3e-4).calibration()
    assert_caught(calibration, "from 75 to 78.25 GHz, from 105.75 to 110 GHz", Verdict.MARGINAL)
    assert len(calibration.reasons) == 1


def test_a_shim_of_half_a_wave_throughout_fails():
    bench = Synthetic(Kit(WR10, (2.2 * MM,)), np.linspace(89e9, 91e9, 21), noise=1e-4)
    assert_caught(bench.calibration(), "within 20 degrees")


@pytest.mark.parametrize(
    ("order", "words"),
    [
        ("reflect thru shim", "reflect and the thru are swapped"),
        ("thru shim reflect", "reflect and the shim are swapped"),
        ("thru reflect thru", "measured twice"),
        ("shim reflect shim", "measured twice"),
        ("thru thru shim", "As much passes the reflect"),
        ("thru reflect reflect", "Nothing passes the shim"),
    ],
)
def test_mixed_up_standards_fail_and_correct_nothing(bench, order, words):
    parts = {"thru": bench.line(0), "reflect": bench.reflect(), "shim": bench.line(SHIM)}
    thru, reflect, shim = (bench.raw(parts[name]) for name in order.split())
    calibration = bench.calibration(thru=thru, reflect=reflect, shims=(shim,))
    assert_caught(calibration, words)
    with pytest.raises(InputError, match=words):
        calibration.correct(thru)


def test_a_thru_and_shim_that_are_swapped_fail(bench):
    calibration = bench.calibration(thru=bench.raw(bench.line(SHIM)), shims=(bench.raw(bench.line(0)),))
    assert_caught(calibration, "thru and the shim are swapped")


@pytest.mark.parametrize(
    "kit",
    [
        Kit(WR10, (SHIM,)),
        Kit(WR10, (3.234 * MM,)),
        Kit(WR10, (0.6 * MM, 2.8 * MM)),
        Kit(WR10, (3.078 * MM,), thru=2 * MM),
        Kit(WR10, (SHIM,), reflect_offset=0.4 * MM),
    ],
)
def test_conjugated_data_is_told_from_a_swapped_thru_and_shim(kit):
    good = Synthetic(kit, noise=3e-4).standards()
    mirrored = {name: to_network(each.f, each.s.conj()) for name, each in good.named().items()}
    conjugated = Calibration(kit, Standards.from_named(mirrored))
    assert conjugated.verdict == "fail"
    assert "conjugated" in conjugated.reasons[0]
    swapped = Calibration(kit, replace(good, thru=good.shims[0], shims=(good.thru, *good.shims[1:])))
    assert swapped.verdict == "fail"
    assert "conjugated" not in " ".join(swapped.reasons)


def test_two_shims_that_are_swapped_fail():
    bench = Synthetic(Kit(WR10, (2.8 * MM, 4 * MM)), noise=3e-4)
    assert_caught(bench.calibration(shims=bench.standards().shims[::-1]), "against the kit's 2.8 mm")


@pytest.mark.parametrize("length", [0.877, 1.3, 3.234])
def test_the_wrong_shim_fails_and_its_length_is_found(length):
    bench = Synthetic(noise=1e-5)
    calibration = bench.calibration(shims=(bench.raw(bench.line(length * MM)),))
    assert_caught(calibration, f"measures {length} mm against the kit's 1.078 mm")


def test_the_wrong_guide_fails(bench):
    assert_caught(
        Calibration(replace(QUARTER, guide=standard_guide("WR-12")), bench.standards()), "and guide"
    )


def test_a_wrong_permittivity_is_pointed_out():
    bench = Synthetic(Kit(None, (2 * MM,), permittivity=4), np.linspace(8e9, 28e9, 51))
    assert_caught(Calibration(replace(bench.kit, permittivity=2), bench.standards()), "measures 4.000")


def test_switch_terms_that_are_missing_swapped_or_applied_twice_fail(bench):
    assert_caught(bench.calibration(switch_terms=None), "missing")
    assert_caught(bench.calibration(switch_terms=bench.switch_terms[::-1]), "They are swapped")
    thru, reflect, shim = (
        bench.raw(each, terminated=False) for each in (bench.line(0), bench.reflect(), bench.line(SHIM))
    )
    assert_caught(
        Calibration(QUARTER, Standards(thru, reflect, (shim,), bench.switch_terms)), "applied twice"
    )


def test_trace_noise_is_not_taken_for_missing_switch_terms():
    bench = Synthetic()
    thru, reflect, shim = (
        bench.raw(each, terminated=False) for each in (bench.line(0), bench.reflect(), bench.line(SHIM))
    )
    for line in (thru, shim):
        line.s = line.s * (1 + 2e-3 * bench.rng.normal(size=(*line.s.shape, 2)) @ [1, 1j])
    assert Calibration(QUARTER, Standards(thru, reflect, (shim,))).reasons == ()


def test_a_device_shows_needless_switch_terms_and_may_itself_be_non_reciprocal(bench):
    calibration = bench.calibration()
    for device in (iris(F), lopsided_network(F), bench.reflect()):
        assert calibration.switch_term_finding(bench.raw(device)).verdict == Verdict.PASS
    bare = bench.calibration(thru=bench.raw(bench.line(0), terminated=False))
    assert "reciprocity worse" in bare.switch_term_finding(bench.raw(iris(F), terminated=False)).message


def test_loss_in_the_wrong_place_fails(bench):
    assert_caught(bench.calibration(thru=bench.raw(pad(0.3))), "gain of 0.30 dB")
    assert_caught(bench.calibration(shims=(bench.raw(pad(0.3) ** bench.line(SHIM)),)), "loses 0.30")
    assert_caught(bench.calibration(reflect=bench.raw(bench.reflect(-0.1))), "on both ports")


def test_a_reconnected_thru_blames_a_flange_or_drift(bench):
    flange, drift = (bench.calibration(reconnections=(bench.raw(s),)) for s in (iris(F, 0.1), pad(degrees=3)))
    assert_caught(flange, "A flange was loose")
    assert flange.findings[-1].suspects == ("thru", "reconnected thru")
    assert_caught(drift, "drifted")
    assert "shim" in drift.findings[-1].suspects


def test_drift_that_the_kit_expects_does_not_fail_a_later_thru(bench):
    calibration, later = bench.calibration(), bench.raw(pad(degrees=3))
    assert calibration.thru_finding(later).verdict == Verdict.FAIL
    assert calibration.thru_finding(later, hours=4).verdict == Verdict.PASS


def test_only_a_reflective_piece_shows_the_wrong_sign(bench):
    wrong = replace(QUARTER, reflect="open")
    assert Calibration(wrong, bench.standards()).verdict == Verdict.PASS
    assert_caught(Calibration(wrong, bench.standards(check_piece=bench.check_piece())), "sign is wrong")
    matched = CheckPiece(bench.raw(bench.line(MM)), bench.line(MM))
    assert_caught(Calibration(wrong, bench.standards(check_piece=matched)), "too little", Verdict.MARGINAL)


def test_a_check_piece_that_is_not_as_known_fails(bench):
    assert_caught(bench.calibration(check_piece=CheckPiece(bench.raw(iris(F, 1)), iris(F))), "Check its file")


def test_an_offset_that_the_kit_does_not_state_is_pointed_out(bench):
    calibration = bench.calibration(reflect=bench.raw(bench.reflect(offset=0.4 * MM)))
    assert_caught(calibration, "Check its offset", Verdict.MARGINAL)
