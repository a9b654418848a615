"""HP 8510C. It has a language of its own, one channel's worth of state and a fixed IF bandwidth."""

from collections.abc import Sequence
from functools import partial
from typing import ClassVar

import numpy as np

from design.common import Complexes, Reals
from design.errors import BenchError, InputError
from instruments.drivers.analyser import Analyser, Quantity, ratio
from instruments.drivers.dialogue import floats, garbled
from instruments.drivers.source import Source
from instruments.sweeps import Sweep

_IF_BANDWIDTH = 10e3
_POINT_COUNTS = (51, 101, 201, 401, 801)
_MAX_LIST_POINTS = 792
_MAX_SEGMENTS = 30
_MAX_AVERAGES = 4096
# It cannot be asked for its sweep time. Stepping and locking take the first; each average the second.
_SECONDS_PER_POINT = 0.07
_SECONDS_PER_AVERAGE = 0.0002

# b2 cannot be a denominator, so these measure b/a, to be inverted.
_SWITCH_TERMS = {
    "forward": "USER2;DRIVPORT1;LOCKA1;NUMEB2;DENOA2;CONVS;REDD",
    "reverse": "USER1;DRIVPORT2;LOCKA2;NUMEB1;DENOA1;CONVS;REDD",
}


class _Source(Source):
    """One level for both ports, and no switch. The 8510 keeps its sources within the band that is set up."""

    _SWITCH = None
    _RUN: ClassVar = {}

    def channels(self) -> list[int]:
        return [self._io.channel]

    def _require_steady(self) -> None:
        pass

    def _level(self, port: int) -> float:
        return self._io.number("POWE;OUTPACTI;")

    def _set_level(self, port: int, dbm: float, for_good: bool) -> None:
        if not for_good:
            self._changes.on_undo(partial(self._io.send, f"POWE {self._level(port)};"))
        self._io.send(f"POWE {dbm};")

    _peak = _level


class Hp8510(Analyser):
    _error_query = "OUTPERRO;"
    _source_type = _Source

    def _require_possible(self, sweep: Sweep) -> None:
        super()._require_possible(sweep)
        if _needs_list(sweep) and (sweep.points > _MAX_LIST_POINTS or len(sweep.segments) > _MAX_SEGMENTS):
            raise InputError(
                f"The 8510 cannot sweep {sweep}. Give it 801 evenly spaced points, "
                f"or up to {_MAX_LIST_POINTS} in up to {_MAX_SEGMENTS} segments."
            )
        if sweep.averages > _MAX_AVERAGES:
            raise InputError(f"The 8510 cannot take {sweep.averages} averages. Give up to {_MAX_AVERAGES}.")

    def _begin(self) -> None:
        # Among them is the syntax error that *IDN? caused.
        self._io.errors()

    def _save_state(self) -> None:
        """The learn string holds the whole front panel, so it must not hold too high a power."""
        self.source.require_safe()
        self._changes.on_undo(partial(self._io.send, "FORM1;INPULEAS;", self._block("FORM1;OUTPLEAS;")))
        # With four parameters on its screen, OUTPRAW1 may be S11 whichever is selected.
        self._io.send("SINC;")

    def _set_up(self, sweep: Sweep) -> tuple[float, int]:
        self._save_state()
        self._io.send("CORROFF;STEP;")
        spans = [f"STAR {each.start};STOP {each.stop};POIN {each.points};" for each in sweep.segments]
        if _needs_list(sweep):
            self._io.send("EDITLIST;CLEL;")
            for span in spans:
                self._io.send(f"SADD;{span}SDON;")
            self._io.send("EDITDONE;LISFREQ;ASEG;")
        else:
            self._io.send(spans[0].replace("POIN ", "POIN"))
        self._io.send(f"AVERON {sweep.averages};" if sweep.averages > 1 else "AVEROFF;")
        return _IF_BANDWIDTH, self._averages()

    def _averages(self) -> int:
        return int(self._io.number("AVERON;OUTPACTI;")) if self._io.number("AVER?;") else 1

    def _is_corrected(self) -> bool:
        return bool(self._io.number("CORR?;"))

    def _acquire(self, quantities: Sequence[Quantity], raw: Sweep | None) -> dict[Quantity, Complexes]:
        if not raw:
            kind = self._io.ask("CALI?;").strip('"')
            if not (self._one_path if "ONE" in kind else "2-PORT" in kind):
                raise self._unfit(f"is only {kind!r}")
            self.unseen = "whether its power or its averaging has changed since it was calibrated"
            self._save_state()
        elif self._is_corrected() or self._averages() != raw.averages:
            raise BenchError("The analyser's correction or averaging was changed meanwhile. Try again.")
        points, averages = len(self._frequencies()), self._averages()
        # A stepped sweep averages at each point; a ramp needs one sweep more than the factor.
        sweeps = averages + 1 if averages > 1 and "RAMP" in self._io.ask("SWEM?;") else 1
        seconds = sweeps * points * (_SECONDS_PER_POINT + averages * _SECONDS_PER_AVERAGE)
        trigger = f"NUMG {sweeps}" if sweeps > 1 else "SING"
        traces = {}
        for quantity in quantities:
            self._io.send(f"{_SWITCH_TERMS.get(quantity, quantity)};")
            self._sweep(f"{trigger};OUTPSTAT;", seconds)
            # The raw array is free of any delay or gate that is set on the front panel.
            trace = self._values("OUTPRAW1" if raw else "OUTPDATA", 2 * points).view(complex)
            traces[quantity] = ratio(1, trace) if quantity in _SWITCH_TERMS else trace
        return traces

    def _frequencies(self) -> Reals:
        points = int(self._io.number("POIN;OUTPACTI;"))
        if self._io.ask("SWEM?;").strip('"') in ("RAMP", "STEP"):
            return np.linspace(self._io.number("STAR;OUTPACTI;"), self._io.number("STOP;OUTPACTI;"), points)
        return self._values("OUTPFREL", points)

    def _values(self, output: str, count: int) -> Reals:
        return floats(self._block(f"FORM3;{output};")[4:], ">f8", count)

    def _block(self, query: str) -> bytes:
        """#A, the number of bytes in 16 bits, and the data. No line end follows."""
        header = self._io.ask_bytes(query, 4)
        if header[:2] != b"#A":
            raise garbled(query, header)
        return header + self._io.read(int.from_bytes(header[2:], "big"))


def _needs_list(sweep: Sweep) -> bool:
    return len(sweep.segments) > 1 or sweep.points not in _POINT_COUNTS
