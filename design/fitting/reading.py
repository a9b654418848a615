"""From a fit's vector to what a diagnosis states."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from design.common import Reals
from design.common.units import FILE_GRAIN
from design.filter import Filter
from design.filter.shop import without_habits
from design.filter.walls import Walls
from design.fitting.result import Deviation, Diagnosis, Residual
from design.fitting.search import Fit
from design.fitting.unknowns import FEEDS, LOSS, PART, PHASES, SIZES
from design.tolerance import variation

# The solver's own error in the conductivity, as a share of it: the loss at edges is only approximate.
_CONDUCTIVITY_SIGMA = 0.003


def diagnosis_of(fit: Fit) -> Diagnosis:
    unknowns, observed, vector = fit.prior.unknowns, fit.model.observed, fit.vector
    filter, covariance = unknowns.filter, fit.covariance[SIZES, SIZES]
    spread = np.eye(len(unknowns.free))[unknowns.free]
    every = deviations_of(filter, vector[SIZES] @ spread, spread.T @ covariance @ spread)
    deviations = [every[n] for n in np.flatnonzero(unknowns.free)]
    loss, loss_sigma = float(vector[LOSS]), float(np.sqrt(fit.covariance[LOSS, LOSS]))
    loss *= loss > max(2 * loss_sigma, 0.02)
    conductivity, feeds = unknowns.walls(loss).conductivity, _feed_lengths(fit)
    made = unknowns.made(np.append(np.round(vector[PART][:-1] / FILE_GRAIN) * FILE_GRAIN, loss))
    metal = conductivity and replace(
        filter.walls, conductivity=float(f"{conductivity:.4g}"), roughness=0, seam=None
    )
    in_s = 2**0.5 if observed.has_phase else 1
    return Diagnosis(
        deviations=tuple(deviations),
        covariance=covariance,
        confounded=confounded(deviations, covariance, unknowns.usual_error / 4),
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
            shop=without_habits(filter.shop),
            walls=metal or Walls(),
            feed_lengths=(max(feeds[0], 0.0), max(feeds[1], 0.0)) if feeds else filter.feed_lengths,
        ),
    )


def deviations_of(filter: Filter, deviation: Reals, covariance: Reals) -> list[Deviation]:
    names = variation.keys(filter), variation.labels(filter), variation.kinds(filter)
    sizes = variation.drawn_sizes(filter), deviation, np.sqrt(np.maximum(covariance.diagonal(), 0))
    return list(map(Deviation, *names, *(column.tolist() for column in sizes)))


def confounded(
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
    first, second = (np.round(lengths / FILE_GRAIN) * FILE_GRAIN + 0.0).tolist()
    return first, second
