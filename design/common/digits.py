"""Numbers for people: no digit finer than the uncertainty, and a real minus sign."""

import math
from typing import NamedTuple

from design.common.units import GHZ, NS

MISSING = "–"


class Unit(NamedTuple):
    name: str
    size: float
    decimals: int  # shown where no uncertainty is known

    def after(self, figure: str) -> str:
        """A ratio has no name to add."""
        return f"{figure} {self.name}".rstrip()


def unit_of(key: str) -> Unit:
    """The unit in which a metric is shown, by the end of its key."""
    units = {"hz": Unit("GHz", GHZ, 3), "s": Unit("ns", NS, 3), "db": Unit("dB", 1.0, 2)}
    return units.get(key.rpartition("_")[2], Unit("", 1.0, 3))


def decimals_for(uncertainty: float | None, otherwise: int) -> int:
    """The uncertainty keeps two digits if it begins with 1, and else one."""
    if not uncertainty or not 0 < uncertainty < math.inf:
        return otherwise
    return min(max(-math.floor(math.log10(uncertainty / 2)), 0), otherwise + 2)


def number(value: float | None, decimals: int, signed: bool = False) -> str:
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{value:{'+' * signed}z.{decimals}f}".replace("-", "−")


def margin(value: float | None, decimals: int) -> str:
    """With its sign even where it rounds to zero, as the sign is the verdict."""
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{'−' if value < 0 else '+'}{abs(value):.{decimals}f}"


def spread(sigma: float, otherwise: int) -> str:
    """A standard deviation, to its first digit or two."""
    return number(sigma, decimals_for(sigma, otherwise))


def with_uncertainty(value: float, uncertainty: float | None, otherwise: int, signed: bool = False) -> str:
    """Such as ``17.3 ± 0.4``. The uncertainty is rounded up."""
    decimals = decimals_for(uncertainty, otherwise)
    text = number(value, decimals, signed)
    if text == MISSING or not uncertainty or not 0 < uncertainty < math.inf:
        return text
    return f"{text} ± {number(math.ceil(round(uncertainty * 10**decimals, 6)) / 10**decimals, decimals)}"
