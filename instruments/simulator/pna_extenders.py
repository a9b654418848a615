"""How an N52xx reaches millimetre waves: test-set configurations and frequency-offset mode.

As on the real one, a wrong multiplier raises no error. The receivers just hear noise.
"""

from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from design.common import GHZ, Reals
from design.errors import InputError
from instruments.extenders import Side
from instruments.simulator.channel import Channel, Span
from instruments.simulator.pna_cal_sets import PnaWithCalSets
from instruments.simulator.scpi_analyser import SENSE
from instruments.simulator.scpi_syntax import (
    BOOLEAN,
    DBM,
    HERTZ,
    Argument,
    Kind,
    boolean,
    one_of,
    real,
    refusal,
    text,
    whole,
)
from instruments.sweeps import is_inside

_STANDARD = "Standard PNA"
_RANGES = ("Primary", "Source", "Receivers", "Source2")
_SOURCE, _RECEIVERS, _LO = 2, 3, 4
_HIGHEST = 1.5e12


@dataclass
class _Configuration:
    rf_multiplier: int = 1
    lo_multiplier: int = 1
    start: float = 75e9
    stop: float = 110e9
    test_set: str = '"N5262A"'
    levelled: bool = True
    power_limit: float = 11.0
    power_offset: float = 0.0
    power_slope: float = 0.113
    ports: set[int] = field(default_factory=set)


class PnaWithExtenders(PnaWithCalSets):
    def _declare(self) -> None:
        super()._declare()
        self._configurations: dict[str, _Configuration] = {}
        self._active = _STANDARD
        # Changes to a configuration wait until it is activated again.
        self._in_force: _Configuration | None = None
        if (extenders := self.extenders) and extenders.mode == "test-set":
            self._active = extenders.name
            multipliers = extenders.rf_multiplier, extenders.lo_multiplier
            self._configurations[self._active] = _Configuration(*multipliers, *extenders.band, ports={1, 2})
            self._in_force = deepcopy(self._configurations[self._active])
        self._declare_test_set()
        self._declare_offsets()

    def _declare_test_set(self) -> None:
        prefix = "SYSTem:CONFigure:MWAVe"
        self._handlers |= {
            f"{prefix}:CONFiguration:ADD": self._add_configuration,
            f"{prefix}:CONFiguration:REMove": self._remove_configuration,
            f"{prefix}:CONFiguration:CATalog?": lambda: self._quoted(
                ",".join([_STANDARD, *self._configurations])
            ),
            f"{prefix}:CONFiguration:ACTive": self._activate_configuration,
            f"{prefix}:CONFiguration:ACTive?": lambda: self._quoted(self._active),
            f"{prefix}:TSET:NAME": self._name_test_set,
            f"{prefix}:TSET:NAME?": partial(self._configured, "test_set"),
            f"{prefix}:TSET:PORT#": self._enable_port,
            f"{prefix}:TSET:PORT#?": lambda port, name: port in self._configuration(name).ports,
        }
        frequency = real(1e6, _HIGHEST, HERTZ)
        for header, kind, attribute in (
            ("FREQuency:RF:MULTiplier", whole(1, 100), "rf_multiplier"),
            ("FREQuency:LO:MULTiplier", whole(1, 100), "lo_multiplier"),
            ("FREQuency:STARt", frequency, "start"),
            ("FREQuency:STOP", frequency, "stop"),
            ("TSET:ALC", BOOLEAN, "levelled"),
            ("TSET:POWer:LIMit", real(-90, 13, DBM), "power_limit"),
            ("TSET:POWer:OFFSet", real(-30, 30, DBM), "power_offset"),
            ("TSET:POWer:SLOPe", real(-2, 2), "power_slope"),
        ):
            self._handlers[f"{prefix}:{header}"] = partial(self._configure, attribute, kind)
            self._handlers[f"{prefix}:{header}?"] = partial(self._configured, attribute)

    def _declare_offsets(self) -> None:
        fom = f"{SENSE}FOM"
        self._handlers |= {
            f"{fom}:CATalog?": lambda c: self._quoted(", ".join(_RANGES)),
            f"{fom}:COUNt?": lambda c: len(_RANGES),
            f"{fom}:RNUM?": lambda c, name: _range_number(name),
        }
        self._defaults["offset mode"] = False
        self._property(f"{fom}[:STATe]", BOOLEAN, partial(self._recall, "offset mode"), self._set_offset_mode)
        for header, edge in (("STARt", "start"), ("STOP", "stop")):
            primary = real(self.model.band[0], _HIGHEST, HERTZ)
            self._setting(f"{fom}:RANGe#:FREQuency:{header}", primary, self._primary, edge)
        shown = Kind(lambda name, c: self._quoted(_RANGES[_range_number(name) - 1]))
        self._keep(f"{fom}:DISPlay:SELect", shown, '"Receivers"', "shown")
        self._keep(f"{fom}:RANGe#:COUPled", BOOLEAN, True)
        self._keep(f"{fom}:RANGe#:FREQuency:MULTiplier", real(-1000, 1000), 1.0, "multiplier")
        self._keep(f"{fom}:RANGe#:FREQuency:DIVisor", real(1, 1000), 1.0, "divisor")
        self._keep(f"{fom}:RANGe#:FREQuency:OFFSet", real(-_HIGHEST, _HIGHEST, HERTZ), 0.0, "offset")
        self._keep(f"{fom}:RANGe#:FREQuency:CW", real(*self.model.band, HERTZ), 1e9)
        self._keep("ROUTe#:PATH:LOOP[:R1]", one_of("INTernal", "EXTernal"), "INT", "reference")

    def _configuration(self, name: Argument) -> _Configuration:
        if text(name) not in self._configurations:
            raise refusal(-224)
        return self._configurations[text(name)]

    def _configure(self, attribute: str, kind: Kind, name: Argument, value: Argument) -> None:
        setattr(self._configuration(name), attribute, kind.parse(value))

    def _configured(self, attribute: str, name: Argument) -> object:
        return getattr(self._configuration(name), attribute)

    def _name_test_set(self, name: Argument, test_set: Argument) -> None:
        """That resets the test set's properties."""
        old = self._configuration(name)
        self._configurations[text(name)] = _Configuration(
            old.rf_multiplier, old.lo_multiplier, old.start, old.stop, self._quoted(text(test_set))
        )

    def _enable_port(self, port: int, name: Argument, on: Argument) -> None:
        ports = self._configuration(name).ports
        (ports.add if boolean(on) else ports.discard)(self._port(port))

    def _add_configuration(self, name: Argument) -> None:
        if text(name) in (_STANDARD, *self._configurations):
            raise refusal(-224)
        self._configurations[text(name)] = _Configuration()

    def _remove_configuration(self, name: Argument) -> None:
        if self._configuration(name) is self._configurations.get(self._active):
            raise refusal(-221)
        del self._configurations[text(name)]

    def _activate_configuration(self, name: Argument) -> None:
        if text(name) == _STANDARD:
            self.band = self.model.band
        elif (chosen := self._configuration(name)).start < chosen.stop:
            self.band = chosen.start, chosen.stop
        else:
            raise refusal(-221)
        self._active, self._in_force = text(name), deepcopy(self._configurations.get(text(name)))
        self.preset()

    def _limits(self, c: int) -> tuple[float, float]:
        """In offset mode the primary range is only a number."""
        return (self.model.band[0], _HIGHEST) if self._recall("offset mode", c) else self.band

    def _primary(self, c: int, number: int) -> Span:
        """The other ranges are coupled to it."""
        if number != 1:
            raise refusal(-221)
        return self._channel(c).span

    def _set_offset_mode(self, on: bool, c: int) -> None:
        """Without it the sources follow the channel's own range, as far as they can."""
        if self._recall("offset mode", c) and not on:
            for span in (self._channel(c).span, *self._channel(c).segments):
                span.low, span.high = np.clip([span.low, span.high], *self.band).tolist()
        self._kept["offset mode"][c,] = on

    def _reach(self, band: tuple[float, float]) -> None:
        if not (modules := self.extenders) or modules.mode == "test-set":
            return super()._reach(band)
        beat = modules.intermediate_frequency
        self._kept["divisor"] |= {(1, _SOURCE): modules.rf_multiplier, (1, _LO): modules.lo_multiplier}
        self._kept["multiplier"][1, _RECEIVERS] = 0
        offset = (-beat if modules.lo_side == "below" else beat) / modules.lo_multiplier
        self._kept["offset"] |= {(1, _RECEIVERS): beat, (1, _LO): offset}
        self._kept["port mode"] |= {(1, 3): "ON", (1, 4): "ON"}
        for name, value in (("reference", "EXT"), ("shown", '"Primary"'), ("offset mode", True)):
            self._kept[name][1,] = value
        return None

    def _source_band(self, c: int, port: int) -> tuple[float, float]:
        if self._recall("offset mode", c):
            edges = self._range(c, _SOURCE if port <= 2 else _LO, np.array(self._channel(c).band))
            return float(edges.min()), float(edges.max())
        return self._divided(c, self._in_force.rf_multiplier if self._in_force else 1)

    def _unclamped(self, c: int, port: int, band: tuple[float, float]) -> float:
        """A test set's own offset, slope and limit act only while it does not level."""
        dbm, test_set = super()._unclamped(c, port, band), self._in_force
        if not test_set or test_set.levelled:
            return dbm
        added = test_set.power_offset + max(test_set.power_slope * f / GHZ for f in band)
        return min(dbm + added, test_set.power_limit)

    def _lo_side(self, channel: Channel) -> Side | None:
        if not self._recall("offset mode", c := self._number(channel)) or self._multipliers(c)[0] == 1:
            return None
        return "above" if self._beat(c).mean() > 0 else "below"

    def _multipliers(self, c: int) -> tuple[float, float]:
        """With no modules named, they are whichever the divisors suit."""
        if modules := self.extenders:
            return modules.rf_multiplier, modules.lo_multiplier
        return self._recall("divisor", c, _SOURCE), self._recall("divisor", c, _LO)

    def _beat(self, c: int) -> Reals:
        """The LO less the RF, in the modules' mixers."""
        rf, lo = self._multipliers(c)
        return lo * self._range(c, _LO) - rf * self._range(c, _SOURCE)

    def _range(self, c: int, number: int, primary: Reals | None = None) -> Reals:
        multiplier, divisor, offset = (
            self._recall(name, c, number) for name in ("multiplier", "divisor", "offset")
        )
        return (self._channel(c).frequencies if primary is None else primary) * multiplier / divisor + offset

    def _axis(self, c: int) -> Reals:
        if not self._recall("offset mode", c):
            return super()._axis(c)
        return self._range(c, _range_number(self._recall("shown", c)))

    def _has_signal(self, channel: Channel) -> bool:
        if self._recall("offset mode", c := self._number(channel)):
            return self._has_signal_with_offsets(c) and self._is_on()
        modules, active = self.extenders, self._in_force
        matched = not (modules and active) or (
            (modules.rf_multiplier, modules.lo_multiplier) == (active.rf_multiplier, active.lo_multiplier)
        )
        return super()._has_signal(channel) and matched and (not active or active.ports >= {1, 2})

    def _has_signal_with_offsets(self, c: int) -> bool:
        source, receivers, lo = (self._range(c, number) for number in (_SOURCE, _RECEIVERS, _LO))
        for frequencies in (source, receivers, lo):
            if not is_inside((frequencies.min(), frequencies.max()), self.model.band):
                raise InputError("a frequency-offset range is beyond the analyser's limits")
        if self._multipliers(c)[0] == 1:
            return np.allclose(source, receivers, rtol=0, atol=1)
        return (
            np.allclose(np.abs(self._beat(c)), receivers, rtol=0, atol=self._channel(c).if_bandwidth)
            and all(self._recall("port mode", c, port) == "ON" for port in (3, 4))
            and self._recall("reference", c) == "EXT"
        )


def _range_number(name: Argument) -> int:
    if text(name).title() not in _RANGES:
        raise refusal(-224)
    return _RANGES.index(text(name).title()) + 1
