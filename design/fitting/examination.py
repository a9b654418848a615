"""One measurement, from its first fit to a diagnosis that a build's other units can still sharpen."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import skrf
from scipy.sparse.csgraph import connected_components

from design.common import Progress, Reals, silent
from design.common.marks import is_simulated
from design.common.units import MM, UM, mm, require_temperature
from design.errors import InputError
from design.filter import Filter, Walls
from design.filter.split import WELL_JOINED
from design.filter.temperature import thermal
from design.fitting.causes import ROUGH, Loss, listed_causes, loss_causes, orientation, wall_causes
from design.fitting.checks import is_hopeless, require_a_fit, warn_of_the_data
from design.fitting.observed import Observed
from design.fitting.orientation import fit_either_way
from design.fitting.pooling import Belief, Evidence, Mill, belief_from, sizes_of, stated_sigma
from design.fitting.posterior import Prior
from design.fitting.result import Deviation, Diagnosis, Residual
from design.fitting.search import Fit
from design.fitting.unknowns import FEEDS, LOSS, PART, PHASES, SIZES, Unknowns
from design.fitting.walls import WallFit, fit_walls
from design.fitting.wild import wild_points
from design.tolerance import variation
from design.tolerance.sizes import Sizes

# The solver's own error in the conductivity, as a share of it: the loss at edges is only approximate.
_CONDUCTIVITY_SIGMA = 0.003
_FILE_GRAIN = 0.01 * UM


class Settings(NamedTuple):
    """The options of `diagnose`."""

    free: Collection[str] = ()
    feed_lengths: tuple[float, float] | None = None
    magnitude_only: bool = False
    priors: Sequence[Deviation] = ()
    earlier: skrf.Network | None = None
    start: Diagnosis | None = None
    max_deviation: float | None = None
    max_misfit: float | None = None
    listed_only: bool = False
    temperature_c: float | None = None


class _Walls(NamedTuple):
    """`free` marks a deviation's reported elements; `rivals` is what other fits add to their covariance."""

    mill: Mill
    evidence: Evidence
    free: Reals
    rivals: Reals


@dataclass(frozen=True)
class Examination:
    alone: Diagnosis
    loss_causes: tuple[str, ...]
    walls: _Walls | None = None

    def require_walls(self) -> _Walls:
        assert self.walls, "A listed fit has no walls to pool."
        return self.walls

    def in_a_build(self, belief: Belief, units: int) -> Diagnosis:
        """With the sizes that follow from what `units` units say of the mill."""
        (mill, evidence, free, rivals), alone = self.require_walls(), self.alone
        filter = mill.sizes.filter
        sizes, unsure = sizes_of(mill, belief, evidence)
        covariance = mill.readings.T @ unsure @ mill.readings
        covariance[np.ix_(free, free)] += rivals
        every = _deviations(filter, sizes @ mill.readings, covariance)
        part = mill.sizes.part(np.round(sizes / _FILE_GRAIN) * _FILE_GRAIN @ mill.sizes.basis)
        same = {key: getattr(alone.as_built, key) for key in ("name", "walls", "feed_lengths")}
        reported, covariance = [every[n] for n in np.flatnonzero(free)], covariance[np.ix_(free, free)]
        return replace(
            alone,
            deviations=tuple(reported),
            others=tuple(each for each in every if each not in reported and math.isfinite(each.nominal)),
            covariance=covariance,
            confounded=_confounded(reported, covariance, max(mill.sigmas[0] * 8, 3 * belief.wall_sigma)),
            as_built=replace(part, **same),
            causes=(
                *orientation(alone),
                *wall_causes(mill, belief, evidence.oddities, units),
                *self.loss_causes,
            ),
        )


def examine(
    filter: Filter, network: skrf.Network, settings: Settings, progress: Progress = silent
) -> Examination:
    _check(settings)
    filter.check()
    fit, backwards, set_aside = _listed_fit(filter, network, settings, progress)
    unknowns = fit.prior.unknowns
    known: dict[str, Any] = {
        "backwards": backwards,
        "set_aside": set_aside,
        "simulated": is_simulated(network),
    }
    if settings.listed_only or is_hopeless(fit, settings.max_misfit):
        found = _checked(replace(_diagnosis(fit), **known), fit, settings)
        causes = loss_causes(filter, Loss.of(found, unknowns.reference_conductivity))
        return Examination(replace(found, causes=(*listed_causes(found, filter), *causes)), causes)

    progress("Fitting the walls", None)
    mill = Mill(Sizes(filter), unknowns.limit)
    beyond_the_listed = unknowns.free & ~Unknowns.of(filter, (), None, 1.0).free
    loose = mill.vague * mill.sizes.named[beyond_the_listed] @ mill.sizes.fold
    walls, joint = _with_or_without_joint(partial(fit_walls, mill, fit, settings.priors, loose), fit)
    whole = walls.as_listed(fit)
    found = replace(_diagnosis(whole), **known, fit="walls", held=())
    if joint.seam:
        # The effective conductivity stands for both, as the listed fit has it.
        plain, jointed = (
            _diagnosis(fit),
            replace(found.as_built.walls, conductivity=joint.conductivity, seam=joint.seam),
        )
        found = replace(found, conductivity=plain.conductivity, conductivity_sigma=plain.conductivity_sigma)
        found = replace(found, seam=joint.seam, as_built=replace(found.as_built, walls=jointed))
    found = _checked(found, whole, settings)
    loss = Loss.of(found, unknowns.reference_conductivity)._replace(
        seam=joint.seam, poor_metal=joint.poor_metal
    )
    belief = belief_from(mill, [walls.evidence])
    found = replace(
        found,
        overcut=belief.overcut,
        overcut_sigma=stated_sigma(mill, belief),
        wall_sigma=belief.wall_sigma,
        wall_freedom=belief.wall_freedom,
    )
    rivals = np.zeros((unknowns.count,) * 2) if fit.rivals is None else fit.rivals[SIZES, SIZES]
    first = Examination(found, loss_causes(filter, loss), _Walls(mill, walls.evidence, unknowns.free, rivals))
    return replace(first, alone=first.in_a_build(belief, 1))


def _check(settings: Settings) -> None:
    if (misfit := settings.max_misfit) is not None and not 0 < misfit <= 1:
        raise InputError(f"A largest misfit of {misfit:g} cannot be used. Give an rms of S, such as 0.03.")
    if (feeds := settings.feed_lengths) and not (min(feeds) >= 0 and max(feeds) < 1000 * MM):
        raise InputError(f"Feeds of {' and '.join(map(mm, feeds))} cannot be used. Give 0 to 1000 mm.")
    require_temperature(settings.temperature_c)


def _listed_fit(
    filter: Filter, network: skrf.Network, settings: Settings, progress: Progress
) -> tuple[Fit, bool, tuple[float, ...]]:
    """The fit, whether the unit was backwards, and the frequencies of the points that were set aside."""
    scale = 1.0 if settings.temperature_c is None else thermal(filter.walls, settings.temperature_c).scale
    observed = Observed.of(filter, network, settings.magnitude_only)
    observed = replace(observed, frequencies=scale * observed.frequencies)
    free = [settings.free] if isinstance(settings.free, str) else settings.free
    unknowns = Unknowns.of(filter, free, settings.max_deviation, float(np.median(observed.frequencies)))
    begin = unknowns.as_drawn()
    if settings.start:
        known = {found.key: found.deviation for found in settings.start.deviations}
        reach = unknowns.reach()
        begin[SIZES] = np.clip([known.get(key, 0.0) for key in unknowns.keys], -reach, reach)
    prior, wild = Prior.of(unknowns, settings.priors, settings.feed_lengths), observed.impossible()
    fit, backwards = fit_either_way(prior, observed.without(wild), begin, settings.earlier, progress)
    if (more := wild_points(fit)).size:
        wild = np.union1d(wild, more)
        fit, backwards = fit_either_way(prior, observed.without(wild), begin, settings.earlier, progress)
    return fit, backwards, tuple(np.round(wild / scale, 3).tolist())


class _Joint(NamedTuple):
    """In S/m, where the data shows a joint: its conductance, and the metal's conductivity beside it."""

    seam: float | None = None
    conductivity: float | None = None
    poor_metal: bool = False


def _with_or_without_joint(fit: Callable[[bool], WallFit], listed: Fit) -> tuple[WallFit, _Joint]:
    """Poor metal adds reactance and a joint does not. Where the data cannot tell, that blurs the overcut."""
    if not (listed.prior.unknowns.is_h_plane and listed.vector[LOSS] > ROUGH):
        return fit(False), _Joint()
    jointed = fit(True)
    unknowns, (joint, metal) = jointed.unknowns, jointed.vector[LOSS - 1 : LOSS + 1]
    joint_sigma, metal_sigma = np.sqrt(jointed.rest.diagonal()[:2])
    poor_metal = bool(metal - 3 * metal_sigma > WELL_JOINED[1])
    if joint > 3 * joint_sigma:
        conductivity = unknowns.listed.reference_conductivity / max(metal, 0.5) ** 2
        return jointed, _Joint(float(f"{unknowns.seam(joint):.3g}"), float(f"{conductivity:.4g}"), poor_metal)
    jointless, frequency = fit(False), np.median(listed.model.observed.frequencies)
    unsure = unknowns.listed.walls(min(metal_sigma, listed.vector[LOSS] - 1)).recession(frequency).real
    loose = np.vstack([jointless.evidence.loose, unsure * unknowns.mill.overcut])
    return jointless._replace(evidence=replace(jointless.evidence, loose=loose)), _Joint(
        poor_metal=poor_metal
    )


def _checked(found: Diagnosis, fit: Fit, settings: Settings) -> Diagnosis:
    require_a_fit(found, fit, settings.max_misfit)
    warn_of_the_data(found, fit)
    return found


def _deviations(filter: Filter, deviation: Reals, covariance: Reals) -> list[Deviation]:
    names = variation.keys(filter), variation.labels(filter), variation.kinds(filter)
    sizes = variation.drawn_sizes(filter), deviation, np.sqrt(np.maximum(covariance.diagonal(), 0))
    return list(map(Deviation, *names, *(column.tolist() for column in sizes)))


def _diagnosis(fit: Fit) -> Diagnosis:
    unknowns, observed, vector = fit.prior.unknowns, fit.model.observed, fit.vector
    filter, covariance = unknowns.filter, fit.covariance[SIZES, SIZES]
    spread = np.eye(len(unknowns.free))[unknowns.free]
    every = _deviations(filter, vector[SIZES] @ spread, spread.T @ covariance @ spread)
    deviations = [every[n] for n in np.flatnonzero(unknowns.free)]
    loss, loss_sigma = float(vector[LOSS]), float(np.sqrt(fit.covariance[LOSS, LOSS]))
    loss *= loss > max(2 * loss_sigma, 0.02)
    conductivity, feeds = unknowns.walls(loss).conductivity, _feed_lengths(fit)
    made = unknowns.made(np.append(np.round(vector[PART][:-1] / _FILE_GRAIN) * _FILE_GRAIN, loss))
    metal = conductivity and replace(
        filter.walls, conductivity=float(f"{conductivity:.4g}"), roughness=0, seam=None
    )
    in_s = 2**0.5 if observed.has_phase else 1
    return Diagnosis(
        deviations=tuple(deviations),
        covariance=covariance,
        confounded=_confounded(deviations, covariance, unknowns.usual_error / 4),
        held=unknowns.held,
        conductivity=conductivity,
        conductivity_sigma=conductivity
        and conductivity * math.hypot(2 * loss_sigma / loss, _CONDUCTIVITY_SIGMA),
        feed_lengths=feeds,
        backwards=False,
        residual=Residual(in_s * fit.noise.white, in_s * fit.noise.misfit, len(observed.frequencies)),
        as_built=replace(
            made,
            name=f"{filter.name[:190]} as built",
            walls=metal or Walls(),
            feed_lengths=(max(feeds[0], 0.0), max(feeds[1], 0.0)) if feeds else filter.feed_lengths,
        ),
    )


def _confounded(
    deviations: Sequence[Deviation], covariance: Reals, sigma: float
) -> tuple[tuple[str, ...], ...]:
    """The dimensions of each combination that the data leaves more uncertain than `sigma`."""
    variances, directions = np.linalg.eigh(covariance)
    blind = directions[:, variances > sigma**2]
    projector = blind @ blind.T
    unsure = np.flatnonzero(projector.diagonal() > 0.04)
    count, groups = connected_components(abs(projector[np.ix_(unsure, unsure)]) > 0.08)
    return tuple(tuple(deviations[i].key for i in unsure[groups == group]) for group in range(count))


def _feed_lengths(fit: Fit) -> tuple[float, float] | None:
    """The delay says how many half waves a feed holds, and the phase gives the rest far more finely."""
    observed = fit.model.observed
    if not (observed.has_phase and observed.measured.diagonal().any() and observed.measured.sum() > 1):
        return None
    beta = np.average(fit.model.gamma.imag)
    lengths = fit.vector[FEEDS] + ((fit.vector[PHASES] + np.pi / 2) % np.pi - np.pi / 2) / beta
    first, second = (np.round(lengths / _FILE_GRAIN) * _FILE_GRAIN + 0.0).tolist()
    return first, second
