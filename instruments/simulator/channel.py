"""One channel of a simulated analyser: its stimulus, its traces, its last sweep and its correction."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from design.common import Complexes, Reals
from instruments.simulator.cal_set import CalSet, same
from instruments.simulator.rig import Wave, Waves
from instruments.sweeps import is_inside

# What a trace shows: one wave over another, or a wave alone.
Ratio = tuple[Wave, Wave | None]

# Our stand-in for a factory correction: gains that depend on the driving port, which TRL's model lacks.
_FACTORY_A = np.array([[1, 0.6 - 0.3j], [0.7 + 0.2j, 1]])
_FACTORY_B = np.array([[1.03, 0.96 + 0.05j], [1.04 - 0.03j, 0.98]])


def s_parameter(to: int, driving: int) -> Ratio:
    return ("b", to, driving), ("a", driving, driving)


@dataclass(eq=False)
class Span:
    """Evenly spaced points, to the nearest hertz. Either edge pushes the other along."""

    low: float
    high: float
    points: int = 201
    enabled: bool = False
    # Used only where segments have powers of their own.
    dbm: float = 0.0

    @property
    def start(self) -> float:
        return float(self.low)

    @start.setter
    def start(self, value: float) -> None:
        self.low, self.high = round(value), max(self.high, round(value))

    @property
    def stop(self) -> float:
        return float(self.high)

    @stop.setter
    def stop(self, value: float) -> None:
        self.low, self.high = min(self.low, round(value)), round(value)

    @property
    def frequencies(self) -> Reals:
        return np.linspace(self.low, self.high, self.points)


@dataclass
class Trace:
    """`number` counts across all channels. Only an S-parameter is `correctable`."""

    name: str
    parameter: str
    ratio: Ratio
    correctable: bool
    number: int = 1
    format: str = "MLOG"
    delay: float = 0.0
    swept: bool = False


@dataclass
class Channel:
    span: Span
    if_bandwidth: float
    power_dbm: float
    coupled: bool = True
    port_dbm: dict[int, float] = field(default_factory=dict)
    sweep_type: str = "LIN"
    segments: list[Span] = field(default_factory=list)
    cw_frequency: float = 1e9
    least_sweep_time: float = 0.0
    averaging: bool = False
    averages: int = 1
    averages_each_point: bool = False
    sweeps_averaged: int = 0
    continuous: bool = True
    sweeps_per_trigger: int = 1
    traces: dict[str, Trace] = field(default_factory=dict)
    selected: str = ""
    cal_set: CalSet | None = None
    wants_correction: bool = False
    interpolates: bool = False
    # After averaging, and before it.
    waves: Waves | None = None
    last_sweep: Waves | None = None

    @property
    def band(self) -> tuple[float, float]:
        if self.sweep_type in ("CW", "POW"):
            return self.cw_frequency, self.cw_frequency
        spans = [span for span in self.segments if span.enabled and self.sweep_type == "SEGM"] or [self.span]
        return min(span.start for span in spans), max(span.stop for span in spans)

    @property
    def frequencies(self) -> Reals:
        if self.sweep_type == "SEGM" and (spans := [span for span in self.segments if span.enabled]):
            return np.concatenate([span.frequencies for span in spans])
        if self.sweep_type == "LOG":
            return np.geomspace(self.span.start, self.span.stop, self.span.points)
        if self.sweep_type in ("CW", "POW"):
            return np.full(self.span.points, self.cw_frequency)
        return self.span.frequencies

    @property
    def sweep_time(self) -> float:
        """What the real one would take from one port. The simulator does not wait for it."""
        return max(self.least_sweep_time, len(self.frequencies) * (1 / self.if_bandwidth + 20e-6))

    @sweep_time.setter
    def sweep_time(self, seconds: float) -> None:
        self.least_sweep_time = seconds

    def level(self, port: int) -> float:
        """The power that is set for a port, in dBm."""
        return self.power_dbm if self.coupled else self.port_dbm.get(port, self.power_dbm)

    def set_level(self, port: int, dbm: float) -> None:
        if self.coupled:
            self.power_dbm = dbm
        else:
            self.port_dbm[port] = dbm

    def couple(self, on: bool) -> None:
        """Coupling gives every port the first one's level."""
        if on:
            self.power_dbm, self.port_dbm = self.level(1), {}
        self.coupled = on

    def sweeps_in_average(self, running: bool) -> int:
        if not self.averaging:
            return 1
        complete = self.averages_each_point or running
        return self.averages if complete else min(self.averages, max(self.sweeps_averaged, 1))

    @property
    def can_correct(self) -> bool:
        """Another sweep turns the correction off, unless it can be interpolated."""
        if not (cal_set := self.cal_set) or len(cal_set.terms) < 12:
            return False
        covered = is_inside(self.band, (float(cal_set.frequencies.min()), float(cal_set.frequencies.max())))
        return same(cal_set.frequencies, self.frequencies) or (self.interpolates and covered)

    @property
    def corrected(self) -> bool:
        return self.wants_correction and self.can_correct

    def correction(self) -> Literal["off", "interpolated", "stale", "exact"]:
        if not (self.cal_set and self.corrected):
            return "off"
        if not same(self.cal_set.frequencies, self.frequencies):
            return "interpolated"
        unchanged = (self.cal_set.if_bandwidth, self.cal_set.power_dbm) == (self.if_bandwidth, self.level(1))
        return "exact" if unchanged else "stale"

    def new_cal_set(self, name: str) -> CalSet:
        """One with no terms yet, for the settings as they are."""
        return CalSet(name, self.frequencies, self.if_bandwidth, self.level(1))

    def data(self, ratio: Ratio, correct: bool, factory: bool = False, averaged: bool = True) -> Complexes:
        """From the last sweep; zeros if the stimulus has changed since."""
        waves = self.waves if averaged else self.last_sweep
        if waves is None or not same(waves.frequencies, self.frequencies):
            return np.zeros(len(self.frequencies), complex)
        _, to, driving = ratio[0]
        if correct and self.cal_set and self.corrected and max(to, driving) <= 2:
            return self.cal_set.correct(waves.frequencies, waves.b)[:, to - 1, driving - 1]
        if factory:
            waves = replace(waves, a=waves.a * _FACTORY_A, b=waves.b * _FACTORY_B)
        return waves.ratio(*ratio)
