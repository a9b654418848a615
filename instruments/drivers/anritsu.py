"""Anritsu VectorStar. Its extenders are set up on the front panel, as multiple-source bands."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from design.common import Complexes
from design.errors import BenchError
from instruments.drivers.analyser import Quantity, ratio
from instruments.drivers.link import LinkError
from instruments.drivers.scpi import Reader, ScpiAnalyser
from instruments.drivers.source import Source
from instruments.drivers.traces import activate, add_numbered
from instruments.sweeps import Sweep

# Single waves, each with the port that drives.
_SWITCH_TERMS = {
    "forward": ("USR,A2,1,PORT1", "USR,B2,1,PORT1"),
    "reverse": ("USR,A1,1,PORT2", "USR,B1,1,PORT2"),
}
# Above this, in Hz, an ME7838 takes its power from another setting.
_MODULE_BAND = 54e9


class _Source(Source):
    """Its source can be off only while every channel holds."""

    _SWITCH = "SYST:HOLD:RF"
    _HOLD = ("SENS{c}:HOLD:FUNC", "HOLD")
    _RUN: ClassVar = {}
    _SWITCH_STOPS_SWEEPS = False

    def channels(self) -> list[int]:
        return list(range(1, int(self._io.number("DISP:COUN?")) + 1))

    _to_hold = channels

    def _require_on(self) -> None:
        """One that was found holding, with its source off, comes on with a trigger."""
        dark = self.engaged and not self._was_on and self._io.channel not in self._held
        if dark and (self._missing_limits() or not self.may_raise):
            raise self._off("Set it sweeping")

    def _has_switch(self) -> bool:
        return self._io.ask_if_known(f"{self._SWITCH}?") is not None

    def _segments_have_powers(self) -> bool:
        return True

    def _level(self, port: int) -> float:
        return self._io.number(f"SOUR{{c}}:POW:PORT{port}?")

    def _set_level(self, port: int, dbm: float, for_good: bool) -> None:
        self._changes.set({f"SOUR{{c}}:POW:PORT{port}": dbm}, for_good)

    def _peak(self, port: int) -> float:
        if self._io.number_if_known(f"SOUR{{c}}:POW:PORT{port}:CORR:STAT?"):
            raise self._unknown(f"a power calibration at port {port}")
        level = self._level(port)
        if self._io.number("SENS{c}:FREQ:STOP?") <= _MODULE_BAND:
            return level
        return max(level, self._io.number_if_known(f"SOUR{{c}}:MODBB:POW:PORT{port}?", level))


class VectorStar(ScpiAnalyser):
    """Its segments have powers of their own, so a segmented sweep is made as one linear sweep for each."""

    _source_type = _Source
    _axis_query = "SENS{c}:FREQ:DATA?"
    _begun = False

    def configure(self, sweep: Sweep) -> Sweep:
        self._require_possible(sweep)
        return replace(
            super().configure(replace(sweep, segments=sweep.segments[:1])), segments=sweep.segments
        )

    def _raw(self, sweep: Sweep, quantities: Sequence[Quantity]) -> dict[Quantity, Complexes]:
        sweep, measure = self.configure(sweep), super()._raw
        parts = [measure(replace(sweep, segments=(segment,)), quantities) for segment in sweep.segments]
        return {quantity: np.concatenate([part[quantity] for part in parts]) for quantity in quantities}

    def _begin(self) -> None:
        self._begun = True
        self._io.link.write(b"LANG NATIVE")
        super()._begin()
        self._require_one_channel()

    def _require_one_channel(self) -> None:
        if self.extenders and (count := len(self.source.channels())) > 1:
            raise BenchError(
                f"The {self.identity.model} shows {count} channels, and a trigger may sweep them all into "
                "the extenders, each at its own settings. Show only channel 1."
            )

    def _leave(self) -> None:
        if self._begun:
            self._begun = False
            with suppress(LinkError):
                self._io.link.write(b"RTL")

    def _use_format(self) -> None:
        self._changes.set({"FORM:DATA": "REAL", "FORM:BORD": "SWAP"})
        # One of its forms of block has no header.
        if self._io.number("FDHX?") == 2:
            self._changes.on_undo(partial(self._io.send, "FDH2"))
            self._io.send("FDH1")

    def _prepare(self) -> None:
        # The factory's corrections of the receivers and of the ratios.
        self._changes.set({"FRCVCALON": 0, "FRFCALON": 0})
        self._changes.set_if_known("CALC{c}:FSIM:NETW", 0)

    def _add_traces(self, quantities: Sequence[Quantity], corrected: bool) -> dict[Quantity, Reader]:
        if corrected:
            self._require_fit_correction()
        shown = {quantity: _SWITCH_TERMS.get(quantity, (quantity,)) for quantity in quantities}
        parameters = [each for pair in shown.values() for each in pair]
        numbers = iter(add_numbered(self._io, self._changes, parameters, "CALC{c}:PAR:SEL?"))
        readers: dict[Quantity, Reader] = {}
        for quantity, pair in shown.items():
            traces = [next(numbers) for _ in pair]
            for trace in traces if quantity in _SWITCH_TERMS else ():
                self._changes.set({f"CALC{{c}}:PAR{trace}:FORM": "REIM"})
            readers[quantity] = partial(self._read, traces)
        return readers

    def _read(self, traces: list[int], points: int) -> Complexes:
        """One S-parameter, or the ratio of two waves, which are known to be readable as formatted data."""
        data = []
        for trace in traces:
            self._io.send(f"CALC{{c}}:PAR{trace}:SEL")
            data.append(self._trace("CALC{c}:DATA:FDAT?" if traces[1:] else "CALC{c}:DATA:SDAT?", points))
        return ratio(*data) if traces[1:] else data[0]

    def _require_fit_correction(self) -> None:
        if (kind := self._io.ask_if_known("SENS{c}:CORR:COLL:TYP?")) is None:
            raise self._unfit("is of a type that it will not tell")
        if not any(each in kind for each in ("FULL2", "FULL3", "FULL4", *["1P2PF"] * self._one_path)):
            raise self._unfit(f"is only {kind!r}")
        self._require_no_interpolation("SENS{c}:CORR:INT:STAT")
        self._require_no_fixturing(self._io.number_if_known("CALC{c}:FSIM:NETW?"))

    def _arm(self, sweeps: int) -> tuple[str, float]:
        self._require_one_channel()
        activate(self._io, self._changes, self._io.channel, "DISP:WIND:ACT?")
        # Averaging at each point needs only the one sweep.
        self._changes.set({"SENS{c}:HOLD:FUNC": "HOLD", "TRIG:SOUR": "AUTO", "SENS{c}:AVER:TYP": "POIN"})
        return "TRIG:SING;*OPC?", sweeps * self._estimated_seconds() * len(self.source.channels())
