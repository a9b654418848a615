"""A SCPI instrument: its table of commands, its status registers and its data formats."""

import inspect
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from design.common import Reals
from instruments.simulator import scpi_syntax as syntax
from instruments.simulator.instrument import Instrument, Refusal
from instruments.simulator.scpi_syntax import Argument, Kind, choice, one_of, refusal, whole

# Takes the header's suffixes and then the arguments. Its signature decides how many there must be.
Handler = Callable[..., Any]

_EVENT_BITS = {1: 32, 2: 16, 4: 4}
_DEVICE_ERROR_BIT = 8


class ScpiInstrument(Instrument):
    _EXECUTION_ERROR = -200
    _BYTE_ORDER: ClassVar[str]
    _pieces = staticmethod(syntax.pieces)

    @abstractmethod
    def _spell(self, value: float) -> str:
        """A number, as this family writes it."""

    def queue(self, code: int, text: str) -> None:
        super().queue(code, text.replace('"', "'"))
        self._events |= _EVENT_BITS.get(-code // 100, _DEVICE_ERROR_BIT)

    def preset(self) -> None:
        self.abort()
        self._kept.clear()

    def _declare(self) -> None:
        self._resolved: dict[str, tuple[Handler, tuple[int, ...], inspect.Signature]] = {}
        # Settings that are only remembered, by name and then by suffixes.
        self._kept: dict[str, dict[tuple[int, ...], Any]] = defaultdict(dict)
        self._defaults: dict[str, Any] = {}
        self._events = self.event_mask = self.service_mask = 0
        self._bits, self.byte_order = 0, self._BYTE_ORDER
        self._handlers: dict[str, Handler] = {
            "*RST": self._reset,
            "*CLS": self._clear_status,
            "*WAI": self._finish_sweep,
            "*OPC": self._flag_completion,
            "*OPC?": self._report_completion,
            "*ESR?": self._read_events,
            "*STB?": self._status_byte,
            "*TST?": lambda: 0,
            "SYSTem:PRESet": self.preset,
            "SYSTem:ERRor[:NEXT]?": self._next_error,
            "FORMat[:DATA]": self._set_format,
            "FORMat[:DATA]?": lambda: f"REAL,{self._bits}" if self._bits else "ASC,0",
        }
        self._setting("*ESE", whole(0, 255), lambda: self, "event_mask")
        self._setting("*SRE", whole(0, 255), lambda: self, "service_mask")
        self._setting("FORMat:BORDer", one_of("NORMal", "SWAPped"), lambda: self, "byte_order")

    def _property(self, header: str, kind: Kind, get: Handler, put: Handler) -> None:
        """A command and its query. `get` takes the suffixes; `put` takes the value and then the suffixes."""
        count = header.count("#")

        def command(*given: Any) -> None:
            if len(given) != count + 1:
                raise refusal(-109 if len(given) == count else -108)
            put(kind.parse(given[-1], *given[:count]), *given[:count])

        def query(*given: Any) -> Any:
            if len(given) > count + kind.numeric:
                raise refusal(-108)
            if len(given) == count:
                return get(*given)
            return kind.parse(choice(given[-1], "MINimum", "MAXimum"), *given[:count])

        self._handlers |= {header: command, f"{header}?": query}

    def _setting(self, header: str, kind: Kind, owner: Handler, attribute: str) -> None:
        """A property that is an attribute of whatever `owner` makes of the suffixes."""
        self._property(
            header,
            kind,
            lambda *suffixes: getattr(owner(*suffixes), attribute),
            lambda value, *suffixes: setattr(owner(*suffixes), attribute, value),
        )

    def _keep(self, header: str, kind: Kind, default: Any, name: str = "") -> None:
        """A property that is stored until the next preset; `_recall` finds it by `name`."""
        key = name or header
        self._defaults[key] = default
        self._property(
            header,
            kind,
            lambda *suffixes: self._recall(key, *suffixes),
            lambda value, *suffixes: self._kept[key].update({suffixes: value}),
        )

    def _recall(self, name: str, *suffixes: int) -> Any:
        return self._kept[name].get(suffixes, self._defaults[name])

    def _obey(self, message: bytes) -> bytes:
        replies = []
        try:
            for header, arguments in syntax.commands(message):
                try:
                    reply = self._run(header, arguments)
                except Refusal as error:
                    # After a fault of grammar the parser drops the rest of the message.
                    if -200 < error.code < 0:
                        raise
                    self.queue(error.code, error.text)
                    continue
                if header.endswith("?"):
                    replies.append(self._encode(reply))
                else:
                    self._watch()
        except Refusal as error:
            self.queue(error.code, error.text)
        return b";".join(replies) + b"\n" if replies else b""

    def _run(self, header: str, arguments: list[Argument]) -> Any:
        handler, suffixes, signature = self._resolved.get(header) or self._resolve(header)
        try:
            signature.bind(*suffixes, *arguments)
        except TypeError as error:
            raise refusal(-108 if "too many" in str(error) else -109) from None
        return handler(*suffixes, *arguments)

    def _resolve(self, header: str) -> tuple[Handler, tuple[int, ...], inspect.Signature]:
        for manual, handler in self._handlers.items():
            if (match := syntax.header_pattern(manual).fullmatch(header)) and self._knows(manual):
                suffixes = tuple(int(suffix or 1) for suffix in match.groups())
                self._resolved[header] = handler, suffixes, inspect.signature(handler)
                return self._resolved[header]
        raise refusal(-113)

    def _knows(self, manual: str) -> bool:
        """Whether this firmware has a command of the table."""
        return True

    def _encode(self, reply: Any) -> bytes:
        if isinstance(reply, np.ndarray):
            return self._encode_values(np.ascontiguousarray(reply).view(float).ravel())
        if isinstance(reply, bool):
            return b"1" if reply else b"0"
        return (reply if isinstance(reply, str) else self._spell(reply)).encode("latin-1", "replace")

    def _encode_values(self, values: Reals) -> bytes:
        values = np.nan_to_num(values, nan=9.91e37, posinf=9.9e37, neginf=-9.9e37)
        return self._block(values.astype(self._block_type).tobytes()) if self._bits else self._ascii(values)

    def _ascii(self, values: Reals) -> bytes:
        return ",".join(map(self._spell, values.tolist())).encode()

    def _block(self, data: bytes) -> bytes:
        return f"#{len(str(len(data)))}{len(data)}".encode() + data

    def _decode_values(self, arguments: tuple[Argument, ...]) -> Reals:
        if not self._bits:
            return np.array([syntax.number(argument, -1e37, 1e37) for argument in arguments])
        if (
            len(arguments) != 1
            or not isinstance(data := arguments[0], bytes)
            or len(data) % (self._bits // 8)
        ):
            raise refusal(-161)
        return np.frombuffer(data, self._block_type).astype(float)

    @property
    def _block_type(self) -> str:
        return f"{'>' if self.byte_order == 'NORM' else '<'}f{self._bits // 8}"

    def _set_format(self, kind: Argument, bits: Argument = "") -> None:
        if choice(kind, "ASCii", "REAL") == "REAL":
            self._bits = int(choice(bits or "32", "32", "64", "+32", "+64"))
        else:
            self._bits = int(choice(bits or "0", "0", "+0"))

    def _reset(self) -> None:
        self.preset()
        self._bits, self.byte_order = 0, self._BYTE_ORDER

    def _next_error(self) -> str:
        code, text = self.errors.popleft() if self.errors else (0, "No error")
        return f'{self._spell(code)},"{text}"'

    def _clear_status(self) -> None:
        self.errors.clear()
        self._events = 0

    def _report_completion(self) -> int:
        self._finish_sweep()
        return 1

    def _flag_completion(self) -> None:
        self._events |= 1

    def _read_events(self) -> int:
        events = self._visible_events
        self._events ^= events
        return events

    @property
    def _visible_events(self) -> int:
        return self._events & ~1 if self._busy else self._events

    def _status_byte(self) -> int:
        summary = 4 * bool(self.errors) | 32 * bool(self._visible_events & self.event_mask)
        return summary | 64 * bool(summary & self.service_mask)
