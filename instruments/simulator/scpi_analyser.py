"""The commands that all SCPI analysers share: the stimulus, averaging, correction and a trace's data."""

import re
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar

import numpy as np

from design.common import Complexes, Reals, decibels
from instruments.simulator.channel import Channel, Ratio, Span, Trace, s_parameter
from instruments.simulator.scpi import Handler, ScpiInstrument
from instruments.simulator.scpi_syntax import (
    BOOLEAN,
    DBM,
    HERTZ,
    Argument,
    Kind,
    number,
    one_of,
    refusal,
    text,
    whole,
)

# Where in a channel's chain of processing a trace is read.
Tap = Callable[[int, Trace], Complexes]

SENSE = "[SENSe#:]"
# What a source power calibration adds. The figure is ours.
SOURCE_CALIBRATION_DB = 2.5
# Fixturing stands for one fixture of our own: a little loss and 20 ps.
_FIXTURE_GAIN, _FIXTURE_DELAY = 0.95, 20e-12
FORMATS = (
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
    _PRESET_BANDWIDTH: ClassVar[float]
    _MAX_CHANNELS: ClassVar[int] = 200
    _INTERPOLATES: ClassVar[bool] = True

    @abstractmethod
    def _ratio(self, parameter: str) -> Ratio:
        """What a parameter other than an S-parameter measures."""

    @abstractmethod
    def _selected(self, c: int) -> Trace: ...

    def preset(self) -> None:
        super().preset()
        self.channels.clear()
        self.active_channel = 1

    def _declare(self) -> None:
        super()._declare()
        self._declare_stimulus()
        self._handlers |= {
            "ABORt": self.abort,
            f"{SENSE}AVERage:CLEar": lambda c: setattr(self._channel(c), "sweeps_averaged", 0),
        }
        self._setting(f"{SENSE}AVERage[:STATe]", BOOLEAN, self._channel, "averaging")
        self._setting(f"{SENSE}AVERage:COUNt", whole(1, self.model.max_averages), self._channel, "averages")
        self._property(f"{SENSE}CORRection[:STATe]", BOOLEAN, self._is_corrected, self._set_correction)
        self._setting("CALCulate#:FORMat", one_of(*FORMATS), self._selected, "format")
        self._keep("OUTPut[:STATe]", BOOLEAN, True, "output")
        self._defaults["fixturing"] = False

    def _declare_stimulus(self) -> None:
        frequency, points = self._frequency, self._within(1, self.model.max_points, kind=round)
        self._setting(f"{SENSE}FREQuency:STARt", frequency, lambda c: self._channel(c).span, "start")
        self._setting(f"{SENSE}FREQuency:STOP", frequency, lambda c: self._channel(c).span, "stop")
        self._property(f"{SENSE}SWEep:POINts", points, self._points, self._set_points)
        self._property(f"{SENSE}FREQuency:CENTer", frequency, self._centre, self._set_centre)
        width = Kind(lambda given, c: float(number(given, 0, np.ptp(self._limits(c)), HERTZ)), numeric=True)
        self._property(f"{SENSE}FREQuency:SPAN", width, self._width, self._set_width)
        self._setting(f"{SENSE}FREQuency:(CW|FIXed)", frequency, self._channel, "cw_frequency")
        types = one_of("LINear", "LOGarithmic", "SEGMent", "CW", "POWer")
        self._property(f"{SENSE}SWEep:TYPE", types, lambda c: self._channel(c).sweep_type, self._set_type)
        bandwidth = self._within(1, self.model.bandwidths[-1], HERTZ, self._rounded_bandwidth)
        self._setting(f"{SENSE}(BANDwidth|BWIDth)[:RESolution]", bandwidth, self._channel, "if_bandwidth")
        self._keep("SOURce#:POWer:STARt", self._power, -10.0, "first power")
        self._keep("SOURce#:POWer:STOP", self._power, 0.0, "last power")

    def _in_range(self, given: Argument, low: float, high: float, units: dict[str, float] | None) -> float:
        return number(given, low, high, units)

    def _within(
        self, low: float, high: float, units: dict[str, float] | None = None, kind: Handler = float
    ) -> Kind:
        return Kind(lambda given, *_: kind(self._in_range(given, low, high, units)), numeric=True)

    @property
    def _frequency(self) -> Kind:
        return Kind(lambda given, c, *_: float(self._in_range(given, *self._limits(c), HERTZ)), numeric=True)

    @property
    def _power(self) -> Kind:
        return self._within(*self.model.power_dbm, DBM)

    def _declare_levels(self, level: str, coupling: str) -> None:
        """A level for each port, and the switch that couples them."""
        self._property(
            level,
            self._power,
            lambda c, port: self._channel(c).level(self._port(port)),
            lambda dbm, c, port: self._channel(c).set_level(self._port(port), dbm),
        )
        self._property(
            coupling,
            BOOLEAN,
            lambda c, *_: self._channel(c).coupled,
            lambda on, c, *_: self._channel(c).couple(on),
        )

    def _declare_averaging_mode(self, header: str, modes: Kind) -> None:
        """Their short forms are POIN and SWE."""
        self._property(
            header,
            modes,
            lambda c: "POIN" if self._channel(c).averages_each_point else "SWE",
            lambda mode, c: setattr(self._channel(c), "averages_each_point", mode == "POIN"),
        )

    def _port(self, port: int) -> int:
        if not 1 <= port <= self.model.ports:
            raise refusal(-114)
        return port

    def _is_on(self) -> bool:
        return bool(self._recall("output"))

    def _level(self, c: int, port: int) -> float:
        """The highest that is set for a sweep, before offsets and slopes."""
        if self._channel(c).sweep_type == "POW":
            return float(max(self._recall("first power", c), self._recall("last power", c)))
        return self._channel(c).level(port)

    def _channel(self, c: int) -> Channel:
        if not 1 <= c <= self._MAX_CHANNELS:
            raise refusal(-114)
        if c not in self.channels:
            self.channels[c] = Channel(
                Span(*self.band),
                self._rounded_bandwidth(self._PRESET_BANDWIDTH),
                float(self.model.preset_power_dbm),
                segments=[Span(*self.band, points=21)],
                cw_frequency=max(self.band[0], 1e9),
                interpolates=self._INTERPOLATES,
            )
        return self.channels[c]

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

    def _set_free(self, on: bool, c: int) -> None:
        if not on:
            self._hold(self._channel(c))
        self._channel(c).continuous = on

    def _is_corrected(self, c: int) -> bool:
        self._selected(c)
        return self._channel(c).corrected

    def _set_correction(self, on: bool, c: int) -> None:
        self._selected(c)
        if on and not self._channel(c).can_correct:
            raise refusal(-221)
        self._channel(c).wants_correction = on

    def _parse_parameter(self, parameter: str) -> tuple[str, Ratio, bool]:
        if match := re.fullmatch(r"S(\d)_?(\d)", parameter.upper()):
            parameter, ratio = f"S{match[1]}{match[2]}", s_parameter(int(match[1]), int(match[2]))
        else:
            ratio = self._ratio(parameter)
        if not all(1 <= port <= self.model.ports for wave in ratio if wave for port in wave[1:]):
            raise refusal(-224)
        return parameter, ratio, bool(match)

    def _redefine(self, trace: Trace, parameter: Argument) -> None:
        trace.parameter, trace.ratio, trace.correctable = self._parse_parameter(text(parameter))
        trace.swept = False

    def _has_factory_correction(self, c: int) -> bool:
        return False

    def _processed(self, c: int, trace: Trace) -> Complexes:
        """A trace's complex data after everything that the channel does to it."""
        factory = self._has_factory_correction(c) and not self.rig.is_noiseless
        data = self._channel(c).data(trace.ratio, trace.correctable, factory)
        if trace.correctable and self._recall("fixturing", c):
            return data * _FIXTURE_GAIN * np.exp(-2j * np.pi * self._channel(c).frequencies * _FIXTURE_DELAY)
        return data

    def _uncorrected(self, c: int, trace: Trace) -> Complexes:
        return self._processed(c, replace(trace, correctable=False))

    def _fetch(self, c: int, traces: list[Trace], tap: Tap | None = None) -> Complexes:
        """[trace, frequency], in 32 bits as the real ones hold it, unless the rig is to be exact."""
        channel = self._channel(c)
        if self._runs_freely(channel):
            self._sweep(channel)
        self._sending_trace()
        data = np.array([trace.swept * (tap or self._processed)(c, trace) for trace in traces])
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
