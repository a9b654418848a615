"""The way to a simulator's flanges and faults, from any process. Drivers never use it.

It shares the simulator's port: a connection that starts with ``{`` is one request, as a line of JSON.
"""

import json
import re
import socket
from dataclasses import asdict
from typing import Any, get_args

import numpy as np
import skrf

from design.common import to_network
from design.errors import BenchError, InputError, require_known
from design.filter import Filter, Guide
from design.filter.file import dumps, loads
from instruments.simulator.cal_set import Kind
from instruments.simulator.devices import Device, Load, Shim, Short, Thru, require_connectable
from instruments.simulator.exposure import Exposure
from instruments.simulator.faults import Fault
from instruments.simulator.instrument import Instrument
from instruments.sweeps import Segment, Sweep

LOOPBACK = "127.0.0.1"
_TIMEOUT = 60.0
_STANDARDS = {standard.__name__: standard for standard in (Thru, Load, Short, Shim)}
_LOCAL_ADDRESS = re.compile(r"TCPIP\d*::(?:127\.0\.0\.1|localhost)(?:::|,|::hislip\d+,)(\d{1,5})::.*", re.I)


class SimulatorControl:
    """Does at a running simulator what an operator would at a bench, from any process.

    Everything but the constructor raises `BenchError` if no simulator answers.

    Parameters
    ----------
    address
        The simulator's VISA address.

    Raises
    ------
    InputError
        If that names no port on this computer.
    """

    def __init__(self, address: str) -> None:
        match = _LOCAL_ADDRESS.fullmatch(address)
        if not match or not 0 < int(match[1]) < 65_536:
            raise InputError(
                f"{address!r} is not a simulator's address. One runs on this computer only, "
                f"at an address such as TCPIP0::{LOOPBACK}::5025::SOCKET."
            )
        self._port = int(match[1])

    @property
    def connected(self) -> str:
        """What is between the ports, in words."""
        return str(self._request("look")["connected"])

    def connect(self, device: Device) -> None:
        """Put a device between the ports.

        Parameters
        ----------
        device
            As for `Rig.connect`.

        Raises
        ------
        InputError
            If it cannot be connected.
        """
        require_connectable(device)
        self._request("connect", **_pack(device))

    def reseat(self) -> None:
        """Undo the flanges and mate them again, which counts as a connection."""
        self._request("reseat")

    def inject(self, fault: Fault | str, size: float | None = None, after: int = 0) -> None:
        """Make a fault strike once.

        Parameters
        ----------
        fault, size, after
            As for `Rig.inject`.

        Raises
        ------
        InputError
            If the fault is not known, or cannot have that size.
        """
        self._request("inject", fault=fault, size=size, after=after)

    def calibrate(self, sweep: Sweep, kind: Kind = "full") -> None:
        """Calibrate channel 1 with perfect standards, as on the front panel.

        Parameters
        ----------
        sweep
            The channel is left on it, with correction on.
        kind
            "full" for both ports, "one-path", "one-port" or "response".

        Raises
        ------
        InputError
            If the kind is not known.
        """
        require_known(kind, get_args(Kind), "kind of calibration")
        self._request("calibrate", kind=kind, **asdict(sweep))

    def exposure(self, forget: bool = False) -> list[Exposure]:
        """The worst power and frequencies that each port has given the extenders.

        Parameters
        ----------
        forget
            Start a new record afterwards. It leaves out what just goes on as it is.
        """
        return [Exposure(*each) for each in self._request("exposure", forget=forget)["exposure"]]

    def _request(self, action: str, **details: Any) -> dict[str, Any]:
        request = json.dumps({"action": action, **details}, default=lambda value: value.tolist())
        try:
            with (
                socket.create_connection((LOOPBACK, self._port), _TIMEOUT) as connection,
                connection.makefile("rb") as replies,
            ):
                connection.sendall(request.encode() + b"\n")
                reply = json.loads(replies.readline(1_000_000))
            refused = reply["refused"]
        except (OSError, ValueError, LookupError, TypeError):
            raise BenchError(
                f"No simulator answers on port {self._port}. "
                f"Start one with `wglab simulator --port {self._port}`."
            ) from None
        if refused:
            raise InputError(refused)
        return dict(reply)


SideDoor = SimulatorControl  # The released name.


def answer(instrument: Instrument, line: bytes) -> bytes:
    """The simulator's side of a request."""
    refused = ""
    with instrument.lock:
        exposure = instrument.exposure
        try:
            details = json.loads(line)
            match details.pop("action"):
                case "connect":
                    instrument.rig.connect(_unpack(details))
                case "reseat":
                    instrument.rig.reseat()
                case "inject":
                    instrument.rig.inject(**details)
                case "calibrate":
                    segments = tuple(Segment(**segment) for segment in details.pop("segments"))
                    kind = details.pop("kind", "full")
                    instrument.calibrate(Sweep(segments, **details), kind)
                case "exposure" if details["forget"]:
                    instrument.exposure = []
        except (ValueError, LookupError, TypeError) as error:
            refused = str(error)
        reply = {"refused": refused, "connected": instrument.rig.connected, "exposure": exposure}
        return json.dumps(reply).encode() + b"\n"


def _pack(device: Device) -> dict[str, Any]:
    if isinstance(device, Filter):
        return {"design": dumps(device)}
    if isinstance(device, skrf.Network):
        return {"name": device.name, "f": device.f, "real": device.s.real, "imag": device.s.imag}
    return {"standard": type(device).__name__, **asdict(device)}


def _unpack(details: dict[str, Any]) -> Device:
    if "design" in details:
        return loads(details["design"])
    if "f" in details:
        s = np.array(details["real"]) + 1j * np.array(details["imag"])
        return to_network(np.array(details["f"]), s, details["name"])
    if details.get("guide"):
        details["guide"] = Guide(**details["guide"])
    return _STANDARDS[details.pop("standard")](**details)
