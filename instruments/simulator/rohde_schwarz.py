"""The commands of the ZVA, the ZNA and the ZNB that the PNA does not share."""

import re
from itertools import product

import numpy as np

from design.common import Complexes
from instruments.simulator.channel import Ratio, Trace, s_parameter
from instruments.simulator.rig import Wave
from instruments.simulator.rohde_schwarz_sources import RohdeSchwarzSources
from instruments.simulator.scpi_analyser import SENSE
from instruments.simulator.scpi_syntax import (
    BOOLEAN,
    HERTZ,
    Argument,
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
_STATES = {"off": "Cal Off", "interpolated": "Cai", "stale": "Ca?", "exact": "Cal"}
_TYPES = {"full": "TOSM", "one-path": "OPTP", "one-port": "FOP", "response": "FRTR"}


class RohdeSchwarz(RohdeSchwarzSources):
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
            "*OPT?": lambda: f"{model.family}-K8" if self._modules else "0",
            "SYSTem:ERRor:ALL?": lambda: ",".join(self._next_error() for _ in range(len(self.errors) or 1)),
            "(@LOC|@REM)": lambda: None,
            "INSTrument:(PORT|TPORt):COUNt?": lambda: model.ports,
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
            f"{calculate}:MEASure?": lambda c, name: self._quoted(self._named(c, name).parameter),
            f"{calculate}:CATalog?": lambda c: self._quoted(self._catalogue(c)),
            f"{calculate}:DEFine:SGRoup": self._define_group,
            f"{calculate}:DEFine:SGRoup?": lambda c: ",".join(map(str, self._groups.get(c, ["NONE"]))),
            f"{calculate}:DELete:SGRoup": lambda c: self._groups.pop(c, None),
            "CALCulate#:DATA?": lambda c, kind: self._data(c, self._selected(c), kind),
            "CALCulate#:DATA:SGRoup?": self._group_data,
            "CALCulate#:DATA:STIMulus?": lambda c: self._channel(c).frequencies,
            f"{SENSE}CORRection:CDATa?": self._error_term,
            f"{SENSE}CORRection:SSTate?": self._correction_state,
            f"{SENSE}CORRection:DATA:PARameter?": self._calibration_setting,
        }
        self._setting("INSTrument:NSELect", whole(1, 200), lambda: self, "active_channel")
        self._property("CONFigure:CHANnel#[:STATe]", BOOLEAN, self.channels.__contains__, self._set_channel)
        self._property("INITiate#:CONTinuous", BOOLEAN, lambda c: self._channel(c).continuous, self._set_free)
        self._setting(f"{SENSE}SWEep:COUNt", whole(1, 100_000), self._channel, "sweeps_per_trigger")
        self._property(f"{SENSE}SWEep:STEP", real(1, 1e12, HERTZ), self._step, self._set_step)
        self._keep("SYSTem:DISPlay:UPDate", one_of("ON", "OFF", "ONCE", "1", "0"), "OFF")
        self._keep("TRIGger#[:SEQuence]:SOURce", one_of("IMMediate"), "IMM")
        self._defaults |= {"factory": True, "scope": "SING", "average": "RED"}
        if model.family == "ZVA":
            self._keep(f"{SENSE}CORRection:FACTory[:STATe]", BOOLEAN, True, "factory")
            self._keep("INITiate[:IMMediate]:SCOPe", one_of("ALL", "SINGle"), "ALL", "scope")
        else:
            self._keep(
                f"{SENSE}AVERage:MODE", one_of("AUTO", "FLATten", "REDuce", "MOVing"), "AUTO", "average"
            )
            self._property("INITiate:CONTinuous:ALL", BOOLEAN, self._all_are_free, self._set_all_free)
            self._handlers["INITiate[:IMMediate]:ALL"] = lambda: self._initiate_these(list(self.channels))
            self._handlers["CALCulate#:DATA:TRACe?"] = self._named_data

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

    def _all_are_free(self) -> bool:
        return all(channel.continuous for channel in self.channels.values())

    def _set_all_free(self, on: bool) -> None:
        for c in self.channels:
            self._set_free(on, c)

    def _initiate(self, c: int) -> None:
        others = [n for n, each in self.channels.items() if n != c and not each.continuous]
        self._initiate_these([*others, c] if self._recall("scope") == "ALL" else [c])

    def _initiate_these(self, numbers: list[int]) -> None:
        if any(self._channel(c).continuous for c in numbers):
            raise refusal(-213)
        for channel in map(self._channel, numbers):
            self._trigger(channel, channel.sweeps_per_trigger)

    def _has_factory_correction(self, c: int) -> bool:
        return bool(self._recall("factory", c))

    def _processed(self, c: int, trace: Trace) -> Complexes:
        """Unless told to reduce noise it may average the magnitude, which does not lower the noise floor."""
        data, channel = super()._processed(c, trace), self._channel(c)
        if self._recall("average", c) == "RED" or channel.waves is channel.last_sweep:
            return data
        noise = np.abs(channel.data(trace.ratio, False) - self._as_received(c, trace)).mean()
        return np.hypot(np.abs(data), noise) * np.exp(1j * np.angle(data))

    def _as_received(self, c: int, trace: Trace) -> Complexes:
        """The first point of the chain, which comes before averaging."""
        return self._channel(c).data(trace.ratio, correct=False, averaged=False)

    def _named_data(self, c: int, name: Argument, kind: Argument) -> Complexes:
        return self._data(owner := self._channel_of(name), self._named(owner, name), kind)

    def _data(self, c: int, trace: Trace, kind: Argument) -> Complexes:
        raw_kinds = () if self.model.family == "ZVA" else ("NCData", "UCData")
        kind = choice(kind, "SDATa", "FDATa", *raw_kinds)
        if kind == "UCD" and trace.correctable:
            raise refusal(-221)
        taps = {"SDAT": self._processed, "NCD": self._uncorrected, "UCD": self._as_received}
        return self._formatted(c, trace) if kind == "FDAT" else self._fetch(c, [trace], taps[kind])

    def _correction_state(self, c: int) -> str:
        return self._quoted(
            _STATES[self._channel(c).correction() if self._selected(c).correctable else "off"]
        )

    def _calibration_setting(self, c: int, which: Argument) -> str:
        if not (cal_set := self._channel(c).cal_set):
            raise refusal(-221)
        if choice(which, "TYPE", "PORTs") == "TYPE":
            return _TYPES[cal_set.kind]
        return "1" if cal_set.kind == "one-port" else "1,2"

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
