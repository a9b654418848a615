"""Traces that a driver adds to a channel for one measurement, and takes away again."""

from collections.abc import Sequence
from functools import partial

from instruments.drivers.changes import Changes
from instruments.drivers.dialogue import Dialogue
from instruments.drivers.scpi import unquoted

_MAX_NUMBERED = 16


class NamedTraces:
    """As a PNA and an R&S have them. `catalogue` lists them, and `define` makes one."""

    def __init__(self, io: Dialogue, changes: Changes, catalogue: str, define: str) -> None:
        self._io, self._changes, self._catalogue, self._define = io, changes, catalogue, define
        self._prefix = f"wglab{io.channel}_"

    def select_one(self) -> bool:
        """Whether the channel has any. Its correction can be read and set only while one is selected."""
        # A run that was killed may have left some of ours.
        self._delete_ours()
        if (names := self._names()) and not self._selected():
            self.select(names[0])
        return bool(names)

    def add(self, label: str, parameter: str) -> str:
        """Returns its name, and leaves it selected."""
        self._changes.on_undo(partial(self.select, self._selected()))
        self._changes.on_undo(partial(self._delete, name := self._prefix + label))
        self._io.send(f"{self._define} '{name}','{parameter}'")
        self.select(name)
        return name

    def select(self, name: str) -> None:
        quoted = name.replace("'", "''")
        self._io.send(f"CALC{{c}}:PAR:SEL '{quoted}'")

    def _names(self) -> list[str]:
        """The reply is pairs of name and parameter, or "NO CATALOG"."""
        return unquoted(self._io.ask(self._catalogue)).split(",")[:-1:2]

    def _selected(self) -> str:
        return unquoted(self._io.ask("CALC{c}:PAR:SEL?"))

    def _delete_ours(self) -> None:
        for name in self._names():
            if name.startswith(self._prefix):
                self._delete(name)

    def _delete(self, name: str) -> None:
        if name in self._names():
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
