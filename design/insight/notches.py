"""Narrow resonances within a passband, as an over-moded cavity's unwanted modes make."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.signal import find_peaks

from design.filter import Band, Filter, Walls
from design.simulation import simulate

POINTS = 4001
# A resonance delays the wave by this many times more than the passband does around it.
PROMINENCE = 2.0


class Notch(NamedTuple):
    frequency: float
    loss_db: float


def find_notches(filter: Filter, band: Band) -> tuple[Notch, ...]:
    """Each spurious resonance in the band, with the filter's greatest loss near it.

    Between perfect walls every resonance turns the phase of det S by a whole circle, however weakly it is
    coupled, so those down to about a 30,000th of the band in width are found.

    Parameters
    ----------
    filter
        With its dimensions.
    band
        Its lower and upper edge, in Hz.

    Returns
    -------
    notches
        Each with its `frequency` in Hz and its `loss_db`.

    Raises
    ------
    InputError
        As `simulate` does.
    """
    f = np.linspace(*band, POINTS)
    determinant = np.linalg.det(simulate(replace(filter, walls=Walls()), f).s)
    delay = np.abs(np.angle(determinant[1:] / determinant[:-1]))
    peaks, shape = find_peaks(delay, prominence=PROMINENCE * np.median(delay), width=(0, POINTS / 25))
    if not len(peaks):
        return ()
    loss = -simulate(filter, f).s_db[:, 1, 0]
    reach = np.ceil(shape["widths"]).astype(int) + 1
    return tuple(
        Notch(float(f[peak]), float(loss[max(peak - near, 0) : peak + near + 1].max()))
        for peak, near in zip(peaks, reach, strict=True)
    )
