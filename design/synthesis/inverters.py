"""First dimensions of any direct-coupled filter, by matching its obstacles to inverters in full wave.

An obstacle acts as an impedance inverter K that shortens the cavities beside it. Both are read off a single
cavity between two such obstacles, for which S11 / S21 = j (1 / K^2 - K^2) / 2 sin(beta L - theta), up to its
sign. That holds whatever the obstacle is, and includes its thickness, the cutter's radius and any step
between the port and the cavity.

The inverter model is Cohn's (Direct-coupled resonator filters, 1957). Reading K off a resonator, and the
correction for its change across the band, are our own; docs/topologies.md has the steps.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from design.common import Reals
from design.filter import Band, Guide, Spec, Stack
from design.solvers import solve
from design.synthesis.chebyshev import element_values, return_loss_for
from design.synthesis.commensurate import half_span

TABLE_SIZES = 12
PASSES = 3

Probes = tuple[float, float]


class Chain(NamedTuple):
    """A symmetric row of cavities and couplings.

    `resonators(sizes, length)` gives, for each coupling up to the middle one, a cavity of that length
    between two couplings of that size.
    """

    order: int
    cavity: Guide
    ranges: Sequence[tuple[float, float]]
    resonators: Callable[[list[float], float], list[Stack]]


def match_inverters(chain: Chain, spec: Spec) -> tuple[list[float], list[float]]:
    """The size of each coupling and the length of each cavity. A size out of reach is left at its limit."""
    curves = [_size_against_inverter(*column) for column in zip(*_table(chain, spec.passband), strict=True)]
    wanted = _ideal_inverters(chain.order, chain.cavity, spec)
    g, beta = element_values(chain.order, return_loss_for(spec)), chain.cavity.beta(spec.passband)
    probes = probe_lengths(chain.cavity, spec.passband)
    for _ in range(PASSES):
        sizes = np.array([curve(inverter) for curve, inverter in zip(curves, wanted, strict=True)])
        inverters, angles = _measure(chain, spec.passband, sizes, probes)
        # A cavity's detuning counts against its couplings, and those change across the band.
        weights = 1 / np.sqrt(inverters[:-1] * inverters[1:])
        weights /= weights.mean(axis=1, keepdims=True)
        resonant = (angles[:-1] + angles[1:]) / 2
        lengths = (weights * resonant).sum(axis=1) / (weights @ beta)
        detuning = weights[:, 1] * (beta[1] * lengths - resonant[:, 1])
        wanted = _inverters(g, np.maximum(detuning, 1e-6))
        # At the real length the obstacles also interact through evanescent modes as they really will.
        probes = 0.97 * lengths.mean(), 1.03 * lengths.mean()
    return sizes.tolist(), lengths.tolist()


def _ideal_inverters(order: int, cavity: Guide, spec: Spec) -> Reals:
    """K / Z0 of each coupling, for ideal half-wave cavities."""
    detuning = np.full(order, half_span(cavity, spec.passband))
    return _inverters(element_values(order, return_loss_for(spec)), detuning)


def coupling_margins(chain: Chain, spec: Spec) -> tuple[Reals, Reals]:
    """By what factor each coupling could be made weaker, and stronger, than the spec needs it."""
    _, inverters = _table(chain, spec.passband)
    wanted = _ideal_inverters(chain.order, chain.cavity, spec)
    return wanted / inverters.min(axis=1), inverters.max(axis=1) / wanted


def _inverters(g: Reals, detuning: Reals) -> Reals:
    """From how far, in radians, each cavity is off resonance at the band's edge. K = 1 is no obstacle."""
    slopes = np.array([1, *detuning, 1]) / g
    return np.minimum(np.sqrt(slopes[:-1] * slopes[1:]), 0.95)


def _table(chain: Chain, band: Band) -> tuple[Reals, Reals]:
    """Sizes over each coupling's range, and the inverters that they give: both [coupling, size]."""
    low, high = np.transpose(chain.ranges)
    sizes = (np.geomspace(low, high, TABLE_SIZES) + np.linspace(low, high, TABLE_SIZES)) / 2
    if (high > 100 * low).any():
        sizes = np.geomspace(low, high, TABLE_SIZES)
    inverters, _ = _measure(chain, band, sizes, probe_lengths(chain.cavity, band))
    return sizes.T, np.sqrt(inverters.prod(axis=-1))


def _size_against_inverter(sizes: Reals, inverters: Reals) -> Callable[[float], float]:
    """On the branch that rises from the weakest inverter to the strongest."""
    weakest, strongest = inverters.argmin(), inverters.argmax()
    branch = np.linspace(weakest, strongest, abs(strongest - weakest) + 1).astype(int)
    rising = branch[np.diff(np.maximum.accumulate(inverters[branch]), prepend=0) > 0]
    if len(rising) < 2:
        return lambda _: sizes[weakest]
    curve = PchipInterpolator(np.log(inverters[rising]), np.log(sizes[rising]))
    return lambda inverter: float(np.exp(curve(np.clip(np.log(inverter), *curve.x[[0, -1]]))))


def _measure(chain: Chain, band: Band, sizes: Reals, probes: Probes) -> tuple[Reals, Reals]:
    """K and theta [coupling, ..., band edge] for sizes [..., coupling]."""
    rows = np.reshape(sizes, (-1, chain.order + 1)).tolist()
    stacks = [chain.resonators(row, length) for row in rows for length in probes]
    number = np.arange(chain.order + 1)
    half = np.array(
        [extract_inverters(column, probes, chain.cavity, band) for column in zip(*stacks, strict=True)]
    )
    whole = half[np.minimum(number, number[::-1])].reshape(len(number), 2, *sizes.shape[:-1], 2)
    # An inductive obstacle only shortens a cavity, though a fillet may leave it a little longer.
    return whole[:, 0], (whole[:, 1] - 0.15 * np.pi) % np.pi + 0.15 * np.pi


def probe_lengths(cavity: Guide, band: Band) -> Probes:
    """Two cavity lengths a quarter wave apart, both near that of a real resonator."""
    half_wave = float(np.pi / cavity.beta(band).mean())
    return 0.85 * half_wave, 1.35 * half_wave


@lru_cache(maxsize=256)
def extract_inverters(
    resonators: tuple[Stack, ...], probes: Probes, cavity: Guide, band: Band
) -> tuple[Reals, Reals]:
    """K, and theta modulo pi, [obstacle, band edge], from each obstacle's resonators at the two lengths.

    Couplings of one kind ask the same question, whatever the order, so the answers are kept.
    """
    s = solve(resonators, np.array(band))
    ratios = (s[..., 0, 0] / s[..., 1, 0]).imag
    near, far = np.outer(probes, cavity.beta(band))
    # ratio = p sin(beta L) - q cos(beta L)
    p = (ratios[1::2] * np.cos(near) - ratios[::2] * np.cos(far)) / np.sin(far - near)
    q = (ratios[1::2] * np.sin(near) - ratios[::2] * np.sin(far)) / np.sin(far - near)
    return np.exp(-np.arcsinh(np.hypot(p, q)) / 2), np.arctan2(q, p)
