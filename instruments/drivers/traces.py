"""Traces that a driver adds to a channel for one measurement, and takes away again."""

from collections.abc import Sequence
from functools import partial
from typing import ClassVar

from design.common import Complexes
from instruments.drivers.changes import Changes
from instruments.drivers.dialogue import Dialogue
from instruments.drivers.scpi import Reader, ScpiAnalyser, unquoted

_MAX_NUMBERED = 16


class NamedTraces(ScpiAnalyser):
    """An analyser whose traces have names: a PNA or an R&S."""

    _traces_query: ClassVar[str]
    _define_command: ClassVar[str]

    def _has_trace(self) -> bool:
        """It selects one too, since the correction can be read and set only then."""
        # A run that was killed may have left some of ours.
        for name in self._traces():
            if name.startswith(self._prefix):
                self._delete(name)
        if (names := self._traces()) and not self._selected():
            self._select(names[0])
        return bool(names)

    def _add(self, label: str, parameter: str, kind: str) -> Reader:
        """Leaves the new trace selected. `kind` is the data to read from it."""
        self._changes.on_undo(partial(self._select, self._selected()))
        self._changes.on_undo(partial(self._delete, name := self._prefix + label))
        self._io.send(f"{self._define_command} '{name}','{parameter}'")
        self._select(name)
        return partial(self._read, name, kind)

    def _read(self, name: str, kind: str, points: int) -> Complexes:
        self._select(name)
        return self._trace(f"CALC{{c}}:DATA? {kind}", points)

    @property
    def _prefix(self) -> str:
        return f"wglab{self._io.channel}_"

    def _traces(self) -> list[str]:
        """Their names. The reply is pairs of name and parameter, or "NO CATALOG"."""
        return unquoted(self._io.ask(self._traces_query)).split(",")[:-1:2]

    def _selected(self) -> str:
        return unquoted(self._io.ask("CALC{c}:PAR:SEL?"))

    def _select(self, name: str) -> None:
        quoted = name.replace("'", "''")
        self._io.send(f"CALC{{c}}:PAR:SEL '{quoted}'")

    def _delete(self, name: str) -> None:
        if name in self._traces():
            self._io.send(f"CALC{{c}}:PAR:DEL '{name}'")


def add_numbered(io: Dialogue, changes: Changes, parameters: Sequence[str], selected: str) -> range:
    """As an Anritsu and a Copper Mountain have them. `selected` asks for the active trace's number.

    They go after the user's, whose delay or trace math would be in the data, as far as there is room.
    """
    if active := int(io.number_if_known(selected)):
        changes.on_undo(partial(io.send, f"CALC{{c}}:PAR{active}:SEL"))
    last = min(int(io.number("CALC{c}:PAR:COUN?")) + len(parameters), _MAX_NUMBERED)
    changes.set({"CALC{c}:PAR:COUN": last})
    numbers = range(last - len(parameters) + 1, last + 1)
    for number, parameter in zip(numbers, parameters, strict=True):
        changes.set({f"CALC{{c}}:PAR{number}:DEF": parameter})
    return numbers


def activate(io: Dialogue, changes: Changes, channel: int, active: str) -> None:
    """On those two a trigger goes to the active channel. `active` asks for its number."""
    changes.on_undo(partial(io.send, f"DISP:WIND{io.number(active):.0f}:ACT"))
    io.send(f"DISP:WIND{channel}:ACT")
