from dataclasses import replace

import numpy as np
import pytest
from skrf.calibration import TRL
from skrf.media import RectangularWaveguide

import design
from design import InputError
from design.filter.guides import standard_guide
from instruments import Sweep, open_analyser
from instruments.simulator import Fault, Load, Rig, Shim, Short, Thru, machined, milled
from instruments.simulator.devices import response
from tests.parts import W_BAND
from tests.support import EXAMPLES, lopsided_network

SWEEP = Sweep.linear(75e9, 110e9, 201)
GUIDE = standard_guide("WR-10")


def measured(rig, device):
    rig.connect(device)
    return rig.measure(SWEEP)


def calibrated(rig):
    standards = [measured(rig, device) for device in (Thru(), Short(), Shim(GUIDE, 1.078e-3))]
    return TRL(standards, switch_terms=rig.measure_switch_terms(SWEEP))


@pytest.mark.parametrize("seed", range(3))
def test_scikit_rf_finds_the_twelve_terms_that_the_rig_claims(seed):
    rig = Rig.noiseless(seed)
    found, true = calibrated(rig).coefs_12term, rig.error_terms(SWEEP.frequencies)
    names = {
        "EDIR": "directivity",
        "ESRM": "source match",
        "ERFT": "reflection tracking",
        "ELDM": "load match",
        "ETRT": "transmission tracking",
        "EXTLK": "isolation",
    }
    assert len(true) == 12
    for (term, _, driving), values in true.items():
        assert found[f"{'forward' if driving == 1 else 'reverse'} {names[term]}"] == pytest.approx(
            values, abs=1e-10
        )


def test_the_standards_agree_with_scikit_rfs_waveguide():
    frequency = lopsided_network(SWEEP.frequencies).frequency
    guide = RectangularWaveguide(frequency, a=GUIDE.a, b=GUIDE.b, rho=None, z0_override=50)
    assert response(Shim(GUIDE, 3e-3), frequency.f) == pytest.approx(guide.line(3e-3, "m").s, abs=1e-7)
    offset_short = guide.delay_short(1e-3, "m")
    for device in (Short(GUIDE, 1e-3), offset_short):
        assert response(device, frequency.f) == pytest.approx(offset_short.s * np.eye(2), abs=1e-7)


@pytest.mark.parametrize(
    ("bandwidth", "averages", "floor_db"), [(10, 1, -100), (1e3, 1, -80), (1e3, 100, -100)]
)
def test_noise_follows_bandwidth_and_averaging(bandwidth, averages, floor_db):
    rig = Rig(seed=1)
    rig.connect(Load())
    leak = rig.measure(Sweep.linear(75e9, 110e9, 4001, bandwidth, averages)).s[:, 1, 0]
    assert 10 * np.log10(np.mean(np.abs(leak) ** 2)) == pytest.approx(floor_db, abs=0.3)


def test_each_connection_has_a_lossless_step_of_the_stated_size():
    trl, rig = calibrated(Rig.noiseless(2)), Rig(2, noise_floor_db=-300, repeatability=0.004)
    s = np.array([trl.apply_cal(measured(rig, Thru())).s[100] for _ in range(100)])
    assert np.sqrt(np.mean(np.abs(s[:, 0, 0]) ** 2)) == pytest.approx(0.004 * 2**0.5, rel=0.2)
    assert (np.abs(s) ** 2).sum(axis=1) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(("fault", "lossy"), [(Fault.MISALIGNED_FLANGE, False), (Fault.LOOSE_FLANGE, True)])
def test_a_flange_fault_waits_its_turn_and_lasts_until_the_next_connection(fault, lossy):
    rig = Rig.noiseless()
    trl = calibrated(rig)
    rig.inject(fault, 0.02, after=2)
    first, second = (trl.apply_cal(measured(rig, Thru())).s for _ in range(2))
    again, third = trl.apply_cal(rig.measure(SWEEP)).s, trl.apply_cal(measured(rig, Thru())).s
    assert np.abs([first[:, 0, 0], third[:, 0, 0]]).max() < 1e-9
    assert np.abs([second[:, 0, 0], again[:, 0, 0]]) == pytest.approx(0.02, rel=0.03)
    assert ((np.abs(second[0, :, 0]) ** 2).sum() < 0.99) == lossy


def test_reseating_keeps_the_device_and_cures_a_flange(simulated_analyser):
    control = simulated_analyser.control
    control.connect(Shim(GUIDE, 1e-3))
    control.calibrate(SWEEP)
    control.inject(Fault.LOOSE_FLANGE)
    with open_analyser(simulated_analyser.address) as analyser:
        assert np.abs(analyser.measure_corrected().s[:, 1, 1]).min() > 0.08
        control.reseat()
        assert np.abs(analyser.measure_corrected().s[:, 1, 1]).max() < 0.01
    assert control.connected == "1 mm WR-10 shim"


def test_drift_turns_the_transmission_for_good():
    rig = Rig.noiseless()
    trl = calibrated(rig)
    rig.inject("drift", 0.03)
    for _ in range(2):
        assert np.angle(trl.apply_cal(measured(rig, Thru())).s[:, 1, 0]) == pytest.approx(-0.03, abs=0.002)


def test_a_seed_repeats_and_another_differs():
    first, again, other = (Rig(seed).measure(SWEEP) for seed in (1, 1, 2))
    assert np.array_equal(first.s, again.s)
    assert np.abs(first.s - other.s).max() > 0.1
    assert "Simulated analyser" in first.comments


def test_machining_errors_have_the_offset_and_scatter_asked_for():
    nominal = design.load(EXAMPLES / "designs" / "wr10-iris-5.toml")
    cut = [entry.kind != "thickness" for entry in nominal.entries]
    errors = np.array([machined(nominal, 5e-6, seed, 2e-6).dimensions.vector for seed in range(200)])
    errors = (errors - nominal.dimensions.vector)[:, cut]
    assert (errors.mean(), errors.std()) == pytest.approx((2e-6, 5e-6), abs=0.3e-6)


def test_a_network_is_not_extrapolated_and_may_have_no_gaps():
    rig, narrow = Rig(), lopsided_network(np.linspace(80e9, 90e9, 11))
    with pytest.raises(InputError, match="known from 80 to 90 GHz"):
        measured(rig, narrow)
    narrow.s[3, 0, 1] = np.nan
    with pytest.raises(InputError, match="every parameter known"):
        rig.connect(narrow)


def test_a_made_up_unit_has_its_shops_overcut_which_its_build_shares():
    nominal = replace(W_BAND, shop=design.Shop(overcut=-6e-6, overcut_sigma=1e-6))
    units = [[milled(nominal, seed, build) for seed in (0, 1)] for build in range(30)]
    overcuts = np.array([[unit.cutter.radius - W_BAND.cutter.radius for unit in build] for build in units])
    assert (np.ptp(overcuts, axis=1).max(), overcuts.mean(), overcuts.std()) == pytest.approx(
        (0, -6e-6, 1e-6), abs=0.4e-6
    )
    assert units[0][0].dimensions != units[0][1].dimensions
