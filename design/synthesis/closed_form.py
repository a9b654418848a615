"""The closed-form recipe for thin irises of Furtula and others (W-band filters of 11 and 5 poles).

It takes no account of the irises' thickness, so its openings come out 15 to 20 % too narrow. `optimise` does
not use it; it is here to compare with, and for a figure on the back of an envelope.
"""

from typing import NamedTuple

import numpy as np

from design.common import C
from design.errors import InputError
from design.filter import Band, Guide
from design.synthesis.chebyshev import element_values, return_loss_of_ripple


class ThinIrisFilter(NamedTuple):
    """The recipe's sizes, from port 1 to port 2.

    Attributes
    ----------
    iris_widths, cavity_lengths
        In metres.
    loaded_q
        Of each cavity.
    """

    iris_widths: tuple[float, ...]
    cavity_lengths: tuple[float, ...]
    loaded_q: tuple[float, ...]


def thin_iris_filter(guide: Guide, passband: Band, order: int, ripple_db: float = 0.2) -> ThinIrisFilter:
    """Closed-form sizes of a Chebyshev filter with irises of no thickness, for comparison with a design.

    They are equations 2 to 7 of Furtula and others (W-band filters of 11 and 5 poles), centred on the
    geometric mean of the band's edges. For real irises the openings come out 15 to 20 % too narrow.

    Parameters
    ----------
    guide
        Of the ports and the cavities.
    passband
        Its lower and upper edge, in Hz.
    order
        The number of cavities.
    ripple_db
        The passband's ripple, in dB.

    Returns
    -------
    ThinIrisFilter
        `iris_widths` and `cavity_lengths` in metres from port 1, and each cavity's `loaded_q`.

    Raises
    ------
    InputError
        If the passband reaches the cutoff or does not rise, or the order or the ripple is not above 0.
    """
    guide.require_above_cutoff(passband[0], "The passband")
    if not (passband[0] < passband[1] and order >= 1 and ripple_db > 0):
        raise InputError("The recipe needs a rising passband, an order of 1 or more and a ripple above 0 dB.")
    g = element_values(order, return_loss_of_ripple(ripple_db))
    centre = np.sqrt(passband[0] * passband[1])
    wavelength = guide.wavelength(centre)
    dispersion = (wavelength * centre / C) ** 2
    selectivity = 2 / np.pi * centre / (passband[1] - passband[0]) / dispersion
    susceptances = np.sqrt(g[:-1] * g[1:]) * selectivity
    susceptances[[0, -1]] = np.sqrt(selectivity * g[1])
    widths = 2 * guide.a / np.pi * np.arctan(np.sqrt(wavelength / (susceptances * guide.a)))
    shortening = np.arctan(2 / susceptances) / 2
    lengths = wavelength / (2 * np.pi) * (np.pi - shortening[:-1] - shortening[1:])
    loaded_q = np.pi / 4 * selectivity * g[1:-1] * dispersion
    return ThinIrisFilter(*(tuple(values.tolist()) for values in (widths, lengths, loaded_q)))
