"""Raw data is raw, averages are averaged, a correction is what it should be, and no command is too new."""

import re
from dataclasses import replace

import numpy as np
import pytest

from design import BenchError
from instruments import Sweep, open_analyser
from instruments.drivers import ReplayLink
from instruments.drivers.analyser import NotCalibrated
from instruments.simulator import Load, Rig
from instruments.simulator.e5080 import E5080
from instruments.simulator.models import find_model
from tests.instruments.drivers.benches import (
    MODELS,
    SWEEP,
    WR10,
    Direct,
    forget,
    press,
    simulator_of,
    whole_state,
)
from tests.support import lopsided_network

SCPI = [model for model in MODELS if model != "8510C"]
OFFSET = replace(WR10, mode="frequency-offset")
TRUTH = lopsided_network(SWEEP.frequencies)


def quiet_rig():
    """Not exact, so that it has a factory correction, and 32 bits."""
    rig = Rig(3, noise_floor_db=-200, repeatability=0)
    rig.connect(TRUTH)
    return rig


def calibrated(model, kind="full"):
    instrument = simulator_of(model, rig=quiet_rig())
    instrument.calibrate(SWEEP, kind)
    return instrument


@pytest.mark.parametrize("model", [*MODELS, "P5004B"])
def test_raw_data_has_no_correction_or_fixture_in_it(model):
    instrument = calibrated(model)
    if model[0] in "NEP" or model == "MS4647B":
        press(instrument, f"CALC:FSIM:{'NETW' if model == 'MS4647B' else 'STAT'} ON")
    with open_analyser(Direct(instrument), WR10) as analyser:
        assert analyser.measure(SWEEP).s == pytest.approx(quiet_rig().measure(SWEEP).s, abs=1e-6)
        terms = analyser.measure_switch_terms(SWEEP)
    for found, true in zip(terms, quiet_rig().measure_switch_terms(SWEEP), strict=True):
        assert found.s == pytest.approx(true.s, abs=1e-6)


@pytest.mark.parametrize("corrected", [False, True])
@pytest.mark.parametrize("model", MODELS)
def test_sixteen_averages_lower_the_noise_four_times(model, corrected):
    instrument, noise = simulator_of(model, rig=Rig(3)), []
    instrument.rig.connect(Load())
    with open_analyser(Direct(instrument), WR10) as analyser:
        for averages in (1, 16):
            sweep = Sweep.linear(75e9, 110e9, 801, 10e3, averages)
            if corrected:
                instrument.calibrate(sweep)
            network = analyser.measure_corrected() if corrected else analyser.measure(sweep)
            noise.append(np.std(network.s[:, 1, 0]))
    assert noise[0] / noise[1] == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize("kind", ["one-path", "one-port", "response"])
@pytest.mark.parametrize("model", MODELS)
def test_only_a_full_two_port_correction_is_taken(model, kind):
    with (
        open_analyser(Direct(calibrated(model, kind)), WR10) as analyser,
        pytest.raises(NotCalibrated, match="is only"),
    ):
        analyser.measure_corrected()


@pytest.mark.parametrize("model", MODELS)
def test_a_one_path_correction_serves_one_path_extenders(model):
    with open_analyser(Direct(calibrated(model, "one-path")), replace(WR10, one_path=True)) as analyser:
        s = analyser.measure_corrected().s
    # It leaves the load match, of about 0.1, uncorrected.
    assert s[:, :, 0] == pytest.approx(TRUTH.s[:, :, 0], abs=0.15)
    assert np.isnan(s[:, :, 1]).all()


@pytest.mark.parametrize("model", SCPI)
def test_an_interpolated_correction_is_refused_and_left_on(model):
    instrument = calibrated(model)
    press(instrument, "SENS:CORR:INT:STAT ON;:" * (model == "MS4647B") + "SENS:SWE:POIN 40")
    before = whole_state(instrument)
    with (
        open_analyser(Direct(instrument), WR10) as analyser,
        pytest.raises(NotCalibrated, match="interpolated"),
    ):
        analyser.measure_corrected()
    assert whole_state(instrument) == before
    assert instrument.channels[1].corrected


@pytest.mark.parametrize("model", SCPI)
def test_a_stale_correction_is_refused_or_said_to_be_unseen(model):
    press(instrument := calibrated(model), "SENS:BWID 100")
    with open_analyser(Direct(instrument), WR10) as analyser:
        if model in ("E8361A", "MS4647B"):
            analyser.measure_corrected()
            assert "settings have changed" in analyser.unseen
        else:
            with pytest.raises(NotCalibrated, match="is stale"):
                analyser.measure_corrected()


@pytest.mark.parametrize("model", ["N5245A", "E8361A", "E5080B", "MS4647B"])
def test_fixturing_is_not_taken_for_the_unit(model):
    press(instrument := calibrated(model), f"CALC:FSIM:{'NETW' if model == 'MS4647B' else 'STAT'} ON")
    with open_analyser(Direct(instrument), WR10) as analyser, pytest.raises(NotCalibrated, match="Fixturing"):
        analyser.measure_corrected()


@pytest.mark.parametrize(
    ("model", "lacks"), [("ZNB20", "DATA:PARameter"), ("M5180", "CORRection:TYPE"), ("MS4647B", "COLLect")]
)
def test_a_correction_of_unknown_type_is_refused(model, lacks):
    forget(instrument := calibrated(model), lacks)
    with open_analyser(Direct(instrument), WR10) as analyser, pytest.raises(NotCalibrated, match="not tell"):
        analyser.measure_corrected()


@pytest.mark.parametrize(("model", "lacks"), [("M5180", "INFormation"), ("MS4647B", "INTerpolation")])
def test_an_analyser_that_cannot_tell_of_interpolation_says_so(model, lacks):
    forget(instrument := calibrated(model), lacks)
    with open_analyser(Direct(instrument), WR10) as analyser:
        assert analyser.measure_corrected().s == pytest.approx(TRUTH.s, abs=1e-6)
    assert "interpolated" in analyser.unseen


@pytest.mark.parametrize(
    ("model", "panel"),
    [
        ("N5245A", "SENS:BWID 100"),
        ("ZVA67", "SENS:CORR:FACT ON"),
        ("MS4647B", "FRFCALON 1"),
        ("8510C", "AVERON 8;"),
    ],
)
def test_a_setting_changed_between_two_sweeps_is_noticed_and_set_again(model, panel):
    instrument = simulator_of(model, rig=quiet_rig())
    with open_analyser(Direct(instrument), WR10) as analyser:
        first = analyser.measure(SWEEP)
        press(instrument, panel)
        with pytest.raises(BenchError, match="changed"):
            analyser.measure(SWEEP)
        assert analyser.measure(SWEEP).s == pytest.approx(first.s, abs=1e-6)


@pytest.mark.parametrize(("model", "fitted"), [("E8361A", WR10), ("N5225A", WR10), ("N5225A", OFFSET)])
def test_old_firmware_is_sent_nothing_that_it_lacks(model, fitted):
    instrument, refused = simulator_of(model, fitted), []
    instrument.queue = lambda *error: refused.append(error)
    instrument.calibrate(SWEEP)
    with open_analyser(Direct(instrument), replace(fitted, drive_limit_dbm=0, drive_dbm=-20)) as analyser:
        analyser.measure_corrected()
        analyser.measure(replace(SWEEP, averages=2))
        analyser.measure_switch_terms(SWEEP)
    assert refused == []


@pytest.mark.parametrize("firmware", ["A.20.10", "A.13.95"])
def test_an_e5080_is_spoken_to_only_in_the_forms_that_its_manual_lists(firmware):
    instrument = E5080(replace(find_model("E5080B"), firmware=firmware), quiet_rig(), WR10)
    instrument.calibrate(SWEEP)
    with open_analyser(link := Direct(instrument), WR10) as analyser:
        analyser.measure_corrected()
        assert analyser.measure(SWEEP).s == pytest.approx(quiet_rig().measure(SWEEP).s, abs=1e-6)
    assert not [sent for sent in link.sent if re.match(r"CALC\d:(PAR|DATA)|SENS\d:X", sent)]


@pytest.mark.parametrize("between", [" ", "\n< "])
def test_a_vectorstars_greeting_is_passed_over(between):
    link = ReplayLink(f"> *IDN?\n< 100 Connection accepted{between}ANRITSU,MS4644B,1234,V2.1")
    assert open_analyser(link).identity.maker == "ANRITSU"
