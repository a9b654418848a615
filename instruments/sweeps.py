"""What the analyser is asked to measure: frequencies, IF bandwidth and averaging."""

import math
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral

import numpy as np

from design.common import Reals, ghz, ghz_band
from design.errors import InputError

MAX_SWEEP_POINTS = 100_001
MAX_SEGMENTS = 200
MAX_AVERAGES = 65_536


def describe(frequencies: Reals) -> str:
    return f"{len(frequencies)} points from {ghz_band((frequencies[0], frequencies[-1]))}"


def is_inside(inner: tuple[float, float], outer: tuple[float, float]) -> bool:
    """Whether one band lies in another. A hertz of slack forgives the rounding of GHz to Hz."""
    return outer[0] - 1 <= inner[0] and inner[1] <= outer[1] + 1


def _require_count(value: int, most: int, what: str) -> None:
    if not (isinstance(value, Integral) and 1 <= value <= most):
        raise InputError(f"A sweep cannot have {value} {what}. Give a whole number from 1 to {most:,}.")


@dataclass(frozen=True)
class Segment:
    """Evenly spaced points.

    Parameters
    ----------
    start, stop
        The first and the last frequency, in Hz. They are equal for a single point.
    points
        From 1 to 100,001.

    Raises
    ------
    InputError
        If the frequencies are not positive and rising, or the count is out of range.
    """

    start: float
    stop: float
    points: int

    def __post_init__(self) -> None:
        _require_count(self.points, MAX_SWEEP_POINTS, "points")
        if not 0 < self.start <= self.stop < math.inf or (self.start == self.stop) != (self.points == 1):
            raise InputError(
                f"A sweep of {self.points} points cannot run from {ghz_band((self.start, self.stop))}. "
                "Put the stop above the start, or make them equal for a single point."
            )

    @property
    def frequencies(self) -> Reals:
        """Every point, in Hz."""
        return np.linspace(self.start, self.stop, self.points)


@dataclass(frozen=True)
class Sweep:
    """What the analyser is to measure. `Sweep.linear` makes one of a single segment.

    Parameters
    ----------
    segments
        Up to 200, rising, with no point in common and up to 100,001 points in all.
    if_bandwidth
        In Hz, 1 or more.
    averages
        How many sweeps are averaged, up to 65,536.

    Raises
    ------
    InputError
        If any of them is outside those limits.
    """

    segments: tuple[Segment, ...]
    if_bandwidth: float = 1e3
    averages: int = 1

    def __post_init__(self) -> None:
        _require_count(len(self.segments), MAX_SEGMENTS, "segments")
        _require_count(self.points, MAX_SWEEP_POINTS, "points")
        _require_count(self.averages, MAX_AVERAGES, "averages")
        if not 1 <= self.if_bandwidth < math.inf:
            raise InputError(f"An IF bandwidth of {self.if_bandwidth:g} Hz cannot be set. Give 1 Hz or more.")
        for first, second in pairwise(self.segments):
            if second.start <= first.stop:
                raise InputError(
                    f"A segment starts at {ghz(second.start)}, but the one before runs to {ghz(first.stop)}. "
                    "Start each segment above the last one's stop."
                )

    @classmethod
    def linear(
        cls, start: float, stop: float, points: int, if_bandwidth: float = 1e3, averages: int = 1
    ) -> "Sweep":
        """A sweep of evenly spaced points.

        Parameters
        ----------
        start, stop, points
            As for `Segment`: frequencies in Hz.
        if_bandwidth, averages
            As for `Sweep`: the bandwidth in Hz.

        Raises
        ------
        InputError
            As those two do.
        """
        return cls((Segment(start, stop, points),), if_bandwidth, averages)

    def __str__(self) -> str:
        segments = f" in {len(self.segments)} segments" if len(self.segments) > 1 else ""
        averages = f", {self.averages} averages" if self.averages > 1 else ""
        return f"{ghz_band(self.band)}, {self.points} points{segments}, IF {self.if_bandwidth:g} Hz{averages}"

    @property
    def frequencies(self) -> Reals:
        """Every point of every segment, in Hz."""
        return np.concatenate([segment.frequencies for segment in self.segments])

    @property
    def band(self) -> tuple[float, float]:
        """The first and the last frequency, in Hz."""
        return self.segments[0].start, self.segments[-1].stop

    @property
    def points(self) -> int:
        """The count over all segments."""
        return sum(segment.points for segment in self.segments)
