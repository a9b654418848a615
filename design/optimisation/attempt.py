"""One order of one topology, taken from its first guess through equal ripple to a rounded, checked design."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import skrf

from design.assessment import Assessment, Verdict
from design.common import Complexes, Reals
from design.common.notebook import html_table
from design.errors import InputError
from design.filter import Filter, Spec
from design.filter.limit import OF_MATCH, within
from design.filter.spec import with_limits
from design.optimisation.envelopes import DenseGoals, Enveloped
from design.optimisation.evolution import evolve
from design.optimisation.goals import (
    AMPLE_MARGIN_DB,
    Goals,
    chebyshev_part,
    guarded,
    ripple_band,
    wanted_guard,
)
from design.optimisation.guided import Guided
from design.optimisation.links import best_links
from design.optimisation.minimax import Minimax, Point
from design.optimisation.problem import Problem
from design.simulation.resonances import dense_response
from design.simulation.response import Model, full_wave
from design.simulation.thermal import worst_over_range
from design.solvers import Accuracy
from design.synthesis.chebyshev import return_loss_for
from design.topologies.base import Linked, designable

# A guard band is worth having as long as this much margin is left beside it.
FAIR_MARGIN_DB = 1.0
# Two blocks' reflections may add.
BLOCK_SPARE_DB = 2.0
FINAL_CHECKS = 3
# A design that misses by this much is far from its spec, as when a resonance stands in a stopband.
FAR_DB = 10.0
MAX_PEAKS = 30
NET_POINTS = 301


@dataclass(frozen=True)
class Design:
    """A filter in the shop's resolution, judged on a dense sweep at the tightest accuracy.

    Attributes
    ----------
    filter
        With its order and dimensions.
    assessment
        That of `response` against the spec. Over a range of temperature, each limit is where it is worst.
    response
        The dense sweep, whose frequencies are not evenly spaced; at the worse end of any such range.
    advice
        For a spec that is not met, what stands in the way and what to relax.
    """

    filter: Filter
    assessment: Assessment
    response: skrf.Network
    advice: tuple[str, ...] = ()

    @property
    def met(self) -> bool:
        """Whether every limit passes."""
        return not broken_limits(self)

    @property
    def margin_db(self) -> float:
        """The least that any limit has to spare, in dB; negative if one is broken.

        A limit in another unit counts in proportion, such that 3 dB is ample.
        """
        margins = [check.comfort for check in self.assessment.checks]
        return float(np.nan_to_num(margins, nan=-np.inf).min(initial=np.inf))

    def _repr_html_(self) -> str:
        return self.filter._repr_html_() + self.assessment._repr_html_() + html_table("", (), (), self.advice)


class Attempt(NamedTuple):
    """The best that one order does. `matched` is its equal-ripple form, which heeds the passband alone."""

    problem: Problem
    goals: Goals
    best: Point
    matched: Point


def search_of(problem: Problem, goals: Goals, accuracy: Accuracy = "normal") -> Minimax:
    if not problem.is_costly:
        return Minimax(problem, goals, accuracy)
    # What the draft lacks is a shift, which the last search takes out.
    search = Enveloped if isinstance(goals, DenseGoals) else Guided
    return search(problem, goals, "draft" if accuracy == "normal" else accuracy)


def first_guess(filter: Filter, order: int) -> Problem:
    aim = guarded(filter.require_spec(), wanted_guard(filter))
    aim = replace(aim, return_loss_db=return_loss_for(aim) + AMPLE_MARGIN_DB)
    aim = chebyshev_part(aim, ripple_band(aim, order, return_loss_for(aim)))
    start = replace(designable(filter).start(replace(filter, spec=aim), order), spec=filter.spec)
    if isinstance(topology := start.topology, Linked) and len(blocks := topology.blocks(start)) > 1:
        blocks = [_matched_alone(block) for block in blocks]
        goals = Goals(guarded(start.require_spec(), wanted_guard(filter)), order, watched=_net(aim))
        links = best_links(blocks, goals, *topology.link_range(start))
        start = replace(start, dimensions=topology.joined(blocks, links))
    return Problem(start)


@lru_cache(maxsize=8)
def _matched_alone(block: Filter) -> Filter:
    """Kept, since blocks repeat within an order and from one to the next."""
    problem, spec = Problem(block), guarded(block.require_spec(), wanted_guard(block))
    problem.at(problem.start).check()
    goals = Goals(spec, designable(block).poles(block), ample_db=AMPLE_MARGIN_DB + BLOCK_SPARE_DB)
    return problem.at(search_of(problem, _passband_alone(goals, block)).descend(problem.start).x)


def _net(spec: Spec) -> tuple[float, ...]:
    """Close points over the stopbands, as a narrow resonance slips out from under one."""
    return tuple(f for band, _ in spec.carried_stopbands for f in np.linspace(*band, NET_POINTS))


def attempt(problem: Problem, seed: int | None = None) -> Attempt:
    """Match the passband, then serve every limit. With a seed, the evolution strategy has its turn too."""
    filter = problem.filter
    problem.at(problem.start).check()
    spec, guard = filter.require_spec(), wanted_guard(filter)
    order = designable(filter).poles(filter)

    def goals(guard: float) -> Goals:
        return Goals(guarded(spec, guard), order, both_ports=not designable(filter).mirrored)

    def descend(goals: Goals, start: Point) -> Point:
        search = search_of(problem, goals)
        best = search.descend(start.x)
        if seed is not None and best.margin_db < goals.ample_db:
            best = search.descend(evolve(search, best, seed).x)
        return best

    if filter.topology.has_unused_modes:
        # Matching the passband alone, or a wider one, would couple them again.
        dense = DenseGoals(guarded(spec, 0), order, ample_db=FAIR_MARGIN_DB)
        best = search_of(problem, dense).descend(problem.start)
        return Attempt(problem, dense, best, best)
    matched = search_of(problem, _passband_alone(goals(guard), filter)).descend(problem.start)
    wide = descend(goals(guard), matched)
    if wide.margin_db >= FAIR_MARGIN_DB:
        return Attempt(problem, goals(guard), wide, matched)
    bare = descend(goals(0), wide)
    if bare.margin_db > FAIR_MARGIN_DB:
        # Split what there is to spare between the guard band and the margin. Where the margin levelled off
        # at ample, there may be more to spare than a straight line shows.
        even = min(1, bare.margin_db / 2 / (bare.margin_db - wide.margin_db))
        levelled = bare.margin_db > AMPLE_MARGIN_DB - 0.1
        for share in [*(bolder for bolder in (0.8, 0.6) if levelled and bolder > even), even]:
            split = descend(goals(share * guard), wide)
            if split.margin_db > FAIR_MARGIN_DB / (3 if share == even else 1):
                return Attempt(problem, goals(share * guard), split, matched)
    return Attempt(problem, goals(0), bare, matched)


def _passband_alone(goals: Goals, filter: Filter) -> Goals:
    """The return loss, with the steepest skirts that it allows: the equal-ripple response."""
    low, high = ripple_band(goals.spec, goals.order, return_loss_for(goals.spec) + goals.ample_db)
    away = (high - low) / 4
    skirts = max(low - away, (low + filter.guide.cutoff) / 2), high + away
    return replace(goals, spec=Spec((low, high), goals.spec.return_loss_db), skirts=skirts)


def nearest(tried: Attempt) -> Design:
    """For a spec out of reach.

    Minimax would break every limit a little. A designer learns more when the limits that can be kept are,
    so the others are eased to what the matched passband gives, and improved from there.
    """
    problem, filter = tried.problem, tried.problem.filter
    if isinstance(tried.goals, DenseGoals):
        return judged(problem.at(search_of(problem, tried.goals).rounded(tried.best.x).x), problem.model)
    goals = replace(tried.goals, spec=guarded(filter.require_spec(), 0))
    x = (
        search_of(problem, replace(_passband_alone(goals, filter), ample_db=FAIR_MARGIN_DB))
        .descend(tried.matched.x)
        .x
    )
    held = replace(goals.spec, return_loss_db=return_loss_for(goals.spec) + FAIR_MARGIN_DB / 2)
    eased = _eased(held, goals.frequencies, problem.over_range([x], goals.frequencies, "normal")[0])
    search = search_of(problem, replace(goals, spec=eased), "fine")
    return judged(problem.at(search.rounded(search.descend(x).x).x), problem.model)


def _eased(spec: Spec, f: Reals, s: Complexes) -> Spec:
    """Each limit to what the response gives, or as far toward that as a spec can go."""
    for limit in spec.limits:
        lacking = float(np.nan_to_num(-limit.margin(limit.worst(f, s)).min()))
        if limit.is_minimum and limit.in_decibels:
            lacking = min(lacking, min(limit.mask or [limit.value]) - 0.01)
        for share in (1, 0.5, 0.25) if lacking > 0 else ():
            with suppress(InputError):
                spec = with_limits(spec, [limit.eased(share * lacking)])
                break
    return spec


def finish(tried: Attempt) -> Design:
    """Round and check. What the dense sweep finds between the optimiser's points is then watched."""
    problem, goals, x = tried.problem, tried.goals, tried.best.x
    spec = problem.filter.require_spec()
    designs: list[Design] = []
    for _ in range(FINAL_CHECKS):
        # An envelope hardly sees the draft's shift, so it needs more only if the check fails.
        is_rough = isinstance(goals, DenseGoals) and not designs
        search = search_of(problem, goals, "draft" if is_rough else "fine")
        x = x if is_rough else search.descend(x).x
        designs.append(judged(problem.at(search.rounded(x).x), problem.model))
        if designs[-1].met or (len(designs) > 1 and designs[-1].margin_db < -FAR_DB):
            break
        watched = [*goals.watched, *_peaks(designs[-1])]
        if problem.is_costly:
            # The 3-D solver's further points cost little.
            watched += _net(spec)
        goals = replace(goals, spec=guarded(spec, 0), watched=tuple(watched))
    return best_of(designs)


def best_of(designs: list[Design]) -> Design:
    """By the margin. Of those that are far from the spec, the one that breaks the fewest limits."""
    return max(designs, key=lambda d: (max(d.margin_db, -FAR_DB), -broken_limits(d), d.margin_db))


def broken_limits(design: Design) -> int:
    return sum(check.verdict is not Verdict.PASS for check in design.assessment.checks)


def judged(filter: Filter, model: Model = full_wave) -> Design:
    return Design(filter, *worst_over_range(filter, model, partial(dense_response, filter)))


def _peaks(design: Design) -> list[float]:
    """The frequencies at which the response comes nearest to each limit, or breaks it most."""
    f, s, found = design.response.f, np.abs(design.response.s), []
    for limit in design.filter.require_spec().limits:
        inside = within(limit.band, f)
        through, reflected = s[inside, 1, 0], s[inside][:, [0, 1], [0, 1]].max(axis=1)
        leak = through * limit.weights(f[inside])
        harm = (
            reflected if limit.quantity in OF_MATCH else leak if limit.quantity == "rejection" else -through
        )
        peaks = 1 + np.flatnonzero((harm[1:-1] > harm[:-2]) & (harm[1:-1] >= harm[2:]))
        found += f[inside][peaks[np.argsort(-harm[peaks])[:MAX_PEAKS]]].tolist()
    return found
