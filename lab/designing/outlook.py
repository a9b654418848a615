"""What to expect of a new design once it is machined: its yield at the drawing's tolerance, and its loss."""

import math
from dataclasses import replace
from typing import NamedTuple

from design.common import UM, Progress
from design.errors import InputError, warn
from design.filter import Filter
from design.filter.shop import drawing_tolerance, has_habits
from design.insight.built import LossRange, loss_cautions, loss_range
from design.tolerance import Tolerances, YieldStudy, predict_yield

POOR_YIELD = 0.8
_TRIALS = 1000


class Outlook(NamedTuple):
    """The yields are at the drawing's tolerance, and in the file's [shop] if that says how it errs."""

    as_drawn: YieldStudy | None = None
    in_the_shop: YieldStudy | None = None
    loss: LossRange | None = None


def outlook(filter: Filter, seed: int, progress: Progress, centred: bool) -> Outlook:
    """For a design that meets its spec. One that is `centred` for a shop has had its yield there found."""
    loss = expected_loss(filter)
    if not filter.require_spec().limits:
        return Outlook(loss=loss)
    allowed = f"+-{drawing_tolerance(filter.shop, filter.guide) / UM:g} um"
    remedy = "Design it again with --yield 85%, which centres it and may add a resonator"
    try:
        drawn = predict_yield(
            filter.intended(), Tolerances.as_drawn(filter), _TRIALS, seed, progress=progress
        )
        own = None
        if has_habits(filter.shop) and not centred:
            own = predict_yield(filter, Tolerances.of(filter), _TRIALS, seed, progress=progress)
    except InputError as error:
        warn(f"No yield can be given at the drawing's {allowed}; set tolerance_um under [shop]. {error}")
        return Outlook(loss=loss)
    if own and own.fraction < POOR_YIELD:
        warn(f"Only {own.fraction:.0%} of this shop's units will pass. {remedy}.")
    elif drawn.fraction < POOR_YIELD:
        tighter = "tighten tolerance_um under [shop]; `wglab yield` says how far"
        advice = f"If the shop uses it all, {tighter}" if centred else f"{remedy}, or {tighter}"
        warn(f"Only {drawn.fraction:.0%} of units will pass at the drawing's {allowed}. {advice}.")
    return Outlook(drawn, own, loss)


def expected_loss(filter: Filter) -> LossRange | None:
    expected = loss_range(filter)
    for caution in loss_cautions(filter, expected) if expected else ():
        warn(caution)
    return expected


def toleranced(filter: Filter, target: float, seed: int, progress: Progress) -> Filter:
    """With the loosest plus-or-minus that gives a yield, where its drawing would have a mere default."""
    if filter.shop.tolerance or filter.shop.wall_sigma:
        return filter
    intended, usual = filter.intended(), drawing_tolerance(filter.shop, filter.guide)
    try:
        study = predict_yield(
            intended, Tolerances.as_drawn(filter), 250, seed, target=target, progress=progress
        )
    except InputError:
        return filter
    if study.loosest is None:
        return filter
    tolerance = max(1, math.floor(study.loosest.factor * usual / UM)) * UM
    return replace(filter, shop=replace(filter.shop, tolerance=tolerance))
