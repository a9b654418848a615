"""A first estimate of a measured filter's matrix and port phases, from the poles of its response.

A feed line multiplies the response by a function with no poles. So the poles can be found first, with a
polynomial to stand for the lines; each line's delay is then the one that leaves a rational function behind.
That split is our own; docs/coupling.md has the steps.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize_scalar

from design.common import Complexes, Reals
from design.coupling.matrix import PORT_SIGNS, fold

_RELOCATIONS = 8
# The polynomial shrinks as the delays become known.
_DEGREES = (6, 4, 4, 2, 0, 0)


def estimate(w: Reals, offsets: Reals, s: Complexes, order: int) -> Iterator[tuple[Complexes, Reals]]:
    """Estimates of the complex folded matrix, each with the ports' phase lags as [port, (constant, slope)].

    `w` is the normalised frequency. `offsets`, on which the slope acts, is linear in frequency and spans
    about -1 ... 1. The last estimate is best for a narrow band, and an earlier one for a dispersive filter.
    """
    slopes = np.array([_edge_slope(offsets, s[:, port, port]) for port in (0, 1)])
    poles = np.cos(np.pi * (np.arange(order) + 0.5) / order) + 0.2j
    for degree in _DEGREES:
        poles = _relocate(w, _traces(offsets, s, slopes), poles, degree)
        span, _ = np.linalg.qr(_basis(w, poles, 0))
        slopes = np.array([_best_slope(offsets, s[:, p, p], span, slopes[p]) for p in (0, 1)])
        residues = np.linalg.lstsq(_basis(w, poles, degree), _traces(offsets, s, slopes))[0][:order]
        # A port's residues add up to -2j times its coupling squared, which fixes its constant phase.
        lags = -np.angle(1j * residues[:, [0, 3]].sum(axis=0)) / 2
        residues = residues.reshape(-1, 2, 2) * np.exp(1j * np.add.outer(lags, lags)) * PORT_SIGNS
        yield fold(_matrix(poles, residues)), np.column_stack([lags, slopes])


def _traces(offsets: Reals, s: Complexes, slopes: Reals) -> Complexes:
    return (s * np.exp(1j * offsets[:, None, None] * np.add.outer(slopes, slopes))).reshape(-1, 4)


def _basis(w: Reals, poles: Complexes, degree: int) -> Complexes:
    return np.hstack([1 / (w[:, None] - poles), np.polynomial.chebyshev.chebvander(w / abs(w).max(), degree)])


def _edge_slope(offsets: Reals, reflection: Complexes) -> float:
    """Where the filter reflects strongly and is far from resonance, the delay left is mostly the line's."""
    step = max(len(offsets) // 100, 1)
    phase = np.unwrap(np.angle(reflection))
    slopes = -(phase[step:] - phase[:-step]) / (offsets[step:] - offsets[:-step]) / 2
    strong = np.minimum(abs(reflection[step:]), abs(reflection[:-step])) >= 0.8 * abs(reflection).max()
    return float(np.quantile(slopes[strong], 0.2)) if strong.any() else 0.0


def _relocate(w: Reals, traces: Complexes, poles: Complexes, degree: int) -> Complexes:
    """Vector fitting: find sigma, with these poles, such that sigma x trace has them too; take its zeros.

    Gustavsen and Semlyen, "Rational approximation of frequency domain responses by vector fitting" (1999).
    Here the poles lie above the real axis of w and have no conjugates, which scikit-rf's would add.
    """
    for _ in range(_RELOCATIONS):
        basis = _basis(w, poles, degree)
        span, _ = np.linalg.qr(basis)
        terms = traces.T[:, :, None] * np.column_stack([basis[:, : len(poles)], np.ones(len(w))])
        outside = (terms - span @ (span.conj().T @ terms)).reshape(-1, len(poles) + 1)
        weights = np.linalg.lstsq(outside[:, :-1], -outside[:, -1])[0]
        zeros = np.linalg.eigvals(np.diag(poles) - weights)
        poles = zeros.real + 1j * np.maximum(abs(zeros.imag), 1e-6)
    return poles


def _best_slope(offsets: Reals, reflection: Complexes, span: Complexes, near: float) -> float:
    def misfit(slopes: Reals) -> Reals:
        turned = reflection[:, None] * np.exp(2j * np.outer(offsets, slopes))
        return np.linalg.norm(turned - span @ (span.conj().T @ turned), axis=0)

    grid, step = np.linspace(near - 3, near + 3, 121, retstep=True)
    best = grid[misfit(grid).argmin()]
    return float(minimize_scalar(lambda slope: misfit(slope)[0], bounds=(best - step, best + step)).x)


def _matrix(poles: Complexes, residues: Complexes) -> Complexes:
    """Each residue is -2j b b', for the couplings b of one loaded mode; unloading the modes leaves M."""
    products = residues / -2j
    modes = np.arange(len(poles))
    stronger = abs(products[:, [0, 1], [0, 1]]).argmax(axis=1)
    b = products[modes, stronger] / np.sqrt(products[modes, stronger, stronger])[:, None]
    m = np.zeros((len(poles) + 2,) * 2, complex)
    m[1:-1, 1:-1] = 1j * b @ b.T - np.diag(poles)
    m[1:-1, [0, -1]], m[[0, -1], 1:-1] = b, b.T
    return m
