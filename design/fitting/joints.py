"""Whether a unit's extra loss is in its joint or in its metal."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from design.filter.split import WELL_JOINED
from design.fitting.causes import ROUGH
from design.fitting.search import Fit
from design.fitting.unknowns import LOSS
from design.fitting.walls import WallFit


class Blame(NamedTuple):
    """In S/m, where the data shows a joint: its conductance, and the metal's conductivity beside it."""

    seam: float | None = None
    conductivity: float | None = None
    poor_metal: bool = False


def with_or_without_joint(fit: Callable[[bool], WallFit], listed: Fit) -> tuple[WallFit, Blame]:
    """Poor metal adds reactance and a joint does not. Where the data cannot tell, that blurs the overcut."""
    if not (listed.prior.unknowns.is_h_plane and listed.vector[LOSS] > ROUGH):
        return fit(False), Blame()
    jointed = fit(True)
    unknowns, (joint, metal) = jointed.unknowns, jointed.vector[LOSS - 1 : LOSS + 1]
    joint_sigma, metal_sigma = np.sqrt(jointed.rest.diagonal()[:2])
    poor_metal = bool(metal - 3 * metal_sigma > WELL_JOINED[1])
    if joint > 3 * joint_sigma:
        conductivity = unknowns.listed.reference_conductivity / max(metal, 0.5) ** 2
        return jointed, Blame(float(f"{unknowns.seam(joint):.3g}"), float(f"{conductivity:.4g}"), poor_metal)
    jointless, frequency = fit(False), np.median(listed.model.observed.frequencies)
    unsure = unknowns.listed.walls(min(metal_sigma, listed.vector[LOSS] - 1)).recession(frequency).real
    loose = np.vstack([jointless.evidence.loose, unsure * unknowns.mill.overcut])
    blurred = jointless._replace(evidence=replace(jointless.evidence, loose=loose))
    return blurred, Blame(poor_metal=poor_metal)
