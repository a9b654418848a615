"""Generalised Chebyshev responses: equal ripple in the passband, and transmission zeros where wanted.

|S21 / S11| = |P(w) / F(w)|, where P has the zeros and F / P is in proportion to cosh(sum(arccosh(x_k))),
x_k = (w - 1/z_k) / (1 - w/z_k). Polynomials are held in the Chebyshev basis, and the network is split into
its even and odd halves; both keep high orders exact where powers of w would lose them.

The function and the recursion for F are from Cameron, "General coupling matrix synthesis methods for
Chebyshev filtering functions" (1999), and the transversal matrix from his paper of 2003 (docs/coupling.md).
"""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import Chebyshev

from design.common import Complexes, Reals
from design.coupling.matrix import CouplingMatrix, check_size
from design.errors import InputError
from design.synthesis.chebyshev import ripple_factor

MAX_RETURN_LOSS_DB = 60.0
_EDGE_TOLERANCE_DB = 1e-3
_W = Chebyshev([0, 1])


def synthesise(order: int, return_loss_db: float, zeros: Sequence[complex] = ()) -> CouplingMatrix:
    """The coupling matrix of a generalised Chebyshev response (Cameron, 1999 and 2003).

    Parameters
    ----------
    order
        The number of resonators, 1 to 24.
    return_loss_db
        At the ripple's peaks, 0.1 to 60 dB.
    zeros
        Up to `order` transmission zeros: normalised frequencies beyond -1 ... 1, or conjugate pairs that
        flatten the group delay.

    Returns
    -------
    CouplingMatrix
        In the transversal form, in which each resonator couples only to the ports. `.folded()` folds it.

    Raises
    ------
    InputError
        If an argument is out of range, a complex zero lacks its conjugate, or rounding spoils the result.
    """
    finite = np.array(zeros, dtype=complex)
    _check(order, return_loss_db, finite)
    inverses = np.concatenate([1 / finite, np.zeros(order - len(finite))])
    reflection, transmission = _polynomials(inverses)
    epsilon = ripple_factor(return_loss_db) * abs(transmission(1) / reflection(1))
    both = reflection + 1j / epsilon * transmission

    # S11 + S21 and S11 - S21 are all-pass, and share out the roots of F + jP between them.
    roots, turn = both.roots(), np.angle(both.coef[-1])
    even, even_residues = _half_network(roots[roots.imag < 0].conj(), turn)
    odd, odd_residues = _half_network(roots[roots.imag > 0], -turn)
    resonances = np.concatenate([even, odd])
    source = np.sqrt(np.concatenate([even_residues, odd_residues]) / 2)
    load = source * np.repeat([1, -1], [len(even), len(odd)])

    rising = np.argsort(resonances)
    m = np.diag([0, *-resonances[rising], 0])
    m[0, 1:-1] = m[1:-1, 0] = source[rising]
    m[-1, 1:-1] = m[1:-1, -1] = load[rising]
    m[0, -1] = m[-1, 0] = -np.tan(turn / 2)
    # The sign of S21 is free: take the one that gives the folded form a positive main line.
    if CouplingMatrix(m).folded().m[-2, -1] < 0:
        m[-1] *= -1
        m[:, -1] *= -1
    return _verified(CouplingMatrix(m + 0.0), return_loss_db)


def _check(order: int, return_loss_db: float, zeros: Complexes) -> None:
    check_size(order, len(zeros), order)
    if not 0.1 <= return_loss_db <= MAX_RETURN_LOSS_DB:
        raise InputError(
            f"The return loss cannot be {return_loss_db:g} dB. Give 0.1 to {MAX_RETURN_LOSS_DB:g}."
        )
    for zero in zeros:
        if not np.isfinite(zero) or (not zero.imag and abs(zero) <= 1):
            raise InputError(f"A zero cannot lie at {zero.real:g}. Put it outside the passband, -1 to 1.")
    if not np.allclose(np.sort_complex(zeros), np.sort_complex(zeros.conj())):
        raise InputError("A complex zero needs its conjugate. Give both, such as 0.3+1.1j and 0.3-1.1j.")


def _polynomials(inverses: Complexes) -> tuple[Chebyshev, Chebyshev]:
    """F and P. F is the part free of the root in the product of (w - 1/z) + sqrt((1 - 1/z^2) (w^2 - 1))."""
    plain, rooted, transmission = Chebyshev([1]), Chebyshev([0]), Chebyshev([1])
    for inverse in inverses:
        shifted, scale = _W - inverse, np.sqrt(1 - inverse**2)
        plain, rooted = shifted * plain + scale * (_W**2 - 1) * rooted, shifted * rooted + scale * plain
        transmission = transmission * (1 - inverse * _W)
    return Chebyshev(plain.coef.real), Chebyshev(transmission.coef.real)


def _half_network(poles: Complexes, turn: float) -> tuple[Reals, Reals]:
    """The resonances and residues of the susceptance -tan(phase) of an all-pass one-port with these poles."""
    if not len(poles):
        return np.empty(0), np.empty(0)
    denominator = Chebyshev.fromroots(poles).coef * np.exp(-0.5j * turn)
    resonances = Chebyshev(denominator.real).roots().real
    phase_slopes = (poles.imag / abs(resonances[:, None] - poles) ** 2).sum(axis=1)
    return resonances, 1 / phase_slopes


def _verified(matrix: CouplingMatrix, return_loss_db: float) -> CouplingMatrix:
    edges = -20 * np.log10(abs(matrix.response([-1.0, 1.0])[:, 0, 0]))
    if not np.allclose(edges, return_loss_db, rtol=0, atol=_EDGE_TOLERANCE_DB):
        raise InputError(
            f"Rounding spoils this synthesis: the return loss comes out as {edges.min():.3f} dB. "
            "Lower the order, or move the zeros away from the band's edges."
        )
    return matrix
