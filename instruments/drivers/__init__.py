"""Drivers for many analysers behind one interface. None has met real hardware."""

import re
from typing import TextIO

from design.errors import BenchError
from instruments.drivers.analyser import DEFAULT_TIMEOUT, Analyser
from instruments.drivers.anritsu import VectorStar
from instruments.drivers.copper_mountain import CopperMountain
from instruments.drivers.e5080 import E5080
from instruments.drivers.hp8510 import Hp8510
from instruments.drivers.identity import Identity, identify
from instruments.drivers.link import Link, VisaLink
from instruments.drivers.pna import Pna
from instruments.drivers.rohde_schwarz import Zna, Zva
from instruments.drivers.transcript import RecordingLink, ReplayLink
from instruments.drivers.znb import Znb
from instruments.extenders import Extenders

__all__ = ["Analyser", "Identity", "Link", "ReplayLink", "open_analyser"]

# By the start of the model's name.
_DRIVERS: dict[str, type[Analyser]] = {
    r"N52[2-5]\d|E836\d": Pna,
    r"E508[01]|P50[02]\d|P93[78]\d": E5080,
    "8510": Hp8510,
    "ZVA": Zva,
    "ZNA": Zna,
    r"ZNB\d": Znb,
    r"MS464\d": VectorStar,
}
# Its models have many names, and one program drives them.
_COPPER_MOUNTAIN = r"CMT|Copper Mountain"


def open_analyser(
    address: str | Link,
    extenders: Extenders | None = None,
    *,
    channel: int = 1,
    timeout: float = DEFAULT_TIMEOUT,
    transcript: TextIO | None = None,
) -> Analyser:
    """The driver for whichever analyser answers. Use it in a `with` block.

    Parameters
    ----------
    address
        A VISA address, or a link of your own.
    extenders
        The frequency extenders, whose band and drive limit the driver then keeps to.
    channel
        The analyser's channel to work on, from 1.
    timeout
        The wait for a reply, in seconds. A sweep gets twice its expected time on top.
    transcript
        An open text stream, to which the traffic is written.

    Raises
    ------
    InputError
        If `address` is not a VISA address.
    BenchError
        If nothing answers, or there is no driver for what does.
    """
    link = VisaLink(address, timeout) if isinstance(address, str) else address
    if transcript is not None:
        link = RecordingLink(link, transcript)
    try:
        identity = identify(link, timeout)
        if re.match(_COPPER_MOUNTAIN, identity.maker):
            return CopperMountain(link, identity, extenders, channel, timeout)
        for models, driver in _DRIVERS.items():
            if re.match(models, identity.model):
                return driver(link, identity, extenders, channel, timeout)
        raise BenchError(
            f"There is no driver for the {identity}. wglab drives the PNA, PNA-X, E5080, Streamline, 8510C, "
            "ZVA, ZNA, ZNB, VectorStar and Copper Mountain's analysers. "
            "Check the address, or save Touchstone files and use `wglab import`."
        )
    except BaseException:
        link.close()
        raise
