"""The Chebyshev low-pass prototype, mapped to a waveguide passband through the guide wavelength.

The prototype is that of Matthaei, Young and Jones, Microwave Filters, Impedance-Matching Networks, and
Coupling Structures, ch. 4. Its ripple band ends at w = 1.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from design.common import Reals
from design.filter import Band, Guide, Spec
from design.filter.limit import SHAPE_DB, return_loss_of

USUAL_RETURN_LOSS_DB = 20.0
_MAX_ORDER = 60


def ripple_factor(return_loss_db: float) -> float:
    """The largest |S11 / S21| in the passband of a lossless filter."""
    return float(1 / np.sqrt(10 ** (return_loss_db / 10) - 1))


def return_loss_of_ripple(ripple_db: float) -> float:
    return float(-10 * np.log10(-np.expm1(-ripple_db * np.log(10) / 10)))


def return_loss_for(spec: Spec) -> float:
    """The spec's return loss or VSWR; or else what its limits on loss imply; or else the usual."""
    if spec.return_loss_db or spec.vswr:
        return max(spec.return_loss_db or 0, return_loss_of(spec.vswr) if spec.vswr else 0)
    losses = [db for db in (spec.ripple_db, spec.insertion_loss_db) if db is not None]
    # A mismatch of more than 0.5 dB is not a passband that anyone means.
    return return_loss_of_ripple(min(*losses, 0.5)) if losses else USUAL_RETURN_LOSS_DB


def element_values(order: int, return_loss_db: float) -> Reals:
    """g0 to g(n+1) of the ladder with |S21|^2 = 1 / (1 + eps^2 Tn(w)^2), by their recurrence."""
    eps = ripple_factor(return_loss_db)
    eta = np.sinh(np.arcsinh(1 / eps) / order)
    odd = np.sin((2 * np.arange(1, order + 1) - 1) * np.pi / (2 * order))
    g = [1.0, 2 * odd[0] / eta]
    for k in range(1, order):
        g.append(4 * odd[k - 1] * odd[k] / (eta**2 + np.sin(k * np.pi / order) ** 2) / g[-1])
    return np.array([*g, 1.0 if order % 2 else (eps + np.hypot(1, eps)) ** 2])


def lowpass_frequency(guide: Guide, passband: Band, frequencies: ArrayLike) -> Reals:
    """The prototype's frequency: linear in guide wavelength, and -1 and +1 at the passband's edges."""
    longest, shortest = guide.wavelength(passband)
    return (longest + shortest - 2 * guide.wavelength(frequencies)) / (longest - shortest)


def order_for(spec: Spec, guide: Guide) -> int:
    """The lowest order whose prototype gives every stopband its rejection, and has the shape factor."""
    eps, orders = ripple_factor(return_loss_for(spec)), [1.0]
    for band, wanted_db in replace(spec, cutoff=guide.cutoff).carried_stopbands:
        nearest = np.abs(lowpass_frequency(guide, spec.passband, band)).min()
        orders.append(np.arccosh(max(1, 1 / ripple_factor(wanted_db) / eps)) / np.arccosh(nearest))
    if spec.shape_factor:
        shapes = (width_at(SHAPE_DB, n, eps) / width_at(3, n, eps) for n in range(1, _MAX_ORDER))
        orders.append(1 + sum(shape > spec.shape_factor for shape in shapes))
    return int(np.ceil(max(orders)))


def width_at(loss_db: float, order: int, eps: float) -> float:
    """The prototype's bandwidth at a loss, over its ripple band's; 1 for a loss within the ripple."""
    return float(np.cosh(np.arccosh(max(1, 1 / ripple_factor(loss_db) / eps)) / order))
