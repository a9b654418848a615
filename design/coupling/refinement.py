"""Least squares of a real folded matrix, its losses and its feed lines against a measured response."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from design.common import Complexes, Reals
from design.coupling.matrix import PORT_SIGNS, CouplingMatrix, folded_couplings

_MAX_EVALUATIONS = 30
# S11, S21 and S22.
_TO, _FROM = [0, 1, 1], [0, 0, 1]
_LINES_PASSED = np.array([[2, 1, 0], [0, 1, 2]])
# Transmission counts for more as it falls, down to this level, or deep zeros would go unnoticed.
_FLOOR = 3e-3


@dataclass(frozen=True, eq=False)
class Fit:
    """`lines` is [port, term] of `line_terms`. `misfit` is the weighted rms error in complex S."""

    matrix: CouplingMatrix
    lines: Reals
    zeros: int = 0
    misfit: float = np.inf

    def response(self, w: Reals, offsets: Reals) -> Complexes:
        return self.matrix.response(w) * self.feeds(offsets)

    def feeds(self, offsets: Reals) -> Complexes:
        """What the lines multiply each S-parameter by."""
        passes = np.exp(-line_terms(offsets) @ self.lines.T)
        return passes[:, :, None] * passes[:, None, :]


def line_terms(offsets: Reals) -> Complexes:
    """A line's one-way exponent: a constant phase, a delay, a hollow guide's dispersion, and a loss."""
    return np.column_stack([1j * offsets**0, 1j * offsets, 1j * offsets**2, offsets**0])


def refine(w: Reals, offsets: Reals, s: Complexes, start: Fit, zeros: int, *, dispersive: bool) -> Fit:
    order, lines = start.matrix.order, start.lines
    rows, columns = folded_couplings(order, zeros)
    measured = s[:, _TO, _FROM]
    weights = np.ones(measured.shape)
    weights[:, 1] = 1 / np.sqrt(abs(measured[:, 1]) + _FLOOR)
    terms = line_terms(offsets)

    def unpack(x: Reals, misfit: float = np.inf) -> Fit:
        couplings, losses, feeds, dispersion = np.split(x, np.cumsum([len(rows), order, lines.size]))
        m = np.zeros((order + 2, order + 2))
        m[rows, columns] = m[columns, rows] = couplings
        return Fit(CouplingMatrix(m, losses, float(dispersion.sum())), feeds.reshape(2, -1), zeros, misfit)

    def residuals(x: Reals) -> Reals:
        errors = (weights * (unpack(x).response(w, offsets)[:, _TO, _FROM] - measured)).ravel()
        return np.concatenate([errors.real, errors.imag])

    def jacobian(x: Reals) -> Reals:
        fit = unpack(x)
        voltages = fit.matrix.node_voltages(w).swapaxes(1, 2)
        out, into = voltages[:, _TO], voltages[:, _FROM]
        passes = weights * np.exp(-terms @ fit.lines.T @ _LINES_PASSED)
        factor = 2j * PORT_SIGNS[_TO, _FROM]
        model = passes * (np.eye(2)[_TO, _FROM] + factor * voltages[:, _FROM, [0, -1, -1]])
        # d inv(A) = -inv(A) dA inv(A), and A is symmetric.
        by_coupling = (
            out[..., rows] * into[..., columns] + (rows != columns) * out[..., columns] * into[..., rows]
        )
        by_coupling *= 1 + fit.matrix.dispersion * w[:, None, None] * (rows != columns)
        by_dispersion = w[:, None, None] * (out @ fit.matrix.mutual * into).sum(axis=2, keepdims=True)
        by_loss = -1j * out[..., 1:-1] * into[..., 1:-1]
        scale = -(passes * factor)[..., None]
        by_line = -np.einsum("fs,ps,ft->fspt", model, _LINES_PASSED, terms).reshape(len(w), 3, -1)
        blocks = [scale * by_coupling, scale * by_loss, by_line, scale * by_dispersion]
        slopes = np.concatenate(blocks, axis=2)[..., : len(x)].reshape(-1, len(x))
        return np.vstack([slopes.real, slopes.imag])

    first = np.concatenate(
        [
            start.matrix.m[rows, columns],
            np.broadcast_to(start.matrix.losses, order),
            lines.ravel(),
            [0.0] * dispersive,
        ]
    )
    found = least_squares(residuals, first, jacobian, method="lm", max_nfev=_MAX_EVALUATIONS, ftol=1e-5)
    return unpack(found.x, float(np.sqrt(2 * np.mean(found.fun**2))))
