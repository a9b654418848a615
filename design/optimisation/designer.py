"""From a spec to a design: the search over orders, and over what the file leaves open."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Literal, get_args

import numpy as np

from design.assessment import Check, Verdict
from design.cad.flanges import with_feeds
from design.common import Progress, silent
from design.errors import InputError, WglabWarning, require_known, warn
from design.filter import Filter, Spec
from design.filter.limit import within
from design.optimisation.advice import advice
from design.optimisation.attempt import (
    FAR_DB,
    Attempt,
    Design,
    attempt,
    best_of,
    broken_limits,
    finish,
    first_guess,
    nearest,
)
from design.optimisation.goals import chebyshev_part
from design.optimisation.problem import Problem
from design.optimisation.unjudged import unjudged
from design.simulation import estimate_error
from design.simulation.response import Model, error_of, full_wave
from design.simulation.sweeps import checked_frequencies
from design.simulation.validity import warn_if_rough
from design.synthesis.chebyshev import USUAL_RETURN_LOSS_DB, order_for
from design.topologies.base import Designable, designable
from design.topologies.direct_coupled import DirectCoupled

Search = Literal["local", "evolution"]

# Raising the order is given up after this many orders that were no better.
PATIENCE = 2
THIN_MARGIN_DB = 0.3
DOUBTFUL_ERROR = 0.03
# So many of the other forms that fail at one order are still designed in full.
FINALISTS = 2


def optimise(
    filter: Filter,
    *,
    search: Search = "local",
    seed: int = 0,
    feeds: bool = True,
    progress: Progress = silent,
) -> Design:
    """Design a filter from its spec, in its own order or else the lowest that meets the spec.

    Any dimensions that it has are ignored. What the order has to spare goes into a guard band against
    machining errors, then into up to 3 dB of margin. A spec that cannot be met gives the best design found.
    Where an upper stopband leaks and `cavity_width_mm` is left open, other widths are tried.

    Parameters
    ----------
    filter
        With a spec and a topology.
    search
        "local" is minimax from the first guess. "evolution" adds a much slower random search wherever that
        leaves under 3 dB of margin.
    seed
        For the evolution; the same one gives the same design.
    feeds
        Whether an end that has no feed gets the one that its block needs, so that the verdict holds from
        flange to flange. False suits a filter that is cut into a larger part.
    progress
        Called with what is happening, and the share that is done or None.

    Raises
    ------
    InputError
        If it has no spec, a band is outside the guide's range, the topology cannot be designed or not in that
        order, or the shop's limits leave no room for a dimension.
    """
    require_known(search, get_args(Search), "search")
    spec = require_designable(filter)
    if filter.order is None and not (spec.carried_stopbands or spec.shape_factor):
        above = " above the cutoff" * bool(spec.stopbands)
        warn(
            f"The spec has no stopband{above}, so very few resonators meet it. "
            "Add a stopband, or give an order."
        )
    mutation_seed = seed if search == "evolution" else None
    filter = fed(filter) if feeds else filter
    # What a solver says of a trial that is thrown away is of no use. It is heard once, on the result.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", WglabWarning)
        design = _lowest_order(filter, mutation_seed, progress)
        others = designable(filter).alternatives(filter) if _another_form_may_do(filter, design) else []
        for other in _promising(filter, others, progress):
            with suppress(InputError):
                if (second := _lowest_order(other, mutation_seed, progress)).met:
                    design = second
                    break
    if outside := unjudged(design):
        return outside
    warn_if_rough(design.filter.stack(), design.response.f)
    if (error := _passband_error(design)) > DOUBTFUL_ERROR:
        warn(
            f"In the passband, the solver may be out by {error:.2g} in complex S. Confirm "
            "the design with `wglab verify`, or design it with --finish fem."
        )
    return _advised(design, fixed_order=filter.order is not None, tried=others)


def fed(filter: Filter) -> Filter:
    """With the feeds that its block will need, taking each resonator as 0.4 guide wavelengths long."""
    spec = filter.require_spec()
    order = filter.order or order_for(spec, filter.guide)
    return with_feeds(filter, 0.4 * order * float(filter.guide.wavelength(spec.centre)))


def refine(filter: Filter, *, model: Model = full_wave, progress: Progress = silent) -> Design:
    """Optimise from the dimensions that a filter already has, in the same order.

    Parameters
    ----------
    filter
        With a spec and dimensions. Any `offsets` are taken out first. Its feeds stay as they are.
    model
        Gives S for a list of filters, frequencies in Hz and an accuracy. By default mode matching.
    progress
        As for `optimise`.

    Raises
    ------
    InputError
        As `optimise` does, and if the filter has no dimensions or cannot be made.
    """
    _checked_spec(filter)
    filter.check()
    progress("Optimising", None)
    tried = attempt(Problem(replace(filter.intended(), departures=None), model))
    progress("Rounding and checking", None)
    design = finish(tried) if tried.best.margin_db >= 0 else nearest(tried)
    return (unjudged(design) if model is full_wave else None) or _advised(design, fixed_order=True)


def require_designable(filter: Filter) -> Spec:
    spec, orders = _checked_spec(filter), designable(filter).orders
    if filter.order is not None and filter.order not in orders:
        known = (
            f"{orders[0]} to {orders[-1]}" if np.all(np.diff(orders) == 1) else ", ".join(map(str, orders))
        )
        raise InputError(
            f"order = {filter.order} cannot be built as {filter.topology.name}. Choose from {known}."
        )
    return spec


def _checked_spec(filter: Filter) -> Spec:
    spec = filter.require_spec()
    checked_frequencies(filter, spec.grid(2, 2))
    if not (spec.return_loss_db or spec.vswr or spec.insertion_loss_db or spec.ripple_db):
        what = "in the passband" if all(x.quantity == "rejection" for x in spec.limits) else "on the match"
        warn(f"The spec sets no limit {what}, so it gets {USUAL_RETURN_LOSS_DB:g} dB return loss.")
    return spec


def _passband_error(design: Design) -> float:
    spec, response = design.filter.require_spec(), design.response
    if spec.temperature_c:  # The response is then that of a warmer or a colder part.
        return estimate_error(design.filter, np.linspace(*spec.passband, 31))
    return error_of(design.filter, response[within(spec.passband, response.f)], "fine")


def _lowest_order(filter: Filter, seed: int | None, progress: Progress) -> Design:
    orders = list(designable(filter).orders) if filter.order is None else [filter.order]
    attempts: dict[int, Attempt] = {}

    def margin_db(order: int) -> float:
        if order not in attempts:
            progress(f"Optimising order {order}", None)
            attempts[order] = attempt(first_guess(filter, order), seed)
        return attempts[order].best.margin_db

    at = int(np.searchsorted(orders[:-1], filter.order or designable(filter).likely_order(filter)))
    # Fewer resonators may do, or come nearer, as when the walls' loss is what fails.
    while at and min(0, margin_db(orders[at])) <= margin_db(orders[at - 1]):
        at -= 1
    near_misses, record, stale = [], -np.inf, 0
    for order in orders[at:]:
        if (margin := margin_db(order)) >= 0:
            progress(f"Rounding and checking order {order}", None)
            if (design := finish(attempts[order])).met:
                return design
            near_misses.append(design)
            margin = design.margin_db
        record, stale = (margin, 0) if margin > record + 0.1 else (record, stale + 1)
        if stale == PATIENCE:
            break
    progress("Finding the nearest design", None)
    spec = filter.require_spec()
    # A near miss passed at the search's own points, so its loss is within reach.
    rest = chebyshev_part(spec, spec.passband)
    others = {x.quantity for x in spec.limits} - {x.quantity for x in rest.limits} - {"vswr"}
    if len(orders) > 1 and others and not near_misses:
        # Left to minimax, a loss out of reach would give up the stopbands too for the sake of fewer cavities.
        needed = _lowest_order(replace(filter, spec=rest), seed, progress).filter.order
        return _lowest_order(replace(filter, order=needed), seed, progress)
    misses = [order for order in attempts if margin_db(order) < 0]
    if misses and not any(d.margin_db < -FAR_DB and broken_limits(d) == 1 for d in near_misses):
        near_misses.append(nearest(attempts[max(misses, key=margin_db)]))
    return best_of(near_misses)


def _another_form_may_do(asked: Filter, design: Design) -> bool:
    """Whether the form, and not a lack of resonators, may be what fails.

    An upper stopband either leaks, or takes so many more resonators than it should that another limit breaks.
    """
    spec = asked.require_spec()
    needed = order_for(spec, asked.guide)
    if design.met or (asked.order or needed) < needed:
        return False
    return any(
        check.verdict is Verdict.FAIL or (design.filter.order or 0) > (asked.order or needed + 1)
        for check in design.assessment.checks
        if check.limit.quantity == "rejection" and check.limit.band[0] > spec.centre
    )


def _promising(filter: Filter, forms: Sequence[Designable], progress: Progress) -> Iterator[Filter]:
    """Each that passes with one resonator more than the prototype needs, and then the best of the rest."""
    margins: dict[Filter, float] = {}
    for topology in forms:
        progress(f"Trying other forms of {topology.name}", None)
        order = filter.order or min(order_for(filter.require_spec(), filter.guide) + 1, topology.orders[-1])
        other = trial = replace(filter, topology=topology)
        if isinstance(topology, DirectCoupled) and filter.cutter and filter.cutter.axis == "x":
            # That cutter calls for the 3-D solver, and hardly moves a second passband.
            trial = replace(other, cutter=None)
        try:
            margin = attempt(first_guess(trial, order)).best.margin_db
        except InputError:
            continue
        if margin > THIN_MARGIN_DB:
            yield other
        else:
            margins[other] = margin
    yield from sorted(margins, key=margins.__getitem__, reverse=True)[:FINALISTS]


def _advised(design: Design, fixed_order: bool, tried: Sequence[Designable] = ()) -> Design:
    if not design.met:
        return replace(
            design, advice=advice(design.filter, design.assessment, design.response, fixed_order, tried)
        )
    thin = [c for c in design.assessment.checks if _is_thin(c)]
    if thin:
        remedy = "Try one more resonator, and compare the two with `wglab yield`."
        if design.filter.order == designable(design.filter).orders[-1]:
            remedy = "Agree an easier limit, or try another topology."
        warn(
            f"{thin[0].limit.label} has only {thin[0].limit.amount(thin[0].margin)} to spare, so few "
            f"machined units will pass. {remedy}"
        )
    return design


def _is_thin(check: Check) -> bool:
    """Losses and ripples are small to begin with, and machining hardly moves them."""
    return check.comfort < THIN_MARGIN_DB and (check.limit.is_minimum or not check.limit.in_decibels)
