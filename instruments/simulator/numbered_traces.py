"""What the Anritsu and the Copper Mountain analysers share: 16 channels, each with up to 16 traces."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from design.common import Complexes
from instruments.simulator.channel import Channel, Trace
from instruments.simulator.scpi_analyser import SENSE, ScpiAnalyser
from instruments.simulator.scpi_syntax import Argument, one_of, refusal, text, whole

_BITS = {"ASC": 0, "REAL": 64, "REAL32": 32}
_MAX_TRACES = 16


class NumberedTraces(ScpiAnalyser):
    """A channel that is not displayed keeps its settings, but does not sweep."""

    _MAX_CHANNELS = 16
    _PRESET_TRACES: ClassVar[int]

    @abstractmethod
    def _definition(self, trace: Trace) -> str: ...

    def preset(self) -> None:
        super().preset()
        self.displayed = 1
        self._channel(1)

    def _declare(self) -> None:
        super()._declare()
        parameter = "CALCulate#:PARameter"
        self._handlers |= {
            "DISPlay:WINDow#:ACTivate": self._activate,
            f"{parameter}#:DEFine": self._define,
            f"{parameter}#:DEFine?": lambda c, t: self._definition(self._trace(c, t)),
            f"{parameter}#:SELect": self._select,
            f"{SENSE}FREQuency:DATA?": lambda c: self._channel(c).frequencies,
            "CALCulate#[:SELected]:DATA:SDATa?": lambda c: self._fetch(c, [self._selected(c)]),
        }
        self._property(
            f"{parameter}:COUNt",
            whole(1, _MAX_TRACES),
            lambda c: len(self._channel(c).traces),
            lambda count, c: self._count_traces(self._channel(c), count),
        )
        self._property(
            "FORMat[:DATA]",
            one_of("ASCii", "REAL", "REAL32"),
            lambda: next(word for word, bits in _BITS.items() if bits == self._bits),
            lambda word: setattr(self, "_bits", _BITS[word]),
        )

    def _spell(self, value: float) -> str:
        return str(value) if isinstance(value, int) else f"{value:.11E}"

    def _channel(self, c: int) -> Channel:
        if not (channel := super()._channel(c)).traces:
            self._count_traces(channel, self._PRESET_TRACES)
            channel.segments[0].enabled = True
        return channel

    def _display(self, channels: int) -> None:
        self.displayed, self.active_channel = channels, min(self.active_channel, channels)
        for c in range(1, channels + 1):
            self._channel(c)

    def _activate(self, c: int, on: Argument = "") -> None:
        if not 1 <= c <= self.displayed:
            raise refusal(-221)
        self.active_channel = c

    def _runs_freely(self, channel: Channel) -> bool:
        return channel.continuous and self._number(channel) <= self.displayed

    def _count_traces(self, channel: Channel, count: int) -> None:
        presets = ("S11", "S12", "S21", "S22")
        channel.traces = {
            str(t): channel.traces.get(str(t)) or Trace(str(t), *self._parse_parameter(presets[(t - 1) % 4]))
            for t in range(1, count + 1)
        }
        if channel.selected not in channel.traces:
            channel.selected = "1"

    def _trace(self, c: int, t: int) -> Trace:
        if str(t) not in self._channel(c).traces:
            raise refusal(-114)
        return self._channel(c).traces[str(t)]

    def _define(self, c: int, t: int, first: Argument, *others: Argument) -> None:
        self._redefine(self._trace(c, t), ",".join(map(text, (first, *others))).upper())

    def _select(self, c: int, t: int) -> None:
        self._channel(c).selected = self._trace(c, t).name

    def _selected(self, c: int) -> Trace:
        return self._channel(c).traces[self._channel(c).selected]

    def _pairs(self, c: int, trace: Trace) -> Complexes:
        """Formatted data as two numbers a point, the second 0 in a scalar format."""
        return np.asarray(self._formatted(c, trace), complex)
