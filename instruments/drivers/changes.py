"""What a driver has changed on an analyser, so that it can be watched and put back."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial

from design.errors import BenchError
from instruments.drivers.dialogue import Dialogue
from instruments.drivers.link import LinkError


class Changes:
    """They are undone last first. An undoing that is interrupted is repeated, so each must bear that."""

    def __init__(self, io: Dialogue) -> None:
        self._io = io
        # Each with the header that it sets, if it is a plain setting.
        self._undo: list[tuple[Callable[[], object], str]] = []
        self._watched: dict[str, str] = {}

    def __bool__(self) -> bool:
        return bool(self._undo)

    def on_undo(self, action: Callable[[], object]) -> None:
        self._undo.append((action, ""))

    def note(self, header: str, found: str | None = None) -> None:
        """Have a setting put back to what it is now."""
        header = self._io.addressed(header)
        found = self._io.ask(f"{header}?") if found is None else found
        self._undo.append((partial(self._io.send, f"{header} {found}"), header))

    def set(self, settings: Mapping[str, object], for_good: bool = False) -> None:
        """Settings that move each other, as start and stop do, are given together."""
        for header in () if for_good else settings:
            self.note(header)
        for header, value in settings.items():
            self._io.send(f"{header} {value}")

    def set_if_known(self, header: str, value: object) -> bool:
        if (found := self._io.ask_if_known(f"{header}?")) is not None:
            self.note(header, found)
            self._io.send(f"{header} {value}")
        return found is not None

    def watch(self) -> None:
        """Read back all that has been set, for `require_unchanged`."""
        headers = dict.fromkeys(header for _, header in self._undo if header)
        self._watched = {header: self._io.ask(f"{header}?") for header in headers}

    def require_unchanged(self) -> None:
        for header, value in self._watched.items():
            if (now := self._io.ask(f"{header}?")) != value:
                raise BenchError(
                    f"The analyser's setting {header} has changed from {value} to {now} since wglab set it. "
                    "Leave its front panel alone, and try again."
                )

    @contextmanager
    def temporarily(self) -> Iterator[None]:
        """Undo the changes made within. After a fault they wait for `undo`, as the link may need mending."""
        depth = len(self._undo)
        yield
        self.undo(depth)

    def undo(self, depth: int = 0) -> None:
        refusals = []
        while len(self._undo) > depth:
            try:
                self._undo[-1][0]()
            except LinkError:
                raise
            except BenchError as error:
                refusals.append(error)
            self._undo.pop()
        if refusals:
            raise refusals[0]

    def keep(self) -> None:
        self._undo.clear()
