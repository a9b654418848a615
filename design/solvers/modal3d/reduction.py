"""A reduced-basis sweep: Galerkin's method on the space that a few full solutions span.

The system is symmetric, so the error in S is of second order in what the space lacks. That is also why a
close variant can be swept in the space of its model.
"""

import math

import numpy as np

from design.common import Complexes, Reals
from design.solvers.modal3d.assembly import Slab
from design.solvers.modal3d.system import System
from design.solvers.waves import wavenumbers

BATCH = 3  # full solutions at a time
_ENTRIES = 2_000_000  # of the small matrices held at a time


class ReducedBasis:
    def __init__(self, system: System, basis: Complexes) -> None:
        self.system, self._basis = system, basis
        self._rows = [basis[places] for places in system.places]
        self._projected = list(map(_projected, self._rows, system.slabs))

    def sweep(self, system: System, frequencies: Reals) -> Complexes:
        """S of the space's own system, or of a variant with the same unknowns."""
        matrix = sum(
            known if slab is own else _projected(rows, slab)
            for slab, own, known, rows in zip(
                system.slabs, self.system.slabs, self._projected, self._rows, strict=True
            )
        )
        size, count = self._basis.shape[1], system.slabs[0].first
        ports = np.array([self._basis[:count], self._basis[-count:]])
        # The loads' entries join the band's nodes as further terms of one sum.
        i, j = np.nonzero(system.port_loads(frequencies[:1])[0])
        terms = np.concatenate([matrix, np.einsum("pia,pib->iab", ports[:, i], ports[:, j])]).reshape(
            -1, size**2
        )
        sources = system.at_ports(self._basis)
        voltages = []
        for f in np.array_split(frequencies, math.ceil(len(frequencies) * (size + count) ** 2 / _ENTRIES)):
            weights = np.hstack([system.band.weights(wavenumbers(f) ** 2), system.port_loads(f)[:, i, j]])
            voltages.append(
                sources @ np.linalg.solve((weights @ terms).reshape(-1, size, size), sources.T[None])
            )
        return system.scattering(frequencies, np.concatenate(voltages))


def _projected(rows: Complexes, slab: Slab) -> Complexes:
    return rows.T @ (slab.matrix @ rows)


def reduced_basis(system: System, frequencies: Reals, tolerance: float) -> ReducedBasis:
    """Full solutions are added until a batch holds nothing new, or every frequency has been solved."""
    scale = _energy_scale(system)
    basis = np.zeros((len(scale), 0), complex)
    order = _spread(frequencies)
    for start in range(0, len(order), BATCH):
        new = np.hstack(list(system.fields(order[start : start + BATCH]))) * scale
        new /= np.linalg.norm(new, axis=0)
        for _ in range(2):
            new -= basis @ (basis.conj().T @ new)
        vectors, sizes, _ = np.linalg.svd(new, full_matrices=False)
        basis = np.hstack([basis, vectors[:, sizes > tolerance / 30]])
        if sizes[0] < tolerance:
            break
    return ReducedBasis(system, basis / scale)


def _spread(frequencies: Reals) -> Reals:
    """Distinct frequencies, so ordered that any first few cover the band, closer together at its ends."""
    ordered = np.unique(frequencies)
    golden = np.arange(2000) * (math.sqrt(5) - 1) / 2 % 1
    wanted = ordered[0] + (ordered[-1] - ordered[0]) * np.sin(np.pi / 2 * golden) ** 2
    places = np.searchsorted(ordered, wanted).clip(max=len(ordered) - 1)
    return ordered[list(dict.fromkeys([*places, *range(min(len(ordered), 2000))]))]


def _energy_scale(system: System) -> Reals:
    """[unknown, 1]: factors that make unknowns of different kinds comparable."""
    diagonal = np.zeros(system.places[-1].stop)
    for places, slab in zip(system.places, system.slabs, strict=True):
        diagonal[places] += np.abs(slab.matrix.diagonal(axis1=1, axis2=2)).max(axis=0)
    return np.sqrt(diagonal)[:, None]
