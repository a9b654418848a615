"""The commands of the ZVA and the ZNA that the PNA does not share."""

import re
from itertools import product

from design.common import Complexes
from instruments.simulator.channel import Ratio, Trace, s_parameter
from instruments.simulator.rig import Wave
from instruments.simulator.scpi_analyser import SENSE, ScpiAnalyser
from instruments.simulator.scpi_syntax import (
    BOOLEAN,
    HERTZ,
    Argument,
    Kind,
    choice,
    integer,
    number,
    one_of,
    real,
    refusal,
    text,
    whole,
)

_TERMS = {
    "DIRECTIVITY": "EDIR",
    "SRCMATCH": "ESRM",
    "REFLTRACK": "ERFT",
    "LOADMATCH": "ELDM",
    "TRANSTRACK": "ETRT",
}


class RohdeSchwarz(ScpiAnalyser):
    _QUOTE = "'"
    _BYTE_ORDER = "SWAP"
    _FIRST_TRACE = ("Trc1", "S21")
    _PRESET_BANDWIDTH = 10e3
    _INJECTED_ERROR = (-300, "Device-specific error; Port power unleveled")
    _NOTHING_SELECTED = (-221, "Settings conflict; No active trace")
    _DUPLICATE_NAME = (-221, "Settings conflict; Trace name in use")
    _NOT_FOUND = (-224, "Illegal parameter value; Trace not found")

    def preset(self) -> None:
        super().preset()
        self._groups: dict[int, list[int]] = {}

    def _declare(self) -> None:
        super()._declare()
        model, calculate = self.model, "CALCulate#:PARameter"
        self._handlers |= {
            "*IDN?": lambda: f"{model.maker},{model.name}-{model.ports}Port,{self.serial},{model.firmware}",
            "*OPT?": lambda: f"{model.family}-K8" if self.extenders else "0",
            "SYSTem:ERRor:ALL?": lambda: ",".join(self._next_error() for _ in range(len(self.errors) or 1)),
            "INSTrument:PORT:COUNt?": lambda: model.ports,
            "CONFigure:CHANnel#:CATalog?": lambda c: self._quoted(
                ",".join(f"{n},Ch{n}" for n in self.channels)
            ),
            "CONFigure:TRACe:CATalog?": lambda: self._quoted(
                ",".join(f"{t.number},{t.name}" for t in self._all_traces)
            ),
            "CONFigure:TRACe:CHANnel:NAME:ID?": self._channel_of,
            "SYSTem:FREQuency?": lambda edge: number(choice(edge, "MINimum", "MAXimum"), *self.band),
            "SOURce#:GROup:COUNt?": lambda c: 1,
            "SOURce#:GROup#:PORTs?": lambda c, group: ",".join("1234"[: model.ports]),
            "SOURce#:LPORt#?": lambda c, port: port,
            f"{SENSE}SEGMent:SWEep:TIME:SUM?": lambda c: self._channel(c).sweep_time,
            "INITiate#[:IMMediate]": self._initiate,
            f"{calculate}:SDEFine": self._define_and_select,
            f"{calculate}:MEASure": lambda c, name, given: self._redefine(self._named(c, name), given),
            f"{calculate}:CATalog?": lambda c: self._quoted(self._catalogue(c)),
            f"{calculate}:DEFine:SGRoup": self._define_group,
            f"{calculate}:DEFine:SGRoup?": lambda c: ",".join(map(str, self._groups.get(c, ["NONE"]))),
            f"{calculate}:DELete:SGRoup": lambda c: self._groups.pop(c, None),
            "CALCulate#:DATA?": self._data,
            "CALCulate#:DATA:SGRoup?": self._group_data,
            "CALCulate#:DATA:STIMulus?": lambda c: self._channel(c).frequencies,
            f"{SENSE}CORRection:CDATa?": self._error_term,
            "DISPlay[:WINDow#]:TRACe#:(FEED|EFEed)": lambda window, slot, name: self._channel_of(name),
        }
        self._setting("INSTrument:NSELect", whole(1, 200), lambda: self, "active_channel")
        self._property("CONFigure:CHANnel#[:STATe]", BOOLEAN, self.channels.__contains__, self._set_channel)
        self._property("INITiate#:CONTinuous", BOOLEAN, lambda c: self._channel(c).continuous, self._set_free)
        self._setting(f"{SENSE}SWEep:COUNt", whole(1, 100_000), self._channel, "sweeps_per_trigger")
        self._property(f"{SENSE}SWEep:STEP", real(1, 1e12, HERTZ), self._step, self._set_step)
        self._keep("SYSTem:DISPlay:UPDate", one_of("ON", "OFF", "ONCE", "1", "0"), "OFF")
        self._keep("TRIGger#[:SEQuence]:SOURce", one_of("IMMediate"), "IMM")
        converter = Kind(lambda name, *_: self._quoted(text(name)))
        self._keep(f"{SENSE}FREQuency:CONVersion:DEVice#:NAME", converter, "''")
        if model.family == "ZVA":
            self._keep(f"{SENSE}CORRection:FACTory[:STATe]", BOOLEAN, True)
            self._keep(f"{SENSE}FREQuency:CONVersion:DEVice:MODE", one_of("RILI", "RILE", "RILI4"), "RILI")
        else:
            self._keep(f"{SENSE}AVERage:MODE", one_of("AUTO", "FLATten", "REDuce", "MOVing"), "AUTO")

    def _spell(self, value: float) -> str:
        return f"{value:.15G}"

    def _ratio(self, parameter: str) -> Ratio:
        """Such as A2D1/B2D1, where D is the driving port."""
        waves: list[Wave] = []
        for part in parameter.upper().split("/"):
            if not (match := re.fullmatch(r"([AB])(\d)(?:D(\d))?", part)) or len(waves) == 2:
                raise refusal(-224)
            waves.append(("a" if match[1] == "A" else "b", int(match[2]), int(match[3] or 1)))
        return waves[0], waves[1] if len(waves) == 2 else None

    def _define_and_select(self, c: int, name: Argument, parameter: Argument) -> None:
        """A trace of that name in the same channel is replaced."""
        self._parse_parameter(text(parameter))
        self._channel(c).traces.pop(text(name), None)
        self._define(c, name, parameter)
        self._select(c, name)

    def _channel_of(self, name: Argument) -> int:
        for c, channel in self.channels.items():
            if text(name) in channel.traces:
                return c
        raise refusal(-224)

    def _set_channel(self, on: bool, c: int) -> None:
        self._channel(c)
        if not on:
            if len(self.channels) == 1:
                raise refusal(-221)
            del self.channels[c]
        self.active_channel = c if on else min(self.channels)

    def _step(self, c: int) -> float:
        return self._width(c) / max(self._channel(c).span.points - 1, 1)

    def _set_step(self, step: float, c: int) -> None:
        span = self._channel(c).span
        if (stop := span.start + step * (span.points - 1)) > self.band[1]:
            raise refusal(-222)
        span.stop = stop

    def _set_free(self, on: bool, c: int) -> None:
        if not on:
            self._hold(self._channel(c))
        self._channel(c).continuous = on

    def _initiate(self, c: int) -> None:
        if (channel := self._channel(c)).continuous:
            raise refusal(-213)
        self._trigger(channel, channel.sweeps_per_trigger)

    def _data(self, c: int, kind: Argument) -> Complexes:
        trace, raw_kinds = self._selected(c), ("NCData", "UCData") if self.model.family == "ZNA" else ()
        kind = choice(kind, "SDATa", "FDATa", *raw_kinds)
        if kind == "UCD" and trace.correctable:
            raise refusal(-221)
        return (
            self._formatted(c, trace) if kind == "FDAT" else self._fetch(c, [trace], correct=kind == "SDAT")
        )

    def _define_group(self, c: int, first: Argument, *others: Argument) -> None:
        self._groups[c] = [integer(port, 1, self.model.ports) for port in (first, *others)]

    def _group_data(self, c: int, kind: Argument) -> Complexes:
        """Whole traces, in the order S11, S12, S21, S22."""
        choice(kind, "SDATa")
        if c not in self._groups:
            raise refusal(-221)
        pairs = product(self._groups[c], repeat=2)
        return self._fetch(c, [Trace("", "", s_parameter(*pair), True, swept=True) for pair in pairs])

    def _error_term(self, c: int, term: Argument, source: Argument, load: Argument) -> Complexes:
        driving = integer(source, 1, 2)
        key = _TERMS[choice(term, *_TERMS)], integer(load, 0, 2) or driving, driving
        if (cal_set := self._channel(c).cal_set) is None or key not in cal_set.terms:
            raise refusal(-221)
        return cal_set.terms[key]
