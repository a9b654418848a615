"""Simulated benches, and a view of an analyser's settings that goes round the driver."""

from contextlib import contextmanager
from copy import deepcopy
from dataclasses import astuple

import pytest
import pyvisa

from instruments import Bench, Extenders, Sweep
from instruments.drivers.link import NoReply
from instruments.simulator import Rig, Simulator

_LIBRARY = pyvisa.highlevel.open_visa_library()
MODELS = ["N5245A", "N5225A", "E8361A", "8510C", "ZVA67", "ZNA67", "ZNB20", "E5080B", "MS4647B", "M5180"]
FAMILIES = ["N5245A", "8510C", "ZNA67"]
FAMILIES += [pytest.param(model, marks=pytest.mark.slow) for model in ("E5080B", "MS4647B", "M5180")]
# Every model can take this bandwidth as it is.
SWEEP = Sweep.linear(75e9, 110e9, 51, if_bandwidth=10e3)
WR10 = Extenders.preset("OML WR-10")

_COMMON = (
    "SENS{c}:FREQ:STAR? SENS{c}:FREQ:STOP? SENS{c}:SWE:POIN? SENS{c}:SWE:TYPE? SENS{c}:BWID? SENS{c}:AVER? "
    "SENS{c}:AVER:COUN? SENS{c}:CORR:STAT? FORM:DATA? FORM:BORD? "
)
_SCPI_SETTINGS = _COMMON + "SENS{c}:SEGM:COUN? SOUR{c}:POW? CALC{c}:PAR:CAT? CALC{c}:PAR:SEL? OUTP? "
_NUMBERED = _COMMON + "CALC{c}:PAR:COUN? CALC{c}:PAR1:DEF? TRIG:SOUR? "
_SETTINGS = {
    "8": "STAR;OUTPACTI; STOP;OUTPACTI; POIN;OUTPACTI; POWE;OUTPACTI; SWEM?; GROU?; PARA?; AVER?; CORR?;",
    "Z": _SCPI_SETTINGS + "INIT{c}:CONT? SENS{c}:SWE:COUN?",
    "E": _SCPI_SETTINGS + "SENS{c}:SWE:MODE? SENS{c}:SWE:GEN? SENS{c}:SWE:GRO:COUN? TRIG:SOUR?",
}
_SETTINGS["N"] = _SETTINGS["E"] + " SENS{c}:FOM? SENS{c}:FOM:RANG2:FREQ:DIV? SOUR{c}:POW3:MODE?"
_SETTINGS["P"] = _SETTINGS["E5"] = _SETTINGS["E"] + " SYST:FCOR:CHAN{c}:COUP? SYST:FCOR:CHAN{c}:RFR?"
_SETTINGS["MS"] = _NUMBERED + "SOUR{c}:POW:PORT1? SENS{c}:HOLD:FUNC? SYST:HOLD:RF? FRFCALON? CALC{c}:PAR:SEL?"
_SETTINGS["M"] = _NUMBERED + "SOUR{c}:POW? INIT{c}:CONT? OUTP? SYST:CORR? SENS{c}:SEGM:DATA? TRIG:SCOP?"


@contextmanager
def visa(address, timeout=2.0):
    resource = pyvisa.ResourceManager(_LIBRARY).open_resource(
        address, read_termination="\n", write_termination="\n", timeout=1000 * timeout
    )
    with resource:
        yield resource


def settings(address, model, channel=1):
    queries = _SETTINGS.get(model[:2], _SETTINGS[model[0]]).format(c=channel).split()
    with visa(address) as resource:
        return {query: resource.query(query) for query in queries}


def patience(model):
    """Long, so that a busy machine fails no test. But an 8510C is known by not answering *IDN?."""
    return 0.5 if model == "8510C" else 5


@contextmanager
def simulated(model, extenders=WR10, rig=None, timeout=None):
    with Simulator(model, extenders, rig or Rig.noiseless(seed=3)) as simulator:
        yield simulator, Bench(simulator.address, SWEEP, extenders, timeout=timeout or patience(model))


def simulator_of(model, extenders=WR10, rig=None):
    """The instrument alone, with no server."""
    return Simulator(model, extenders, rig or Rig.noiseless(seed=3))._instrument


class Direct:
    """A link with no socket in it, so that a silence costs no time."""

    def __init__(self, instrument):
        self.instrument, self.sent, self._reply = instrument, [], b""

    def write(self, message):
        self.sent.append(message.decode("latin-1"))
        self._reply += self.instrument.respond(message, on_socket=True)[0]

    def read_line(self, timeout):
        return self.read_exactly(self._reply.find(b"\n") + 1 or len(self._reply) + 1, timeout)[:-1]

    def read_exactly(self, count, timeout):
        if len(self._reply) < count:
            raise NoReply("no reply came")
        reply, self._reply = self._reply[:count], self._reply[count:]
        return reply

    def close(self):
        self._reply = b""


def whole_state(instrument):
    """Every setting that the simulator holds, read from inside it."""
    state = {
        f"{name} {suffixes}": value
        for name, values in getattr(instrument, "_kept", {}).items()
        for suffixes, value in values.items()
        if value != instrument._defaults[name]
    }
    own = (
        "_bits",
        "byte_order",
        "_trigger_source",
        "_header",
        "_after_preset",
        "_panel",
        "displayed",
        "band",
    )
    state |= {name: deepcopy(getattr(instrument, name, None)) for name in own}
    state |= {
        f"clamp {p}": astuple(c)
        for p, c in getattr(instrument, "_clamps", {}).items()
        if c.dbm != 100 or c.on
    }
    for c, channel in instrument.channels.items():
        passing = ("waves", "last_sweep", "sweeps_averaged", "cal_set", "port_dbm", "wants_correction")
        state |= {
            f"{name} {c}": deepcopy(value) for name, value in vars(channel).items() if name not in passing
        }
        state[f"span {c}"] = astuple(channel.span)[:3]
        state[f"segments {c}"] = [astuple(span)[:4] for span in channel.segments]
        state[f"traces {c}"] = [(t.name, t.parameter, t.format) for t in channel.traces.values()]
        state[f"port_dbm {c}"] = [channel.level(port) for port in (1, 2, 3, 4)]
        state[f"corrected {c}"] = channel.corrected
    if instrument.model.family == "8510":
        # It follows from the sweep mode.
        del state["averages_each_point 1"]
    return state


def press(instrument, message):
    """As on the front panel. Returns the reply, if there is one."""
    reply = instrument.respond(message.encode())[0].decode("latin-1").strip()
    assert not instrument.errors, message
    return reply


def forget(instrument, *words):
    """As a firmware that lacks the commands with any of these in their headers."""
    instrument._resolved.clear()
    lacking = [header for header in instrument._handlers if any(word in header for word in words)]
    assert lacking
    for header in lacking:
        del instrument._handlers[header]
