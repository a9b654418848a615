"""One channel of a simulated analyser: its stimulus, its traces, its last sweep and its correction."""

from dataclasses import dataclass, field

import numpy as np

from design.common import Complexes, Reals
from instruments.simulator.rig import Wave, Waves

# What a trace shows: one wave over another, or a wave alone.
Ratio = tuple[Wave, Wave | None]


def s_parameter(to: int, driving: int) -> Ratio:
    return ("b", to, driving), ("a", driving, driving)


@dataclass(eq=False)
class Span:
    """Evenly spaced points, to the nearest hertz. Either edge pushes the other along."""

    low: float
    high: float
    points: int = 201
    enabled: bool = False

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
class CalSet:
    """Error terms by name, receiving port and driving port."""

    name: str
    frequencies: Reals
    terms: dict[tuple[str, int, int], Complexes] = field(default_factory=dict)

    @np.errstate(all="ignore")
    def correct(self, raw: Complexes) -> Complexes:
        """The twelve-term model (Marks, 50th ARFTG Conference, 1997).

        It finds the waves at the device for each drive; then S = B / A.
        """
        incident, leaving = np.zeros_like(raw), np.zeros_like(raw)
        for driving, idle in ((1, 2), (2, 1)):
            d, i = driving - 1, idle - 1
            directivity, source, tracking = (
                self.terms[t, driving, driving] for t in ("EDIR", "ESRM", "ERFT")
            )
            leak, load, through = (self.terms[t, idle, driving] for t in ("EXTLK", "ELDM", "ETRT"))
            leaving[:, d, d] = (raw[:, d, d] - directivity) / tracking
            leaving[:, i, d] = (raw[:, i, d] - leak) / through
            incident[:, d, d] = 1 + source * leaving[:, d, d]
            incident[:, i, d] = load * leaving[:, i, d]
        (a11, a12), (a21, a22) = incident.transpose(1, 2, 0)
        # Written out, so that senseless terms give NaN and not an exception.
        return leaving @ (np.array([[a22, -a12], [-a21, a11]]) / (a11 * a22 - a12 * a21)).transpose(2, 0, 1)


@dataclass
class Channel:
    span: Span
    if_bandwidth: float
    power_dbm: float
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
    waves: Waves | None = None

    @property
    def frequencies(self) -> Reals:
        if self.sweep_type == "SEGM" and (spans := [span for span in self.segments if span.enabled]):
            return np.concatenate([span.frequencies for span in spans])
        if self.sweep_type == "LOG":
            return np.geomspace(self.span.start, self.span.stop, self.span.points)
        if self.sweep_type == "CW":
            return np.full(self.span.points, self.cw_frequency)
        return self.span.frequencies

    @property
    def sweep_time(self) -> float:
        """What the real one would take from one port. The simulator does not wait for it."""
        return max(self.least_sweep_time, len(self.frequencies) * (1 / self.if_bandwidth + 20e-6))

    @sweep_time.setter
    def sweep_time(self, seconds: float) -> None:
        self.least_sweep_time = seconds

    @property
    def noise_bandwidth(self) -> float:
        if not self.averaging:
            return self.if_bandwidth
        complete = self.averages_each_point or self.continuous
        return self.if_bandwidth / (self.averages if complete else min(self.averages, self.sweeps_averaged))

    @property
    def can_correct(self) -> bool:
        """Terms are not interpolated: another sweep turns the correction off."""
        cal_set = self.cal_set
        return bool(cal_set and len(cal_set.terms) == 12 and _same(cal_set.frequencies, self.frequencies))

    @property
    def corrected(self) -> bool:
        return self.wants_correction and self.can_correct

    def data(self, ratio: Ratio, correct: bool) -> Complexes:
        """From the last sweep; zeros if the stimulus has changed since."""
        if self.waves is None or not _same(self.waves.frequencies, self.frequencies):
            return np.zeros(len(self.frequencies), complex)
        _, to, driving = ratio[0]
        if correct and self.cal_set and self.corrected and max(to, driving) <= 2:
            return self.cal_set.correct(self.waves.b)[:, to - 1, driving - 1]
        return self.waves.ratio(*ratio)


def _same(first: Reals, second: Reals) -> bool:
    return len(first) == len(second) and np.allclose(first, second, rtol=0, atol=1)
