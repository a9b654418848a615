"""A PNA's millimetre-wave test set. Its configurations can be reached from firmware A.10.45 on."""

from functools import partial

from instruments.drivers.changes import Changes
from instruments.drivers.dialogue import Dialogue
from instruments.drivers.identity import Identity
from instruments.drivers.keysight import has
from instruments.drivers.scpi import unquoted
from instruments.extenders import Extenders

_PREFIX, _OURS = "SYST:CONF:MWAV", '"wglab"'
_PORTS = (1, 2)
_HIGHEST_LIMIT_DBM = 13


def active(io: Dialogue, identity: Identity) -> str:
    """The name of the configuration in force, quoted; empty if there is none or it cannot be asked."""
    name = has(identity, "test set") and io.ask_if_known(f"{_PREFIX}:CONF:ACT?")
    return name if name and not unquoted(name).startswith("Standard") else ""


def fault(io: Dialogue, name: str, extenders: Extenders) -> str:
    """In words, how a configuration does not suit the extenders."""
    found = [io.number(f"{_PREFIX}:FREQ:{feed}:MULT? {name}") for feed in ("RF", "LO")]
    wanted = [extenders.rf_multiplier, extenders.lo_multiplier]
    if found != wanted:
        return "{} multiplies RF and LO by {:g} and {:g}, not {:g} and {:g}".format(name, *found, *wanted)
    off = [port for port in _PORTS if not io.number_if_known(f"{_PREFIX}:TSET:PORT{port}? {name}", 1)]
    return f"{name} has test-set port {off[0]} disabled" if off else ""


def power(io: Dialogue, name: str, dbm: float, highest_ghz: float) -> float:
    """What an extender gets of a level. A test set that does not level adds to it, up to its own limit."""
    if io.number_if_known(f"{_PREFIX}:TSET:ALC? {name}"):
        return dbm
    offset, slope, limit = (
        io.number(f"{_PREFIX}:TSET:POW:{each}? {name}") for each in ("OFFS", "SLOP", "LIM")
    )
    return max(dbm, min(dbm + offset + max(slope, 0) * highest_ghz, limit))


def activate(io: Dialogue, changes: Changes, extenders: Extenders) -> None:
    """Make a configuration of our own and switch to it, which presets the analyser. The source is off."""
    if unquoted(_OURS) not in unquoted(io.ask(f"{_PREFIX}:CONF:CAT?")).split(","):
        io.send(f"{_PREFIX}:CONF:ADD {_OURS}")
    io.send(f"{_PREFIX}:FREQ:RF:MULT {_OURS},{extenders.rf_multiplier}")
    io.send(f"{_PREFIX}:FREQ:LO:MULT {_OURS},{extenders.lo_multiplier}")
    io.send(f"{_PREFIX}:FREQ:STAR {_OURS},{extenders.band[0]}")
    io.send(f"{_PREFIX}:FREQ:STOP {_OURS},{extenders.band[1]}")
    # Naming the test set may reset what follows.
    if extenders.test_set:
        io.send(f'{_PREFIX}:TSET:NAME {_OURS},"{extenders.test_set}"')
    for port in _PORTS:
        io.send_if_known(f"{_PREFIX}:TSET:PORT{port} {_OURS},1")
    # This acts only if somebody turns the test set's levelling off.
    if extenders.drive_limit_dbm is not None:
        io.send(f"{_PREFIX}:TSET:POW:LIM {_OURS},{min(extenders.drive_limit_dbm, _HIGHEST_LIMIT_DBM)}")
    with changes.temporarily():
        # A preset otherwise turns the source on, and it must not leave more power than there was.
        changes.set({"SYST:PREF:ITEM:PRES:POW": "AUTO"})
        for port in _PORTS:
            changes.on_undo(partial(_lower, io, port, io.number(f"SOUR{{c}}:POW{port}?")))
        io.send(f"{_PREFIX}:CONF:ACT {_OURS}")
        io.send("OUTP 0")


def _lower(io: Dialogue, port: int, dbm: float) -> None:
    if io.number(f"SOUR{{c}}:POW{port}?") > dbm:
        io.send(f"SOUR{{c}}:POW{port} {dbm}")
