"""What Keysight's PNA, E5080 and Streamline share: the source, triggering, correction and cal sets."""

import re
from collections.abc import Mapping
from functools import partial
from itertools import count
from typing import ClassVar

import numpy as np

from design.common import GHZ, Complexes
from design.errors import InputError
from instruments.drivers.analyser import Quantity
from instruments.drivers.identity import Identity
from instruments.drivers.scpi import ScpiAnalyser, unquoted
from instruments.drivers.source import Source
from instruments.sweeps import Sweep

SWITCH_TERMS = {"forward": "a2/b2,1", "reverse": "a1/b1,2"}

# The firmware that brought each command, from the Programming Commands History in Keysight's Help.
_SINCE = {
    "channel list": "A.08.33",
    "averaging mode": "A.08.35",
    "power limit": "A.09.00",
    "offset mode": "A.09.00",
    "correction indicator": "A.09.22",
    "cal set deactivation": "A.10.15",
    "port count": "A.10.40",
    "test set": "A.10.45",
    "raw buffers": "A.14.40",
}
_UNFIT = {"NONE": "is off", "INT": "is interpolated", "DELT": "is stale", "INV": "is invalid"}

# scikit-rf's name, then the PNA's with its receiving and its driving port.
_ERROR_TERMS = {
    "forward directivity": "EDIR,1,1",
    "forward source match": "ESRM,1,1",
    "forward reflection tracking": "ERFT,1,1",
    "forward load match": "ELDM,2,1",
    "forward transmission tracking": "ETRT,2,1",
    "forward isolation": "EXTLK,2,1",
    "reverse directivity": "EDIR,2,2",
    "reverse source match": "ESRM,2,2",
    "reverse reflection tracking": "ERFT,2,2",
    "reverse load match": "ELDM,1,2",
    "reverse transmission tracking": "ETRT,1,2",
    "reverse isolation": "EXTLK,1,2",
}


def has(identity: Identity, feature: str) -> bool:
    return identity.firmware >= _SINCE[feature]


class KeysightSource(Source):
    _HOLD = ("SENS{c}:SWE:MODE", "HOLD")
    _RUN: ClassVar = {"SENS{c}:SWE:MODE": "CONT", "TRIG:SOUR": "IMM"}

    def channels(self) -> list[int]:
        if not has(self._identity, "channel list"):
            return [self._io.channel]
        return [int(number) for number in re.findall(r"\d+", self._io.ask("SYST:CHAN:CAT?"))]

    def describe(self) -> list[str]:
        blind = bool(self._extenders) and not has(self._identity, "channel list")
        return super().describe() + ["It cannot list its channels: put any others on hold yourself."] * blind

    def _level(self, port: int) -> float:
        return self._io.number(f"SOUR{{c}}:POW{port}?")

    def _set_level(self, port: int, dbm: float, for_good: bool) -> None:
        self._changes.set({f"SOUR{{c}}:POW{port}": dbm}, for_good)

    def _peak(self, port: int) -> float:
        """The level shown is the source's plus an offset, so it is the higher that may reach the extender.

        The slope counts from 0 Hz (Keysight's Help: Power Level; Power Limit and Power Offset).
        """
        if self._io.number(f"SOUR{{c}}:POW{port}:CORR?"):
            raise self._unknown(f"a source power calibration at port {port}")
        levels = not self._identity.model.startswith("E836")
        if levels and self._io.number_if_known(f"SOUR{{c}}:POW{port}:ALC:REC?"):
            raise self._unknown(f"receiver levelling at port {port}")
        dbm = self._level(port) + max(-self._io.number_if_known(f"SOUR{{c}}:POW{port}:CORR:OFFS?"), 0)
        if self._io.number("SOUR{c}:POW:SLOP:STAT?") and (slope := self._io.number("SOUR{c}:POW:SLOP?")) > 0:
            dbm += slope * self._highest_frequency(port) / GHZ
        return dbm

    def _highest_frequency(self, port: int) -> float:
        return float(self._axis().max())

    def _clamp(self, port: int, dbm: float) -> None:
        # A P937xA's can only be read.
        if not has(self._identity, "power limit") or self._identity.model.startswith("P937"):
            return
        limit = f"SYST:POW{port}:LIM"
        if not (self._io.number(f"{limit}:STAT?") and self._io.number(f"{limit}?") <= dbm):
            self._clamps.set({limit: dbm, f"{limit}:STAT": 1})


class Keysight(ScpiAnalyser):
    def upload(self, sweep: Sweep, terms: Mapping[str, Complexes], name: str = "wglab") -> str:
        for key in _ERROR_TERMS:
            if np.shape(terms.get(key, ())) != (sweep.points,) or not np.isfinite(terms[key]).all():
                raise InputError(f"The error term {key!r} needs a value at each of {sweep.points} points.")
        self.configure(sweep)
        with self._talking():
            name = self._unused_set_name(name)
            active = unquoted(self._io.ask("SENS{c}:CORR:CSET:ACT? NAME"))
            none = "CSET:DEAC" if has(self.identity, "cal set deactivation") else "STAT 0"
            back = f"CSET:ACT '{active}',1" if active in self._cal_sets() else none
            self._changes.on_undo(partial(self._io.send, f"SENS{{c}}:CORR:{back}"))
            with self._changes.temporarily():
                self._use_format()
                self._io.send(f"SENS{{c}}:CORR:CSET:CRE '{name}'")
                for key, term in _ERROR_TERMS.items():
                    data = np.asarray(terms[key], "<c16").tobytes()
                    self._io.send(f"SENS{{c}}:CORR:CSET:DATA {term},#{len(str(len(data)))}{len(data)}", data)
            self._io.send("SENS{c}:CORR:CSET:SAVE")
            self._io.send(f"SENS{{c}}:CORR:CSET:ACT '{name}',1")
            self._io.send("SENS{c}:CORR ON")
        # The sweep stays, since the terms hold for no other.
        self._changes.keep()
        self._configured = {}
        return name

    def _cal_sets(self) -> list[str]:
        return unquoted(self._io.ask("SENS:CORR:CSET:CAT? NAME")).split(",")

    def _unused_set_name(self, wish: str) -> str:
        stem, taken = re.sub(r"[^A-Za-z0-9]", "_", wish)[:40] or "wglab", self._cal_sets()
        return next(name for n in count(1) if (name := stem if n == 1 else f"{stem}_{n}") not in taken)

    def _prepare(self) -> None:
        self._changes.set({"SENS{c}:SWE:GEN": "STEP"})
        if has(self.identity, "averaging mode"):
            self._changes.set({"SENS{c}:AVER:MODE": "SWEEP"})

    def _require_fit_correction(self, quantity: Quantity, trace: str) -> None:
        """`trace` begins a command to the one that shows this quantity."""
        if not has(self.identity, "correction indicator"):
            self._require_no_interpolation("SENS{c}:CORR:INT")
        elif (state := self._io.ask(f"{trace}:CORR:IND?")) != "MAST":
            raise self._unfit(_UNFIT.get(state, f"is in the state {state!r}"))
        kind = unquoted(self._io.ask(f"{trace}:CORR:TYPE?"))
        full = re.fullmatch(r"Full \d+ Port(?: with power)? ?\((.*)\)", kind, re.IGNORECASE)
        ports = set(re.findall(r"\d+", full[1])) if full else set()
        forward = kind.replace(" ", "") == "EnhancedResp(2,1)" or (quantity == "S11" and "1" in ports)
        if not (ports >= {"1", "2"} or (self._one_path and forward)):
            raise self._unfit(f"is only {kind!r} for {quantity}" if kind else f"is off for {quantity}")
        self._require_no_fixturing(self._io.number("CALC{c}:FSIM:STAT?"))

    def _arm(self, sweeps: int) -> tuple[str, float]:
        self._changes.set({"SENS{c}:SWE:MODE": "HOLD"})
        self._changes.set({"TRIG:SOUR": "IMM", "SENS{c}:SWE:GRO:COUN": sweeps})
        self._io.send("SENS{c}:AVER:CLE")
        # Each channel takes its turn, and sweeps once from each port.
        seconds = sum(self._io.number(f"SENS{number}:SWE:TIME?") for number in self.source.channels())
        return f"SENS{{c}}:SWE:MODE {'GRO' if sweeps > 1 else 'SING'};*OPC?", 2 * sweeps * seconds

    def _abort(self) -> None:
        self._io.link.write(b"ABOR")
