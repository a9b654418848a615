"""Clients that we did not write, unchanged."""

import numpy as np
import pytest
import skrf
from skrf.vi.vna.hp import HP8510C
from skrf.vi.vna.keysight import PNA
from skrf.vi.vna.rohde_schwarz import ZNA, ZVA

from instruments import Sweep
from instruments.simulator import Rig, Simulator
from tests.instruments.drivers.benches import visa

SWEEP = Sweep.linear(1e9, 2e9, 51)
FREQUENCY = skrf.Frequency(1, 2, 51, "GHz")
RAW = Rig.noiseless().measure(SWEEP).s


def test_scikit_rfs_pna():
    with Simulator("N5245A", rig=Rig.noiseless()) as simulator:
        pna = PNA(simulator.address)
        pna.ch1.frequency, pna.ch1.if_bandwidth = FREQUENCY, "1.2 kHz"
        pna.ch1.averaging_on, pna.ch1.averaging_count = True, 4
        assert pna.ch1.if_bandwidth == 1500
        network = pna.ch1.get_snp_network((1, 2))
        # It reads the columns as S11, S12, S21, S22; the manual has S21 second.
        assert network.s == pytest.approx(RAW.transpose(0, 2, 1))
        assert pna.ch1.get_sdata(2, 1).s[:, 0, 0] == pytest.approx(RAW[:, 1, 0])
        assert pna.ch1.get_snp_network().nports == 4
        pna.create_channel(2, "second")
        assert pna.ch2.get_measurement("CH2_S11_1").s.shape == (201, 1, 1)
        assert pna.nerrors == 0


@pytest.mark.parametrize(("client", "model"), [(ZVA, "ZVA40"), (ZNA, "ZNA67")])
def test_scikit_rfs_rohde_schwarz(client, model):
    with Simulator(model, rig=Rig.noiseless()) as simulator:
        vna = client(simulator.address)
        vna.ch1.frequency = FREQUENCY
        assert vna.ch1.get_snp_network((1, 2)).s == pytest.approx(RAW)
        assert vna.ch1.get_sdata(1, 2).s[:, 0, 0] == pytest.approx(RAW[:, 0, 1])
        assert vna.query("SYST:ERR?") == '0,"No error"'


def test_scikit_rfs_8510_through_a_gateway():
    with Simulator("8510C", rig=Rig.noiseless()) as simulator:
        vna = HP8510C(simulator.vxi11_address)
        vna.set_frequency_sweep(1e9, 2e9, 51)
        assert vna.get_snp_network((1, 2)).s == pytest.approx(RAW, abs=1e-6)
        for found, true in zip(
            vna.get_switch_terms(), Rig.noiseless().measure_switch_terms(SWEEP), strict=True
        ):
            assert found.s == pytest.approx(true.s, abs=1e-6)
        vna.set_frequency_sweep(1e9, 2e9, 1001)
        assert vna.get_snp_network((1,)).s[::20, 0, 0] == pytest.approx(RAW[:, 0, 0], abs=1e-6)
        assert vna.error.startswith("0,")
        vna._resource.close()


def test_the_fixture_runs_a_pna_with_a_thru(simulated_analyser):
    assert simulated_analyser.control.connected == "thru"
    with visa(simulated_analyser.address) as pna:
        assert ",N5245A,SIMULATED" in pna.query("*IDN?")


@pytest.mark.simulated_analyser("ZNA67", extenders="VDI WR-5")
def test_a_mark_chooses_the_fixtures_model(simulated_analyser):
    with visa(simulated_analyser.address) as zna:
        assert np.array_equal(zna.query_ascii_values("SENS:FREQ:STAR?;STOP?", separator=";"), [140e9, 220e9])
