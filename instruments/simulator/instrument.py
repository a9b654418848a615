"""What every simulated analyser does, whatever its language: sweeping, faults and the error queue."""

import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from typing import ClassVar

from design.common import ghz_band
from design.errors import InputError
from instruments.drivers.identity import SIMULATED_SERIAL
from instruments.extenders import Extenders
from instruments.simulator.channel import CalSet, Channel, Span
from instruments.simulator.faults import Fault
from instruments.simulator.models import Model
from instruments.simulator.rig import Rig
from instruments.sweeps import Sweep, is_inside

MAX_MESSAGE_BYTES = 64_000_000
_QUEUE_LENGTH = 100


class Refusal(Exception):
    """An entry for the error queue."""

    def __init__(self, code: int, text: str) -> None:
        self.code, self.text = code, text


class LinkDropped(Exception):
    """Tells the server to hang up."""


class Instrument(ABC):
    """Takes whole messages, and gives the bytes of the reply. Hold `lock` to touch it or its rig."""

    _INJECTED_ERROR: ClassVar[tuple[int, str]]
    _EXECUTION_ERROR: ClassVar[int]
    # Splits a stream into words, line ends and the contents of blocks, and says where each ends.
    _pieces: Callable[[bytes], Iterator[tuple[str | bytes, int]]]

    def __init__(self, model: Model, rig: Rig, extenders: Extenders | None) -> None:
        self.model, self.rig, self.extenders = model, rig, extenders
        self.lock = threading.Condition()
        self.serial = f"{SIMULATED_SERIAL}-{rig.seed}"
        # A test set is found switched on, as an operator would leave it.
        self.band = extenders.band if extenders and extenders.mode == "test-set" else model.band
        self.errors: deque[tuple[int, str]] = deque()
        self.channels: dict[int, Channel] = {}
        self._busy_until = 0.0
        self._cut_off = False
        self._declare()
        self.preset()

    @abstractmethod
    def _declare(self) -> None:
        """Set up the table of commands, and the state that outlives a preset."""

    @abstractmethod
    def preset(self) -> None: ...

    @abstractmethod
    def _obey(self, message: bytes) -> bytes: ...

    def message_length(self, received: bytes) -> int | None:
        """How much of a stream is the first message with its line end; None if that has not all come."""
        return next((end for piece, end in self._pieces(received) if piece == "\n"), None)

    def respond(self, message: bytes) -> tuple[bytes, bool]:
        """The reply, which may be empty, and whether it is whole."""
        with self.lock:
            reply = self._obey(message)
            cut_off, self._cut_off = self._cut_off, False
            return (reply[: len(reply) // 2], False) if cut_off else (reply, True)

    def abort(self) -> None:
        with self.lock:
            self._busy_until = 0.0
            self.lock.notify_all()

    def queue(self, code: int, text: str) -> None:
        if len(self.errors) < _QUEUE_LENGTH:
            self.errors.append((code, text))
        else:
            self.errors[-1] = (-350, "Queue overflow")

    def reply_lost(self) -> None:
        """A link that sees reads, as a raw socket does not, found a reply unread at the next query."""
        self.queue(-410, "Query INTERRUPTED")

    def nothing_to_say(self) -> None:
        self.queue(-420, "Query UNTERMINATED")

    def calibrate(self, sweep: Sweep) -> CalSet:
        """As an operator would on the front panel, on channel 1, with perfect standards."""
        if not is_inside(sweep.band, self.band):
            self.band = self.extenders.band if self.extenders else sweep.band
            self.preset()
        channel = self.channels[1]
        spans = [Span(each.start, each.stop, each.points, enabled=True) for each in sweep.segments]
        if len(spans) > 1:
            channel.sweep_type, channel.segments = "SEGM", spans
        else:
            channel.sweep_type, channel.span = "LIN", spans[0]
        channel.if_bandwidth = self._rounded_bandwidth(sweep.if_bandwidth)
        channel.averaging, channel.averages = sweep.averages > 1, sweep.averages
        channel.cal_set = CalSet("FrontPanel", sweep.frequencies, self.rig.error_terms(sweep.frequencies))
        channel.wants_correction = True
        return channel.cal_set

    def _rounded_bandwidth(self, asked: float) -> float:
        steps = self.model.bandwidths
        return float(next((step for step in steps if step >= asked), steps[-1]))

    def _trigger(self, channel: Channel, sweeps: int) -> None:
        """Sweeps that a program asked for, which is when the link's faults strike."""
        if self.rig.strike(Fault.DROPPED_LINK):
            raise LinkDropped
        if self.rig.strike(Fault.QUEUED_ERROR):
            self.queue(*self._INJECTED_ERROR)
        self.abort()
        self._busy_until = time.monotonic() + self.rig.strike(Fault.SLOW_SWEEP)
        channel.sweeps_averaged += sweeps
        self._sweep(channel)

    def _sweep(self, channel: Channel) -> None:
        channel.waves = None
        try:
            channel.waves = self.rig.read(
                channel.frequencies, channel.noise_bandwidth, self._has_signal(channel)
            )
        except InputError as error:
            raise Refusal(self._EXECUTION_ERROR, f"Execution error; {error}") from None
        for trace in channel.traces.values():
            trace.swept = True

    def _hold(self, channel: Channel) -> None:
        """A channel that was sweeping freely keeps its last sweep."""
        if channel.continuous:
            try:
                self._sweep(channel)
            except Refusal:
                channel.waves = None
        channel.continuous = False

    def _has_signal(self, channel: Channel) -> bool:
        """Whether the receivers are tuned to what the extenders send out."""
        swept = channel.frequencies.min(), channel.frequencies.max()
        if not is_inside(swept, self.band):
            raise InputError(f"the source cannot sweep from {ghz_band(swept)}")
        return True

    @property
    def _busy(self) -> bool:
        return time.monotonic() < self._busy_until

    def _finish_sweep(self) -> None:
        while self._busy:
            self.lock.wait(self._busy_until - time.monotonic())

    def _sending_trace(self) -> None:
        self._cut_off = bool(self.rig.strike(Fault.CUT_OFF_BLOCK))
