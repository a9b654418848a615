"""The simulated analyser on a TCP port of this computer."""

import os
import socket
import socketserver
import struct
import threading
from contextlib import suppress
from typing import Self

from design.errors import BenchError
from instruments.extenders import Extenders
from instruments.simulator import control, hislip, vxi11
from instruments.simulator.anritsu import VectorStar
from instruments.simulator.control import LOOPBACK, SimulatorControl
from instruments.simulator.copper_mountain import CopperMountain
from instruments.simulator.e5080 import E5080
from instruments.simulator.hp8510 import Hp8510
from instruments.simulator.instrument import MAX_MESSAGE_BYTES, Instrument, LinkDropped
from instruments.simulator.models import find_model
from instruments.simulator.pna_cal_sets import PnaWithCalSets
from instruments.simulator.pna_extenders import PnaWithExtenders
from instruments.simulator.rig import Rig
from instruments.simulator.rohde_schwarz_screen import RohdeSchwarzWithScreen

_LANGUAGES: dict[str, type[Instrument]] = {
    "PNA": PnaWithExtenders,
    "E836x": PnaWithCalSets,
    "E5080": E5080,
    "8510": Hp8510,
    "ZVA": RohdeSchwarzWithScreen,
    "ZNA": RohdeSchwarzWithScreen,
    "ZNB": RohdeSchwarzWithScreen,
    "VectorStar": VectorStar,
    "S2VNA": CopperMountain,
}


class Simulator:
    """A simulated analyser on a TCP port of this computer. It serves from a thread, within a `with` block.

    The one port carries a raw socket, VXI-11, HiSLIP and `SimulatorControl`, told apart by the first byte.

    Parameters
    ----------
    model
        N5245A, N5225A, E8361A, E5080B, P5004B, 8510C, ZVA40, ZVA67, ZNA43, ZNA67, ZNB20, MS4647B or M5180.
    extenders
        The modules that are fitted, or a preset's name such as "OML WR-10".
    rig
        Its physics; by default `Rig()`.
    port
        0 takes any free one, which the addresses show once the block is entered.

    Raises
    ------
    InputError
        If the model or the preset is not known.
    BenchError
        On entering the block, if it cannot listen on the port.
    """

    def __init__(
        self,
        model: str = "N5245A",
        extenders: Extenders | str | None = None,
        rig: Rig | None = None,
        port: int = 0,
    ) -> None:
        self.model = find_model(model)
        self.extenders = Extenders.preset(extenders) if isinstance(extenders, str) else extenders
        self.port = port
        self._instrument = _LANGUAGES[self.model.family](self.model, rig or Rig(), self.extenders)

    @property
    def address(self) -> str:
        """Its VISA address as a raw socket."""
        return f"TCPIP0::{LOOPBACK}::{self.port}::SOCKET"

    @property
    def vxi11_address(self) -> str:
        """Its VISA address over VXI-11. This names the port, as only pyvisa-py understands.

        The 8510C is as if behind a GPIB gateway.
        """
        return (
            f"TCPIP0::{LOOPBACK},{self.port}::{'gpib0,16' if self.model.family == '8510' else 'inst0'}::INSTR"
        )

    @property
    def hislip_address(self) -> str:
        """Its VISA address over HiSLIP."""
        return f"TCPIP0::{LOOPBACK}::hislip0,{self.port}::INSTR"

    @property
    def control(self) -> SimulatorControl:
        """The way to connect devices to it and give it faults."""
        return SimulatorControl(self.address)

    door = control  # The released name.

    def __enter__(self) -> Self:
        try:
            self._server = _Server(self.port, self._instrument)
        except (OSError, OverflowError) as error:
            raise BenchError(
                f"The simulator cannot listen on port {self.port} ({getattr(error, 'strerror', error)}). "
                "Stop the one that is running, or choose another port."
            ) from None
        self.port = self._server.server_address[1]
        threading.Thread(target=self._server.serve_forever, args=(0.03,), daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._server.shutdown()
        self._server.server_close()
        for client in list(self._server.clients):
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)
        self._instrument.abort()


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    request_queue_size = 64
    # On Windows this would let two simulators share a port.
    allow_reuse_address = os.name != "nt"

    def __init__(self, port: int, instrument: Instrument) -> None:
        self.instrument = instrument
        self.clients: set[socket.socket] = set()
        super().__init__((LOOPBACK, port), _Connection)


class _Connection(socketserver.BaseRequestHandler):
    server: _Server

    def handle(self) -> None:
        client, instrument = self.request, self.server.instrument
        self.server.clients.add(client)
        try:
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            start = client.recv(2, socket.MSG_PEEK)
            with client.makefile("rb") as stream:
                if start.startswith(b"{"):
                    client.sendall(control.answer(instrument, stream.readline(MAX_MESSAGE_BYTES)))
                elif start.startswith(vxi11.FIRST_BYTE):
                    vxi11.serve(instrument, client, stream)
                elif start == hislip.PROLOGUE:
                    hislip.serve(instrument, client, stream)
                else:
                    _serve_socket(instrument, client)
        except LinkDropped:
            # Closing without lingering sends a reset.
            client.setsockopt(
                socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("HH" if os.name == "nt" else "ii", 1, 0)
            )
            client.close()
        except (OSError, struct.error):
            pass  # The client has gone, perhaps in mid-message.
        finally:
            self.server.clients.discard(client)


def _serve_socket(instrument: Instrument, client: socket.socket) -> None:
    received = b""
    while len(received) < MAX_MESSAGE_BYTES and (more := client.recv(1 << 20)):
        if hasattr(socket, "TCP_QUICKACK"):
            # Or a client with Nagle's algorithm waits 40 ms after each command that has no reply.
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
        received += more
        while b"\n" in more and (length := instrument.message_length(received)):
            client.sendall(instrument.respond(received[:length], on_socket=True)[0])
            received = received[length:]
