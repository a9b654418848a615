"""Green's function along z of each mode: g'' - gamma^2 g = -delta, with g' = 0 on the box's two faces."""

from collections.abc import Callable

import numpy as np

from design.common import Reals


def between(gamma_squared: Reals, length: float, depths: tuple[float, float], facing: bool) -> Reals:
    """The mean of g between two sources, each spread evenly from its face to its depth.

    They lie on opposite faces if `facing`, and on the same one if not.
    """
    shallow, deep = sorted(depths)

    def formula(gamma: Reals) -> Reals:
        across = np.exp(-gamma * length)
        echo = 2 / (gamma * (1 - across**2))
        if deep == 0:
            return echo * across if facing else echo * across**2 + 1 / gamma
        echo = echo * _mean_cosh(gamma, shallow) * _mean_cosh(gamma, deep)
        echo = echo * np.exp(-gamma * max(length - shallow - deep, 0))
        if facing:
            return echo
        direct = 1 - np.exp(-gamma * (deep - shallow)) * _mean_cosh(gamma, shallow)
        return direct / (gamma**2 * deep) + echo * across

    return _real(formula, gamma_squared)


def from_face(gamma_squared: Reals, length: float, distances: Reals) -> Reals:
    """[2, distance, ...]: g and its slope at distances from a source on a face."""

    def formula(gamma: Reals) -> Reals:
        z = distances.reshape(-1, *[1] * gamma.ndim)
        outward, back = np.exp(-gamma * z), np.exp(gamma * (z - 2 * length))
        return np.stack([(outward + back) / gamma, back - outward]) / (1 - np.exp(-2 * gamma * length))

    return _real(formula, gamma_squared)


def _mean_cosh(gamma: Reals, depth: float) -> Reals | float:
    """The mean of cosh(gamma z) up to the depth, times exp(-gamma depth) so that it cannot overflow."""
    return -np.expm1(-2 * depth * gamma) / (2 * depth * gamma) if depth else 1.0


def _real(formula: Callable[[Reals], Reals], gamma_squared: Reals) -> Reals:
    """A real function of gamma^2. Only the few modes that travel need complex arithmetic."""
    values = formula(np.sqrt(np.abs(gamma_squared)))
    travelling = gamma_squared < 0
    if travelling.any():
        values[..., travelling] = formula(1j * np.sqrt(-gamma_squared[travelling])).real
    return values
