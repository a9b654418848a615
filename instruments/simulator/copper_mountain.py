"""The commands of Copper Mountain's S2VNA program."""

import math
import re
from dataclasses import replace

import numpy as np

from design.common import GHZ, Reals
from instruments.simulator.channel import Channel, Ratio, Span, Trace
from instruments.simulator.numbered_traces import NumberedTraces
from instruments.simulator.scpi_analyser import FORMATS, SENSE, SOURCE_CALIBRATION_DB
from instruments.simulator.scpi_syntax import (
    BOOLEAN,
    SECONDS,
    Argument,
    number,
    one_of,
    real,
    refusal,
    text,
    whole,
)

_RECEIVERS = {"A": "T1", "B": "T2", "R1": "R1", "R2": "R2"}
# By kind: the type of a trace's correction, and the code in a calibration's description.
_TYPES = {
    "full": ("SOLT2,1,2", "F2"),
    "one-path": ("1PATH,2,1", "OP"),
    "one-port": ("SOLT1,1,1", "F1"),
    "response": ("RESPT,2,1", "RT"),
}


class CopperMountain(NumberedTraces):
    _BYTE_ORDER = "NORM"
    _PRESET_BANDWIDTH = 10e3
    _PRESET_TRACES = 1
    _INJECTED_ERROR = (-240, "Hardware error")

    def preset(self) -> None:
        super().preset()
        self._armed: set[int] = set()

    def _declare(self) -> None:
        super()._declare()
        model, trace, power = self.model, "CALCulate#:TRACe#", "SOURce#:POWer"
        self._handlers |= {
            "*IDN?": lambda: f"{model.maker}, {model.name}, {self.serial}, {model.firmware}",
            "SERVice:CHANnel:ACTive?": lambda: self.active_channel,
            "SERVice:CHANnel:COUNt?": lambda: self._MAX_CHANNELS,
            "SERVice:PORT:COUNt?": lambda: model.ports,
            "SERVice:CHANnel#:TRACe:ACTive?": lambda c: self._channel(c).selected,
            "INITiate#[:IMMediate]": self._initiate,
            "TRIGger[:SEQuence](:SINGle|[:IMMediate])": self._bus_trigger,
            f"{SENSE}DATA:RAWData?": lambda c, name: self._fetch(c, [self._of(c, name)], self._uncorrected),
            f"{SENSE}DATA:CORRdata?": lambda c, name: self._fetch(c, [self._of(c, name)]),
            f"{SENSE}SEGMent:DATA": self._set_segments,
            f"{SENSE}SEGMent:DATA?": self._segment_table,
            f"{SENSE}CORRection:TYPE#?": self._correction_type,
            f"{SENSE}CORRection:INFormation?": self._correction_information,
            f"{trace}:DATA:SDATa?": lambda c, t: self._fetch(c, [self._trace(c, t)]),
            f"{trace}:DATA:FDATa?": lambda c, t: self._pairs(c, self._trace(c, t)),
            "CALCulate#[:SELected]:DATA:FDATa?": lambda c: self._pairs(c, self._selected(c)),
        }
        self._property("DISPlay:SPLit", whole(1, 16), lambda: self.displayed, self._display)
        self._property("INITiate#:CONTinuous", BOOLEAN, lambda c: self._channel(c).continuous, self._set_free)
        self._property(
            "CALCulate#:PARameter#:SPORt",
            whole(1, model.ports),
            lambda c, t: self._trace(c, t).ratio[0][2],
            self._set_stimulus_port,
        )
        self._setting(f"{trace}:FORMat", one_of(*FORMATS), self._trace, "format")
        self._keep("TRIGger[:SEQuence]:SOURce", one_of("INTernal", "EXTernal", "MANual", "BUS"), "INT", "by")
        self._keep("TRIGger[:SEQuence]:SCOPe", one_of("ALL", "ACTive"), "ALL", "scope")
        self._keep("TRIGger[:SEQuence]:AVERage", BOOLEAN, False, "averaging trigger")
        self._keep("SYSTem:CORRection[:STATe]", BOOLEAN, True, "factory")
        self._keep(f"{SENSE}ROSCillator:SOURce", one_of("INTernal", "EXTernal"), "INT")
        delay = "CALCulate#[:SELected]:CORRection:EDELay"
        self._setting(f"{delay}:TIME", real(-10, 10, SECONDS), self._selected, "delay")
        self._keep(f"{delay}:DISTance", real(-3e9, 3e9), 0.0)
        self._keep(f"{delay}:DISTance:UNITs", one_of("METer", "FEET", "INCH"), "MET")
        self._setting(f"{power}[:LEVel][:IMMediate][:AMPLitude]", self._power, self._channel, "power_dbm")
        self._declare_levels(f"{power}:PORT#[:LEVel][:IMMediate][:AMPLitude]", f"{power}:PORT:COUPle")
        self._keep(f"{power}[:LEVel]:SLOPe[:DATA]", self._within(-2, 2), 0.0, "slope")
        self._keep(f"{power}[:LEVel]:SLOPe:STATe", BOOLEAN, False, "sloping")
        self._keep(f"{power}:PORT#:CORRection[:STATe]", BOOLEAN, False, "source calibration")
        self._defaults["segment powers"] = False

    def _in_range(self, given: Argument, low: float, high: float, units: dict[str, float] | None) -> float:
        """It goes to the nearer limit without a word."""
        return min(max(number(given, -math.inf, math.inf, units), low), high)

    def _encode_values(self, values: Reals) -> bytes:
        """Blocks go over HiSLIP only."""
        return self._ascii(values) if self._on_socket else super()._encode_values(values)

    def _block(self, data: bytes) -> bytes:
        return f"#8{len(data):08d}".encode() + data

    def _ratio(self, parameter: str) -> Ratio:
        """T is a test receiver and R a reference one; then the receiving port and the driving port."""
        name, _, port = parameter.upper().rstrip(")").partition("(")
        name = _RECEIVERS[name] + (port or "1") if name in _RECEIVERS else name + port
        if not (match := re.fullmatch(r"([RT])(\d)(\d)", name)):
            raise refusal(-224)
        return ("a" if match[1] == "R" else "b", int(match[2]), int(match[3])), None

    def _definition(self, trace: Trace) -> str:
        return (
            trace.parameter if trace.correctable else f"{trace.parameter.split('(')[0]}({trace.ratio[0][2]})"
        )

    def _set_stimulus_port(self, port: int, c: int, t: int) -> None:
        if not (trace := self._trace(c, t)).correctable:
            self._redefine(trace, f"{trace.parameter.split('(')[0]}({port})")

    def _of(self, c: int, name: Argument) -> Trace:
        """There is data only from the ports that some trace, or a full correction, makes it drive."""
        channel, wanted = self._channel(c), Trace("", *self._parse_parameter(text(name)))
        swept = [trace for trace in channel.traces.values() if trace.swept or self._runs_freely(channel)]
        driven = {trace.ratio[0][2] for trace in swept} | ({1, 2} if channel.corrected else set())
        return replace(wanted, swept=wanted.ratio[0][2] in driven)

    def _has_factory_correction(self, c: int) -> bool:
        return bool(self._recall("factory"))

    def _runs_freely(self, channel: Channel) -> bool:
        return super()._runs_freely(channel) and self._recall("by") == "INT"

    def _initiate(self, c: int) -> None:
        if (channel := self._channel(c)).continuous:
            raise refusal(-213)
        if self._recall("by") == "INT":
            self._trigger(channel, 1)
        else:
            self._armed.add(c)

    def _bus_trigger(self) -> None:
        scope = range(1, self.displayed + 1) if self._recall("scope") == "ALL" else [self.active_channel]
        waiting = [self._channel(c) for c in scope if self._channel(c).continuous or c in self._armed]
        if self._recall("by") != "BUS" or not waiting:
            raise refusal(-211)
        self._armed -= set(scope)
        for channel in waiting:
            self._trigger(channel, channel.averages if self._recall("averaging trigger") else 1)

    def _port_power(self, c: int, port: int, band: tuple[float, float]) -> float:
        channel, slope = self._channel(c), self._recall("slope", c) * self._recall("sloping", c)
        own = channel.sweep_type == "SEGM" and self._recall("segment powers", c)
        level = max(span.dbm for span in channel.segments) if own else self._level(c, port)
        calibration = SOURCE_CALIBRATION_DB * self._recall("source calibration", c, port)
        return float(level + max(slope * f / GHZ for f in band) + calibration)

    def _set_segments(self, c: int, *table: Argument) -> None:
        """5, five flags and the count; then each start, stop and points, and what the flags add."""
        values = [number(value, -1e37, 1e37) for value in table]
        if len(values) < 10 or any(values[i] for i in (1, 2, 4, 5)):
            raise refusal(-224)
        width, (low, high) = 3 + bool(values[3]), self._limits(c)
        if len(values) != 7 + width * values[6]:
            raise refusal(-109)
        rows = np.reshape(values[7:], (-1, width)).tolist()
        if not all(row[2] >= 1 for row in rows) or sum(row[2] for row in rows) > self.model.max_points:
            raise refusal(-222)
        self._kept["segment powers"][c,] = bool(values[3])
        self._channel(c).segments = [
            Span(min(max(start, low), high), min(max(stop, low), high), round(points), True, *power)
            for start, stop, points, *power in rows
        ]

    def _segment_table(self, c: int) -> Reals:
        spans, powers = self._channel(c).segments, self._recall("segment powers", c)
        rows = [(span.start, span.stop, span.points, span.dbm)[: 3 + powers] for span in spans]
        return np.concatenate([[5, 0, 0, powers, 0, 0, len(spans)], *rows], dtype=float)

    def _correction_type(self, c: int, t: int) -> str:
        channel = self._channel(c)
        applies = channel.corrected and self._trace(c, t).correctable
        return _TYPES[channel.cal_set.kind][0] if channel.cal_set and applies else "NONE,0,0"

    def _correction_information(self, c: int, to: Argument, driving: Argument) -> str:
        if not (made := self._channel(c).cal_set):
            return ""
        f, code = made.frequencies, _TYPES[made.kind][1]
        sweep = f"{f[0]:.0f}, {f[-1]:.0f}, {len(f)}, {self._channel(c).sweep_type}"
        return (
            f"2000/01/01 00:00:00, {code}, SOLT, {sweep}, {made.if_bandwidth:g}, {made.power_dbm:g}, 25, Kit"
        )
