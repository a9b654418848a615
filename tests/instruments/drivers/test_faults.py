import socket
from dataclasses import replace

import numpy as np
import pytest

from design import BenchError, WglabWarning
from instruments import Sweep, open_analyser
from instruments.drivers import ReplayLink
from instruments.drivers.dialogue import floats
from instruments.drivers.link import VisaLink
from instruments.simulator import Fault
from tests.instruments.drivers.benches import (
    FAMILIES,
    SWEEP,
    WR10,
    Direct,
    settings,
    simulated,
    simulator_of,
    visa,
)

TOLD = {
    Fault.DROPPED_LINK: "was lost",
    Fault.CUT_OFF_BLOCK: "cut off",
    Fault.SLOW_SWEEP: "did not finish",
    Fault.QUEUED_ERROR: "reported .* during the sweep",
}
# So few points that an 8510's time-out is short.
BRIEF = Sweep.linear(75e9, 110e9, 2, 10e3)


def strike_and_resume(simulator, bench, fault):
    before = settings(simulator.address, simulator.model.name)
    with bench.connect() as analyser:
        good = analyser.measure(BRIEF)
        simulator.control.inject(fault)
        with pytest.raises(BenchError, match=f"{TOLD[fault]}.*try again"):
            analyser.measure(BRIEF)
        assert np.array_equal(analyser.measure(BRIEF).s, good.s)
    assert settings(simulator.address, simulator.model.name) == before


@pytest.mark.parametrize("fault", TOLD)
@pytest.mark.parametrize("model", FAMILIES)
def test_a_fault_is_explained_and_the_next_try_works(model, fault):
    with simulated(model, timeout=0.5) as (simulator, bench):
        strike_and_resume(simulator, bench, fault)


@pytest.mark.slow
@pytest.mark.parametrize("fault", TOLD)
@pytest.mark.parametrize(("model", "link"), [("N5245A", "hislip"), ("ZVA67", "vxi11"), ("8510C", "vxi11")])
def test_the_same_over_the_other_protocols(model, link, fault):
    with simulated(model, timeout=0.5) as (simulator, bench):
        strike_and_resume(simulator, replace(bench, address=getattr(simulator, f"{link}_address")), fault)


@pytest.mark.parametrize("model", FAMILIES)
def test_settings_are_restored_over_a_new_link_when_a_fault_ends_the_work(model):
    with simulated(model, timeout=0.5) as (simulator, bench):
        before = settings(bench.address, model)
        simulator.control.inject(Fault.DROPPED_LINK)
        with pytest.raises(BenchError), bench.connect() as analyser:
            analyser.measure(SWEEP)
        assert settings(bench.address, model) == before


class Interrupting(VisaLink):
    """Ctrl-C comes straight after a chosen message, perhaps with its reply on the way."""

    left = -1

    def write(self, message):
        super().write(message)
        self.left -= 1
        if self.left == 0:
            raise KeyboardInterrupt


@pytest.mark.parametrize("model", FAMILIES)
@pytest.mark.parametrize("stride", [23, pytest.param(1, marks=pytest.mark.slow)])
def test_ctrl_c_at_any_message_leaves_the_settings_as_they_were(model, stride):
    with simulated(model, timeout=0.5) as (_, bench):
        before = settings(bench.address, model)
        link = Interrupting(bench.address, bench.timeout)
        analyser = open_analyser(link, WR10, timeout=bench.timeout)
        for messages in range(1, 1000, stride):
            try:
                with analyser:
                    link.left = messages
                    analyser.measure(SWEEP)
                    link.left = -1
                break
            except KeyboardInterrupt:
                assert settings(bench.address, model) == before, messages
        assert 30 < messages < 900


def test_an_analyser_that_has_gone_is_said_to_be_unrestored():
    with simulated("N5245A", timeout=0.5) as (_, bench):
        analyser = bench.open()
        analyser.configure(SWEEP)
    with pytest.warns(WglabWarning, match="not all restored"):
        analyser.close()


def test_a_sweep_changed_on_the_front_panel_is_noticed():
    with simulated("N5245A") as (_, bench), bench.connect() as analyser, visa(bench.address) as panel:
        analyser.configure(SWEEP)
        panel.query("SENS:FREQ:STOP 100GHZ;*OPC?")
        with pytest.raises(BenchError, match="75 to 100 GHz, not"):
            analyser.measure(SWEEP)
        assert len(analyser.measure(SWEEP)) == 51


def test_errors_from_before_are_reported_but_stop_nothing():
    with simulated("ZVA67") as (_, bench), visa(bench.address) as other:
        other.write("NONSENSE")
        other.query("*OPC?")
        with bench.connect() as analyser, pytest.warns(WglabWarning, match="-113"):
            assert len(analyser.measure(SWEEP)) == 51


def test_a_port_that_is_closed_or_silent():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"TCPIP0::127.0.0.1::{silent.getsockname()[1]}::SOCKET"
        with pytest.raises(BenchError, match="does not answer"):
            open_analyser(address, timeout=0.05)
    with pytest.raises(BenchError, match="could not be opened"):
        open_analyser(address, timeout=0.2)


@pytest.mark.parametrize(
    ("reply", "message"),
    [("Keysight Technologies,34461A,MY1,A.02", "no driver for"), ("hello", "not an analyser's identity")],
)
def test_another_instrument_gets_nothing_but_the_question(reply, message):
    with pytest.raises(BenchError, match=message):
        open_analyser(ReplayLink(f"> *IDN?\n< {reply}"))


@pytest.mark.parametrize(
    ("transcript", "driver", "model"),
    [
        ("< Agilent Technologies,N5225A,MY51451234,A.09.90.21", "Pna", "N5225A"),
        ("< Rohde&Schwarz,ZVA8-4Port,1145111010100001,3.60", "Zva", "ZVA8-4Port"),
        ("< Rohde-Schwarz,ZNA67-4Port,1332450064101234,2.90", "Zna", "ZNA67-4Port"),
        ("? silence\n> OUTPIDEN;\n< HP8510C.07.14: Aug 26  1998", "Hp8510", "8510C"),
    ],
)
def test_a_real_identity_picks_its_driver_and_is_not_marked_simulated(transcript, driver, model):
    analyser = open_analyser(ReplayLink(f"> *IDN?\n{transcript}"))
    assert (type(analyser).__name__, analyser.identity.model) == (driver, model)
    assert not analyser.identity.simulated
    assert analyser.identity.provenance.startswith("Measured on")


def test_ctrl_c_again_while_the_settings_are_put_back_gives_up_and_says_so():
    class Impatient(Direct):
        def write(self, message):
            raise KeyboardInterrupt

    analyser = open_analyser(link := Direct(simulator_of("N5245A")), WR10)
    analyser.configure(SWEEP)
    link.__class__ = Impatient
    with pytest.raises(KeyboardInterrupt), pytest.warns(WglabWarning, match="not all restored"):
        analyser.close()


@pytest.mark.parametrize("size", [0, 8, 19, 24])
def test_a_block_of_any_other_length_is_refused(size):
    with pytest.raises(BenchError, match="were due"):
        floats(bytes(size), "<f8", 2)
