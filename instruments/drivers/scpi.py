"""What the SCPI analysers have in common: the stimulus, segments, blocks and the steps of a measurement."""

import re
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import ClassVar

from design.common import Complexes, Reals, ghz_band
from design.errors import BenchError, warn
from instruments.drivers.analyser import Analyser, NotCalibrated, Quantity
from instruments.drivers.dialogue import Refused, floats, garbled
from instruments.extenders import Extenders
from instruments.sweeps import MAX_SWEEP_POINTS, Sweep

# Reads one quantity from the last sweep, given the number of points.
Reader = Callable[[int], Complexes]

_SEGMENT_SETTINGS = ("FREQ:STAR", "FREQ:STOP", "SWE:POIN", "STAT")
# No analyser goes higher by itself, in Hz.
HIGHEST_UNAIDED = 70e9
# Beside the IF filter's time, for an analyser that cannot be asked for its sweep time.
_SECONDS_PER_POINT = 200e-6


def unquoted(reply: str) -> str:
    """Within a string, its own kind of quote is doubled."""
    quote = reply[:1]
    return reply[1:-1].replace(2 * quote, quote) if quote in ("'", '"') else reply


class ScpiAnalyser(Analyser):
    """Works on one channel. In a command, ``{c}`` stands for its number."""

    _error_query = "SYST:ERR?"
    _axis_query: ClassVar[str]
    # Where raw data is read from before the analyser's averaging, single sweeps are averaged here.
    _averages_raw_data: ClassVar[bool] = True

    @abstractmethod
    def _add_traces(self, quantities: Sequence[Quantity], corrected: bool) -> dict[Quantity, Reader]:
        """For corrected data it also makes sure that the correction is fit."""

    @abstractmethod
    def _arm(self, sweeps: int) -> tuple[str, float]:
        """Hold. Returns the message that makes that many sweeps and waits, and the seconds that it takes."""

    def _has_trace(self) -> bool:
        return True

    def _begin(self) -> None:
        if old := self._io.errors():
            warn(f"The analyser had errors waiting from before: {'; '.join(old[:3])}.")
        if self._io.channel not in self.source.channels() or not self._has_trace():
            raise BenchError(
                f"Channel {self._io.channel} of the analyser has no trace. "
                "Add one on the front panel, or name another channel in the bench file."
            )

    def _require_reach(self, extenders: Extenders, band: tuple[float, float]) -> None:
        """A sweep that it could make unaided would reach their inputs undivided. Any other it refuses."""
        if band[1] > HIGHEST_UNAIDED or extenders.rf_multiplier == 1:
            return
        # Set up for them, it reaches the top of their band, and does not reach down to their inputs.
        beyond = extenders.band[1] > HIGHEST_UNAIDED
        edge, f = (
            ("STOP", extenders.band[1]) if beyond else ("STAR", extenders.band[0] / extenders.rf_multiplier)
        )
        self.source.silence()
        with self._changes.temporarily():
            self._changes.note("SENS{c}:CORR:STAT")
            try:
                self._changes.set({f"SENS{{c}}:FREQ:{edge}": f})
                reaches = abs(self._io.number(f"SENS{{c}}:FREQ:{edge}?") - f) <= 1
            except Refused:
                reaches = False
        if reaches != beyond:
            raise self._not_set_up(extenders)

    def _not_set_up(self, extenders: Extenders, why: str = "") -> BenchError:
        return BenchError(
            f"The {self.identity.model} is not set up for extenders from {ghz_band(extenders.band)}{why}. "
            "Set them up on its front panel."
        )

    def _set_up(self, sweep: Sweep) -> tuple[float, int]:
        self._changes.set({"SENS{c}:CORR:STAT": 0})
        self._changes.set({"SENS{c}:SWE:TYPE": "LIN"})
        if len(sweep.segments) > 1:
            self._save_segments()
        self._prepare()
        try:
            if len(sweep.segments) > 1:
                self._set_segments(sweep)
                self._changes.set({"SENS{c}:SWE:TYPE": "SEGM"})
            else:
                self._changes.set({"SENS{c}:FREQ:STAR": sweep.band[0], "SENS{c}:FREQ:STOP": sweep.band[1]})
                self._changes.set({"SENS{c}:SWE:POIN": sweep.points})
        except Refused as error:
            if not re.search("-222,|out of range", str(error), re.IGNORECASE):
                raise
            raise BenchError(
                f"The {self.identity.model} refuses {sweep.points} points from {ghz_band(sweep.band)} as out "
                "of range. Set up the extenders for this band, or change the bench file's sweep."
            ) from None
        self._changes.set({"SENS{c}:BWID": sweep.if_bandwidth})
        averages = sweep.averages if self._averages_raw_data else 1
        self._changes.set({"SENS{c}:AVER:COUN": averages, "SENS{c}:AVER": int(averages > 1)})
        averages = self._averages() if self._averages_raw_data else sweep.averages
        return self._io.number("SENS{c}:BWID?"), averages

    @abstractmethod
    def _prepare(self) -> None:
        """What the family needs for raw data, before the frequencies are set."""

    def _save_segments(self) -> None:
        if self._io.number("SENS{c}:SEGM:POW:CONT?") or self._io.number("SENS{c}:SEGM:BWID:CONT?"):
            raise BenchError(
                f"The segments of channel {self._io.channel} have powers or bandwidths of their own, which "
                "wglab could not put back. Turn that off, or name another channel in the bench file."
            )
        before = [
            [self._io.ask(f"SENS{{c}}:SEGM{number}:{setting}?") for setting in _SEGMENT_SETTINGS]
            for number in range(1, int(self._io.number("SENS{c}:SEGM:COUN?")) + 1)
        ]
        self._changes.on_undo(partial(self._write_segments, before))

    def _set_segments(self, sweep: Sweep) -> None:
        # They may be out of range once the other changes are undone.
        self._changes.on_undo(partial(self._write_segments, []))
        self._write_segments([(each.start, each.stop, each.points, 1) for each in sweep.segments])

    def _write_segments(self, table: Sequence[Sequence[object]]) -> None:
        self._io.send("SENS{c}:SEGM:DEL:ALL")
        for number, row in enumerate(table, start=1):
            self._io.send(f"SENS{{c}}:SEGM{number}:ADD")
            for setting, value in zip(_SEGMENT_SETTINGS, row, strict=True):
                self._io.send(f"SENS{{c}}:SEGM{number}:{setting} {value}")

    def _averages(self) -> int:
        return int(self._io.number("SENS{c}:AVER:COUN?")) if self._io.number("SENS{c}:AVER?") else 1

    def _estimated_seconds(self) -> float:
        """For one sweep from each port."""
        return 2 * len(self._frequencies()) * (1 / self._io.number("SENS{c}:BWID?") + _SECONDS_PER_POINT)

    def _is_corrected(self) -> bool:
        return bool(self._io.number("SENS{c}:CORR:STAT?"))

    def _require_no_interpolation(self, switch: str) -> None:
        """Where it cannot be asked: with interpolation off, an interpolated correction goes off too."""
        with self._changes.temporarily():
            self._changes.note("SENS{c}:CORR:STAT")
            known = self._changes.set_if_known(switch, 0)
            exact = self._is_corrected()
        if not exact:
            raise self._unfit("is interpolated")
        self.unseen = "whether its settings have changed since it was calibrated"
        self.unseen += ", or whether its correction is interpolated" * (not known)

    def _require_no_fixturing(self, is_on: float) -> None:
        if is_on:
            raise NotCalibrated(
                f"Fixturing is on in channel {self._io.channel}, so the analyser does not show the unit as "
                "it is at its flanges. Turn that off, or use a calibration made by wglab."
            )

    def _acquire(self, quantities: Sequence[Quantity], raw: Sweep | None) -> dict[Quantity, Complexes]:
        self._use_format()
        readers = self._add_traces(quantities, corrected=not raw)
        points, armed = len(self._frequencies()), self._arm(self._averages())
        repeats = raw.averages if raw and not self._averages_raw_data else 1
        traces: dict[Quantity, Complexes] = {}
        for _ in range(repeats):
            self._sweep(*armed)
            traces = {name: traces.get(name, 0) + read(points) / repeats for name, read in readers.items()}
        return traces

    def _use_format(self) -> None:
        # 32 bits would put frequencies above 100 GHz on a grid of 8 kHz or worse.
        self._changes.set({"FORM": "REAL,64", "FORM:BORD": "SWAP"})

    def _frequencies(self) -> Reals:
        with self._changes.temporarily():
            self._use_format()
            return self._values(self._axis())

    def _axis(self) -> str:
        return self._axis_query

    def _trace(self, query: str, points: int) -> Complexes:
        return self._values(query, 2 * points).view(complex)

    def _values(self, query: str, count: int | None = None) -> Reals:
        """An IEEE 488.2 block: #, the number of digits, the number of bytes, the data and a line end."""
        mark = self._io.ask_bytes(query, 2)
        size = self._io.read(int(mark[1:])) if re.fullmatch(rb"#[1-9]", mark) else b""
        if not size.isdigit() or int(size) > 16 * MAX_SWEEP_POINTS:
            raise garbled(self._io.addressed(query), mark + size)
        data = self._io.read(int(size) + 1)[:-1]
        return floats(data, "<f8", count or len(data) // 8)
