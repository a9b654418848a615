"""Why a spec is not met, and what to relax."""

from collections.abc import Iterator, Sequence

import numpy as np
import skrf

from design.assessment import Assessment, Check, Verdict
from design.common import UM, ghz, mm
from design.common.units import NEPER_DB
from design.common.words import capitalised
from design.filter import Filter
from design.filter.limit import OF_DELAY, OF_EDGES, OF_MATCH, within
from design.optimisation.problem import Problem
from design.synthesis.chebyshev import order_for
from design.topologies.base import Designable
from design.topologies.direct_coupled import DirectCoupled


def advice(
    filter: Filter,
    assessment: Assessment,
    response: skrf.Network,
    fixed_order: bool,
    tried: Sequence[Designable] = (),
) -> tuple[str, ...]:
    """`tried` are the topology's other forms, of which none met the spec either."""
    failures = [check for check in assessment.checks if check.verdict is not Verdict.PASS]
    return (
        *(f"{_shortfall(check)} {_remedy(check, filter, response, fixed_order)}" for check in failures),
        *_widths_tried(tried),
        *_at_their_limits(filter),
    )


def _shortfall(check: Check) -> str:
    if check.verdict is Verdict.NOT_MEASURED:
        return f"{check.limit.label} could not be checked: {check.reason}."
    limit = check.limit
    return (
        f"{limit.label} is {limit.amount(check.value)}, and misses its limit of {limit.stated} "
        f"by {limit.amount(-check.margin)}."
    )


def _remedy(check: Check, filter: Filter, response: skrf.Network, fixed_order: bool) -> str:
    spec, (low, high) = filter.require_spec(), check.limit.band
    if check.limit.quantity in OF_DELAY:
        return (
            "Relax it, narrow its band, or ease the stopbands so that a wider filter or fewer resonators do."
        )
    if check.limit.quantity == "shape_factor":
        return "Relax it or the return loss" + ", or raise the order or leave it out" * fixed_order + "."
    if check.limit.quantity in OF_EDGES:
        return "Relax it, or move the passband and the stopbands to agree with it."
    if check.limit.quantity in OF_MATCH:
        if filter.shop.resolution / filter.guide.a > spec.bandwidth / spec.centre / 20:
            return (
                f"Steps of {filter.shop.resolution / UM:g} um are coarse for so narrow a band: lower "
                "shop.resolution_um, or relax the return loss."
            )
        return "Relax it, narrow the passband, or try another topology (`wglab compare`)."
    if check.limit.quantity != "rejection":
        usual = "Relax it, choose a better conductor, or ease the stopbands so that fewer resonators do."
        return usual + _of_feeds(filter, check)
    inside = within(check.limit.band, response.f)
    worst = response.f[inside][np.abs(response.s[inside, 1, 0]).argmax()]
    if worst != (low if low > spec.centre else high):
        fixed = isinstance(filter.topology, DirectCoupled) and filter.topology.cavity_width_mm
        width = "another cavity_width_mm (left out, it is chosen for you) or " * bool(fixed)
        return (
            f"The leak is at {ghz(worst)}, from a second passband or a spurious resonance. End the stopband "
            f"short of it, or try {width}another topology (`wglab compare`)."
        )
    easier = "the rejection, or move the stopband away from the passband."
    if fixed_order:
        order = max(order_for(spec, filter.guide), (filter.order or 0) + 1)
        return f"Raise the order to {order} or more, or leave it out; or relax {easier}"
    return f"Relax {easier}"


def _of_feeds(filter: Filter, check: Check) -> str:
    """Where shorter ones could make up the shortfall."""
    alpha = filter.guide.gamma(check.limit.band[0], filter.walls).real
    loss = NEPER_DB * float(alpha) * sum(filter.feed_lengths)
    if check.limit.quantity != "insertion_loss" or not loss > -check.margin_db:
        return ""
    feeds = " and ".join(map(mm, filter.feed_lengths))
    return f" The feeds, of {feeds}, lose {loss:.2f} dB of it: shorter feed_lengths_mm may do."


def _widths_tried(forms: Sequence[Designable]) -> Iterator[str]:
    if widths := [f.cavity_width_mm for f in forms if isinstance(f, DirectCoupled) and f.cavity_width_mm]:
        yield f"Cavities from {min(widths):g} to {max(widths):g} mm wide do not meet the spec either."


def _at_their_limits(filter: Filter) -> Iterator[str]:
    problem, entries = Problem(filter), filter.entries
    for variable, value, low, high in zip(problem.variables, problem.start, *problem.bounds, strict=True):
        if min(value - low, high - value) < filter.shop.resolution / 2:
            label = capitalised(entries[variable.places[0]].label)
            yield (
                f"{label} is {mm(value)}, the {'least' if value - low < high - value else 'most'} that the "
                "guide, the cutter and the shop allow. Relax those, or change the metal's thickness."
            )
