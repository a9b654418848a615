"""What reaches the extenders: an analyser's RF switch, its other channels and the power at its ports.

The rule is that the source is turned on, and a sweep triggered, only just after the power has been read.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import ClassVar

from design.common import Reals
from design.errors import BenchError, warn
from instruments.drivers.changes import Changes
from instruments.drivers.dialogue import Dialogue
from instruments.drivers.identity import Identity
from instruments.drivers.link import LinkError
from instruments.extenders import Extenders, Feed, feeds

# For the rounding of a reply, and for the steps of a level, in dB.
_ROUNDING, _STEP = 1e-6, 0.06


class UnknownPower(BenchError):
    """Something on the analyser moves the power by an amount that cannot be read. The text names it."""


class Source(ABC):
    """A family fills in the last few methods. `axis` gives the frequencies of the channel in hand."""

    _SWITCH: ClassVar[str | None] = "OUTP"
    # Whether a sweep has no signal while that is off.
    _SWITCH_STOPS_SWEEPS: ClassVar[bool] = True
    # The setting that puts a channel on hold, with its value then; and the settings that make it sweep.
    _HOLD: ClassVar[tuple[str, str]] = ("INIT{c}:CONT", "0")
    _RUN: ClassVar[Mapping[str, str]] = {"INIT{c}:CONT": "1"}

    def __init__(
        self,
        io: Dialogue,
        changes: Changes,
        identity: Identity,
        extenders: Extenders | None,
        axis: Callable[[], Reals],
    ) -> None:
        self._io, self._changes, self._identity, self._extenders = io, changes, identity, extenders
        self._axis = axis
        self._limits = [(f, f.limit) for f in (feeds(extenders) if extenders else ()) if f.limit is not None]
        # A bench check sets this to False.
        self.may_raise = True
        self.engaged = False
        self._clamps = Changes(io)
        self._held: dict[int, str] = {}
        # The switch as it was found, as the user last had it, and as we last left it (None on the way).
        self._found_on = self._was_on = True
        self._left_on: bool | None = None

    def silence(self) -> None:
        """Turn the source off, so that frequencies can be rearranged."""
        if not self._extenders:
            return
        self._engage()
        self._switch(False)
        self._hold_others()

    def set_levels(self) -> None:
        """Set the bench file's powers. One that was over its limit is not put back."""
        wanted = [(feed, feed.level, limit) for feed, limit in self._limits if feed.level is not None]
        if not wanted:
            return
        for feed, limit in self._limits:
            # Or undoing what follows would put it back, after the user has lowered it.
            if feed.level is None and max(map(self._level, feed.ports)) > limit + _ROUNDING:
                raise self._refusal(self._excess_of(feed, limit))
        # One that is over only by its slope or its offsets may be lower than ours. It goes back, unlit.
        over = {
            port: dbm
            for feed, level, limit in wanted
            for port, dbm in self._over(feed, limit).items()
            if self._level(port) > level
        }
        self._separate(for_good=bool(over))
        for feed, level, _ in wanted:
            dbm = level if self.may_raise else min(level, *map(self._level, feed.ports))
            if found := [over[port] for port in feed.ports if port in over]:
                warn(
                    f"The {feed.name} power was {max(found):.4g} dBm, above the extenders' limit. "
                    f"It stays at {dbm:g}."
                )
            for port in feed.ports:
                self._set_level(port, dbm, for_good=port in over)
                if abs((taken := self._level(port)) - dbm) > _STEP:
                    raise BenchError(
                        f"The analyser sets {taken:g} dBm for {feed.level_key} = {dbm:g}. "
                        "Give a power within its range."
                    )

    def light(self) -> None:
        """Check the power, clamp it, and let it out."""
        if self._extenders:
            self._engage()
            self._require_within_limits()
            self.clamp()
            if self.may_raise and self._limits and (keys := self._missing_limits()):
                warn(f"Only one of the RF and the LO power is checked. Add {keys} to [extenders].")
            if self._to_hold() and not self._runs():
                # On hold, it might stay at another channel's frequency and power.
                self._changes.set(self._RUN)
            if self._was_on or (self.may_raise and self._SWITCH_STOPS_SWEEPS and not self._missing_limits()):
                self._switch(True)
        self._require_on()

    def clamp(self) -> None:
        for feed, limit in self._limits:
            for port in feed.ports:
                self._clamp(port, limit)

    def require_safe(self) -> None:
        """Before every trigger."""
        self._require_on()
        if self._extenders:
            self._require_within_limits()

    def release(self) -> None:
        """Undo all changes with the source off. It comes on again only if the power is within its limits."""
        if not self.engaged:
            self._changes.undo()
            return
        self.silence()
        try:
            self._clamps.undo()
            self._changes.undo()
        except LinkError:
            raise
        except BenchError as error:
            self._held, self.engaged = {}, False
            raise BenchError(f"{error} {self._left_off}") from None
        channels = self.channels()
        self._held = {c: setting for c, setting in self._held.items() if c in channels}
        parked = channels if self._limits and not self._runs() else []
        faults = {c: fault for c in (self._io.channel, *self._held, *parked) if (fault := self._fault(c))}
        staying = [c for c in self._held if c in faults or (faults and not self._SWITCH_STOPS_SWEEPS)]
        for channel, setting in self._held.items():
            if channel not in staying:
                self._io.send(setting)
        if faults:
            on_hold = "".join(f" Channel {c} is left on hold." for c in staying)
            warn(f"{next(iter(faults.values()))} {self._left_off}{on_hold}")
        elif self._found_on and self._was_on:
            self._switch(True)
        self._held, self.engaged = {}, False

    def describe(self) -> list[str]:
        """What reaches the extenders now, in sentences."""
        told = []
        for feed in feeds(self._extenders)[: 1 + self.gives_lo()] if self._extenders else ():
            if feed.limit is None:
                told.append(f"The {feed.name} power is not checked. Add {feed.limit_key} to [extenders].")
                continue
            peak, (first, second) = max(map(self._peak, feed.ports)), feed.ports
            below = feed.level is not None and self._level(first) < feed.level - _STEP
            told.append(
                f"{feed.name} at ports {first} and {second}: up to {peak:.4g} dBm, against a limit of "
                f"{feed.limit:g} dBm." + f" A check does not raise it to {feed.level_key}." * below
            )
        if self._is_dark():
            told.append("The source is off, and a check does not turn it on.")
        elif self._offset_mode:
            told.append(
                "The source was on, so between wglab's commands the extenders get the front panel's "
                "frequencies. Unless it is set up for them, give both limits and leave the source off."
            )
        return told

    @property
    def _offset_mode(self) -> bool:
        return bool(self._extenders and self._extenders.mode == "frequency-offset")

    def _engage(self) -> None:
        """A power that cannot be known is refused before anything is touched."""
        if not self.engaged:
            for channel in dict.fromkeys((self._io.channel, *self._running())):
                self._excess(channel)
            self._found_on = self._was_on = self._left_on = self._is_on()
            self.engaged = True
        elif self._left_on == (not (on := self._is_on())):
            # The user has thrown the switch since we last did.
            self._was_on = self._left_on = on

    def _missing_limits(self) -> str:
        """The keys without which we do not turn on a source that the user has off."""
        if not self._extenders:
            return ""
        needed = feeds(self._extenders)[: 1 + self._offset_mode]
        return " and ".join(feed.limit_key for feed in needed if feed.limit is None)

    def _is_dark(self) -> bool:
        return self._SWITCH_STOPS_SWEEPS and not self._is_on()

    def _require_on(self) -> None:
        if self.may_raise and self._is_dark():
            raise self._off("Turn it on")

    def _off(self, remedy: str) -> BenchError:
        keys = self._missing_limits() * self.may_raise
        offer = f"Add {keys} to [extenders], and wglab turns it on for the work alone; or " * bool(keys)
        remedy = offer + remedy.lower() if keys else remedy
        return BenchError(f"The analyser's source is off. {remedy} at the front panel. Then try again.")

    def _require_within_limits(self) -> None:
        self._hold_others()
        if fault := self._fault(self._io.channel):
            self.silence()
            raise self._refusal(fault)

    def _refusal(self, fault: str) -> BenchError:
        again = " It comes on again if putting the settings back ends this." * self._has_switch()
        return BenchError(f"{fault} {self._left_off}{again}")

    @property
    def _left_off(self) -> str:
        return "The source has been turned off." if self._has_switch() else "Act now: the source is still on."

    def _fault(self, channel: int) -> str:
        try:
            return self._excess(channel)
        except UnknownPower as error:
            return str(error)

    def _excess(self, channel: int) -> str:
        """In words, if a port is above its limit on this channel."""
        with self._io.on_channel(channel):
            return next(filter(None, (self._excess_of(feed, limit) for feed, limit in self._limits)), "")

    def _excess_of(self, feed: Feed, limit: float) -> str:
        for port, dbm in self._over(feed, limit).items():
            level = self._level(port)
            raised = (
                f" (its level is {level:g} dBm, but a slope, an offset or a module's own level adds to it)"
            )
            how = raised * (dbm > level + _ROUNDING)
            return (
                f"On channel {self._io.channel}, port {port} gives up to {dbm:.4g} dBm{how}, above the "
                f"extenders' {feed.name} limit of {limit:g} dBm. Lower it on the front panel."
            )
        return ""

    def _over(self, feed: Feed, limit: float) -> dict[int, float]:
        self._require_steady()
        return {port: dbm for port in feed.ports if (dbm := self._peak(port)) > limit + _ROUNDING}

    def _unknown(self, what: str) -> UnknownPower:
        return UnknownPower(
            f"Channel {self._io.channel} of the analyser has {what}, so wglab cannot tell what power reaches "
            "the extenders. Turn that off on the front panel."
        )

    def _require_steady(self) -> None:
        kind = self._io.ask("SENS{c}:SWE:TYPE?")
        if kind == "POW":
            raise self._unknown("a power sweep")
        if "SEGM" in kind and self._segments_have_powers():
            raise self._unknown("segments with powers of their own")

    def _segments_have_powers(self) -> bool:
        return bool(self._io.number("SENS{c}:SEGM:POW:CONT?"))

    def _to_hold(self) -> list[int]:
        """The channels that could give the extenders a power or a frequency that ours may not."""
        guarded = self._limits or self._offset_mode
        return [c for c in self.channels() if c != self._io.channel] if guarded else []

    def _running(self) -> dict[int, str]:
        """The channels that need holding, each with the command that would resume it."""
        running = {}
        for channel in self._to_hold():
            with self._io.on_channel(channel):
                header = self._io.addressed(self._HOLD[0])
            if (found := self._io.ask(f"{header}?")) != self._HOLD[1]:
                running[channel] = f"{header} {found}"
        return running

    def _runs(self) -> bool:
        return all(self._io.ask(f"{header}?") == value for header, value in self._RUN.items())

    def _hold_others(self) -> None:
        for channel, resume in self._running().items():
            self._held[channel] = resume
            with self._io.on_channel(channel):
                self._io.send(" ".join(self._HOLD))

    def _has_switch(self) -> bool:
        return bool(self._SWITCH)

    def _is_on(self) -> bool:
        return not self._has_switch() or bool(self._io.number(f"{self._SWITCH}?"))

    def _switch(self, on: bool) -> None:
        if self._has_switch():
            self._left_on = None
            self._io.send(f"{self._SWITCH} {int(on)}")
            self._left_on = on

    def gives_lo(self) -> bool:
        """Whether ports 3 and 4 may be what feeds the LO."""
        return False

    def _separate(self, for_good: bool) -> None:  # noqa: B027
        """Keep the RF's level from moving the LO's."""

    def _clamp(self, port: int, dbm: float) -> None:  # noqa: B027
        """Use the analyser's own limiter, if it has one, and never loosen it."""

    @abstractmethod
    def channels(self) -> list[int]: ...

    @abstractmethod
    def _level(self, port: int) -> float:
        """As it is set, in dBm."""

    @abstractmethod
    def _set_level(self, port: int, dbm: float, for_good: bool) -> None: ...

    @abstractmethod
    def _peak(self, port: int) -> float:
        """The most that the port can give in a sweep, in dBm. Where a fact is in doubt, it errs upward."""
