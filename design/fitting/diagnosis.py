"""From a measurement to the dimensions that the shop cut."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import skrf
from scipy.sparse.csgraph import connected_components

from design.common import Progress, Reals, silent
from design.common.marks import is_simulated
from design.common.units import MM, NEPER_DB, UM, mm
from design.errors import InputError, warn
from design.filter import Filter, Walls
from design.filter.walls import MIN_CONDUCTIVITY
from design.fitting.causes import likely_causes
from design.fitting.observed import Observed
from design.fitting.orientation import fit_either_way
from design.fitting.posterior import Prior
from design.fitting.result import Deviation, Diagnosis, NoFit, Residual
from design.fitting.search import Fit
from design.fitting.unknowns import ATTENUATIONS, FEEDS, LOSS, PART, PHASES, SIZES, Unknowns
from design.tolerance import variation

# As rms values of S: what a good calibration or another solver leaves, and what a poor calibration does.
_SMALL_MISFIT = 0.005
_MAX_MISFIT = 0.03
_MAX_NOISE = 0.1
# The solver's own error in the conductivity, as a share of it: the loss at edges is only approximate.
_CONDUCTIVITY_SIGMA = 0.003
_FILE_GRAIN = 0.01 * UM


def diagnose(
    filter: Filter,
    network: skrf.Network,
    *,
    free: Collection[str] = (),
    feed_lengths: tuple[float, float] | None = None,
    magnitude_only: bool = False,
    priors: Sequence[Deviation] = (),
    earlier: skrf.Network | None = None,
    start: Diagnosis | None = None,
    max_deviation: float | None = None,
    max_misfit: float | None = None,
    progress: Progress = silent,
) -> Diagnosis:
    """Fit the filter's dimensions, its conductivity and both feed lengths to a measurement.

    The fit is least squares with normal priors, by Levenberg-Marquardt; docs/diagnosis.md has the method.

    Parameters
    ----------
    filter
        As drawn.
    network
        A corrected two-port, with 21 points or more near the passband. It may lack phase, or some traces.
    free
        What to fit too, and not take as drawn: "guide_width", "thickness", "radius", or a list of thicknesses
        or one of its entries by name.
    feed_lengths
        In metres, if they are known to about 0.1 mm.
    magnitude_only
        Ignore the phase.
    priors
        Dimensions that are known otherwise, as from `read_microscope`.
    earlier
        An earlier measurement of the unit, which can show that it is now connected backwards.
    start
        Another unit's diagnosis, at which the search begins.
    max_deviation
        The largest that counts as a machining error, in metres. By default 5 % of the guide's width, within
        50 to 300 um.
    max_misfit
        The most that the fit may leave beyond the noise, as an rms of S. By default 0.03, or 0.005 if H-plane
        data has no noise.
    progress
        Called with what is happening, and the share that is done or None.

    Raises
    ------
    NoFit
        If the sweep misses the passband or is mostly noise, or the best fit is beyond either limit.
    InputError
        If the filter cannot be made, the data is no two-port, or an option cannot be used.
    """
    if max_misfit is not None and not 0 < max_misfit <= 1:
        raise InputError(
            f"A largest misfit of {max_misfit:g} cannot be used. Give an rms of S, such as 0.03."
        )
    if feed_lengths and not (min(feed_lengths) >= 0 and max(feed_lengths) < 1000 * MM):
        raise InputError(f"Feeds of {' and '.join(map(mm, feed_lengths))} cannot be used. Give 0 to 1000 mm.")
    filter.check()
    observed = Observed.of(filter, network, magnitude_only)
    unknowns = Unknowns.of(
        filter,
        [free] if isinstance(free, str) else free,
        max_deviation,
        float(np.median(observed.frequencies)),
    )
    begin = unknowns.as_drawn()
    if start:
        known = {found.key: found.deviation for found in start.deviations}
        begin[SIZES] = np.clip(
            [known.get(key, 0.0) for key in unknowns.keys], -unknowns.reach(), unknowns.reach()
        )
    prior = Prior.of(unknowns, priors, feed_lengths)
    fit, backwards = fit_either_way(prior, observed, begin, earlier, progress)
    found = _diagnosis(fit, backwards)
    _require_a_fit(found, fit, max_misfit)
    _warn_of_the_data(found, fit)
    causes = likely_causes(found, filter, unknowns.reference_conductivity)
    return replace(found, causes=causes, simulated=is_simulated(network))


def _diagnosis(fit: Fit, backwards: bool) -> Diagnosis:
    unknowns, observed, vector = fit.prior.unknowns, fit.model.observed, fit.vector
    filter = unknowns.filter
    covariance = fit.covariance[SIZES, SIZES]
    labels, drawn = (
        np.array(variation.labels(filter))[unknowns.free],
        variation.drawn_sizes(filter)[unknowns.free],
    )
    columns = (labels, unknowns.kinds, drawn, vector[SIZES], np.sqrt(covariance.diagonal()))
    loss, loss_sigma = float(vector[LOSS]), float(np.sqrt(fit.covariance[LOSS, LOSS]))
    loss *= loss > max(2 * loss_sigma, 0.02)
    conductivity = unknowns.walls(loss).conductivity
    feeds = _feed_lengths(fit)
    made = unknowns.made(np.append(np.round(vector[SIZES] / _FILE_GRAIN) * _FILE_GRAIN, loss))
    in_s = 2**0.5 if observed.has_phase else 1
    return Diagnosis(
        deviations=tuple(map(Deviation, unknowns.keys, *(column.tolist() for column in columns))),
        covariance=covariance,
        confounded=_confounded(unknowns, covariance),
        held=unknowns.held,
        conductivity=conductivity,
        conductivity_sigma=conductivity
        and conductivity * math.hypot(2 * loss_sigma / loss, _CONDUCTIVITY_SIGMA),
        feed_lengths=feeds,
        backwards=backwards,
        residual=Residual(in_s * fit.noise.white, in_s * fit.noise.misfit, len(observed.frequencies)),
        as_built=replace(
            made,
            name=f"{filter.name[:190]} as built",
            walls=Walls(float(f"{conductivity:.4g}"), material=filter.walls.material)
            if conductivity
            else Walls(),
            feed_lengths=(max(feeds[0], 0.0), max(feeds[1], 0.0)) if feeds else filter.feed_lengths,
        ),
    )


def _feed_lengths(fit: Fit) -> tuple[float, float] | None:
    """The delay says how many half waves a feed holds, and the phase gives the rest far more finely."""
    observed = fit.model.observed
    if not (observed.has_phase and observed.measured.diagonal().any() and observed.measured.sum() > 1):
        return None
    beta = np.average(fit.model.gamma.imag)
    lengths = fit.vector[FEEDS] + ((fit.vector[PHASES] + np.pi / 2) % np.pi - np.pi / 2) / beta
    first, second = (np.round(lengths / _FILE_GRAIN) * _FILE_GRAIN + 0.0).tolist()
    return first, second


def _confounded(unknowns: Unknowns, covariance: Reals) -> tuple[tuple[str, ...], ...]:
    """The dimensions of each combination that the data leaves nearly as uncertain as the shop does."""
    variances, directions = np.linalg.eigh(covariance)
    blind = directions[:, variances > (unknowns.usual_error / 4) ** 2]
    projector = blind @ blind.T
    unsure = np.flatnonzero(projector.diagonal() > 0.04)
    count, groups = connected_components(abs(projector[np.ix_(unsure, unsure)]) > 0.08)
    return tuple(tuple(unknowns.keys[i] for i in unsure[groups == group]) for group in range(count))


def _require_a_fit(found: Diagnosis, fit: Fit, max_misfit: float | None) -> None:
    unknowns, residual = fit.prior.unknowns, found.residual
    worst = max(found.deviations, key=lambda deviation: abs(deviation.deviation))
    computed = unknowns.is_h_plane and fit.noise.computed
    max_misfit = max_misfit or (_SMALL_MISFIT if computed else _MAX_MISFIT)
    remedy = "Check that the two files belong together"
    if not residual.misfit <= max_misfit:
        reason = f"the best fit is off by {residual.misfit:.2g} rms in S, and the limit is {max_misfit:g}"
        remedy += ", and the calibration. Then try --feeds (if over 25 mm), --free, or a larger --max-misfit"
        if fit.model.observed.has_negative_delay():
            remedy = (
                "Its phase rises with frequency, as for time exp(-jwt). Conjugate it, or sweep more finely"
            )
    elif residual.noise > _MAX_NOISE:
        reason = f"it scatters by {residual.noise:.2g} in S from point to point"
        remedy += ", and average more"
    elif abs(worst.deviation) > unknowns.limit:
        reason = (
            f"{worst.label} would be off by {worst.deviation / UM:+.0f} um, and beyond "
            f"{unknowns.limit / UM:.0f} um that is another design rather than a machining error"
        )
        remedy += ". If they do, raise --max-deviation"
    elif not unknowns.is_manufacturable(fit.vector[PART]):
        reason = "the nearest part could not be made as the design describes it"
    elif found.conductivity and found.conductivity < MIN_CONDUCTIVITY:
        reason = "no metal is as lossy as it would have to be"
    else:
        return
    raise NoFit(f"The data does not fit {unknowns.filter.name!r} with any dimensions: {reason}. {remedy}.")


def _warn_of_the_data(found: Diagnosis, fit: Fit) -> None:
    usual = _SMALL_MISFIT if fit.prior.unknowns.is_h_plane else _MAX_MISFIT / 2
    if found.residual.misfit > max(usual, found.residual.noise):
        warn(
            f"The fit leaves {found.residual.misfit:.2g} rms in S beyond the noise, so the bars are wider. "
            "Check the calibration and the flanges, or try --free guide-width, thickness or radius."
        )
    if fit.vector[LOSS] < -max(0.05, 4 * np.sqrt(fit.covariance[LOSS, LOSS])):
        warn(
            "The data shows gain in the passband, and the walls are taken as perfect. Check the calibration."
        )
    for port, attenuation in enumerate(fit.vector[ATTENUATIONS], 1):
        if abs(attenuation) > 0.05:
            warn(
                f"The feed at port {port} loses {NEPER_DB * attenuation:+.2f} dB more than its length "
                "explains. Check that flange and the calibration."
            )
    if found.feed_lengths and min(found.feed_lengths) < -fit.prior.unknowns.limit:
        warn(
            f"A feed comes out at {mm(min(found.feed_lengths))}, so a plane lies inside the filter. "
            "The as-built design has zero there. Check any port extension."
        )
