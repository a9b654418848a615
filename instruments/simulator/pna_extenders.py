"""How an N52xx reaches millimetre waves: test-set configurations and frequency-offset mode.

As on the real one, a wrong multiplier raises no error. The receivers just hear noise.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from design.common import Reals
from design.errors import InputError
from instruments.simulator.channel import Channel
from instruments.simulator.pna_cal_sets import PnaWithCalSets
from instruments.simulator.scpi_analyser import SENSE
from instruments.simulator.scpi_syntax import (
    BOOLEAN,
    DBM,
    HERTZ,
    Argument,
    Kind,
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
    power_slope: float = 0.0


class PnaWithExtenders(PnaWithCalSets):
    def _declare(self) -> None:
        super()._declare()
        self._configurations: dict[str, _Configuration] = {}
        self._active = _STANDARD
        if (extenders := self.extenders) and extenders.mode == "test-set":
            self._active = extenders.name
            multipliers = extenders.rf_multiplier, extenders.lo_multiplier
            self._configurations[self._active] = _Configuration(*multipliers, *extenders.band)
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
        }
        frequency, level = real(1e6, _HIGHEST, HERTZ), real(-100, 30, DBM)
        for header, kind, attribute in (
            ("FREQuency:RF:MULTiplier", whole(1, 100), "rf_multiplier"),
            ("FREQuency:LO:MULTiplier", whole(1, 100), "lo_multiplier"),
            ("FREQuency:STARt", frequency, "start"),
            ("FREQuency:STOP", frequency, "stop"),
            ("TSET:NAME", Kind(lambda given: self._quoted(text(given))), "test_set"),
            ("TSET:ALC", BOOLEAN, "levelled"),
            ("TSET:POWer:LIMit", level, "power_limit"),
            ("TSET:POWer:OFFSet", level, "power_offset"),
            ("TSET:POWer:SLOPe", level, "power_slope"),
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
        self._keep(f"{fom}[:STATe]", BOOLEAN, False, "offset mode")
        shown = Kind(lambda name, c: self._quoted(_RANGES[_range_number(name) - 1]))
        self._keep(f"{fom}:DISPlay:SELect", shown, '"Receivers"', "shown")
        self._keep(f"{fom}:RANGe#:COUPled", BOOLEAN, True)
        self._keep(f"{fom}:RANGe#:FREQuency:MULTiplier", real(-1000, 1000), 1.0, "multiplier")
        self._keep(f"{fom}:RANGe#:FREQuency:DIVisor", real(1, 1000), 1.0, "divisor")
        self._keep(f"{fom}:RANGe#:FREQuency:OFFSet", real(-_HIGHEST, _HIGHEST, HERTZ), 0.0, "offset")
        self._keep(f"{fom}:RANGe#:FREQuency:CW", real(*self.model.band, HERTZ), 1e9)
        self._keep("SOURce#:POWer#:MODE", one_of("AUTO", "ON", "OFF", "NOCTL"), "AUTO", "port mode")
        self._keep("ROUTe#:PATH:LOOP[:R1]", one_of("INTernal", "EXTernal"), "INT", "reference")

    def _configuration(self, name: Argument) -> _Configuration:
        if text(name) not in self._configurations:
            raise refusal(-224)
        return self._configurations[text(name)]

    def _configure(self, attribute: str, kind: Kind, name: Argument, value: Argument) -> None:
        setattr(self._configuration(name), attribute, kind.parse(value))

    def _configured(self, attribute: str, name: Argument) -> object:
        return getattr(self._configuration(name), attribute)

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
        self._active = text(name)
        self.preset()

    def _limits(self, c: int) -> tuple[float, float]:
        """Once the source is a fraction of the primary range, that range is only a number."""
        return (self.model.band[0], _HIGHEST) if self._recall("divisor", c, _SOURCE) > 1 else self.band

    def _range(self, c: int, number: int) -> Reals:
        multiplier, divisor, offset = (
            self._recall(name, c, number) for name in ("multiplier", "divisor", "offset")
        )
        return self._channel(c).frequencies * multiplier / divisor + offset

    def _axis(self, c: int) -> Reals:
        if not self._recall("offset mode", c):
            return super()._axis(c)
        return self._range(c, _range_number(self._recall("shown", c)))

    def _has_signal(self, channel: Channel) -> bool:
        c = next(c for c, each in self.channels.items() if each is channel)
        if self._recall("offset mode", c):
            return self._has_signal_with_offsets(c) and self._recall("output")
        modules, active = self.extenders, self._configurations.get(self._active)
        matched = not (modules and active) or (
            (modules.rf_multiplier, modules.lo_multiplier) == (active.rf_multiplier, active.lo_multiplier)
        )
        return super()._has_signal(channel) and matched

    def _has_signal_with_offsets(self, c: int) -> bool:
        source, receivers, lo = (self._range(c, number) for number in (_SOURCE, _RECEIVERS, _LO))
        for frequencies in (source, receivers, lo):
            if not is_inside((frequencies.min(), frequencies.max()), self.model.band):
                raise InputError("a frequency-offset range is beyond the analyser's limits")
        # With no modules named, they are whichever the divisors suit.
        if modules := self.extenders:
            rf_multiplier, lo_multiplier = modules.rf_multiplier, modules.lo_multiplier
        else:
            rf_multiplier, lo_multiplier = (self._recall("divisor", c, number) for number in (_SOURCE, _LO))
        if rf_multiplier == 1:
            return np.allclose(source, receivers, rtol=0, atol=1)
        beat = np.abs(lo * lo_multiplier - source * rf_multiplier)
        return (
            np.allclose(beat, receivers, rtol=0, atol=self._channel(c).if_bandwidth)
            and all(self._recall("port mode", c, port) == "ON" for port in (3, 4))
            and self._recall("reference", c) == "EXT"
        )


def _range_number(name: Argument) -> int:
    if text(name).title() not in _RANGES:
        raise refusal(-224)
    return _RANGES.index(text(name).title()) + 1
