"""What a simulated analyser's ports have given the extenders."""

from collections.abc import Iterable
from typing import NamedTuple

from design.common import ghz_band


class Exposure(NamedTuple):
    """The worst that came out of one port of the analyser.

    Attributes
    ----------
    port
        1 and 2 feed the extenders' RF inputs. 3 and 4 feed their LO inputs, if anything does.
    dbm
        The highest power.
    low, high
        The lowest and the highest frequency, in Hz, before the extenders multiply it.
    """

    port: int
    dbm: float
    low: float
    high: float

    def __str__(self) -> str:
        feed, band = "RF" if self.port <= 2 else "LO", ghz_band((self.low, self.high))
        return f"Port {self.port} ({feed}): up to {self.dbm:.4g} dBm, from {band}"


def worst(exposures: Iterable[Exposure]) -> list[Exposure]:
    """One for each port."""
    ports: dict[int, Exposure] = {}
    for new in exposures:
        old = ports.get(new.port, new)
        ports[new.port] = Exposure(
            new.port, max(old.dbm, new.dbm), min(old.low, new.low), max(old.high, new.high)
        )
    return sorted(ports.values())
