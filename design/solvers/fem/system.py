"""The finite-element matrices. Lengths are in millimetres.

For the electric field e, with time as exp(+jwt) and walls that recede by the complex length d:

    (stiffness - k^2 mass + wall / d + sum over modes of y p p^T) e = 2 y p of the incident TE10 wave

where p is a mode's overlap with each basis function and y its admittance. Every matrix is real and
independent of frequency. In the plane the field is the scalar Ey, and the broad walls scale k^2 by
1 + 2 d / b.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import ngsolve
import numpy as np
from scipy import sparse

from design.common import MM, Complexes, Reals
from design.solvers.fem.domain import Domain
from design.solvers.fem.meshing import Mesh
from design.solvers.fem.ports import port_modes
from design.solvers.waves import wavenumbers


class Weights(NamedTuple):
    """What multiplies each matrix [frequency, matrix] and each mode of each port [frequency, mode]."""

    matrices: Complexes
    modes: Complexes


def space_on(mesh: Mesh, order: int) -> Any:
    return (ngsolve.H1 if mesh.dim == 2 else ngsolve.HCurl)(mesh, order=order)


class System:
    def __init__(self, domain: Domain, space: Any, frequencies: Reals) -> None:
        self.domain, self._space = domain, space
        self._is_lossy = domain.stack.walls.conductivity is not None
        self._modes = port_modes(domain, wavenumbers(frequencies).max() * MM)
        u, v = space.TnT()
        derivative = ngsolve.grad if domain.is_planar else ngsolve.curl
        forms = [derivative(u) * derivative(v) * ngsolve.dx, u * v * ngsolve.dx]
        if self._is_lossy:
            forms.append(u.Trace() * v.Trace() * ngsolve.ds("wall"))
        options = {"symmetric": True, "symmetric_storage": True, "check_unused": False}
        self.matrices = [ngsolve.BilinearForm(form, **options).Assemble().mat for form in forms]
        self.overlaps = sparse.vstack(
            [self._overlap(mode.field(domain), port) for port in domain.ports for mode in self._modes], "csr"
        )
        self.driven = np.arange(len(domain.ports)) * len(self._modes)

    def weights(self, frequencies: Reals) -> Weights:
        stack, k = self.domain.stack, wavenumbers(frequencies) * MM
        d = stack.walls.recession(frequencies)
        wider, higher = 1 + 2 * d / stack.guide.a, 1 + 2 * d / stack.guide.b
        filling = higher if self.domain.is_planar else 1 + 0j
        matrices = [np.ones_like(k), -(k**2) * filling, *([MM / d] if self._is_lossy else [])]
        modes = [mode.admittance(k, wider, higher) for mode in self._modes]
        return Weights(np.stack(matrices, 1), np.stack(modes * len(self.domain.ports), 1))

    def free(self, shorted_middle: bool) -> Reals:
        """Which unknowns no electric wall holds at zero."""
        fixed = ["electric", *["wall"] * (not self._is_lossy), *["middle"] * shorted_middle]
        on_walls = self._space.GetDofs(self._space.mesh.Boundaries("|".join(fixed)))
        return np.fromiter(self._space.FreeDofs() & ~on_walls, bool)

    def inverse(self, frequency: float, free: Reals) -> Callable[[Reals], Reals]:
        """Solves, for each row given, the nearest real problem: open ports and walls without resistance."""
        shifted = self.matrices[0].CreateMatrix()
        weights = self.weights(np.array([frequency])).matrices[0].real
        total, stiffness, mass, *walls = map(_as_scipy, (shifted, *self.matrices))
        np.multiply(weights[1], mass.data, out=total.data)
        total.data += stiffness.data
        for wall in map(sparse.coo_array, walls):
            total[wall.coords] += weights[2] * wall.data
        factors = shifted.Inverse(ngsolve.BitArray(free.tolist()), inverse="sparsecholesky")
        return lambda rows: np.array([applied(factors, row) for row in rows])

    def _overlap(self, field: Any, port: str) -> Any:
        on_port = ngsolve.ds(port, bonus_intorder=8)
        mesh = self._space.mesh
        norm = ngsolve.Integrate(field * field, mesh, definedon=mesh.Boundaries(port), order=14) ** 0.5
        form = ngsolve.LinearForm(field * self._space.TestFunction().Trace() * on_port).Assemble()
        return sparse.csr_array(form.vec.FV().NumPy()[None] / norm)


def applied(operator: Any, field: Reals) -> Reals:
    vector = operator.CreateColVector()
    vector.FV().NumPy()[:] = field
    return (operator * vector).Evaluate().FV().NumPy().copy()


def _as_scipy(matrix: Any) -> Any:
    """The lower triangle. It shares its values with `matrix`."""
    values, columns, starts = map(np.asarray, matrix.CSR())
    return sparse.csr_array((values, columns, starts.astype(columns.dtype)), shape=matrix.shape)
