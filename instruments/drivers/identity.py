"""Who is at the other end of a link."""

import re
from dataclasses import dataclass

from design.common.marks import SIMULATED
from design.errors import BenchError
from instruments.drivers.link import Link, NoReply, read_text

# How the simulator's serial numbers begin.
SIMULATED_SERIAL = "SIMULATED"

# Each family is silent on the other's question, so the first two waits are kept short.
_FIRST_WAIT = 2.0


@dataclass(frozen=True)
class Identity:
    """Who an analyser says it is.

    Attributes
    ----------
    maker, model, serial, firmware
        As it gives them. An 8510 does not tell its serial number, which is then empty.
    """

    maker: str
    model: str
    serial: str
    firmware: str

    def __str__(self) -> str:
        return f"{self.maker} {self.model}" + (f", serial {self.serial}" if self.serial else "")

    @property
    def simulated(self) -> bool:
        """Whether it is wglab's simulated analyser."""
        return self.serial.startswith(SIMULATED_SERIAL)

    @property
    def provenance(self) -> str:
        """The comment that its data carries."""
        return f"{SIMULATED} ({self})" if self.simulated else f"Measured on {self}"


def identify(link: Link, timeout: float) -> Identity:
    brief = min(timeout, _FIRST_WAIT)
    for question, wait in ((b"*IDN?", brief), (b"OUTPIDEN;", brief), (b"*IDN?", timeout)):
        try:
            link.write(question)
            return _parse(read_text(link, wait))
        except NoReply:
            link.close()
    raise BenchError(
        f"The analyser does not answer: neither *IDN? nor OUTPIDEN got a reply within {timeout:g} s. "
        "Check the address, and that no other program or open dialog holds the analyser; then try again."
    )


def _parse(reply: str) -> Identity:
    if old := re.match(rf'\W*HP(8510\w?)\.([\d.]+).*?({SIMULATED_SERIAL}[^\s"]*|$)', reply):
        return Identity("HP", old[1], old[3], old[2])
    fields = [field.strip() for field in reply.strip().strip("\"'").split(",", 3)]
    if len(fields) != 4:
        raise BenchError(f"{reply[:80]!r} is not an analyser's identity. Check the address.")
    return Identity(*fields)
