"""Full-wave solvers. `solve` picks the fastest one that can treat a stack."""

import importlib
from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np

from design.common.arrays import Complexes, Reals
from design.filter.geometry import Stack

__all__ = ["ACCURACIES", "SOLVERS", "Accuracy", "Solver", "solve", "solver_for"]

Accuracy = Literal["draft", "normal", "fine"]
Solver = Literal["auto", "hplane", "modal3d", "fem"]
ACCURACIES: tuple[Accuracy, ...] = get_args(Accuracy)
SOLVERS: tuple[Solver, ...] = get_args(Solver)


def solver_for(stack: Stack, solver: Solver = "auto") -> Solver:
    if solver != "auto":
        return solver
    return "hplane" if stack.is_h_plane else "modal3d"


def solve(
    stacks: Sequence[Stack], frequencies: Reals, accuracy: Accuracy = "normal", solver: Solver = "auto"
) -> Complexes:
    """S [stack, frequency, 2, 2] of the TE10 wave, between each stack's reference planes.

    Variants of one filter are much faster in one call than one by one. The stacks must be manufacturable, and
    the frequencies above the ports' cutoff.

    Each solver is a subpackage with a `VERSION` and a `solve(stacks, frequencies, accuracy)` whose planes
    are the outer faces of the layers; the feeds are added here.
    """
    chosen = solver if solver != "auto" else "hplane" if all(s.is_h_plane for s in stacks) else "modal3d"
    s = importlib.import_module(f"{__name__}.{chosen}").solve(stacks, frequencies, accuracy)
    for response, stack in zip(s, stacks, strict=True):
        if any(stack.feed_lengths):
            feeds = np.exp(-np.outer(stack.guide.gamma(frequencies, stack.walls), stack.feed_lengths))
            response *= feeds[:, :, None] * feeds[:, None, :]
    return s
