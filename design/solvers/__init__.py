"""Full-wave solvers. `solve` picks the fastest one that can treat a stack.

hplane, modal3d, fem   the solvers
waves, interpolation   what they share
joint                  the loss in a block's joint, which the first of them takes
"""

import importlib
from collections.abc import Sequence
from typing import Literal, get_args

from design.common import Complexes, Reals
from design.filter import Stack
from design.solvers.joint import require_no_joint
from design.solvers.waves import planes_moved

__all__ = ["ACCURACIES", "SOLVERS", "Accuracy", "Solver", "solve", "solver_for"]

Accuracy = Literal["draft", "normal", "fine"]
Solver = Literal["auto", "hplane", "modal3d", "fem"]
ACCURACIES: tuple[Accuracy, ...] = get_args(Accuracy)
SOLVERS: tuple[Solver, ...] = get_args(Solver)


def solver_for(stack: Stack, solver: Solver = "auto") -> Solver:
    """The one that "auto" stands for; any other is itself."""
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
    stacks = [stack.as_solved() for stack in stacks]
    needed = {solver_for(stack, solver) for stack in stacks}
    chosen = needed.pop() if len(needed) == 1 else "modal3d"
    for stack in stacks if chosen != "hplane" else ():
        require_no_joint(stack)
    s = importlib.import_module(f"{__name__}.{chosen}").solve(stacks, frequencies, accuracy)
    for response, stack in zip(s, stacks, strict=True):
        if any(stack.feed_lengths):
            response[:] = planes_moved(response, stack, frequencies, stack.feed_lengths)
    return s
