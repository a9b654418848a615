"""The commensurate-line prototype: equal lines of alternately low and high impedance between unit ports.

Its low-pass response repeats about every half wave, and the first replica is a bandpass response (the Q-band
paper in docs/topologies.md).
"""

import numpy as np
from scipy.optimize import least_squares

from design.common import Complexes, Reals
from design.filter import Band, Guide
from design.synthesis.chebyshev import element_values, ripple_factor


def half_span(guide: Guide, passband: Band) -> float:
    """theta_c: a half-wave line is pi - theta_c and pi + theta_c long at the band's edges (equation 1)."""
    longest, shortest = guide.wavelength(passband)
    return float(np.pi * (longest - shortest) / (longest + shortest))


def line_impedances(order: int, return_loss_db: float, theta_c: float) -> Reals:
    """The lines, a low one first, for which |S11 / S21| = eps |Tn(sin theta / sin theta_c)|. `order` is odd.

    They are solved for from the narrow-band values, since extraction from the polynomials loses all its
    digits at a high order.
    """
    number = np.arange(order)
    mirror, half = np.minimum(number, number[::-1]), order // 2 + 1
    nodes = np.arange(half) * np.pi / order
    theta = np.arcsin(np.cos(nodes) * np.sin(theta_c))
    wanted = ripple_factor(return_loss_db) * np.cos(order * nodes) * (-1) ** half

    def miss(logs: Reals) -> Reals:
        impedances = np.exp(logs[mirror])
        return characteristic(impedances[:, None], np.broadcast_to(theta, (order, half))).imag - wanted

    narrow = np.log(element_values(order, return_loss_db)[1:-1] / np.sin(theta_c)) * (-1.0) ** (number + 1)
    return np.exp(least_squares(miss, narrow[:half], method="lm").x[mirror])


def characteristic(impedances: Complexes, angles: Complexes) -> Complexes:
    """S11 / S21 [frequency] of lines [line, frequency] in cascade, by their ABCD matrices."""
    voltage = current = np.ones(angles.shape[1], complex)
    for z, angle in zip(impedances[::-1], angles[::-1], strict=True):
        cos, sin = np.cos(angle), 1j * np.sin(angle)
        voltage, current = cos * voltage + z * sin * current, sin / z * voltage + cos * current
    return (voltage - current) / 2
