"""The PNA's own commands: measurements, windows, triggering, correction and SnP data."""

import re
from itertools import count, product

import numpy as np

from design.common import Complexes, Reals, decibels
from instruments.simulator.channel import Channel, Ratio, Trace, s_parameter
from instruments.simulator.instrument import Refusal
from instruments.simulator.named_traces import NamedTraces
from instruments.simulator.rig import Wave
from instruments.simulator.scpi_analyser import SENSE
from instruments.simulator.scpi_syntax import (
    BOOLEAN,
    SECONDS,
    Argument,
    choice,
    integer,
    one_of,
    real,
    refusal,
    text,
    whole,
)

_PHYSICAL = {"A": "b1", "B": "b2", "C": "b3", "D": "b4", "R1": "a1", "R2": "a2", "R3": "a3", "R4": "a4"}
# The firmware that brought each branch of the tree, from the Programming Commands History in Keysight's Help.
_INTRODUCED = {
    "SYSTem:CHANnels:CATalog": "A.08.33",
    "SYSTem:MEASurement:CATalog": "A.08.33",
    f"{SENSE}AVERage:MODE": "A.08.35",
    "SYSTem:POWer#:LIMit": "A.09.00",
    "SYSTem:PREFerences:ITEM:PRESet:POWer": "A.09.00",
    "CALCulate#:CORRection[:STATe]:INDicator": "A.09.22",
    "SYSTem:CHANnels:DELete": "A.09.30",
    f"{SENSE}CORRection:CSET:DEACtivate": "A.10.15",
    "SYSTem:CAPability:HARDware:PORTs:COUNt": "A.10.40",
    "SYSTem:CAPability:POINts:MAXimum": "A.10.40",
    "SYSTem:CONFigure:MWAVe": "A.10.45",
    "CALCulate#:MEASure#:DATA:RAW": "A.14.40",
}
_INDICATORS = {"off": "NONE", "interpolated": "INT", "stale": "DELT", "exact": "MAST"}


class Pna(NamedTraces):
    _QUOTE = '"'
    _BYTE_ORDER = "NORM"
    _FIRST_TRACE = ("CH1_S11_1", "S11")
    _PRESET_BANDWIDTH = 100e3
    _INJECTED_ERROR = (-240, "Hardware error; Source unleveled")
    _NOTHING_SELECTED = (103, "CALC measurement selection set to none")
    _DUPLICATE_NAME = (104, "Duplicate measurement name")
    _NOT_FOUND = (106, "Requested measurement not found")

    def preset(self) -> None:
        super().preset()
        self._trigger_source = "IMM"
        self._armed: dict[int, str] = {}
        self._fed = {(1, 1): self._FIRST_TRACE[0]}

    def _declare(self) -> None:
        super()._declare()
        model = self.model
        self._handlers |= {
            "*IDN?": lambda: f"{model.maker},{model.name},{self.serial},{model.firmware}",
            "*OPT?": lambda: self._quoted(model.options),
            "SYSTem:FPReset": self._empty,
            "SYSTem:ERRor:COUNt?": lambda: len(self.errors),
            "SYSTem:CAPability:POINts:MAXimum?": lambda: model.max_points,
            "SYSTem:CAPability:FREQuency:MINimum?": lambda: float(self.band[0]),
            "SYSTem:CAPability:FREQuency:MAXimum?": lambda: float(self.band[1]),
            "SYSTem:CAPability:HARDware:PORTs:COUNt?": lambda: model.ports,
            "SYSTem:CHANnels:CATalog?": lambda: self._listed(sorted(self.channels)),
            "SYSTem:CHANnels:DELete": self._delete_channel,
            "SYSTem:ACTive:CHANnel?": lambda: self.active_channel,
            "SYSTem:ACTive:MEASurement?": lambda: self._quoted(self._channel(self.active_channel).selected),
            "SYSTem:MEASurement:CATalog?": self._measurement_numbers,
            "INITiate#[:IMMediate]": self._initiate,
            f"{SENSE}X[:VALues]?": self._axis,
        }
        self._declare_measurements()
        modes, sources = (
            one_of("HOLD", "CONTinuous", "GROups", "SINGle"),
            one_of("IMMediate", "MANual", "EXTernal"),
        )
        self._property(f"{SENSE}SWEep:MODE", modes, self._mode, self._set_mode)
        self._property("TRIGger[:SEQuence]:SOURce", sources, lambda: self._trigger_source, self._set_source)
        self._property(
            "INITiate:CONTinuous",
            BOOLEAN,
            lambda: self._trigger_source == "IMM",
            lambda on: self._set_source("IMM" if on else "MAN"),
        )
        self._setting(f"{SENSE}SWEep:GROups:COUNt", whole(1, 2_000_000), self._channel, "sweeps_per_trigger")
        self._declare_averaging_mode(f"{SENSE}AVERage:MODE", one_of("SWEep", "POINt"))
        self._keep(f"{SENSE}SWEep:GENeration", one_of("STEPped", "ANALog"), "ANAL")
        self._keep("TRIGger[:SEQuence]:SCOPe", one_of("ALL", "CURRent"), "ALL")
        self._keep("DISPlay:WINDow#[:STATe]", BOOLEAN, True)
        self._keep("CALCulate#:FSIMulator:STATe", BOOLEAN, False, "fixturing")
        self._setting(f"{SENSE}CORRection:INTerpolate[:STATe]", BOOLEAN, self._channel, "interpolates")
        self._keep("MMEMory:STORe:TRACe:FORMat:SNP", one_of("AUTO", "RI", "MA", "DB"), "AUTO", "snp")

    def _declare_measurements(self) -> None:
        calculate, measure = "CALCulate#:PARameter", "CALCulate#:MEASure#"
        self._handlers |= {
            f"{calculate}[:DEFine]:EXTended": self._define,
            f"{calculate}[:DEFine]": self._define,
            f"{calculate}:MODify[:EXTended]": lambda c, given: self._redefine(self._selected(c), given),
            f"{calculate}:CATalog[:EXTended]?": lambda c: self._quoted(self._catalogue(c) or "NO CATALOG"),
            f"{calculate}:MNUMber[:SELect]": self._select_number,
            f"{calculate}:MNUMber[:SELect]?": lambda c: self._selected(c).number,
            "CALCulate#:DATA?": lambda c, kind: self._data(c, self._selected(c), kind),
            "CALCulate#:CORRection:TYPE?": lambda c: self._correction_type(c, self._selected(c)),
            "CALCulate#:CORRection[:STATe]:INDicator?": lambda c: self._indicator(c, self._selected(c)),
            "CALCulate#:RDATa?": self._receiver,
            "CALCulate#:DATA:SNP:PORTs?": lambda c, ports: self._snp(c, re.split(r"[,\s]+", text(ports))),
            "CALCulate#:DATA:SNP?": lambda c, n="2": self._snp(c, list("1234"[: integer(n, 1, 4)])),
            "DISPlay:WINDow#:TRACe#:FEED": self._feed,
            "DISPlay:WINDow#:TRACe#:DELete": lambda window, slot: self._fed.pop((window, slot), None),
            "DISPlay:WINDow#:TRACe#:Y[:SCALe]:AUTO": lambda window, slot: None,
            "DISPlay:WINDow#:CATalog?": lambda window: self._listed(self._slots(window)),
        }
        self._setting("CALCulate#:CORRection:EDELay[:TIME]", real(-10, 10, SECONDS), self._selected, "delay")
        if self.model.family != "E836x":
            self._keep("DISPlay:TRACe#[:STATe]", BOOLEAN, True)
            self._handlers |= {
                "CALCulate#:X[:VALues]?": self._axis,
                "DISPlay:TRACe:NEW": self._new_trace,
                f"{measure}:PARameter?": lambda c, n: self._quoted(self._numbered(c, n).parameter),
                f"{measure}:X[:VALues]?": lambda c, n: self._numbered(c, n) and self._axis(c),
                f"{measure}:X:AXIS:UNIT?": lambda c, n: "FREQ",
                f"{measure}:DATA:SDATA?": lambda c, n: self._data(c, self._numbered(c, n), "SDATA"),
                f"{measure}:DATA:FDATA?": lambda c, n: self._data(c, self._numbered(c, n), "FDATA"),
            }

    def _knows(self, manual: str) -> bool:
        since = next((version for branch, version in _INTRODUCED.items() if manual.startswith(branch)), "")
        return self.model.firmware >= since

    def _spell(self, value: float) -> str:
        if isinstance(value, int):
            return f"{value:+d}"
        mantissa, exponent = f"{value:+.11E}".split("E")
        return f"{mantissa}E{int(exponent):+04d}"

    def _listed(self, numbers: list[int]) -> str:
        return self._quoted(",".join(map(str, numbers)) or "EMPTY")

    def _empty(self) -> None:
        self.preset()
        self._delete_all(1)

    def _delete_channel(self, c: Argument) -> None:
        if self.channels.pop(integer(c, 1, 200), None) is None:
            raise refusal(-224)
        self.active_channel = min(self.channels, default=1)

    def _ratio(self, parameter: str) -> Ratio:
        """Receivers by their logical names (a2/b2,1) or their physical ones (R2/B,1), never mixed."""
        for receiver in (r"[ab]\d", r"[A-D]|R\d"):
            if match := re.fullmatch(rf"({receiver})(?:/?({receiver}))?(?:\s*[,_]\s*(\d))?", parameter):
                driving = int(match[3] or 1)
                return _wave(match[1], driving), _wave(match[2], driving) if match[2] else None
        raise refusal(-224)

    def _measurement_numbers(self, c: Argument = "") -> str:
        traces = self._channel(integer(c, 1, 200)).traces.values() if c else self._all_traces
        return self._listed([trace.number for trace in traces])

    def _numbered(self, c: int, number: int) -> Trace:
        for trace in self._channel(c).traces.values():
            if trace.number == number:
                return trace
        raise Refusal(*self._NOT_FOUND)

    def _select_number(self, c: int, number: Argument, fast: Argument = "") -> None:
        self._select(c, self._quoted(self._numbered(c, integer(number, 1, 2000)).name))

    def _slots(self, window: int) -> list[int]:
        names = {trace.name for trace in self._all_traces}
        self._fed = {place: name for place, name in self._fed.items() if name in names}
        return sorted(slot for in_window, slot in self._fed if in_window == window)

    def _feed(self, window: int, slot: int, name: Argument) -> None:
        if all(trace.name != text(name) for trace in self._all_traces):
            raise Refusal(*self._NOT_FOUND)
        if slot in self._slots(window):
            raise refusal(-221)
        self._fed[window, slot] = text(name)

    def _new_trace(self, window: Argument) -> None:
        c, names = self.active_channel, {trace.name for trace in self._all_traces}
        name = next(name for n in count(1) if (name := f"CH{c}_S11_{n}") not in names)
        self._define(c, name, "S11")
        self._feed(1, max(self._slots(1), default=0) + 1, name)

    def _mode(self, c: int) -> str:
        idle = "SING" if self._busy else "HOLD"
        return "CONT" if self._channel(c).continuous else self._armed.get(c, idle)

    def _set_mode(self, mode: str, c: int) -> None:
        channel = self._channel(c)
        self._armed.pop(c, None)
        if mode == "HOLD":
            self._hold(channel)
        channel.continuous = mode == "CONT"
        if mode in ("SING", "GRO"):
            self._armed[c] = mode
            self._set_source(self._trigger_source)

    def _set_source(self, source: str) -> None:
        self._trigger_source = source
        while source == "IMM" and self._armed:
            c, mode = self._armed.popitem()
            self._trigger(self._channel(c), self._channel(c).sweeps_per_trigger if mode == "GRO" else 1)

    def _initiate(self, c: int) -> None:
        if self._trigger_source != "MAN":
            raise refusal(-213)
        self._armed.pop(c, None)
        self._trigger(self._channel(c), 1)

    def _runs_freely(self, channel: Channel) -> bool:
        return channel.continuous and self._trigger_source == "IMM"

    def _axis(self, c: int) -> Reals:
        return self._channel(c).frequencies

    def _data(self, c: int, trace: Trace, kind: Argument) -> Complexes:
        if (kind := choice(kind, "SDATa", "FDATa", "RDATa")) == "FDAT":
            return self._formatted(c, trace)
        return self._fetch(c, [trace], self._processed if kind == "SDAT" else self._uncorrected)

    def _correction_type(self, c: int, trace: Trace) -> str:
        channel, parameter = self._channel(c), trace.parameter
        if not (channel.cal_set and channel.corrected and trace.correctable):
            return '""'
        forward = {"S11": "Full 1 Port(1)"}
        types = {
            "full": {parameter: "Full 2 Port(1,2)"},
            "one-path": forward | {"S21": "EnhancedResp(2,1)"},
            "one-port": forward,
            "response": {parameter: f"Response({parameter})"},
        }
        return self._quoted(types[channel.cal_set.kind].get(parameter, ""))

    def _indicator(self, c: int, trace: Trace) -> str:
        return _INDICATORS[
            "off" if self._correction_type(c, trace) == '""' else self._channel(c).correction()
        ]

    def _receiver(self, c: int, name: Argument) -> Complexes:
        selected = self._selected(c)
        wave = _wave(choice(name, *_PHYSICAL), selected.ratio[0][2])
        return self._fetch(c, [Trace("", "", (wave, None), correctable=False, swept=selected.swept)])

    def _snp(self, c: int, given: list[str]) -> Reals:
        """The frequencies, then whole columns in Touchstone's order: S11, S21, S12, S22 for two ports."""
        channel, ports = self._channel(c), [integer(port, 1, self.model.ports) for port in given]
        pairs = [pair[::-1] if len(ports) == 2 else pair for pair in product(ports, repeat=2)]
        swept = [
            trace.ratio for trace in channel.traces.values() if trace.swept or self._runs_freely(channel)
        ]
        ratios = [s_parameter(*pair) for pair in pairs]
        traces = [Trace("", "", r, True, swept=r in swept or channel.corrected) for r in ratios]
        data = self._fetch(c, traces)
        form = self._recall("snp")
        if form == "AUTO":
            shown = channel.traces[channel.selected].format if channel.selected else "MLOG"
            form = {"MLOG": "DB", "MLIN": "MA"}.get(shown, "RI")
        first = {"RI": data.real, "MA": np.abs(data), "DB": np.maximum(decibels(data), -200)}[form]
        second = data.imag if form == "RI" else np.angle(data, deg=True)
        return np.concatenate([channel.frequencies, np.stack([first, second], axis=1).ravel()])


def _wave(receiver: str, driving: int) -> Wave:
    logical = _PHYSICAL.get(receiver, receiver)
    return "b" if logical[0] == "b" else "a", int(logical[1]), driving
