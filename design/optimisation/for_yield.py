"""From a spec and a shop to the lowest order of which enough machined units pass."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace

from design.common import Progress, silent
from design.errors import InputError, WglabWarning
from design.filter import Filter
from design.optimisation.attempt import Design, attempt, first_guess, judged
from design.optimisation.designer import PATIENCE, optimise, require_designable
from design.synthesis.chebyshev import return_loss_for
from design.tolerance import Tolerances, YieldStudy, centre_design, predict_yield
from design.tolerance.monte_carlo import require_target
from design.tolerance.remedies import remedies
from design.topologies.base import designable

# Centring trades return loss against the skirts by itself, but it is local. So it starts from designs with
# this much more return loss than the spec's, in turn; unless one yields under this share of the target.
_EXTRA_DB, _HOPELESS = (0, 4), 0.3
_TRIALS = 10_000


@dataclass(frozen=True)
class YieldDesign:
    """A design that is centred for a shop.

    Attributes
    ----------
    design
        Its `filter` has the spec that was asked for, and `offsets` for any bias. It is judged without them.
    study
        Its yield, with the full solver deciding the units that are near a limit.
    target
        The yield that was asked for, as a fraction.
    remedies
        If that is not reached: what tolerance, or what relaxed limit, would give it.
    """

    design: Design
    study: YieldStudy
    target: float
    remedies: tuple[str, ...] = ()

    @property
    def reached(self) -> bool:
        """Whether the design meets its spec, and the yield its target."""
        return self.design.met and self.study.fraction >= self.target


def design_for_yield(
    filter: Filter,
    target: float,
    tolerances: Tolerances | None = None,
    *,
    seed: int = 0,
    progress: Progress = silent,
) -> YieldDesign:
    """Design a filter in its own order or else the lowest that reaches a yield, and centre it.

    An order is taken once the yield's whole 95 % interval is above the target. If none is, the result is the
    one with the best yield.

    Parameters
    ----------
    filter
        With a spec and a topology. Any dimensions are ignored.
    target
        The yield as a fraction, up to 0.999.
    tolerances
        The shop's errors; by default ``Tolerances.of(filter)``.
    seed, progress
        As for `predict_yield`.

    Raises
    ------
    InputError
        As `optimise` and `predict_yield` do.
    """
    require_target(target)
    require_designable(filter)
    errors, tried = tolerances or Tolerances.of(filter), list[tuple[Filter, YieldStudy]]()
    orders = [filter.order] if filter.order else designable(filter).orders
    if filter.order is None:
        lowest = _plain(filter, progress)
        filter = replace(filter, topology=lowest.filter.topology) if _is_rehoused(lowest, filter) else filter
        orders = [order for order in orders if order >= (lowest.filter.order or 0)][
            : None if lowest.met else 1
        ]
    record, stale = -1.0, 0
    for order in orders:
        for found, study in _centred(filter, order, errors, target, seed, progress):
            tried.append((found, study))
            if study.interval[0] >= target and (design := _judged(found, progress)).met:
                return YieldDesign(design, study, target)
        best = max((study.fraction for _, study in tried), default=0)
        record, stale = (best, 0) if best > record + 0.005 else (record, stale + 1)
        if stale == PATIENCE:
            break
    found, study = max(tried, key=lambda pair: pair[1].fraction)
    if not (design := _judged(found, progress)).met:
        design = _plain(replace(filter, order=orders[0]), progress)
        study = predict_yield(design.filter, errors, _TRIALS, seed, progress=progress)
    result = YieldDesign(design, study, target)
    if result.reached or not design.met:
        return result
    return replace(result, remedies=tuple(remedies(design.filter, errors, target, seed, progress)))


def _plain(filter: Filter, progress: Progress) -> Design:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*dB to spare", WglabWarning)
        return optimise(filter, progress=progress)


def _is_rehoused(lowest: Design, filter: Filter) -> bool:
    """Whether its stopbands took another form of the topology, which higher orders will need too."""
    return lowest.filter.topology in designable(filter).alternatives(filter)


def _centred(
    filter: Filter, order: int, errors: Tolerances, target: float, seed: int, progress: Progress
) -> Iterator[tuple[Filter, YieldStudy]]:
    spec = filter.require_spec()
    for extra in _EXTRA_DB:
        progress(f"Optimising order {order}", None)
        aim = replace(spec, return_loss_db=return_loss_for(spec) + extra)
        try:
            tried = attempt(first_guess(replace(filter, spec=aim), order))
        except InputError:
            if not extra:
                raise
            return  # More return loss needs a coupling that cannot be made.
        centred = centre_design(
            replace(tried.problem.at(tried.best.x), spec=spec), errors, seed, progress=progress
        )
        yield centred, (study := predict_yield(centred, errors, _TRIALS, seed, progress=progress))
        if study.fraction < _HOPELESS * target:
            return


def _judged(filter: Filter, progress: Progress) -> Design:
    progress("Checking the design", None)
    return replace(judged(filter.intended()), filter=filter)
