"""The diagnosis of a build: its units share one overcut and one scatter, so each sharpens the others."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import skrf
from scipy.special import chdtrc

from design.common import Progress, silent
from design.common.units import UM
from design.errors import InputError, naming, warn, warnings_naming
from design.filter import Filter
from design.fitting.causes import uneven_loss, wall_causes
from design.fitting.examination import Examination, Settings, examine
from design.fitting.pooling import Belief, belief_from, stated_sigma
from design.fitting.result import BuildDiagnosis

MAX_UNITS = 2000
# Units are not pooled if their overcuts differ by a chi-squared with less than this chance. Each one's
# variance is itself rough, so it is taken this many times over.
_UNLIKE, _SLACK = 1e-3, 1.5


def diagnose_units(
    filter: Filter, networks: Sequence[skrf.Network], *, progress: Progress = silent, **options: Any
) -> BuildDiagnosis:
    """Fit every wall of several units that were cut together, with one overcut for them all.

    Parameters
    ----------
    filter
        As drawn.
    networks
        One measurement of each unit, as for `diagnose`. A message names a unit by its network's name.
    progress
        Called with what is happening, and the share that is done.
    **options
        Those of `diagnose` that suit every unit.

    Raises
    ------
    NoFit
        If no dimensions explain one of them.
    InputError
        As `diagnose` does, and with `listed_only`, or with no units or over 2,000.
    """
    if not 0 < len(networks) <= MAX_UNITS:
        raise InputError(f"A build of {len(networks):,} units cannot be fitted. Give 1 to {MAX_UNITS:,}.")
    settings, examined = Settings(**options), []
    if settings.listed_only:
        raise InputError("--listed-only fits each unit by itself, with no overcut. Leave out --as-build.")
    for number, network in enumerate(networks):
        name = network.name or f"unit {number + 1}"
        progress(f"Diagnosing {name}", number / len(networks))
        with naming(name), warnings_naming(name):
            examined.append(examine(filter, network, settings))
    return as_build(examined)[0]


def as_build(units: Sequence[Examination]) -> tuple[BuildDiagnosis, Belief | None]:
    """With what the units say of the mill; or with None, and each as it is alone, if no one overcut suits
    them."""
    walls, alone = [unit.require_walls() for unit in units], tuple(unit.alone for unit in units)
    mill = walls[0].mill
    overcuts, sigmas, scatters = np.array([(u.overcut, u.overcut_sigma, u.wall_sigma) for u in alone]).T
    mean = float(np.average(overcuts, weights=sigmas**-2))
    if (
        chdtrc(len(units) - 1, np.sum(((overcuts - mean) / sigmas) ** 2) / _SLACK) < _UNLIKE
        and len(units) > 1
    ):
        unlike = (
            f"These units do not share one overcut: it runs from {overcuts.min() / UM:+.1f} to "
            f"{overcuts.max() / UM:+.1f} um, so each is fitted alone. Was the cutter changed, or did it wear?"
        )
        warn(unlike)
        scatter, error = float(np.sqrt(np.mean(scatters**2))), float(overcuts.std(ddof=1) / len(units) ** 0.5)
        return BuildDiagnosis(mean, error, scatter, alone, (unlike, *uneven_loss(alone))), None
    belief = belief_from(mill, [each.evidence for each in walls])
    found = tuple(unit.in_a_build(belief, len(units)) for unit in units)
    causes = (*wall_causes(mill, belief, (), len(units)), *uneven_loss(found))
    return BuildDiagnosis(
        belief.overcut, stated_sigma(mill, belief), belief.wall_sigma, found, causes
    ), belief
