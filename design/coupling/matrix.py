"""The N+2 coupling matrix: the source, N resonators and the load.

With A = W (w - j loss) + M - j R, where W picks the resonators and R the two ports,
S11 = 1 + 2j inv(A)[S, S] and S21 = -2j inv(A)[L, S], for time as exp(+jwt). A resonator alone rings at
w = -M[k, k]. The model is one for narrow bands; a common `dispersion` of the couplings widens it.

The matrix and its folding are those of Cameron, "Advanced coupling matrix synthesis techniques for microwave
filters" (2003). The dispersion is our own; docs/coupling.md has the conventions.
"""

from dataclasses import dataclass

import numpy as np
import skrf
from numpy.typing import ArrayLike

from design.common import Complexes, Reals, ghz_band, to_network
from design.common.marks import simulated_by
from design.errors import InputError
from design.filter import Band

MAX_ORDER = 24
# Takes 2j inv(A) at the ports to S - I.
PORT_SIGNS = np.array([[1, -1], [-1, 1]])


@dataclass(frozen=True)
class Lowpass:
    """The bandpass-to-lowpass mapping w = (f / f0 - f0 / f) f0 / bandwidth: the passband becomes -1 ... 1.

    Parameters
    ----------
    passband
        Its lower and upper edge, in Hz.

    Raises
    ------
    InputError
        If the edges are not finite, above zero and rising.
    """

    passband: Band

    def __post_init__(self) -> None:
        if not 0 < self.passband[0] < self.passband[1] < np.inf:
            raise InputError(f"The passband cannot be {ghz_band(self.passband)}. Give its lower edge first.")

    @property
    def centre(self) -> float:
        """f0, the geometric mean of the passband's edges, in Hz."""
        return float(np.sqrt(self.passband[0] * self.passband[1]))

    @property
    def fractional_bandwidth(self) -> float:
        """The passband's width over f0."""
        return (self.passband[1] - self.passband[0]) / self.centre

    def normalised(self, frequencies: ArrayLike) -> Reals:
        """The normalised frequency w of each frequency.

        Parameters
        ----------
        frequencies
            In Hz, above zero.
        """
        ratio = np.asarray(frequencies) / self.centre
        return (ratio - 1 / ratio) / self.fractional_bandwidth

    def frequencies(self, normalised: ArrayLike) -> Reals:
        """The frequency in Hz of each normalised one.

        Parameters
        ----------
        normalised
            Values of w: -1 and 1 are the passband's edges.
        """
        half = np.asarray(normalised) * self.fractional_bandwidth / 2
        return self.centre * (half + np.sqrt(1 + half**2))


@dataclass(frozen=True, eq=False)
class CouplingMatrix:
    """An N+2 coupling matrix, normalised to the passband. Its rows are the source, N resonators and the load.

    With A = W (w - j losses) + M - j R, where W picks the resonators and R the ports,
    `S11 = 1 + 2j inv(A)[S, S]` and `S21 = -2j inv(A)[L, S]`, for time as exp(+jwt).

    Parameters
    ----------
    m
        A real, symmetric array. Resonator k alone rings at `w = -m[k, k]`.
    losses
        1 / (unloaded Q x fractional bandwidth): one for all the resonators, or one each.
    dispersion
        Every coupling grows as 1 + `dispersion` x w, as an iris's does with frequency.
    """

    m: Reals
    losses: Reals | float = 0.0
    dispersion: float = 0.0

    @property
    def order(self) -> int:
        """N, the number of resonators."""
        return len(self.m) - 2

    @property
    def labels(self) -> list[str]:
        """The names of the rows: "S", "1" to N, and "L"."""
        return ["S", *map(str, range(1, self.order + 1)), "L"]

    @property
    def mutual(self) -> Reals:
        """`m` without its diagonal."""
        return self.m - np.diag(np.diag(self.m))

    def node_voltages(self, normalised: ArrayLike) -> Complexes:
        """The source's and the load's columns of inv(A), as `[frequency, node, port]`.

        Parameters
        ----------
        normalised
            Frequencies w, as `Lowpass.normalised` gives them.
        """
        w = np.atleast_1d(normalised)
        a = self.m.astype(complex) + self.dispersion * w[:, None, None] * self.mutual
        resonators = np.arange(1, self.order + 1)
        a[:, resonators, resonators] += w[:, None] - 1j * self.losses
        a[:, [0, -1], [0, -1]] -= 1j
        return np.linalg.solve(a, np.eye(len(self.m))[None, :, [0, -1]])

    def response(self, normalised: ArrayLike) -> Complexes:
        """The S-parameters, as `[frequency, 2, 2]`.

        Parameters
        ----------
        normalised
            Frequencies w, as `Lowpass.normalised` gives them.
        """
        return np.eye(2) + 2j * PORT_SIGNS * self.node_voltages(normalised)[:, [0, -1]]

    def network(self, lowpass: Lowpass, frequencies: Reals | None = None) -> skrf.Network:
        """The response at real frequencies, marked as simulated.

        Parameters
        ----------
        lowpass
            The passband that the matrix is normalised to.
        frequencies
            In Hz; by default 1001, over five times the passband.
        """
        low, high = lowpass.frequencies([-5, 5])
        f = np.linspace(low, high, 1001) if frequencies is None else frequencies
        return to_network(
            f, self.response(lowpass.normalised(f)), "coupling matrix", simulated_by("coupling matrix")
        )

    def folded(self) -> "CouplingMatrix":
        """The same response in the folded canonical form, by plane rotations (Cameron, 2003).

        Raises
        ------
        InputError
            If the resonators' losses differ, or the couplings have dispersion.
        """
        if np.ptp(self.losses) or self.dispersion:
            raise InputError(
                "Unequal losses and dispersion do not survive folding. Fold the matrix without them."
            )
        m = fold(self.m)
        return CouplingMatrix(np.where(abs(m) < 1e-10, 0.0, m), self.losses)


def fold(matrix: Complexes) -> Complexes:
    """Plane rotations to the folded form, with a positive main line where the response leaves a choice.

    Rows are cleared from the right and columns from the top, working inward. That leaves the main line,
    the couplings straight across the fold, and those one step aslant. The matrix may be complex.
    """
    m = matrix.copy()
    last = len(m) - 1
    for row in range(last // 2):
        column = last - row
        for k in range(column - 1, row + 1, -1):
            _rotate(m, row, keep=k - 1, clear=k)
        for k in range(row + 2, column - 1):
            _rotate(m, column, keep=k + 1, clear=k)
    # The load's sign is left alone, as it is the sign of S21.
    signs = np.cumprod([1, *np.where(np.diag(m, 1).real[:-1] < 0, -1, 1), 1])
    signs[-1] = 1
    return m * np.outer(signs, signs)


def _rotate(m: Complexes, line: int, keep: int, clear: int) -> None:
    a, b = m[line, keep], m[line, clear]
    if size := np.sqrt(a * a + b * b):
        rotation = np.array([[a, b], [-b, a]]) / size
        m[[keep, clear]] = rotation @ m[[keep, clear]]
        m[:, [keep, clear]] = m[:, [keep, clear]] @ rotation.T


def folded_couplings(order: int, zeros: int) -> tuple[Reals, Reals]:
    """The rows and columns of a folded matrix's entries, on and above the diagonal.

    A coupling that bypasses n resonators makes n finite transmission zeros, so longer ones are left out.
    """
    i, j = np.triu_indices(order + 2)
    tuning = (i == j) & (i > 0) & (i <= order)
    across = np.isin(i + j, (order + 1, order + 2)) & (j > i) & (j - i - 1 <= zeros)
    used = tuning | (j == i + 1) | across
    return i[used], j[used]


def check_size(order: int, zeros: int, most_zeros: int) -> None:
    if not 1 <= order <= MAX_ORDER:
        raise InputError(f"The order cannot be {order}. Give 1 to {MAX_ORDER} resonators.")
    if not 0 <= zeros <= most_zeros:
        raise InputError(
            f"Order {order} allows 0 to {most_zeros} transmission zeros, not {zeros}. Give fewer."
        )
