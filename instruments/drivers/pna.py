"""Keysight and Agilent PNA and PNA-X."""

import re
from collections.abc import Mapping
from functools import partial
from itertools import count

import numpy as np

from design.common import Complexes, ghz_band
from design.errors import BenchError, InputError
from instruments.drivers.analyser import Quantity
from instruments.drivers.scpi import ScpiAnalyser, unquoted
from instruments.extenders import Extenders
from instruments.sweeps import Sweep, is_inside

_SWITCH_TERMS = {"forward": "a2/b2,1", "reverse": "a1/b1,2"}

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


class Pna(ScpiAnalyser):
    extender_modes = ("test-set", "frequency-offset")
    _driven_ports = (1, 2)
    _traces_query = "CALC{c}:PAR:CAT:EXT?"
    _axis_query = "SENS{c}:X?"

    def upload(self, sweep: Sweep, terms: Mapping[str, Complexes], name: str = "wglab") -> str:
        for key in _ERROR_TERMS:
            if np.shape(terms.get(key, ())) != (sweep.points,) or not np.isfinite(terms[key]).all():
                raise InputError(f"The error term {key!r} needs a value at each of {sweep.points} points.")
        self.configure(sweep)
        with self._talking():
            name = self._unused_set_name(name)
            active = unquoted(self._io.ask("SENS{c}:CORR:CSET:ACT? NAME"))
            back = f"ACT '{active}',1" if active in self._cal_sets() else "DEAC"
            self._undo.append(partial(self._io.send, f"SENS{{c}}:CORR:CSET:{back}"))
            with self._temporarily():
                self._use_blocks()
                self._io.send(f"SENS{{c}}:CORR:CSET:CRE '{name}'")
                for key, term in _ERROR_TERMS.items():
                    data = np.asarray(terms[key], "<c16").tobytes()
                    self._io.send(f"SENS{{c}}:CORR:CSET:DATA {term},#{len(str(len(data)))}{len(data)}", data)
            self._io.send("SENS{c}:CORR:CSET:SAVE")
            self._io.send(f"SENS{{c}}:CORR:CSET:ACT '{name}',1")
            self._io.send("SENS{c}:CORR ON")
        # The sweep stays, since the terms hold for no other.
        self._undo.clear()
        self._configured = {}
        return name

    def _cal_sets(self) -> list[str]:
        return unquoted(self._io.ask("SENS:CORR:CSET:CAT? NAME")).split(",")

    def _unused_set_name(self, wish: str) -> str:
        stem, taken = re.sub(r"[^A-Za-z0-9]", "_", wish)[:40] or "wglab", self._cal_sets()
        return next(name for n in count(1) if (name := stem if n == 1 else f"{stem}_{n}") not in taken)

    @property
    def _is_recent(self) -> bool:
        """Whether it has the commands that came with the N52xx models and firmware A.09."""
        return self.identity.model.startswith("N52") and self.identity.firmware >= "A.09"

    def _select_extenders(self) -> None:
        if self.extenders and self.extenders.mode == "test-set" and not self._reaches(self.extenders.band):
            self._activate_test_set(self.extenders)

    def _reaches(self, band: tuple[float, float]) -> bool:
        lowest, highest = self._io.number("SENS{c}:FREQ:STAR? MIN"), self._io.number("SENS{c}:FREQ:STOP? MAX")
        return is_inside(band, (lowest, highest))

    def _activate_test_set(self, extenders: Extenders) -> None:
        if not (extenders.allow_preset and self._is_recent and self._channel == 1):
            offer = ", or put allow_preset = true in [extenders] for `wglab calibrate` to do it"
            raise BenchError(
                f"The {self.identity.model} is not set up for extenders from {ghz_band(extenders.band)}. "
                f"Choose them in its millimetre-wave configuration{offer if self._is_recent else ''}. "
                "Doing so presets the analyser."
            )
        prefix, name = "SYST:CONF:MWAV", '"wglab"'
        powers = {port: self._power(port) for port in self._driven_ports}
        if "wglab" not in unquoted(self._io.ask(f"{prefix}:CONF:CAT?")).split(","):
            self._io.send(f"{prefix}:CONF:ADD {name}")
        self._io.send(f"{prefix}:FREQ:RF:MULT {name},{extenders.rf_multiplier}")
        self._io.send(f"{prefix}:FREQ:LO:MULT {name},{extenders.lo_multiplier}")
        self._io.send(f"{prefix}:FREQ:STAR {name},{extenders.band[0]}")
        self._io.send(f"{prefix}:FREQ:STOP {name},{extenders.band[1]}")
        if extenders.test_set:
            self._io.send(f'{prefix}:TSET:NAME {name},"{extenders.test_set}"')
        if extenders.drive_limit_dbm is not None:
            self._io.send(f"{prefix}:TSET:POW:LIM {name},{extenders.drive_limit_dbm}")
        self._io.send(f"{prefix}:CONF:ACT {name}")
        # The preset must not leave more power than there was.
        for port, before in powers.items():
            if self._power(port) > before:
                self._set_power(port, before)

    def _require_possible(self, sweep: Sweep) -> None:
        super()._require_possible(sweep)
        if self.extenders and self.extenders.mode == "frequency-offset" and not self._is_recent:
            raise InputError(
                f"Frequency-offset mode needs an N52xx with firmware A.09 or later, not the "
                f'{self.identity.model} with {self.identity.firmware}. Use a test set and mode = "test-set".'
            )

    def _set_up(self, sweep: Sweep) -> tuple[float, int]:
        self._change({"SENS{c}:CORR": 0})
        self._change({"SENS{c}:SWE:GEN": "STEP"})
        if self._is_recent:
            self._change({"SENS{c}:AVER:MODE": "SWEEP"})
        if not (self.extenders and self.extenders.mode == "frequency-offset"):
            return self._set_stimulus(sweep)
        self._set_offsets(self.extenders)
        settings = self._set_stimulus(sweep)
        self._change({"SOUR{c}:POW3:MODE": "ON", "SOUR{c}:POW4:MODE": "ON", "ROUT{c}:PATH:LOOP:R1": "EXT"})
        # Last, since the ranges are valid only together.
        self._change({"SENS{c}:FOM": 1})
        return settings

    def _set_offsets(self, extenders: Extenders) -> None:
        """RF from ports 1 and 2, and from ports 3 and 4 an LO that lies one IF above it when multiplied."""
        options = unquoted(self._io.ask("*OPT?")).split(",")
        if self._io.number("SYST:CAP:HARD:PORT:COUN?") < 4 or not any(o.endswith("080") for o in options):
            raise BenchError(
                f"This {self.identity.model} lacks the four ports or option 080 that frequency-offset mode "
                'needs. Use a test set, and put mode = "test-set" in [extenders].'
            )
        self._change({"SENS{c}:FOM": 0})
        lo, intermediate = extenders.lo_multiplier, extenders.intermediate_frequency
        ranges = {
            "Source": (1, extenders.rf_multiplier, 0.0),
            "Source2": (1, lo, intermediate / lo),
            "Receivers": (0, 1, intermediate),
        }
        for name, values in ranges.items():
            number = int(self._io.number(f'SENS{{c}}:FOM:RNUM? "{name}"'))
            prefix = f"SENS{{c}}:FOM:RANG{number}"
            self._change({f"{prefix}:COUP": 1})
            for setting, value in zip(("MULT", "DIV", "OFFS"), values, strict=True):
                self._change({f"{prefix}:FREQ:{setting}": value})
        self._change({"SENS{c}:FOM:DISP:SEL": '"Primary"'})

    def _channels(self) -> list[int]:
        return [int(number) for number in re.findall(r"\d+", self._io.ask("SYST:CHAN:CAT?"))]

    def _define(self, name: str, quantity: Quantity, corrected: bool) -> None:
        self._io.send(f"CALC{{c}}:PAR:EXT '{name}','{_SWITCH_TERMS.get(quantity, quantity)}'")

    def _trigger(self, sweeps: int) -> None:
        self._change({"SENS{c}:SWE:MODE": "HOLD"})
        self._change({"TRIG:SOUR": "IMM", "SENS{c}:SWE:GRO:COUN": sweeps})
        self._io.send("SENS{c}:AVER:CLE")
        # Each channel takes its turn, and sweeps once from each port.
        seconds = 2 * sweeps * sum(self._io.number(f"SENS{number}:SWE:TIME?") for number in self._channels())
        mode = "GRO" if sweeps > 1 else "SING"
        self._io.sweep(f"SENS{{c}}:SWE:MODE {mode};*OPC?", seconds)

    def _data_query(self, corrected: bool) -> str:
        return "CALC{c}:DATA? SDATA"

    def _power(self, port: int) -> float:
        return self._io.number(f"SOUR{{c}}:POW{port}?")

    def _set_power(self, port: int, dbm: float) -> None:
        self._io.send(f"SOUR{{c}}:POW{port} {dbm}")

    def _abort(self) -> None:
        self._io.link.write(b"ABOR")
