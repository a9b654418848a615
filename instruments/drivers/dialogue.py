"""Commands and replies on a link, with the analyser's error queue read after each."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from design.common import Reals
from design.errors import BenchError
from instruments.drivers.link import Link, NoReply, read_text

# Over the analyser's own estimate, which leaves out band crossings and retrace.
_SWEEP_TIME_MARGIN = 2
# Even GPIB through a gateway is faster.
_BYTES_PER_SECOND = 10_000
_MAX_ERRORS = 200
# A query that may be unknown gets this long, in seconds, before the error queue is asked why.
_BRIEF_WAIT = 2.0


class Refused(BenchError):
    """The analyser's error queue was not empty."""


class Dialogue:
    """`error_query` pops the error queue. In a command, ``{c}`` is the channel."""

    def __init__(self, link: Link, error_query: str, channel: int, timeout: float) -> None:
        self.link = link
        self._error_query = error_query
        self.channel = channel
        self._timeout = timeout
        # The headers that it was tried with and does not have, without their suffixes.
        self.unknown: list[str] = []

    @contextmanager
    def on_channel(self, channel: int) -> Iterator[None]:
        ours, self.channel = self.channel, channel
        try:
            yield
        finally:
            self.channel = ours

    def send(self, command: str, block: bytes = b"") -> None:
        self._require_no_errors(f"after {self._write(command, block)!r}")

    def ask(self, query: str) -> str:
        with self._awaiting(query):
            return self._read_line(self._timeout)

    def send_if_known(self, command: str) -> None:
        try:
            self.send(command)
        except Refused:
            self.unknown.append(_bare(command))

    def ask_if_known(self, query: str) -> str | None:
        """For a query that this model or firmware may lack. One that it refuses is not sent again."""
        if _bare(query) in self.unknown:
            return None
        try:
            with self._awaiting(query):
                return self._read_line(min(self._timeout, _BRIEF_WAIT))
        except Refused:
            self.unknown.append(_bare(query))
            return None
        except NoReply:
            return self.ask(query)

    def number(self, query: str) -> float:
        return to_number(self.ask(query), self.addressed(query))

    def number_if_known(self, query: str, otherwise: float = 0.0) -> float:
        reply = self.ask_if_known(query)
        return otherwise if reply is None else to_number(reply, self.addressed(query))

    def numbers(self, query: str, expected: int) -> Reals:
        """A list in text, of about that many."""
        with self._awaiting(query, "Its data was cut off, or never came, in answer to"):
            reply = self._read_line(self._timeout + 2 * expected / _BYTES_PER_SECOND)
        try:
            return np.array(reply.split(","), float)
        except ValueError:
            raise garbled(self.addressed(query), reply) from None

    def ask_bytes(self, query: str, count: int) -> bytes:
        """The start of a block. `read` gives the rest."""
        with self._awaiting(query):
            return self.link.read_exactly(count, self._timeout)

    def read(self, count: int) -> bytes:
        try:
            return self.link.read_exactly(count, self._timeout + count / _BYTES_PER_SECOND)
        except NoReply:
            raise NoReply(
                f"A block of data from the analyser was cut off before its {count} bytes had come. "
                "Nothing of this sweep is kept. Check the link, then try again."
            ) from None

    def sweep(self, trigger_and_query: str, expected_seconds: float) -> None:
        patience = self._timeout + _SWEEP_TIME_MARGIN * expected_seconds
        self._write(trigger_and_query)
        try:
            self._read_line(patience)
        except NoReply:
            raise NoReply(
                f"The sweep did not finish within {patience:.3g} s; it should take {expected_seconds:.2g} s. "
                "Check that the link is up and that the analyser is not waiting for a trigger or a dialog, "
                "or raise timeout_s in the bench file; then try again."
            ) from None
        self._require_no_errors("during the sweep")

    def errors(self) -> list[str]:
        """Empty the error queue."""
        errors: list[str] = []
        while len(errors) < _MAX_ERRORS:
            self._write(self._error_query)
            try:
                error = self._read_line(self._timeout)
            except NoReply as silence:
                raise NoReply(
                    f"The analyser has stopped answering: {silence}. Check it and the link, then try again."
                ) from None
            # Anritsu's have no numbers.
            if re.match(r'[-+]?0\s*(,|$)|"?No Error', error, re.IGNORECASE):
                break
            errors.append(error)
        return errors

    def _require_no_errors(self, when: str) -> None:
        if errors := self.errors():
            raise Refused(
                f"The analyser reported {'; '.join(errors[:3])} {when}. "
                "Put that right on the analyser or in the bench file, then try again."
            )

    @contextmanager
    def _awaiting(self, query: str, complaint: str = "The analyser did not answer") -> Iterator[None]:
        """An analyser is silent on a query that it refuses, and its error queue says why."""
        query = self._write(query)
        try:
            yield
        except NoReply as silence:
            self.link.close()
            self._require_no_errors(f"after {query!r}")
            raise NoReply(f"{complaint} {query!r}: {silence}. Check the link, then try again.") from None

    def addressed(self, command: str) -> str:
        header, space, arguments = command.partition(" ")
        return header.replace("{c}", str(self.channel)) + space + arguments

    def _write(self, command: str, block: bytes = b"") -> str:
        command = self.addressed(command)
        self.link.write(command.encode("latin-1") + block)
        return command

    def _read_line(self, timeout: float) -> str:
        return read_text(self.link, timeout)


def _bare(command: str) -> str:
    return re.sub(r"\{c\}|\d|\?", "", command.partition(" ")[0])


def to_number(reply: str, query: str) -> float:
    try:
        if math.isfinite(number := float(reply)):
            return number
    except ValueError:
        pass
    raise garbled(query, reply)


def garbled(query: str, reply: str | bytes) -> BenchError:
    return BenchError(
        f"The analyser answered {query!r} with {reply[:80]!r}, which makes no sense. "
        "Check that no other program is using it, then try again."
    )


def floats(data: bytes, dtype: str, count: int) -> Reals:
    """`count` numbers from a binary block."""
    if len(data) % np.dtype(dtype).itemsize:
        raise BenchError(
            f"The analyser sent {len(data)} bytes where {count} numbers were due. "
            "Check that nobody is changing its sweep, then try again."
        )
    return valid(np.frombuffer(data, dtype).astype(float), count)


def valid(values: Reals, count: int) -> Reals:
    """SCPI writes "not a number" as 9.91e37."""
    if len(values) != count or not count:
        raise BenchError(
            f"The analyser sent {len(values)} numbers where {count} were due. "
            "Check that nobody is changing its sweep, then try again."
        )
    if not (np.abs(values) < 1e30).all():
        raise BenchError(
            "The analyser sent invalid values. Check that the extenders are powered and their cables "
            "connected, then try again."
        )
    return values
