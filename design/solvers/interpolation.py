"""Chebyshev interpolation, by which a matrix is computed at a few frequencies and used at all of them."""

from functools import cache

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from design.common import Complexes, Reals


def nodes(low: float, high: float, count: int) -> Reals:
    return (low + high) / 2 + (high - low) / 2 * _unit_nodes(count)


def weights(low: float, high: float, count: int, points: Reals) -> Reals:
    """[node, point]: values at the nodes, times this, are values at the points."""
    return (chebvander((2 * points - low - high) / (high - low), count - 1) @ _to_coefficients(count)).T


def apply(at_nodes: Complexes, weights: Reals) -> Complexes:
    return (at_nodes.reshape(-1, len(weights)) @ weights).reshape(*at_nodes.shape[:-1], -1)


def error(at_nodes: Complexes) -> float:
    """For values [function, node], the first coefficient left out, estimated from the last two."""
    before, last = abs(_to_coefficients(at_nodes.shape[-1])[-2:] @ at_nodes.T).max(1)
    return float(last * min(1, 2 * last / (before + 1e-300)))


@cache
def _unit_nodes(count: int) -> Reals:
    return np.cos(np.pi * (np.arange(count) + 0.5) / count)


@cache
def _to_coefficients(count: int) -> Reals:
    return np.linalg.inv(chebvander(_unit_nodes(count), count - 1))
