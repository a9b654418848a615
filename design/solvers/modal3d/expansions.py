"""Functions on a face, expanded in a box's modes (m, n), and the double sums over those modes.

On a rectangle each function is a product of one in x and one in y, which makes the sums cheap. A rounded
slot's functions are not, and are kept as whole tables.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from design.common import Reals


@dataclass(frozen=True)
class Products:
    """Function i is x[rows[i]] times y[columns[i]]."""

    x: Reals  # [factor, m]
    y: Reals  # [factor, n]
    rows: Reals
    columns: Reals

    def __len__(self) -> int:
        return len(self.rows)

    def at(self, m: Reals, n: Reals) -> Reals:
        """[function, i]: the coefficients of the modes (m[i], n[i])."""
        return self.x[:, m][self.rows] * self.y[:, n][self.columns]

    def table(self, m: int, n: int) -> Reals:
        """[function, m, n] for the first m by n modes."""
        return self.x[self.rows, :m, None] * self.y[self.columns, None, :n]

    def at_points(self, kernel: Reals, x: Reals, y: Reals) -> Reals:
        """[i, function, x, y]: the sums of the modes' values x[:, m] y[:, n], weighted by kernel[i]."""
        sums = _double_sums(self.x, x, kernel, self.y, y)
        return sums.transpose(0, 1, 3, 2, 4)[:, self.rows, self.columns]


@dataclass(frozen=True)
class Tables:
    values: Reals  # [function, m, n]

    def __len__(self) -> int:
        return len(self.values)

    def at(self, m: Reals, n: Reals) -> Reals:
        return self.values[:, m, n]

    def table(self, m: int, n: int) -> Reals:
        return self.values[:, :m, :n]

    def at_points(self, kernel: Reals, x: Reals, y: Reals) -> Reals:
        if min(len(x), len(y)) > 2:
            return np.array([x @ ((self.values * weights) @ y.T) for weights in kernel])
        if len(x) < len(y):
            return self._transposed.at_points(kernel.transpose(0, 2, 1), y, x).swapaxes(2, 3)
        # Few places along y, as on a side wall: sum along y first, for all the kernels at once.
        count, m, n = kernel.shape
        weighted = (kernel.transpose(1, 0, 2)[:, :, None] * y).reshape(m, -1, n)
        over_n = weighted @ self.values.transpose(1, 2, 0)
        return (x @ over_n.reshape(m, -1)).reshape(len(x), count, len(y), len(self)).transpose(1, 3, 0, 2)

    @cached_property
    def _transposed(self) -> "Tables":
        return Tables(np.ascontiguousarray(self.values.transpose(0, 2, 1)))


Expansion = Products | Tables


def reactions(a: Expansion, b: Expansion, kernel: Reals) -> Reals:
    """[i, function of a, function of b]: the sums of their products with the weights kernel[i, m, n]."""
    _, m, n = kernel.shape
    if isinstance(a, Products) and isinstance(b, Products):
        sums = _double_sums(a.x[:, :m], b.x[:, :m], kernel, a.y[:, :n], b.y[:, :n])
        return sums[:, a.rows[:, None], b.rows, a.columns[:, None], b.columns]
    left, right = (e.table(m, n).reshape(len(e), -1) for e in (a, b))
    return np.array([left * weights.ravel() @ right.T for weights in kernel])


def _double_sums(p: Reals, q: Reals, kernel: Reals, r: Reals, s: Reals) -> Reals:
    """[i, p, q, r, s]: the sum over m and n of p[:, m] q[:, m] kernel[i, m, n] r[:, n] s[:, n]."""
    in_x = (p[:, None] * q).reshape(-1, q.shape[1])
    in_y = (r[:, None] * s).reshape(-1, s.shape[1]).T
    sums = (in_x @ kernel) @ in_y if len(in_x) <= in_y.shape[1] else in_x @ (kernel @ in_y)
    return sums.reshape(len(kernel), len(p), len(q), len(r), len(s))
