"""The reduced-basis sweep: one factorisation serves a whole band.

The system is projected on a small real basis, which keeps it reciprocal and passive. The basis grows by
the full solve of the residual at the frequency that is least settled, until S stops changing anywhere.
"""

import numpy as np

from design.common import Complexes, Reals, ghz
from design.errors import InputError
from design.solvers.fem.system import System, Weights, applied

# In three dimensions the mesh's own error is a thousand times this, and rounding comes close to it.
PLANAR_TOLERANCE, SOLID_TOLERANCE = 1e-6, 1e-5
# A band that needs more is split in two: the projected solves grow with the cube of the size.
MAX_BASIS = 240
_WATCHED_POINTS = 81
_POINTS_AT_ONCE = 256


def sweep(system: System, frequencies: Reals, free: Reals) -> Complexes:
    """S [frequency, port, port] at the ends of the leads."""
    if (projection := _converged(system, frequencies, free)) is None:
        if len(frequencies) == 1:
            raise InputError(
                f"The finite elements do not settle at {ghz(frequencies[0])}. Move that point a little, or "
                "give the walls a material."
            )
        return np.concatenate([sweep(system, half, free) for half in np.array_split(frequencies, 2)])
    batches = np.array_split(frequencies, 1 + len(frequencies) // _POINTS_AT_ONCE)
    return np.concatenate([projection.scattering(system.weights(batch)) for batch in batches])


class _Projection:
    def __init__(self, system: System) -> None:
        self._system = system
        self.size = 0
        self._basis = np.empty((MAX_BASIS, system.overlaps.shape[1]))
        self._images = np.empty((MAX_BASIS, len(system.matrices), system.overlaps.shape[1]))
        self._matrices = np.empty((len(system.matrices), MAX_BASIS, MAX_BASIS))
        self._overlaps = np.empty((system.overlaps.shape[0], MAX_BASIS))

    def extend(self, fields: Reals) -> None:
        for field in fields:
            n, before = self.size, np.linalg.norm(field)
            for _ in range(2):
                field = field - (self._basis[:n] @ field) @ self._basis[:n]
            if not np.linalg.norm(field) > 1e-11 * before:
                continue
            self._basis[n] = field = field / np.linalg.norm(field)
            self._images[n] = [applied(matrix, field) for matrix in self._system.matrices]
            self._matrices[:, n, : n + 1] = self._images[n] @ self._basis[: n + 1].T
            self._matrices[:, : n + 1, n] = self._matrices[:, n, : n + 1]
            self._overlaps[:, n] = self._system.overlaps @ field
            self.size += 1

    def scattering(self, weights: Weights) -> Complexes:
        driven = self._system.driven
        return self._overlaps[driven, : self.size] @ self._coefficients(weights) - np.eye(len(driven))

    def residuals(self, weights: Weights) -> Reals:
        """The real and imaginary parts of what each port's field leaves unbalanced, at one frequency."""
        system, (coefficients,) = self._system, self._coefficients(weights)
        waves = self._overlaps[:, : self.size] @ coefficients
        waves[system.driven] -= 2 * np.eye(len(system.driven))
        shares = coefficients[:, None, :] * weights.matrices.T
        # Viewed as pairs of reals, so that the large real arrays are not converted.
        inside = np.tensordot(shares.view(float), self._images[: self.size], ([0, 1], [0, 1]))
        return inside + (system.overlaps.T @ (weights.modes.T * waves).view(float)).T

    def _coefficients(self, weights: Weights) -> Complexes:
        n, driven = self.size, self._system.driven
        overlaps = self._overlaps[:, :n]
        matrix = np.tensordot(weights.matrices, self._matrices[:, :n, :n], 1)
        matrix += (overlaps.T * weights.modes[:, None, :]) @ overlaps
        return np.linalg.solve(matrix, 2 * overlaps[driven].T * weights.modes[:, None, driven])


def _converged(system: System, frequencies: Reals, free: Reals) -> _Projection | None:
    watched = frequencies[
        np.unique(np.linspace(0, len(frequencies) - 1, _WATCHED_POINTS).round().astype(int))
    ]
    weights = system.weights(watched)
    solve = system.inverse(float(np.sqrt((watched[0] ** 2 + watched[-1] ** 2) / 2)), free)
    projection = _Projection(system)
    tolerance = PLANAR_TOLERANCE if system.domain.is_planar else SOLID_TOLERANCE
    projection.extend(solve(system.overlaps[system.driven].toarray()))
    s, worst, quiet_rounds = projection.scattering(weights), 0, 0
    while projection.size + 2 * len(system.driven) <= MAX_BASIS:
        # The band's ends converge last, so each must confirm a round that changed nothing.
        at = (worst, 0, -1)[quiet_rounds]
        residuals = projection.residuals(system.weights(watched[[at]])) * free
        projection.extend(solve(_principal(residuals)))
        s, previous = projection.scattering(weights), s
        change = np.abs(s - previous).max(axis=(1, 2))
        worst, quiet_rounds = int(change.argmax()), quiet_rounds + 1 if change.max() < tolerance else 0
        if quiet_rounds == 3:
            return projection
    return None


def _principal(rows: Reals) -> Reals:
    """The combinations of the rows that are not negligible beside the largest."""
    energies, combinations = np.linalg.eigh(rows @ rows.T)
    return combinations[:, energies >= 1e-3 * energies[-1]].T @ rows
