"""Which matrices to fit to a response, and which of them to believe."""

from collections.abc import Iterator, Sequence

import numpy as np

from design.common import Complexes, Reals
from design.coupling.chebyshev import synthesise
from design.coupling.matrix import CouplingMatrix
from design.coupling.rational import estimate
from design.coupling.refinement import Fit, refine

_ESTIMATES_TRIED = 2
# A further zero or resonator must cut the misfit by this factor, unless that is negligible already.
_WORTHWHILE = 2.0
_NEGLIGIBLE = 3e-3
# Under this misfit, a matrix with no cross-couplings is believed.
_IN_LINE = 0.015


def candidates(w: Reals, offsets: Reals, s: Complexes, order: int, counts: Sequence[int]) -> list[Fit]:
    """For each count of zeros, a fit without dispersion and one with it. Empty if nothing resonates."""
    try:
        with np.errstate(all="ignore"):
            tried = [
                refine(w, offsets, s, *start, dispersive=False)
                for start in _starts(w, offsets, s, order, max(counts))
            ]
            plain = min(tried, key=lambda fit: fit.misfit)
            fits = []
            for zeros in sorted(counts, reverse=True):
                # An in-line fit may be nearer to this count's than the fit with one zero more.
                nearest = tried[-1] if not zeros and tried[-1].misfit < _WORTHWHILE * plain.misfit else plain
                plain = refine(w, offsets, s, nearest, zeros, dispersive=False)
                fits += [plain, refine(w, offsets, s, plain, zeros, dispersive=True)]
    except ValueError:
        return []
    return fits


def _starts(w: Reals, offsets: Reals, s: Complexes, order: int, zeros: int) -> Iterator[tuple[Fit, int]]:
    """The best estimates from the poles; then a Chebyshev filter, for when two poles nearly coincide."""
    estimates = []
    for m, lags in estimate(w, offsets, s, order):
        matrix = CouplingMatrix(m.real, float(np.mean(-np.diag(m).imag[1:-1])))
        estimates.append(Fit(matrix, np.column_stack([lags, np.zeros((2, 2))])))
    lines = estimates[-1].lines.copy()
    estimates.sort(key=lambda start: float(np.linalg.norm(start.response(w, offsets) - s)))
    yield from ((start, zeros) for start in estimates[:_ESTIMATES_TRIED])

    textbook = Fit(synthesise(order, 20.0).folded(), lines)
    lines[:, 0] -= np.angle((s * textbook.response(w, offsets).conj()).sum(axis=0).diagonal()) / 2
    if np.vdot(textbook.response(w, offsets)[:, 1, 0], s[:, 1, 0]).real < 0:
        lines[1, 0] += np.pi
    yield textbook, 0


def simplest(fits: Sequence[Fit]) -> Fit:
    """Dispersion and a distant zero can stand in for each other.

    A filter that an in-line matrix explains is taken to be in line, and its skew to be dispersion. Once
    there are cross-couplings, one more is likelier than dispersion.
    """
    fits = [fit for fit in fits if not fit.zeros and fit.misfit < _IN_LINE] or fits
    enough = max(_WORTHWHILE * min(fit.misfit for fit in fits), _NEGLIGIBLE)
    good = [fit for fit in fits if fit.misfit <= enough]
    return min(good, key=lambda fit: (bool(fit.matrix.dispersion), fit.zeros))


def has_spare_resonator(w: Reals, offsets: Reals, s: Complexes, fit: Fit) -> bool:
    """Whether a resonator fewer does about as well, which leaves the couplings to the last one arbitrary."""
    order = fit.matrix.order - 1
    fewer = candidates(w, offsets, s, order, [min(fit.zeros, order - 1)]) if order else []
    return any(other.misfit <= max(_WORTHWHILE * fit.misfit, _NEGLIGIBLE) for other in fewer)
