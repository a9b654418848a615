"""Why a spec is not met, and what to relax."""

from collections.abc import Iterator

import numpy as np
import skrf

from design.assessment import Assessment, Check, Verdict
from design.common import UM, ghz, mm
from design.filter import Filter
from design.filter.spec import within
from design.optimisation.problem import Problem
from design.synthesis.chebyshev import order_for


def advice(
    filter: Filter, assessment: Assessment, response: skrf.Network, fixed_order: bool
) -> tuple[str, ...]:
    failures = [check for check in assessment.checks if check.verdict is not Verdict.PASS]
    return (
        *(f"{_shortfall(check)} {_remedy(check, filter, response, fixed_order)}" for check in failures),
        *_at_their_limits(filter),
    )


def _shortfall(check: Check) -> str:
    if check.verdict is Verdict.NOT_MEASURED:
        return f"{check.limit.label} could not be checked: {check.reason}."
    return (
        f"{check.limit.label} is {check.value_db:.2f} dB, and misses its limit of "
        f"{check.limit.value_db:g} dB by {-check.margin_db:.2f} dB."
    )


def _remedy(check: Check, filter: Filter, response: skrf.Network, fixed_order: bool) -> str:
    spec, (low, high) = filter.require_spec(), check.limit.band
    if check.limit.quantity == "return_loss":
        if filter.shop.resolution / filter.guide.a > spec.bandwidth / spec.centre / 20:
            return (
                f"Steps of {filter.shop.resolution / UM:g} um are coarse for so narrow a band: lower "
                "shop.resolution_um, or relax the return loss."
            )
        return "Relax it, narrow the passband, or try another topology (`wglab compare`)."
    if check.limit.quantity != "rejection":
        return "Relax it, choose a better conductor, or ease the stopbands so that fewer resonators do."
    inside = within(check.limit.band, response.f)
    worst = response.f[inside][np.abs(response.s[inside, 1, 0]).argmax()]
    if worst != (low if low > spec.centre else high):
        return (
            f"The leak is at {ghz(worst)}, from a second passband or a spurious resonance. End the stopband "
            "short of it, or try another cavity_width_mm or topology (`wglab compare`)."
        )
    easier = "the rejection, or move the stopband away from the passband."
    if fixed_order:
        order = max(order_for(spec, filter.guide), (filter.order or 0) + 1)
        return f"Raise the order to {order} or more, or leave it out; or relax {easier}"
    return f"Relax {easier}"


def _at_their_limits(filter: Filter) -> Iterator[str]:
    problem, entries = Problem(filter), filter.entries
    for variable, value, low, high in zip(problem.variables, problem.start, *problem.bounds, strict=True):
        if min(value - low, high - value) < filter.shop.resolution / 2:
            label = entries[variable.places[0]].label.capitalize()
            yield (
                f"{label} is {mm(value)}, the {'least' if value - low < high - value else 'most'} that the "
                "guide, the cutter and the shop allow. Relax those, or change the metal's thickness."
            )
