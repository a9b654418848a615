"""Gaussian elimination along a chain. The matrices are tiny, so variants and frequencies are the last axes.

All are symmetric, and only their upper triangles count. A `state` is what is left of a port and the elements
after it: row 0 is the source, and the other rows are the drives at its far end.
"""

from typing import NamedTuple

import numpy as np

from design.common import Complexes


class Line(NamedTuple):
    """A cavity's carried modes: V = -(own J + mutual J at the far end), each [mode, variant, frequency]."""

    own: Complexes
    mutual: Complexes


def start(port: Complexes) -> Complexes:
    """A port whose modes have V = -port J, with the source on the first of them."""
    n = len(port)
    state = np.zeros((n + 1, n + 1, *port.shape[1:]), complex)
    state[0, 1] = 1
    _diagonal(state, 1, 1, n)[...] = port
    return state


def advance(state: Complexes, element: Complexes | Line) -> Complexes:
    """The state beyond a cavity, or beyond a block with the matrix R."""
    n = len(state) - 1
    size = 1 + (2 * n if isinstance(element, Line) else len(element))
    # In the order: the old drives, the source, the new drives.
    matrix = np.zeros((size, size, *state.shape[2:]), complex)
    matrix[:n, n], matrix[n, n] = state[0, 1:], state[0, 0]
    if isinstance(element, Line):
        matrix[:n, :n] = state[1:, 1:]
        _diagonal(matrix, 0, 0, n)[...] += element.own
        _diagonal(matrix, 0, n + 1, n)[...] = element.mutual
        _diagonal(matrix, n + 1, n + 1, n)[...] = element.own
    else:
        np.add(state[1:, 1:], element[:n, :n], out=matrix[:n, :n])
        matrix[:n, n + 1 :], matrix[n + 1 :, n + 1 :] = element[:n, n:], element[n:, n:]
    return _eliminate(matrix, n)


def meet(left: Complexes, right: Complexes) -> Complexes:
    """The 2 x 2 matrix between the sources of two states that end on the same drives."""
    n = len(left) - 1
    matrix = np.zeros((n + 2, n + 2, *left.shape[2:]), complex)
    matrix[:n, :n] = left[1:, 1:] + right[1:, 1:]
    matrix[:n, n], matrix[:n, n + 1] = left[0, 1:], right[0, 1:]
    matrix[n, n], matrix[n + 1, n + 1] = left[0, 0], right[0, 0]
    between = _eliminate(matrix, n)
    between[1, 0] = between[0, 1]
    return between


def _eliminate(matrix: Complexes, count: int) -> Complexes:
    """The port's radiation keeps every pivot off zero, so there is no pivoting."""
    for pivot in range(count):
        row = matrix[pivot, pivot + 1 :]
        matrix[pivot + 1 :, pivot + 1 :] -= (row * np.reciprocal(matrix[pivot, pivot]))[:, None] * row
    return matrix[count:, count:]


def _diagonal(matrix: Complexes, row: int, column: int, count: int) -> Complexes:
    """A view of `count` entries, down and to the right from one."""
    size = len(matrix)
    return matrix.reshape(size * size, *matrix.shape[2:])[row * size + column :: size + 1][:count]
