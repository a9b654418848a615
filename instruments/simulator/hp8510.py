"""The HP 8510C's language: mnemonics that end in ``;``, an active function, and #A blocks."""

import json
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Literal

import numpy as np

from design.common import Reals
from instruments.simulator.channel import Channel, Ratio, Span, s_parameter
from instruments.simulator.instrument import Instrument, Refusal

_POINT_COUNTS = (51, 101, 201, 401, 801)
_MAX_LIST_POINTS, _MAX_SEGMENTS = 792, 30
_LEARN_STRING_BYTES = 4390
_BLOCK_TYPES = {2: ">f4", 3: ">f8", 5: "<f4"}
_S_PARAMETERS = ("S11", "S21", "S12", "S22")
_UNITS = {"": 1.0, "HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9, "DBM": 1.0, "DB": 1.0}
_ENTRY = re.compile(r"([A-Z]+?)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d{1,2})?)?\s*([KMG]?HZ|DBM?|)")
_LEARNT = (
    "sweep_type",
    "power_dbm",
    "averaging",
    "averages",
    "continuous",
    "wants_correction",
    "cw_frequency",
)
# Known, but with no effect on the data.
_ACCEPTED = "EDITLIST EDITDONE ASEG DUPD LOCKA1 LOCKA2 REDD INPULEAS CLES ENTO CHAN1 SINC AUTO LOGM"
_CALIBRATIONS = {"full": "2-PORT", "one-path": "ONE-PATH", "one-port": "S11 1-PORT", "response": "RESPONSE"}
_SYNTAX_ERROR = (33, "SYNTAX ERROR")


def _pieces(data: bytes) -> Iterator[tuple[str | bytes, int]]:
    """Mnemonics, line ends and the contents of blocks; and where each ends."""
    position = 0
    while match := re.compile(rb"#A|\n|;|(?:[^;\n#]|#(?!A))+").match(data, position):
        position = match.end()
        if match[0] == b"#A":
            start = position + 2
            position = start + int.from_bytes(data[position:start], "big")
            yield data[start:position], position
        elif word := match[0].decode("latin-1").upper().strip(" \t\r;"):
            yield word, position


class Hp8510(Instrument):
    _INJECTED_ERROR = (63, "NO IF FOUND")
    _EXECUTION_ERROR = 1
    _pieces = staticmethod(_pieces)

    def _declare(self) -> None:
        self._form = 4
        self._actions = self._declare_actions()
        # Functions that take a number: how to read it, and how to enter it.
        self._functions: dict[str, tuple[Callable[[], float], Callable[[float], None]]] = {
            "STAR": (lambda: self._span.start, lambda f: setattr(self._span, "start", self._limited(f))),
            "STOP": (lambda: self._span.stop, lambda f: setattr(self._span, "stop", self._limited(f))),
            "CENT": (self._centre, lambda f: self._place(f, self._span.stop - self._span.start)),
            "SPAN": (lambda: self._span.stop - self._span.start, lambda f: self._place(self._centre(), f)),
            "CWFREQ": (lambda: self._channel.cw_frequency, self._set_cw),
            "POIN": (self._points, self._set_points),
            "POWE": (lambda: self._channel.power_dbm, self._set_power),
            "AVERON": (lambda: self._channel.averages, self._set_averages),
            "NUMG": (lambda: 0, lambda groups: self._measure(max(int(groups), 1))),
        }

    def preset(self) -> None:
        cal_set = self.channels[1].cal_set if self.channels else None
        self._channel = Channel(Span(*self.band), self.model.bandwidths[0], self.model.preset_power_dbm)
        self._channel.cal_set, self._channel.averages, self._channel.cw_frequency = cal_set, 16, self.band[0]
        self.channels[1] = self._channel
        self._editing: Span | None = None
        self._active = "STAR"
        self._swept: set[str] = set()
        self._panel: dict[str, Any] = {"stepped": False, "parameter": "S11"} | {
            f"USER{n}": {"drive": 1, "over": wave, "under": None, "inverted": False}
            for n, wave in enumerate(("a1", "b2", "a2", "b1"), start=1)
        }

    def reply_lost(self) -> None:
        """It is older than IEEE 488.2, and does not mind."""

    nothing_to_say = reply_lost

    def _declare_actions(self) -> dict[str, Callable[[], Any]]:
        def on_channel(**settings: object) -> Callable[[], None]:
            return lambda: vars(self._channel).update(settings)

        actions: dict[str, Callable[[], Any]] = {
            "OUTPIDEN": lambda: f"HP8510C.{self.model.firmware}: Aug 26  1998 {self.serial}",
            "OUTPERRO": lambda: '{},"{}"'.format(
                *(self.errors.popleft() if self.errors else (0, "NO ERRORS"))
            ),
            "OUTPSTAT": lambda: f"{16 * bool(self._swept)},{int(bool(self.errors))}",
            "OUTPACTI": lambda: f"{self._functions[self._active][0]():+.15E}",
            "OUTPFREL": lambda: self._block(self._channel.frequencies[:, None]),
            "OUTPLEAS": self._learn_string,
            "OUTPDATA": lambda: self._trace(self._panel["parameter"], processed=True),
            "PRES": self.preset,
            "FACTPRES": self.preset,
            "STEP": partial(self._set_linear, stepped=True),
            "RAMP": partial(self._set_linear, stepped=False),
            "SINP": on_channel(sweep_type="CW"),
            "LISFREQ": self._use_list,
            "CLEL": lambda: self._channel.segments.clear(),
            "SADD": self._add_segment,
            "SDON": self._finish_segment,
            "AVEROFF": on_channel(averaging=False),
            "REST": on_channel(sweeps_averaged=0),
            "CORROFF": on_channel(wants_correction=False),
            "CORRON": self._correct,
            "CONT": on_channel(continuous=True),
            "HOLD": lambda: self._hold(self._channel),
            "SING": partial(self._measure, 1),
            "GROU?": lambda: '"CONTINUAL"' if self._channel.continuous else '"HOLD"',
            "SWEM?": self._sweep_mode,
            "PARA?": lambda: f'"{self._panel["parameter"]}"',
            "AVER?": lambda: str(int(self._channel.averaging)),
            "CORR?": lambda: str(int(self._channel.corrected)),
            "CALS?": lambda: str(int(self._channel.corrected)),
            "CALI?": self._calibration_type,
            "CONVS": partial(self._redefine, "inverted", False),
            "CONV1S": partial(self._redefine, "inverted", True),
            "DENONOR": partial(self._redefine, "under", None),
        }
        for n in (1, 2, 3, 4):
            actions[f"OUTPRAW{n}"] = partial(self._raw, n)
        for n in (1, 2, 3, 4, 5):
            actions[f"FORM{n}"] = partial(setattr, self, "_form", n)
        for name in (*_S_PARAMETERS, "USER1", "USER2", "USER3", "USER4"):
            actions[name] = partial(self._select, name)
        for port in (1, 2):
            actions[f"DRIVPORT{port}"] = partial(self._redefine, "drive", port)
        for wave in ("a1", "a2", "b1", "b2"):
            actions[f"NUME{wave.upper()}"] = partial(self._redefine, "over", wave)
        # b2 cannot be a denominator, which is why switch terms need CONV1S.
        for wave in ("a1", "a2", "b1"):
            actions[f"DENO{wave.upper()}"] = partial(self._redefine, "under", wave)
        return actions | dict.fromkeys(_ACCEPTED.split(), lambda: None)

    def _obey(self, message: bytes) -> bytes:
        """Only the last output of a message can be read."""
        reply, previous = b"", ""
        try:
            for piece, _ in _pieces(message):
                if isinstance(piece, bytes):
                    self._learn(piece if previous == "INPULEAS" else b"")
                elif piece != "\n":
                    output = self._actions.get(previous := piece, partial(self._enter, piece))()
                    reply = (
                        f"{output}\n".encode("ascii", "replace")
                        if isinstance(output, str)
                        else output or reply
                    )
                self._watch()
        except Refusal as error:
            self.queue(error.code, error.text)
        return reply

    def _enter(self, entry: str) -> None:
        if not (match := _ENTRY.fullmatch(entry)) or match[1] not in self._functions:
            raise Refusal(*_SYNTAX_ERROR)
        self._active = match[1]
        self._channel.averaging |= match[1] == "AVERON"
        if match[2]:
            self._functions[match[1]][1](float(match[2]) * _UNITS[match[3]])

    @property
    def _span(self) -> Span:
        return self._editing or self._channel.span

    def _limited(self, frequency: float) -> float:
        """It goes to its limit without a word."""
        return min(max(frequency, self.band[0]), self.band[1])

    def _centre(self) -> float:
        return (self._span.start + self._span.stop) / 2

    def _place(self, centre: float, width: float) -> None:
        self._span.start, self._span.stop = (
            self._limited(centre - width / 2),
            self._limited(centre + width / 2),
        )

    def _set_cw(self, frequency: float) -> None:
        if self._editing:
            self._place(frequency, 0)
        else:
            self._channel.cw_frequency = self._limited(frequency)

    def _points(self) -> int:
        return self._editing.points if self._editing else len(self._channel.frequencies)

    def _set_points(self, points: float) -> None:
        fixed = next((count for count in _POINT_COUNTS if count >= points), _POINT_COUNTS[-1])
        self._span.points = max(int(points), 1) if self._editing else fixed

    def _set_power(self, dbm: float) -> None:
        self._channel.power_dbm = float(np.clip(dbm, *self.model.power_dbm))

    def _set_averages(self, factor: float) -> None:
        self._channel.averages = 2 ** int(np.ceil(np.log2(np.clip(factor, 1, self.model.max_averages))))
        self._channel.sweeps_averaged = 0

    def _set_linear(self, stepped: bool) -> None:
        self._channel.sweep_type, self._panel["stepped"] = "LIN", stepped

    def _sweep_mode(self) -> str:
        names = {"SEGM": "FREQUENCY  LIST", "CW": "SINGLE POINT"}
        return '"{}"'.format(
            names.get(self._channel.sweep_type, "STEP" if self._panel["stepped"] else "RAMP")
        )

    def _add_segment(self) -> None:
        self._editing = Span(self.band[0], self.band[0], points=1, enabled=True)

    def _finish_segment(self) -> None:
        segment, self._editing = self._editing, None
        if segment is None:
            raise Refusal(*_SYNTAX_ERROR)
        segments = [*self._channel.segments, segment]
        if len(segments) > _MAX_SEGMENTS or sum(each.points for each in segments) > _MAX_LIST_POINTS:
            raise Refusal(self._EXECUTION_ERROR, "TOO MANY SEGMENTS OR POINTS")
        self._channel.segments = segments

    def _use_list(self) -> None:
        if not self._channel.segments:
            raise Refusal(self._EXECUTION_ERROR, "FREQUENCY LIST EMPTY")
        self._channel.sweep_type = "SEGM"

    def _correct(self) -> None:
        if not self._channel.can_correct:
            raise Refusal(self._EXECUTION_ERROR, "NO CALIBRATION FOUND")
        self._channel.wants_correction = True

    def _calibration_type(self) -> str:
        cal_set = self._channel.cal_set
        return f'"{_CALIBRATIONS[cal_set.kind] if cal_set and self._channel.corrected else "UNDEFINED"}"'

    def _select(self, parameter: str) -> None:
        self._panel["parameter"] = parameter
        self._channel.sweeps_averaged = 0

    def _redefine(self, part: str, value: object) -> None:
        if self._panel["parameter"] in _S_PARAMETERS:
            raise Refusal(self._EXECUTION_ERROR, "ONLY USER PARAMETERS ARE REDEFINED HERE")
        self._panel[self._panel["parameter"]][part] = value

    def _sweep(self, channel: Channel) -> None:
        """It measures the selected parameter alone, unless two-port correction needs all four."""
        channel.averages_each_point = self._sweep_mode() != '"RAMP"'
        super()._sweep(channel)
        self._swept = {self._panel["parameter"], *(_S_PARAMETERS if channel.corrected else ())}

    def _measure(self, groups: int) -> None:
        """Later commands are held off until it is done."""
        self._channel.continuous = False
        self._trigger(self._channel, groups)
        self._finish_sweep()

    def _raw(self, n: int) -> bytes:
        if n > 1 and not self._channel.corrected:
            raise Refusal(self._EXECUTION_ERROR, "REQUESTED DATA NOT AVAILABLE")
        return self._trace(
            _S_PARAMETERS[n - 1] if self._channel.corrected else self._panel["parameter"], False
        )

    def _trace(self, parameter: str, processed: bool) -> bytes:
        if self._channel.continuous:
            self._sweep(self._channel)
        if parameter in _S_PARAMETERS:
            data = self._channel.data(s_parameter(int(parameter[1]), int(parameter[2])), processed)
        else:
            user = self._panel[parameter]
            data = self._channel.data(_user_ratio(user), correct=False)
            if processed and user["inverted"]:
                data = np.divide(1, data, out=np.zeros_like(data), where=data != 0)
        self._sending_trace()
        return self._block((parameter in self._swept) * np.column_stack([data.real, data.imag]))

    def _block(self, rows: Reals) -> bytes:
        if self._form == 4:
            return "".join(",".join(f"{value:24.15E}" for value in row) + "\n" for row in rows).encode()
        if self._form not in _BLOCK_TYPES:
            raise Refusal(self._EXECUTION_ERROR, "FORM1 TRACES ARE NOT SIMULATED")
        return _with_header(
            rows.astype(_BLOCK_TYPES[self._form]).tobytes(), "little" if self._form == 5 else "big"
        )

    def _learn_string(self) -> bytes:
        channel = self._channel
        spans = [[span.start, span.stop, span.points] for span in (channel.span, *channel.segments)]
        state = [self._panel, spans, [getattr(channel, name) for name in _LEARNT]]
        return _with_header(json.dumps(state).encode().ljust(_LEARN_STRING_BYTES), "big")

    def _learn(self, learn_string: bytes) -> None:
        try:
            panel, spans, values = json.loads(learn_string)
            span, *segments = (Span(start, stop, points, enabled=True) for start, stop, points in spans)
            settings = dict(zip(_LEARNT, values, strict=True))
        except (ValueError, TypeError):
            raise Refusal(34, "BLOCK INPUT ERROR") from None
        self._panel, self._editing = panel, None
        vars(self._channel).update(settings, span=span, segments=segments)


def _user_ratio(user: dict[str, Any]) -> Ratio:
    over, under = (name and (name[0], int(name[1]), user["drive"]) for name in (user["over"], user["under"]))
    return over, under


def _with_header(data: bytes, order: Literal["big", "little"]) -> bytes:
    return b"#A" + len(data).to_bytes(2, order) + data
