"""The size of an over-moded cavity from its band or a wanted zero, by the D-band paper's formulas.

The cavity is W wide and L = N guide wavelengths long, and resonates in TE(2N,1,0) at the band's centre. With
f(m) = (c / 2) sqrt((m / L)^2 + (1 / W)^2), two such cavities joined by two slots pass from f(2N - 1/2) to
f(2N + 1/2), and again at f(2N - 2) and f(2N + 2). The formulas are good to about 2 % in frequency.
They are the paper's equations 1 to 10; docs/topologies.md names it.
"""

import math
from typing import NamedTuple

from design.common import C, ghz, ghz_band
from design.errors import InputError
from design.filter import Band

# The shares within which the slots of the published blocks can be scaled.
LEAST_SHARE, MOST_SHARE = 0.3, 0.66
MAX_WAVELENGTHS = 6
# A block passes a little more than its spec.
SPARE = 1.05


class Cavity(NamedTuple):
    centre: float
    wavelengths: int  # N
    share: float  # (free-space wavelength / guide wavelength)^2, which sets the bandwidth

    @property
    def wavelength(self) -> float:
        return C / self.centre

    @property
    def width(self) -> float:
        return self.wavelength / 2 / math.sqrt(1 - self.share)

    @property
    def length(self) -> float:
        return self.wavelengths * self.wavelength / math.sqrt(self.share)

    @property
    def pitch(self) -> float:
        """Half a guide wavelength: the distance between slots."""
        return self.length / (2 * self.wavelengths)

    def frequency(self, half_waves: float) -> float:
        return C / 2 * math.hypot(half_waves / self.length, 1 / self.width)

    @property
    def zeros(self) -> Band:
        """Where a slot lies on a node of the wave between it and the cavity's end."""
        n, ratio = self.wavelengths, 2 * self.length / (self.length - self.pitch)
        return self.frequency((n - 1) * ratio), self.frequency(n * ratio)


def cavity_for(band: Band) -> Cavity:
    """The shortest cavity that passes little more than the band."""
    centre, relative = sum(band) / 2, 2 * (band[1] - band[0]) / sum(band)
    for wavelengths in range(2, MAX_WAVELENGTHS + 1):
        share = 2 * wavelengths * relative * SPARE
        if LEAST_SHARE <= share <= MOST_SHARE * 1.2:
            return Cavity(centre, wavelengths, min(share, MOST_SHARE))
    least, most = LEAST_SHARE / (2 * MAX_WAVELENGTHS * SPARE), 1.2 * MOST_SHARE / (4 * SPARE)
    raise InputError(
        f"Over-moded cavities pass {least:.1%} to {most:.1%}, but {ghz_band(band)} with its guard band is "
        f'{relative:.1%} wide. Change the passband, or use topology = "iris".'
    )


def with_zero_at(cavity: Cavity, zero: float) -> Cavity:
    """A cavity of as many wavelengths with one of its two zeros there."""
    side = zero > cavity.centre
    # A zero's squared frequency is linear in the share.
    share = cavity.share * (zero**2 - cavity.centre**2) / (cavity.zeros[side] ** 2 - cavity.centre**2)
    if not LEAST_SHARE <= share <= MOST_SHARE:
        low, high = sorted(cavity._replace(share=limit).zeros[side] for limit in (LEAST_SHARE, MOST_SHARE))
        raise InputError(f"A zero at {ghz(zero)} is out of reach. Put it within {ghz_band((low, high))}.")
    return cavity._replace(share=share)
