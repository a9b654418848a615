"""What the Keysight and the R&S analysers share: traces that have names, and segments that have numbers."""

from itertools import count
from typing import ClassVar

from instruments.simulator.channel import Span, Trace
from instruments.simulator.instrument import Refusal
from instruments.simulator.scpi_analyser import SENSE, ScpiAnalyser
from instruments.simulator.scpi_syntax import BOOLEAN, SECONDS, Argument, real, refusal, text, whole


class NamedTraces(ScpiAnalyser):
    _QUOTE: ClassVar[str]
    _FIRST_TRACE: ClassVar[tuple[str, str]]
    _NOTHING_SELECTED: ClassVar[tuple[int, str]]
    _DUPLICATE_NAME: ClassVar[tuple[int, str]]
    _NOT_FOUND: ClassVar[tuple[int, str]]

    def preset(self) -> None:
        super().preset()
        self._define(1, *self._FIRST_TRACE)
        self._select(1, self._FIRST_TRACE[0])

    def _declare(self) -> None:
        super()._declare()
        segment = f"{SENSE}SEGMent#"
        self._handlers |= {
            f"{segment}:ADD": self._add_segment,
            f"{segment}:DELete": lambda c, s: self._channel(c).segments.remove(self._segment(c, s)),
            f"{SENSE}SEGMent:DELete:ALL": self._delete_segments,
            f"{SENSE}SEGMent:COUNt?": lambda c: len(self._channel(c).segments),
            "CALCulate#:PARameter:SELect": self._select,
            "CALCulate#:PARameter:SELect?": lambda c: self._quoted(self._channel(c).selected),
            "CALCulate#:PARameter:DELete[:NAME]": self._delete,
            "CALCulate#:PARameter:DELete:ALL": self._delete_all,
        }
        self._setting(f"{segment}:FREQuency:STARt", self._frequency, self._segment, "start")
        self._setting(f"{segment}:FREQuency:STOP", self._frequency, self._segment, "stop")
        self._setting(f"{segment}:SWEep:POINts", whole(1, self.model.max_points), self._segment, "points")
        self._setting(f"{segment}[:STATe]", BOOLEAN, self._segment, "enabled")
        self._setting(f"{segment}:POWer#[:LEVel]", self._power, lambda c, s, port: self._segment(c, s), "dbm")
        self._keep(f"{SENSE}SEGMent:POWer[:LEVel]:CONTrol", BOOLEAN, False, "segment powers")
        self._keep(f"{SENSE}SEGMent:(BWIDth|BANDwidth)[:RESolution]:CONTrol", BOOLEAN, False)
        self._setting(f"{SENSE}SWEep:TIME", real(0, 86_400, SECONDS), self._channel, "sweep_time")
        self._keep(f"{SENSE}SWEep:TIME:AUTO", BOOLEAN, True)

    def _level(self, c: int, port: int) -> float:
        channel = self._channel(c)
        if channel.sweep_type == "SEGM" and self._recall("segment powers", c):
            return max((span.dbm for span in channel.segments if span.enabled), default=channel.level(port))
        return super()._level(c, port)

    def _quoted(self, string: str) -> str:
        return self._QUOTE + string.replace(self._QUOTE, 2 * self._QUOTE) + self._QUOTE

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

    @property
    def _all_traces(self) -> list[Trace]:
        return [trace for channel in self.channels.values() for trace in channel.traces.values()]

    def _define(self, c: int, name: Argument, parameter: Argument) -> None:
        if not text(name):
            raise refusal(-224)
        if any(trace.name == text(name) for trace in self._all_traces):
            raise Refusal(*self._DUPLICATE_NAME)
        taken = {trace.number for trace in self._all_traces}
        free = next(n for n in count(1) if n not in taken)
        trace = Trace(text(name), *self._parse_parameter(text(parameter)), number=free)
        self._channel(c).traces[trace.name] = trace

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
