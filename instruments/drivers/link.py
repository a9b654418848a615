"""The transport under a driver: bytes to and from one analyser."""

import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, Protocol

import pyvisa
from pyvisa import rname
from pyvisa.constants import StatusCode
from pyvisa.highlevel import VisaLibraryBase, open_visa_library

from design.errors import BenchError, InputError

_LINGER_SECONDS = 0.5
_GREETING = "100 Connection accepted"


class LinkError(BenchError):
    """The link is down."""


class NoReply(LinkError):
    """The link seems up, but the reply did not come, or not all of it."""


class Link(Protocol):
    """Time-outs are in seconds. A failure is a `LinkError`."""

    def write(self, message: bytes) -> None:
        """Send one message, without its line end."""

    def read_line(self, timeout: float) -> bytes:
        """One reply, without its line end."""

    def read_exactly(self, count: int, timeout: float) -> bytes: ...

    def close(self) -> None:
        """Drop the link, and whatever is under way on it. The next write opens it again."""


def read_text(link: Link, timeout: float) -> str:
    """One reply. A VectorStar may put a greeting before the first on each socket."""
    reply = link.read_line(timeout).decode("latin-1").strip()
    if reply.startswith(_GREETING):
        return reply.removeprefix(_GREETING).strip() or read_text(link, timeout)
    return reply


def parse_address(address: str) -> rname.ResourceName:
    try:
        return rname.parse_resource_name(address)
    except (ValueError, IndexError):
        raise InputError(
            f"{address!r} is not a VISA address. Write it as TCPIP0::host::5025::SOCKET, "
            "TCPIP0::host::hislip0::INSTR, TCPIP0::host::inst0::INSTR or GPIB0::16::INSTR."
        ) from None


@cache
def _visa_library() -> VisaLibraryBase:
    """Looking for a vendor's VISA starts other programs, so it is done once."""
    return open_visa_library()


class VisaLink:
    """A socket, VXI-11, HiSLIP or GPIB address, through the vendor's VISA or else pyvisa-py."""

    def __init__(self, address: str, timeout: float) -> None:
        self._address = address
        self._is_socket = parse_address(address).resource_class == "SOCKET"
        self._timeout = timeout
        self._resource: Any = None
        self._socket: socket.socket | None = None
        self._in_flight = False

    def write(self, message: bytes) -> None:
        with self._using(self._timeout) as resource:
            self._in_flight = True
            resource.write_raw(message + b"\n")

    def read_line(self, timeout: float) -> bytes:
        with self._using(timeout) as resource:
            resource.read_termination = "\n"
            line = bytes(resource.read_raw())
        self._in_flight = False
        return line.rstrip(b"\r\n")

    def read_exactly(self, count: int, timeout: float) -> bytes:
        with self._using(timeout) as resource:
            resource.read_termination = None
            return bytes(resource.read_bytes(count))

    def close(self) -> None:
        if self._socket and self._in_flight:
            _linger(self._socket)
        resource, self._resource, self._socket = self._resource, None, None
        if resource is not None:
            with suppress(Exception):
                resource.close()

    @contextmanager
    def _using(self, timeout: float) -> Iterator[Any]:
        was_open = self._resource is not None
        try:
            if not was_open:
                self._open()
            self._resource.timeout = 1000 * timeout
            yield self._resource
        # Between them the VISA back ends raise almost every type, plain Exception included.
        except Exception as error:
            if was_open and getattr(error, "error_code", None) == StatusCode.error_timeout:
                raise NoReply(f"no reply came within {timeout:.3g} s") from None
            self.close()
            reason = " ".join(str(getattr(error, "strerror", None) or error).split()) or type(error).__name__
            happened = "was lost" if was_open else "could not be opened"
            raise LinkError(
                f"The link to the analyser at {self._address} {happened} ({reason}). Check the address, the "
                "cable, and that the analyser is on with remote control enabled; then try again."
            ) from None

    def _open(self) -> None:
        manager = pyvisa.ResourceManager(_visa_library())
        self._resource = manager.open_resource(self._address, open_timeout=round(1000 * self._timeout))
        if not self._is_socket:
            # A device clear drops a reply that nobody read, and ends a sweep that holds off commands.
            self._resource.clear()
            return
        # pyvisa-py leaves Nagle's algorithm on, which stalls each command, and refuses the VISA attribute.
        session = getattr(manager.visalib, "sessions", {}).get(self._resource.session)
        if isinstance(interface := getattr(session, "interface", None), socket.socket):
            interface.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._socket = interface


def _linger(connection: socket.socket) -> None:
    """Wait for the far end to hang up, or a command on its way might land after those of the next link."""
    with suppress(OSError):
        connection.shutdown(socket.SHUT_WR)
        connection.settimeout(_LINGER_SECONDS)
        deadline = time.monotonic() + _LINGER_SECONDS
        while connection.recv(1 << 16) and time.monotonic() < deadline:
            pass
