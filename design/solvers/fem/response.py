"""One stack on one discretisation, from its geometry to its S-parameters."""

import numpy as np

from design.common import C, Complexes, Progress, Reals, silent
from design.filter import Stack
from design.solvers.fem.domain import Domain, snapped
from design.solvers.fem.memory import least_unknowns, require_memory
from design.solvers.fem.meshing import mesh_of
from design.solvers.fem.settings import Settings
from design.solvers.fem.sweep import sweep
from design.solvers.fem.system import System, space_on
from design.solvers.waves import planes_moved


def response(stack: Stack, frequencies: Reals, settings: Settings, progress: Progress = silent) -> Complexes:
    """S [frequency, 2, 2] between the outer faces of the layers."""
    domain, highest = Domain(stack if stack.is_h_plane else snapped(stack)), float(frequencies.max())
    require_memory(domain, least_unknowns(domain, C / highest, settings), settings.order)
    progress("Meshing", None)
    space = space_on(mesh_of(domain, C / highest, settings), settings.order)
    require_memory(domain, space.ndof, settings.order)
    progress(f"Assembling {space.ndof:,} unknowns", None)
    system = System(domain, space, frequencies)
    progress(f"Solving for {space.ndof:,} unknowns", None)
    s = sweep(system, frequencies, system.free(shorted_middle=False))
    if domain.mirrored_in_z:
        progress(f"Solving for {space.ndof:,} unknowns, odd fields", None)
        odd = sweep(system, frequencies, system.free(shorted_middle=True))
        s = (s + odd * np.array([[1, -1], [-1, 1]])) / 2
    return planes_moved(s, stack, frequencies, (-domain.lead, -domain.lead))
