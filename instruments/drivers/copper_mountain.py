"""Copper Mountain analysers, through their S2VNA and S4VNA programs."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from design.common import GHZ, Complexes, Reals
from instruments.drivers.analyser import Quantity, ratio
from instruments.drivers.dialogue import Refused, valid
from instruments.drivers.scpi import Reader, ScpiAnalyser
from instruments.drivers.source import Source
from instruments.drivers.traces import activate, add_numbered
from instruments.sweeps import Sweep

# A reference receiver over a test receiver; each by its own port and then the driving port.
_SWITCH_TERMS = {"forward": ("R21", "T21"), "reverse": ("R12", "T12")}
# A calibration's start, stop and points, a word, and its IF bandwidth and power.
_MADE_WITH = re.compile(
    r",\s*({0}),\s*({0}),\s*(\d+),\s*\w+,\s*({0}),\s*({0})".format(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?")
)
_ACTIVE = "SERV:CHAN:ACT?"
_LONGEST_LIST = 10_000


class _Source(Source):
    _RUN: ClassVar = {"INIT{c}:CONT": "1", "TRIG:SOUR": "INT"}

    def channels(self) -> list[int]:
        if (layout := self._io.number("DISP:SPL?")) not in self._shown:
            self._shown[layout] = self._count_shown()
        return list(range(1, self._shown[layout] + 1))

    @cached_property
    def _shown(self) -> dict[float, int]:
        return {1: 1}

    def _count_shown(self) -> int:
        """A layout's code does not say how many channels it shows, but only those can be made active."""
        count = 0
        with self._changes.temporarily(), suppress(Refused):
            for channel in range(1, int(self._io.number("SERV:CHAN:COUN?")) + 1):
                activate(self._io, self._changes, channel, _ACTIVE)
                count = channel
        return count

    def _header(self, port: int) -> str:
        coupled = self._io.number_if_known("SOUR{c}:POW:PORT:COUP?", 1)
        return "SOUR{c}:POW" if coupled else f"SOUR{{c}}:POW:PORT{port}"

    def _level(self, port: int) -> float:
        return self._io.number(f"{self._header(port)}?")

    def _set_level(self, port: int, dbm: float, for_good: bool) -> None:
        self._changes.set({self._header(port): dbm}, for_good)

    def _segments_have_powers(self) -> bool:
        return bool(self._io.numbers("SENS{c}:SEGM:DATA?", _LONGEST_LIST)[3:4].any())

    def _peak(self, port: int) -> float:
        if self._io.number_if_known(f"SOUR{{c}}:POW:PORT{port}:CORR?"):
            raise self._unknown(f"a power calibration at port {port}")
        slope = self._io.number("SOUR{c}:POW:SLOP:STAT?") and self._io.number("SOUR{c}:POW:SLOP?")
        return self._level(port) + (slope * float(self._axis().max()) / GHZ if slope > 0 else 0)


class CopperMountain(ScpiAnalyser):
    _source_type = _Source
    _axis_query = "SENS{c}:FREQ:DATA?"
    # A receiver's phase need not repeat from sweep to sweep, so ratios are taken before they are averaged.
    _averages_raw_data = False

    def _use_format(self) -> None:
        # It sends blocks over HiSLIP only.
        self._changes.set({"FORM:DATA": "ASC"})

    def _values(self, query: str, count: int | None = None) -> Reals:
        values = self._io.numbers(query, count or _LONGEST_LIST)
        return valid(values, count or len(values))

    def _prepare(self) -> None:
        self._changes.set_if_known("SYST:CORR", 0)

    def _save_segments(self) -> None:
        self._use_format()
        self._changes.note("SENS{c}:SEGM:DATA")

    def _set_segments(self, sweep: Sweep) -> None:
        """5, then five flags for what a segment has besides its start, stop and points; then the count."""
        rows = ",".join(f"{each.start},{each.stop},{each.points}" for each in sweep.segments)
        self._io.send(f"SENS{{c}}:SEGM:DATA 5,0,0,0,0,0,{len(sweep.segments)},{rows}")

    def _add_traces(self, quantities: Sequence[Quantity], corrected: bool) -> dict[Quantity, Reader]:
        # Data comes by name, from whichever ports the traces make it drive.
        shown = self._s_parameters if corrected else ("S21",) if self._one_path else ("S21", "S12")
        traces = add_numbered(self._io, self._changes, shown, "SERV:CHAN{c}:TRAC:ACT?")
        if corrected:
            self._require_fit_correction(traces)
        return {quantity: partial(self._read, quantity, corrected) for quantity in quantities}

    def _read(self, quantity: Quantity, corrected: bool, points: int) -> Complexes:
        query = f"SENS{{c}}:DATA:{'CORR' if corrected else 'RAWD'}?"
        data = [self._trace(f"{query} {name}", points) for name in _SWITCH_TERMS.get(quantity, (quantity,))]
        return ratio(*data) if quantity in _SWITCH_TERMS else data[0]

    def _require_fit_correction(self, traces: range) -> None:
        for trace in traces:
            reply = self._io.ask_if_known(f"SENS{{c}}:CORR:TYPE{trace}?")
            if reply is None:
                raise self._unfit("is of a type that it will not tell")
            kind, *ports = reply.replace(" ", "").split(",")
            full = kind.startswith("SOLT") and {"1", "2"} <= set(ports) and kind != "SOLT1"
            if not (full or (self._one_path and kind == "1PATH")):
                raise self._unfit(f"is only {reply!r}")
        if not (made := _MADE_WITH.search(self._io.ask_if_known("SENS{c}:CORR:INF? 2,1") or "")):
            self.unseen = "whether its correction is interpolated, or its settings have changed since"
            return
        f, then = self._frequencies(), np.array(made.groups(), float)
        if not np.allclose(then[:3], [f[0], f[-1], len(f)], rtol=1e-7):
            raise self._unfit("is interpolated")
        if not np.allclose(then[3:], [self._io.number("SENS{c}:BWID?"), self._io.number("SOUR{c}:POW?")]):
            raise self._unfit("is stale")

    def _arm(self, sweeps: int) -> tuple[str, float]:
        activate(self._io, self._changes, self._io.channel, _ACTIVE)
        self._changes.set({"TRIG:SOUR": "BUS", "TRIG:SCOP": "ACT", "TRIG:AVER": 1, "INIT{c}:CONT": 1})
        self._io.send("SENS{c}:AVER:CLE")
        return "TRIG:SING;*OPC?", sweeps * self._estimated_seconds()
