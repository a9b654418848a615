"""What the PNA and the R&S analysers have in common: SCPI settings, blocks, traces and segments."""

import re
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import partial
from typing import ClassVar

from design.common import Complexes, Reals, ghz_band
from design.errors import BenchError, warn
from instruments.drivers.analyser import Analyser, Quantity
from instruments.drivers.dialogue import floats, garbled
from instruments.sweeps import MAX_SWEEP_POINTS, Sweep

_SEGMENT_SETTINGS = ("FREQ:STAR", "FREQ:STOP", "SWE:POIN", "STAT")


def unquoted(reply: str) -> str:
    """Within a string, its own kind of quote is doubled."""
    quote = reply[:1]
    return reply[1:-1].replace(2 * quote, quote) if quote in ("'", '"') else reply


class ScpiAnalyser(Analyser):
    """Works on one channel. In a command, ``{c}`` stands for its number."""

    _error_query = "SYST:ERR?"
    _traces_query: ClassVar[str]
    _axis_query: ClassVar[str]

    @abstractmethod
    def _channels(self) -> list[int]: ...

    @abstractmethod
    def _define(self, name: str, quantity: Quantity, corrected: bool) -> None: ...

    @abstractmethod
    def _trigger(self, sweeps: int) -> None:
        """Make that many fresh sweeps, and hold."""

    @abstractmethod
    def _data_query(self, corrected: bool) -> str: ...

    def _begin(self) -> None:
        if old := self._io.errors():
            warn(f"The analyser had errors waiting from before: {'; '.join(old[:3])}.")
        if self._channel not in self._channels() or not (traces := self._traces()):
            raise BenchError(
                f"Channel {self._channel} of the analyser has no trace. "
                "Add one on the front panel, or name another channel in the bench file."
            )
        # The correction can be read and set only while a trace is selected.
        if not self._selected():
            self._select(traces[0])

    def _set_stimulus(self, sweep: Sweep) -> tuple[float, int]:
        try:
            if len(sweep.segments) > 1:
                self._set_segments(sweep)
            else:
                start, stop = sweep.band
                self._change({"SENS{c}:SWE:TYPE": "LIN"})
                self._change({"SENS{c}:FREQ:STAR": start, "SENS{c}:FREQ:STOP": stop})
                self._change({"SENS{c}:SWE:POIN": sweep.points})
        except BenchError as error:
            if "-222," not in str(error):
                raise
            raise BenchError(
                f"The {self.identity.model} refuses {sweep.points} points from {ghz_band(sweep.band)} as out "
                "of range (-222). Set up the extenders for this band, or change the bench file's sweep."
            ) from None
        self._change({"SENS{c}:BAND": sweep.if_bandwidth})
        self._change({"SENS{c}:AVER:COUN": sweep.averages, "SENS{c}:AVER": int(sweep.averages > 1)})
        return self._io.number("SENS{c}:BAND?"), self._averages()

    def _set_segments(self, sweep: Sweep) -> None:
        if self._io.number("SENS{c}:SEGM:POW:CONT?") or self._io.number("SENS{c}:SEGM:BWID:CONT?"):
            raise BenchError(
                f"The segments of channel {self._channel} have powers or bandwidths of their own, which "
                "wglab could not put back. Turn that off, or name another channel in the bench file."
            )
        before = [
            [self._io.ask(f"SENS{{c}}:SEGM{number}:{setting}?") for setting in _SEGMENT_SETTINGS]
            for number in range(1, int(self._io.number("SENS{c}:SEGM:COUN?")) + 1)
        ]
        self._change({"SENS{c}:SWE:TYPE": "LIN"})
        self._undo.append(partial(self._write_segments, before))
        self._write_segments([(each.start, each.stop, each.points, 1) for each in sweep.segments])
        self._io.send("SENS{c}:SWE:TYPE SEGM")

    def _write_segments(self, table: Sequence[Sequence[object]]) -> None:
        self._io.send("SENS{c}:SEGM:DEL:ALL")
        for number, row in enumerate(table, start=1):
            self._io.send(f"SENS{{c}}:SEGM{number}:ADD")
            for setting, value in zip(_SEGMENT_SETTINGS, row, strict=True):
                self._io.send(f"SENS{{c}}:SEGM{number}:{setting} {value}")

    def _averages(self) -> int:
        return int(self._io.number("SENS{c}:AVER:COUN?")) if self._io.number("SENS{c}:AVER?") else 1

    def _acquire(self, quantities: Sequence[Quantity], corrected: bool) -> dict[Quantity, Complexes]:
        names = {quantity: self._prefix + quantity for quantity in quantities}
        self._use_blocks()
        # A run that was killed may have left some.
        self._delete_our_traces()
        if selected := self._selected():
            self._undo.append(partial(self._select, selected))
        self._undo.append(self._delete_our_traces)
        for quantity, name in names.items():
            self._define(name, quantity, corrected)
            self._select(name)
            self._require_correction(bool(self._io.number("SENS{c}:CORR?")), corrected)
        self._trigger(self._averages())
        points = len(self._frequencies())
        traces = {}
        for quantity, name in names.items():
            self._select(name)
            traces[quantity] = self._values(self._data_query(corrected), 2 * points).view(complex)
        return traces

    @property
    def _prefix(self) -> str:
        return f"wglab{self._channel}_"

    def _traces(self) -> list[str]:
        """The names of the channel's traces. The reply is pairs of name and parameter, or "NO CATALOG"."""
        return unquoted(self._io.ask(self._traces_query)).split(",")[:-1:2]

    def _delete_our_traces(self) -> None:
        for name in self._traces():
            if name.startswith(self._prefix):
                self._io.send(f"CALC{{c}}:PAR:DEL '{name}'")

    def _selected(self) -> str:
        return unquoted(self._io.ask("CALC{c}:PAR:SEL?"))

    def _select(self, name: str) -> None:
        quoted = name.replace("'", "''")
        self._io.send(f"CALC{{c}}:PAR:SEL '{quoted}'")

    def _change(self, settings: Mapping[str, object]) -> None:
        """Settings that move each other, as start and stop do, are given together."""
        for header in settings:
            self._undo.append(partial(self._io.send, f"{header} {self._io.ask(f'{header}?')}"))
        for header, value in settings.items():
            self._io.send(f"{header} {value}")

    def _use_blocks(self) -> None:
        # 32 bits would put frequencies above 100 GHz on a grid of 8 kHz or worse.
        self._change({"FORM": "REAL,64", "FORM:BORD": "SWAP"})

    def _frequencies(self) -> Reals:
        with self._temporarily():
            self._use_blocks()
            return self._values(self._axis_query)

    def _values(self, query: str, count: int | None = None) -> Reals:
        """An IEEE 488.2 block: #, the number of digits, the number of bytes, the data and a line end."""
        mark = self._io.ask_bytes(query, 2)
        size = self._io.read(int(mark[1:])) if re.fullmatch(rb"#[1-9]", mark) else b""
        if not size.isdigit() or int(size) > 16 * MAX_SWEEP_POINTS:
            raise garbled(query.format(c=self._channel), mark + size)
        data = self._io.read(int(size) + 1)[:-1]
        return floats(data, "<f8", count or len(data) // 8)
