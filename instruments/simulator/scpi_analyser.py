"""The commands that the PNA and the R&S analysers share: stimulus, segments, traces and their data."""

import re
from abc import abstractmethod
from itertools import count
from typing import ClassVar

import numpy as np

from design.common import Complexes, Reals, decibels
from instruments.simulator.channel import Channel, Ratio, Span, Trace, s_parameter
from instruments.simulator.instrument import Refusal
from instruments.simulator.scpi import ScpiInstrument
from instruments.simulator.scpi_syntax import (
    BOOLEAN,
    DBM,
    HERTZ,
    SECONDS,
    Argument,
    Kind,
    number,
    one_of,
    real,
    refusal,
    text,
    whole,
)

SENSE = "[SENSe#:]"
_MAX_CHANNELS = 200
_FORMATS = (
    "MLOGarithmic",
    "MLINear",
    "PHASe",
    "UPHase",
    "REAL",
    "IMAGinary",
    "POLar",
    "SMITh",
    "SWR",
    "GDELay",
)


class ScpiAnalyser(ScpiInstrument):
    _QUOTE: ClassVar[str]
    _FIRST_TRACE: ClassVar[tuple[str, str]]
    _PRESET_BANDWIDTH: ClassVar[float]
    _NOTHING_SELECTED: ClassVar[tuple[int, str]]
    _DUPLICATE_NAME: ClassVar[tuple[int, str]]
    _NOT_FOUND: ClassVar[tuple[int, str]]

    @abstractmethod
    def _ratio(self, parameter: str) -> Ratio:
        """What a parameter other than an S-parameter measures."""

    def preset(self) -> None:
        super().preset()
        self.channels.clear()
        self.active_channel = 1
        self._define(1, *self._FIRST_TRACE)
        self._select(1, self._FIRST_TRACE[0])

    def _declare(self) -> None:
        super()._declare()
        self._declare_stimulus()
        self._handlers |= {
            "ABORt": self.abort,
            f"{SENSE}AVERage:CLEar": lambda c: setattr(self._channel(c), "sweeps_averaged", 0),
            f"{SENSE}SEGMent#:ADD": self._add_segment,
            f"{SENSE}SEGMent#:DELete": lambda c, s: self._channel(c).segments.remove(self._segment(c, s)),
            f"{SENSE}SEGMent:DELete:ALL": self._delete_segments,
            f"{SENSE}SEGMent:COUNt?": lambda c: len(self._channel(c).segments),
            "CALCulate#:PARameter:SELect": self._select,
            "CALCulate#:PARameter:SELect?": lambda c: self._quoted(self._channel(c).selected),
            "CALCulate#:PARameter:DELete[:NAME]": self._delete,
            "CALCulate#:PARameter:DELete:ALL": self._delete_all,
        }
        self._setting(f"{SENSE}AVERage[:STATe]", BOOLEAN, self._channel, "averaging")
        self._setting(f"{SENSE}AVERage:COUNt", whole(1, self.model.max_averages), self._channel, "averages")
        self._property(f"{SENSE}CORRection[:STATe]", BOOLEAN, self._is_corrected, self._set_correction)
        self._setting("CALCulate#:FORMat", one_of(*_FORMATS), self._selected, "format")
        self._keep("OUTPut[:STATe]", BOOLEAN, True, "output")
        self._keep("DISPlay:WINDow#[:STATe]", BOOLEAN, True)

    def _declare_stimulus(self) -> None:
        frequency = Kind(lambda given, c, *_: float(number(given, *self._limits(c), HERTZ)), numeric=True)
        points = whole(1, self.model.max_points)
        for prefix, span in ((SENSE, lambda c: self._channel(c).span), (f"{SENSE}SEGMent#:", self._segment)):
            self._setting(f"{prefix}FREQuency:STARt", frequency, span, "start")
            self._setting(f"{prefix}FREQuency:STOP", frequency, span, "stop")
        self._property(f"{SENSE}SWEep:POINts", points, self._points, self._set_points)
        self._setting(f"{SENSE}SEGMent#:SWEep:POINts", points, self._segment, "points")
        self._setting(f"{SENSE}SEGMent#[:STATe]", BOOLEAN, self._segment, "enabled")
        self._keep(f"{SENSE}SEGMent:POWer[:LEVel]:CONTrol", BOOLEAN, False)
        self._keep(f"{SENSE}SEGMent:(BWIDth|BANDwidth)[:RESolution]:CONTrol", BOOLEAN, False)
        self._property(f"{SENSE}FREQuency:CENTer", frequency, self._centre, self._set_centre)
        width = Kind(lambda given, c: float(number(given, 0, np.ptp(self._limits(c)), HERTZ)), numeric=True)
        self._property(f"{SENSE}FREQuency:SPAN", width, self._width, self._set_width)
        self._setting(f"{SENSE}FREQuency:(CW|FIXed)", frequency, self._channel, "cw_frequency")
        types = one_of("LINear", "LOGarithmic", "SEGMent", "CW")
        self._property(f"{SENSE}SWEep:TYPE", types, lambda c: self._channel(c).sweep_type, self._set_type)
        self._setting(f"{SENSE}SWEep:TIME", real(0, 86_400, SECONDS), self._channel, "sweep_time")
        self._keep(f"{SENSE}SWEep:TIME:AUTO", BOOLEAN, True)
        top = self.model.bandwidths[-1]
        bandwidth = Kind(lambda given, c: self._rounded_bandwidth(number(given, 1, top, HERTZ)), numeric=True)
        self._setting(f"{SENSE}(BANDwidth|BWIDth)[:RESolution]", bandwidth, self._channel, "if_bandwidth")
        power = real(*self.model.power_dbm, DBM)
        self._setting("SOURce#:POWer#[:LEVel][:IMMediate][:AMPLitude]", power, self._port, "power_dbm")

    def _quoted(self, string: str) -> str:
        return self._QUOTE + string.replace(self._QUOTE, 2 * self._QUOTE) + self._QUOTE

    def _channel(self, c: int) -> Channel:
        if not 1 <= c <= _MAX_CHANNELS:
            raise refusal(-114)
        if c not in self.channels:
            self.channels[c] = Channel(
                Span(*self.band),
                self._rounded_bandwidth(self._PRESET_BANDWIDTH),
                float(self.model.preset_power_dbm),
                segments=[Span(*self.band, points=21)],
                cw_frequency=max(self.band[0], 1e9),
            )
        return self.channels[c]

    def _port(self, c: int, port: int) -> Channel:
        """The ports' powers are coupled."""
        if not 1 <= port <= self.model.ports:
            raise refusal(-114)
        return self._channel(c)

    def _limits(self, c: int) -> tuple[float, float]:
        return self.band

    def _points(self, c: int) -> int:
        return len(self._channel(c).frequencies)

    def _set_points(self, points: int, c: int) -> None:
        self._channel(c).span.points = points

    def _centre(self, c: int) -> float:
        return (self._channel(c).span.start + self._channel(c).span.stop) / 2

    def _width(self, c: int) -> float:
        return float(self._channel(c).span.stop - self._channel(c).span.start)

    def _set_centre(self, centre: float, c: int) -> None:
        """The span shrinks to fit."""
        low, high = self._limits(c)
        self._place(c, centre, min(self._width(c) / 2, centre - low, high - centre))

    def _set_width(self, width: float, c: int) -> None:
        """The centre moves to fit."""
        low, high = self._limits(c)
        self._place(c, min(max(self._centre(c), low + width / 2), high - width / 2), width / 2)

    def _place(self, c: int, centre: float, half_width: float) -> None:
        span = self._channel(c).span
        span.start, span.stop = centre - half_width, centre + half_width

    def _set_type(self, sweep_type: str, c: int) -> None:
        channel = self._channel(c)
        points = sum(span.points for span in channel.segments if span.enabled)
        if sweep_type == "SEGM" and not 0 < points <= self.model.max_points:
            raise refusal(-222 if points else -221)
        channel.sweep_type = sweep_type

    def _segment(self, c: int, s: int) -> Span:
        if not 1 <= s <= len(segments := self._channel(c).segments):
            raise refusal(-114)
        return segments[s - 1]

    def _add_segment(self, c: int, s: int) -> None:
        edge = self._segment(c, s - 1).stop if s != 1 else self.band[0]
        self._channel(c).segments.insert(s - 1, Span(edge, edge, points=21))

    def _delete_segments(self, c: int) -> None:
        channel = self._channel(c)
        channel.segments, channel.sweep_type = [], "LIN"

    def _is_corrected(self, c: int) -> bool:
        self._selected(c)
        return self._channel(c).corrected

    def _set_correction(self, on: bool, c: int) -> None:
        self._selected(c)
        if on and not self._channel(c).can_correct:
            raise refusal(-221)
        self._channel(c).wants_correction = on

    @property
    def _all_traces(self) -> list[Trace]:
        return [trace for channel in self.channels.values() for trace in channel.traces.values()]

    def _parse_parameter(self, parameter: str) -> tuple[str, Ratio, bool]:
        if match := re.fullmatch(r"S(\d)_?(\d)", parameter.upper()):
            parameter, ratio = f"S{match[1]}{match[2]}", s_parameter(int(match[1]), int(match[2]))
        else:
            ratio = self._ratio(parameter)
        if not all(1 <= port <= self.model.ports for wave in ratio if wave for port in wave[1:]):
            raise refusal(-224)
        return parameter, ratio, bool(match)

    def _define(self, c: int, name: Argument, parameter: Argument) -> None:
        if not text(name):
            raise refusal(-224)
        if any(trace.name == text(name) for trace in self._all_traces):
            raise Refusal(*self._DUPLICATE_NAME)
        taken = {trace.number for trace in self._all_traces}
        free = next(n for n in count(1) if n not in taken)
        trace = Trace(text(name), *self._parse_parameter(text(parameter)), number=free)
        self._channel(c).traces[trace.name] = trace

    def _redefine(self, trace: Trace, parameter: Argument) -> None:
        trace.parameter, trace.ratio, trace.correctable = self._parse_parameter(text(parameter))
        trace.swept = False

    def _named(self, c: int, name: Argument) -> Trace:
        if text(name) not in self._channel(c).traces:
            raise Refusal(*self._NOT_FOUND)
        return self._channel(c).traces[text(name)]

    def _selected(self, c: int) -> Trace:
        if not self._channel(c).selected:
            raise Refusal(*self._NOTHING_SELECTED)
        return self._named(c, self._quoted(self._channel(c).selected))

    def _select(self, c: int, name: Argument, fast: Argument = "") -> None:
        self._channel(c).selected = self._named(c, name).name
        self.active_channel = c

    def _delete(self, c: int, name: Argument) -> None:
        channel = self._channel(c)
        del channel.traces[self._named(c, name).name]
        if channel.selected == text(name):
            channel.selected = ""

    def _delete_all(self, c: int) -> None:
        for channel in self.channels.values():
            channel.traces, channel.selected = {}, ""

    def _catalogue(self, c: int) -> str:
        traces = self._channel(c).traces.values()
        return ",".join(f"{trace.name},{trace.parameter.replace(',', '_')}" for trace in traces)

    def _runs_freely(self, channel: Channel) -> bool:
        return channel.continuous

    def _has_signal(self, channel: Channel) -> bool:
        return super()._has_signal(channel) and self._recall("output")

    def _fetch(self, c: int, traces: list[Trace], correct: bool = True) -> Complexes:
        """[trace, frequency], in 32 bits as the real ones hold it, unless the rig is to be exact."""
        channel = self._channel(c)
        if self._runs_freely(channel):
            self._sweep(channel)
        self._sending_trace()
        data = np.array([t.swept * channel.data(t.ratio, correct and t.correctable) for t in traces])
        return data if self.rig.is_noiseless else data.astype(np.complex64).astype(complex)

    def _formatted(self, c: int, trace: Trace) -> Reals:
        omega = 2 * np.pi * self._channel(c).frequencies
        data = self._fetch(c, [trace])[0] * np.exp(1j * omega * trace.delay)
        size, phase = np.abs(data), np.unwrap(np.angle(data))
        with np.errstate(all="ignore"):
            views = {
                "MLOG": lambda: np.maximum(decibels(data), -200),
                "MLIN": lambda: size,
                "PHAS": lambda: np.angle(data, deg=True),
                "UPH": lambda: np.degrees(phase),
                "REAL": lambda: data.real,
                "IMAG": lambda: data.imag,
                "SWR": lambda: (1 + size) / (1 - size),
                "GDEL": lambda: -np.gradient(phase, omega) if len(omega) > 1 else 0 * omega,
            }
            return views.get(trace.format, lambda: data)()
