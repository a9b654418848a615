"""The commands of Anritsu's VectorStar, in its native language."""

import math
import re

from design.common import Reals
from instruments.simulator.channel import Channel, Ratio, Trace
from instruments.simulator.instrument import LinkDropped
from instruments.simulator.numbered_traces import NumberedTraces
from instruments.simulator.rig import Wave
from instruments.simulator.scpi_analyser import FORMATS, SENSE, SOURCE_CALIBRATION_DB
from instruments.simulator.scpi_syntax import BOOLEAN, Kind, choice, one_of, real, refusal, text, whole

_TYPES = {"full": "FULL2", "one-path": "1P2PF", "one-port": "FULL1", "response": "TFRB"}
_HOLD = one_of("CONTinuous", "HOLD", "SINGle")
_WORD = Kind(lambda given, *_: text(given).upper())
_TRIGGER_TYPE = one_of("POINt", "SWEep", "CHANnel", "ALL")
# Settings that are only remembered.
_KEPT = (
    ("DISPlay:SPLit", _WORD, "R1C1"),
    ("DISPlay:WINDow#:SPLit", _WORD, "R2C2"),
    ("FORMat:DATA:HEADing[:STATe]", BOOLEAN, True),
    ("FORMat:SNP:FREQuency", one_of("HZ", "KHZ", "MHZ", "GHZ"), "GHZ"),
    ("FORMat:SNP:PARameter", one_of("LINPH", "LOGPH", "REIM"), "REIM"),
    ("TRIGger[:SEQuence]:EXTernal:TYPe", _TRIGGER_TYPE, "CHAN"),
    ("TRIGger[:SEQuence]:MANual:TYPe", _TRIGGER_TYPE, "CHAN"),
    ("TRIGger[:SEQuence]:REMote:TYPe", _TRIGGER_TYPE, "CHAN"),
    ("TRIGger[:SEQuence]:EXTernal:DELay", real(0, 10), 0.0),
    ("TRIGger[:SEQuence]:EXTernal:EDGe", one_of("POSitive", "NEGative"), "POS"),
    ("TRIGger[:SEQuence]:EXTernal:HANDshake[:STATe]", BOOLEAN, False),
    ("CALCulate#:APPLication:MEASurement:TYPe", one_of("TRANsmission"), "TRAN"),
    ("SENSe:BANDwidth:ENHancer[:STATe]", BOOLEAN, False),
    (f"{SENSE}SA:MODE", one_of("VNA", "CLASsical"), "VNA"),
    (f"{SENSE}SWEep:CW:POINt", whole(1, 100_000), 1),
    (f"{SENSE}OFFSet:PHASe:SYNChronization[:STATe]", BOOLEAN, False),
)


class VectorStar(NumberedTraces):
    _BYTE_ORDER = "SWAP"
    _PRESET_BANDWIDTH = 1e3
    _PRESET_TRACES = 4
    _INTERPOLATES = False
    _INJECTED_ERROR = (-240, "RF power unleveled")

    def _declare(self) -> None:
        super()._declare()
        model, self._header, self._drawing = self.model, 1, 1
        # It has no switch for its source, but can turn it off while it holds.
        del self._handlers["OUTPut[:STATe]"], self._handlers["OUTPut[:STATe]?"]
        self._keep("SYSTem:HOLD:RF[:STATe]", BOOLEAN, True, "on in hold")
        self._handlers |= {
            "*IDN?": lambda: f"{model.maker},{model.name},{self.serial},{model.firmware}",
            "*TRG": self._single,
            "LANG": lambda language: choice(language, "NATIVE"),
            "RTL": lambda: None,
            "FDH#": lambda form: setattr(self, "_header", int(choice(str(form), "0", "1", "2"))),
            "FDHX?": lambda: self._header,
            "DD#": lambda on: setattr(self, "_drawing", int(bool(on))),
            "DD1?": lambda: self._drawing,
            "SYSTem:ERRor:CLEar": self.errors.clear,
            "SYSTem:PORT:COUNt?": lambda: model.ports,
            "DISPlay:WINDow:ACTivate?": lambda: self.active_channel,
            "TRIGger[:SEQuence][:IMMediate][:REMote]": lambda: self._hold_all("CONT"),
            "TRIGger[:SEQuence][:REMote]:SINGle": self._single,
            "CALCulate#:PARameter:SELect?": lambda c: self._channel(c).selected,
            "CALCulate#[:SELected]:DATA:FDATa?": lambda c: self._formatted(c, self._selected(c)),
            f"{SENSE}AVERage:SWEep?": self._sweeps_averaged,
            f"{SENSE}CORRection:COLLect:TYPe?": self._correction_type,
        }
        for header, kind, default in _KEPT:
            self._keep(header, kind, default)
        self._declare_sweep()
        self._property("SYSTem:POINt:MAXimum", whole(25_000, 100_000), lambda: model.max_points, self._reboot)
        self._property("DISPlay:COUNt", whole(1, 16), lambda: self.displayed, self._display)
        self._setting("CALCulate#:PARameter#:FORMat", one_of(*FORMATS, "REIMaginary"), self._trace, "format")
        self._setting(f"{SENSE}CORRection:INTerpolation:STATe", BOOLEAN, self._channel, "interpolates")
        self._keep("CALCulate#:FSIMulator:NETWork[:STATe]", BOOLEAN, False, "fixturing")
        self._keep("FRCVCALON", BOOLEAN, True)
        self._keep("FRFCALON", BOOLEAN, True)
        self._declare_levels(
            "SOURce#:POWer:PORT#[:LEVel][:IMMediate][:AMPLitude]", "SOURce#:POWer:PORT:COUPle"
        )
        self._keep("SOURce#:POWer:PORT#:CORRection[:STATe]", BOOLEAN, False, "source calibration")
        self._keep("SOURce#:MODBB:POWer:PORT#", real(-60, 30), -20.0)

    def _declare_sweep(self) -> None:
        sources = one_of("AUTO", "MANual", "EXTTogpib", "EXTernal", "REMote")
        self._keep("TRIGger[:SEQuence]:SOURce", sources, "AUTO", "by")
        # With no channel's number it is for all of them.
        self._property("SENSe:HOLD:FUNCtion", _HOLD, lambda: self._hold_function(1), self._hold_all)
        self._property("SENSe#:HOLD:FUNCtion", _HOLD, self._hold_function, self._set_hold_function)
        for replaced in ("TYPE", "TYPE?", "POINts", "POINts?"):
            del self._handlers[f"{SENSE}SWEep:{replaced}"]
        self._property(f"{SENSE}SWEep:POINt", whole(1, self.model.max_points), self._points, self._set_points)
        self._property(
            f"{SENSE}SWEep:TYPe",
            one_of("LINear", "LOGarithmic", "FSEGMent", "POWer"),
            lambda c: {"SEGM": "FSEGM", "CW": "LIN"}.get(kind := self._channel(c).sweep_type, kind),
            lambda kind, c: self._set_type(kind.removeprefix("F"), c),
        )
        self._property(
            f"{SENSE}SWEep:CW[:STATe]",
            BOOLEAN,
            lambda c: self._channel(c).sweep_type == "CW",
            lambda on, c: self._set_type("CW" if on else "LIN", c),
        )
        self._setting(f"{SENSE}SWEep:TIMe", real(0, 100_000), self._channel, "sweep_time")
        self._declare_averaging_mode(f"{SENSE}AVERage:TYPe", one_of("POINtbypoint", "SWEepbysweep"))

    def _next_error(self) -> str:
        """Its errors have no numbers."""
        return self.errors.popleft()[1] if self.errors else "No Error"

    def _ascii(self, values: Reals) -> bytes:
        return self._block(super()._ascii(values))

    def _block(self, data: bytes) -> bytes:
        return (super()._block(data), f"#9{len(data):09d}".encode() + data, data)[self._header]

    def _rounded_bandwidth(self, asked: float) -> float:
        return float(min(self.model.bandwidths, key=lambda step: abs(math.log(step / asked))))

    def _ratio(self, parameter: str) -> Ratio:
        """USR, the numerator, the denominator or 1, and the driving port."""
        if not (match := re.fullmatch(r"USR,([AB]\d),([AB]\d|1),PORT(\d)", parameter)):
            raise refusal(-224)

        def wave(name: str) -> Wave:
            return "a" if name[0] == "A" else "b", int(name[1]), int(match[3])

        return wave(match[1]), None if match[2] == "1" else wave(match[2])

    def _definition(self, trace: Trace) -> str:
        return trace.parameter

    def _has_factory_correction(self, c: int) -> bool:
        return bool(self._recall("FRCVCALON") or self._recall("FRFCALON"))

    def _is_on_in_hold(self) -> bool:
        return bool(self._recall("on in hold"))

    def _port_power(self, c: int, port: int, band: tuple[float, float]) -> float:
        return float(
            self._level(c, port) + SOURCE_CALIBRATION_DB * self._recall("source calibration", c, port)
        )

    def _runs_freely(self, channel: Channel) -> bool:
        return super()._runs_freely(channel) and self._recall("by") == "AUTO"

    def _hold_function(self, c: int) -> str:
        return "CONT" if self._channel(c).continuous else "HOLD"

    def _set_hold_function(self, function: str, c: int) -> None:
        self._set_free(function == "CONT", c)
        if function == "SING":
            self._trigger(self._channel(c), 1)

    def _hold_all(self, function: str) -> None:
        for c in range(1, self.displayed + 1):
            self._set_hold_function(function, c)

    def _single(self) -> None:
        """Every channel sweeps, and later commands are held off until that is done."""
        for c in range(1, self.displayed + 1):
            self._trigger(self._channel(c), 1)
        self._finish_sweep()

    def _sweeps_averaged(self, c: int) -> int:
        return self._channel(c).sweeps_in_average(self._runs_freely(self._channel(c)))

    def _correction_type(self, c: int) -> str:
        return _TYPES[cal_set.kind if (cal_set := self._channel(c).cal_set) else "full"]

    def _reboot(self, points: int) -> None:
        self._reset()
        raise LinkDropped
