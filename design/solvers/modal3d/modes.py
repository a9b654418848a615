"""A box's modes along one axis, sin and cos of k (x - low) with unit norm, and functions expanded in them."""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import eval_jacobi, eval_legendre

from design.common import Reals
from design.solvers.modal3d.shapes import UNIFORM, Span, Symmetry, Window


class Modes(NamedTuple):
    span: Span
    symmetry: Symmetry
    limit: float  # the wavenumber at which the modal sums end

    @property
    def orders(self) -> range:
        return self.symmetry.orders(self.span, int(self.limit * self.span.size / math.pi))

    @property
    def k(self) -> Reals:
        return _wavenumbers(self.orders, self.span.size)

    def at(self, points: Reals, sine: bool) -> Reals:
        """[point, mode]: the sines or the cosines."""
        return self._norm * (np.sin if sine else np.cos)(np.outer(points - self.span.low, self.k))

    def about(self, span: Span, sine: bool, odd: bool) -> Reals:
        """Each mode's even or odd part about the middle of `span`, over the cosine or sine there."""
        phase = self.k * ((span.low + span.high) / 2 - self.span.low) + odd * math.pi / 2
        return (
            math.sqrt(self.symmetry.copies(span, self.span))
            * self._norm
            * (np.sin if sine else np.cos)(phase)
        )

    @property
    def _norm(self) -> Reals:
        return np.sqrt(np.where(self.k > 0, 2, 1) / self.span.size)


def tail_weights(modes: tuple[Modes, Modes]) -> Reals:
    """[m, n]: a taper that also adds what lies past it, for sums whose remainder falls as limit ** (-4/3).

    That is how it falls at a right-angled edge. This is Richardson's extrapolation, written as weights.
    """
    weights = taper(np.hypot(modes[0].k[:, None] / modes[0].limit, modes[1].k / modes[1].limit))
    return weights + _TAIL_GAIN * weights * (1 - weights)


def taper(share: Reals) -> Reals:
    """Weights that end a sum smoothly at 1, so that it neither rings nor jumps as modes are added."""
    return np.cos(np.pi / 2 * np.clip((share - 0.3) / 0.7, 0, 1)) ** 2


def _tail_gain() -> float:
    share = (np.arange(2000) + 0.5) / 2000
    weights, terms = taper(share), share ** (-7 / 3) / 2000
    return float((3 / 4 + (1 - weights) @ terms) / (weights * (1 - weights) @ terms))


_TAIL_GAIN = _tail_gain()


def counts(window: Window, symmetry: Symmetry) -> tuple[int, int]:
    """How many functions `aperture_functions` gives."""
    orders = symmetry.orders(window.span, window.degree)
    return len(orders) - (0 in orders), len(orders)


@lru_cache(maxsize=512)
def aperture_functions(modes: Modes, window: Window) -> tuple[Reals, Reals]:
    """[function, mode]: those that vanish at the edges, in sines, and those that are singular, in cosines.

    The singular ones are Jacobi polynomials times their weight, which is the edge condition (Meixner, 1972).
    The others are their integrals. So the basis holds fields with no curl exactly, and has no spurious
    solutions.
    """
    orders = np.array(modes.symmetry.orders(window.span, window.degree))
    if window.exponents is None:
        unit = np.eye(len(orders), len(modes.orders))
        return unit[orders > 0], unit
    low, high = (exponent - 1 for exponent in window.exponents)
    u, weights, points = _quadrature(modes, window.span, window.degree)
    values = eval_jacobi(orders[:, None], high, low, u) * ((1 - u) ** high * (1 + u) ** low)
    scale = np.sqrt(
        (2 * orders[:, None] + 1) * modes.symmetry.copies(window.span, modes.span) / window.span.size
    )
    singular = scale * (values * weights) @ modes.at(points, sine=False)
    k = modes.k
    singular[orders > 0, : int(k[0] == 0)] = 0
    wavenumbers = orders[orders > 0, None] * math.pi / window.span.size
    return singular[orders > 0] * wavenumbers / np.where(k > 0, k, 1), singular


def _rod_orders(span: Span, degree: int, symmetry: Symmetry) -> range:
    """A sine has the other parity than the cosine of its order, and none is uniform."""
    if symmetry == UNIFORM:
        return range(0)
    return symmetry._replace(first=(symmetry.first + 1) % symmetry.step).orders(span, degree)


@lru_cache(maxsize=512)
def rod_functions(modes: Modes, span: Span, degree: int) -> Reals:
    """[function, mode]: orthonormal polynomials on `span`, in sines."""
    orders = np.array(_rod_orders(span, degree, modes.symmetry), int)[:, None]
    u, weights, points = _quadrature(modes, span, degree)
    scale = np.sqrt((2 * orders + 1) * modes.symmetry.copies(span, modes.span) / span.size)
    return scale * (eval_legendre(orders, u) * weights) @ modes.at(points, sine=True)


def mean_cosines(modes: Modes, span: Span) -> Reals:
    """[1, mode]: a function of unit integral that is constant on `span`, in cosines."""
    return (modes.about(span, sine=False, odd=False) * np.sinc(modes.k * span.size / (2 * math.pi)))[None]


@cache
def gauss(count: int) -> Reals:
    """[2, node]: Gauss's nodes and weights on (0, 1)."""
    nodes, weights = leggauss(count)
    return np.array([nodes + 1, weights]) / 2


@lru_cache(maxsize=64)
def _wavenumbers(orders: range, size: float) -> Reals:
    return np.arange(orders.start, orders.stop, orders.step) * (math.pi / size)


def _quadrature(modes: Modes, span: Span, degree: int) -> tuple[Reals, Reals, Reals]:
    """Nodes in (-1, 1), with their weights and places on the span."""
    u, weights = _crowded_nodes(16 * math.ceil((0.45 * modes.k[-1] * span.size + degree + 24) / 16))
    return u, weights * span.size / 2, span.low + span.size * (u + 1) / 2


@cache
def _crowded_nodes(count: int) -> tuple[Reals, Reals]:
    """Gauss's rule in the angle, which crowds the nodes toward singular ends."""
    nodes, weights = leggauss(count)
    return np.sin(np.pi / 2 * nodes), np.pi / 2 * np.cos(np.pi / 2 * nodes) * weights
