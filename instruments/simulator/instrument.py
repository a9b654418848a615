"""What every simulated analyser does, whatever its language: sweeps, power, faults and errors."""

import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import ClassVar

from design.common import ghz_band
from design.errors import InputError
from instruments.drivers.identity import SIMULATED_SERIAL
from instruments.extenders import Extenders, Side
from instruments.simulator.cal_set import CalSet, Kind
from instruments.simulator.channel import Channel, Span
from instruments.simulator.exposure import Exposure, worst
from instruments.simulator.faults import Fault
from instruments.simulator.models import Model
from instruments.simulator.rig import Rig, Waves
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
        self._on_socket = False
        # With every channel on hold, the source stays where this one left it.
        self._swept_last = 1
        self._standing: set[Exposure] = set()
        self.exposure: list[Exposure] = []
        self._declare()
        self.preset()
        self._watch()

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

    def respond(self, message: bytes, on_socket: bool = False) -> tuple[bytes, bool]:
        """The reply, which may be empty, and whether it is whole."""
        with self.lock:
            self._on_socket = on_socket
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

    def calibrate(self, sweep: Sweep, kind: Kind = "full") -> CalSet:
        """As an operator would on the front panel, on channel 1, with perfect standards."""
        self._reach(sweep.band)
        channel = self.channels[1]
        spans = [Span(each.start, each.stop, each.points, enabled=True) for each in sweep.segments]
        if len(spans) > 1:
            channel.sweep_type, channel.segments = "SEGM", spans
        else:
            channel.sweep_type, channel.span = "LIN", spans[0]
        channel.if_bandwidth = self._rounded_bandwidth(sweep.if_bandwidth)
        channel.averaging, channel.averages = sweep.averages > 1, sweep.averages
        terms = self.rig.error_terms(sweep.frequencies)
        channel.cal_set = replace(channel.new_cal_set("FrontPanel"), terms=terms, kind=kind)
        channel.wants_correction = True
        self._watch()
        return channel.cal_set

    def _reach(self, band: tuple[float, float]) -> None:
        if not is_inside(band, self.band):
            self.band = self.extenders.band if self.extenders else band
            self.preset()

    def _watch(self) -> None:
        """After each command, record whatever has begun to come out of the ports."""
        running = [c for c, channel in self.channels.items() if self._runs_freely(channel)]
        if running and self._swept_last not in running:
            self._swept_last = running[-1]
        if not running and self._swept_last in self.channels and self._is_on_in_hold():
            running = [self._swept_last]
        now = {each for c in running for each in self._output(c)}
        if begun := now - self._standing:
            self.exposure = worst([*self.exposure, *begun])
        self._standing = now

    def _output(self, c: int) -> list[Exposure]:
        """What the ports give while a channel sweeps."""
        bands = self._source_bands(c) if self._is_on() else {}
        return [Exposure(port, self._port_power(c, port, band), *band) for port, band in bands.items()]

    def _is_on(self) -> bool:
        return True

    def _is_on_in_hold(self) -> bool:
        return True

    def _source_bands(self, c: int) -> dict[int, tuple[float, float]]:
        """The frequencies at each port that is live."""
        return dict.fromkeys((1, 2), self._divided(c, self._modules.rf_multiplier if self._modules else 1))

    def _divided(self, c: int, multiplier: int) -> tuple[float, float]:
        low, high = self.channels[c].band
        return low / multiplier, high / multiplier

    @property
    def _modules(self) -> Extenders | None:
        """The extenders, if the analyser is set up for them."""
        return None if self.band == self.model.band else self.extenders

    def _port_power(self, c: int, port: int, band: tuple[float, float]) -> float:
        """The highest in a sweep of the source over this band, in dBm."""
        return self.channels[c].level(port)

    def _runs_freely(self, channel: Channel) -> bool:
        return channel.continuous

    def _number(self, channel: Channel) -> int:
        return next(c for c, each in self.channels.items() if each is channel)

    def _rounded_bandwidth(self, asked: float) -> float:
        steps = self.model.bandwidths
        return float(next((step for step in steps if step >= asked), steps[-1]))

    def _trigger(self, channel: Channel, sweeps: int) -> None:
        """Sweeps that a program asked for, which is when the link's faults strike."""
        self._swept_last = self._number(channel)
        self.exposure = worst([*self.exposure, *self._output(self._swept_last)])
        if self.rig.strike(Fault.DROPPED_LINK):
            raise LinkDropped
        if self.rig.strike(Fault.QUEUED_ERROR):
            self.queue(*self._INJECTED_ERROR)
        self.abort()
        self._busy_until = time.monotonic() + self.rig.strike(Fault.SLOW_SWEEP)
        channel.sweeps_averaged += sweeps
        self._sweep(channel)

    def _sweep(self, channel: Channel) -> None:
        channel.waves = channel.last_sweep = None
        sweeps = channel.sweeps_in_average(self._runs_freely(channel))
        try:
            channel.waves = self._read(channel, sweeps)
            channel.last_sweep = self._read(channel, 1) if sweeps > 1 else channel.waves
        except InputError as error:
            raise Refusal(self._EXECUTION_ERROR, f"Execution error; {error}") from None
        for trace in channel.traces.values():
            trace.swept = True

    def _read(self, channel: Channel, sweeps: int) -> Waves:
        waves = self.rig.read(channel.frequencies, channel.if_bandwidth / sweeps, self._has_signal(channel))
        # The phase is true with the LO on the side that the modules were built for.
        if self._lo_side(channel) in (None, (self.extenders and self.extenders.lo_side) or "above"):
            return waves
        return replace(waves, a=waves.a.conj(), b=waves.b.conj())

    def _lo_side(self, channel: Channel) -> Side | None:
        """None where the analyser sees to it."""
        return None

    def _hold(self, channel: Channel) -> None:
        """A channel that was sweeping freely keeps its last sweep."""
        if channel.continuous:
            with suppress(Refusal):
                self._sweep(channel)
        channel.continuous = False

    def _has_signal(self, channel: Channel) -> bool:
        """Whether the receivers are tuned to what the extenders send out."""
        if not is_inside(channel.band, self.band):
            raise InputError(f"the source cannot sweep from {ghz_band(channel.band)}")
        return self._is_on()

    @property
    def _busy(self) -> bool:
        return time.monotonic() < self._busy_until

    def _finish_sweep(self) -> None:
        while self._busy:
            self.lock.wait(self._busy_until - time.monotonic())

    def _sending_trace(self) -> None:
        self._cut_off = bool(self.rig.strike(Fault.CUT_OFF_BLOCK))
