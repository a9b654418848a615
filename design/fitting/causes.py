"""The likely causes of a diagnosis, in plain words."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy.special import stdtrit

from design.common import UM, Reals
from design.common.units import COVERAGE
from design.common.words import capitalised
from design.filter import Filter, Kind
from design.filter.shape import of_pins
from design.filter.split import WELL_JOINED, Split
from design.fitting.pooling import Belief, Mill, Oddity, stated_sigma
from design.fitting.result import Deviation, Diagnosis, uncertainty_text


class _Words(NamedTuple):
    plural: str
    less: str
    more: str
    why_less: str
    why_more: str


_METAL_LEFT = "a worn or undersize cutter, or plating"
_METAL_LOST = "an oversize cutter, run-out or over-etching"
_WORDS = {
    Kind.OPENING: _Words("openings", "undersize", "oversize", _METAL_LEFT, _METAL_LOST),
    Kind.LENGTH: _Words("cavities", "short", "long", _METAL_LEFT, _METAL_LOST),
    Kind.METAL: _Words(
        "inserts or strips", "undersize", "oversize", "over-etching", "under-etching or plating"
    ),
    Kind.SECTION: _Words(
        "cross-sections", "undersize", "oversize", _METAL_LEFT, "an oversize cutter or run-out"
    ),
    Kind.POSITION: _Words("offsets", "small", "large", "a shifted datum", "a shifted datum"),
    Kind.THICKNESS: _Words("walls", "thin", "thick", "thin stock or an oversize cutter", _METAL_LEFT),
    Kind.DIAMETER: _Words("pins", "thin", "thick", "thin stock", "thick stock, plating or solder"),
}
# Surface resistance as a multiple of the metal's, from which it is worth a word.
ROUGH = 1.25
# One cut is called a slip only from this many times the smallest notable deviation.
_SLIP = 3
_RIVALS_NAMED = 3
# With no metal named, a conductivity below this is still too low for any that filters are made of.
_POOR_CONDUCTIVITY = 4e6


class Loss(NamedTuple):
    """In S/m: the effective conductivity, the most that it may be, and the design's. A `seam` is given, and
    `poor_metal` is set, where the data shows which it is."""

    conductivity: float | None
    at_best: float
    drawn: float
    seam: float | None = None
    poor_metal: bool = False

    @classmethod
    def of(cls, found: Diagnosis, drawn: float) -> Self:
        return cls(found.conductivity, (found.conductivity or 0) + 2 * (found.conductivity_sigma or 0), drawn)


def orientation(found: Diagnosis) -> Iterator[str]:
    if found.backwards:
        yield (
            "The unit was connected backwards: its port 2 was on the analyser's port 1. "
            "The dimensions are given in the drawing's order."
        )


def wall_causes(
    mill: Mill, belief: Belief, oddities: Sequence[Sequence[Oddity]], units: int
) -> Iterator[str]:
    """In the shop's terms, from what `units` units say of the mill and from one unit's own oddities."""
    filter, overcut, sigma = mill.sizes.filter, belief.overcut, stated_sigma(mill, belief)
    size, etched = f"{abs(overcut) / UM:.1f} um", bool(Split(mill.sizes.stack).inserts)
    sure = f"+-{uncertainty_text(sigma)} um at 95 %" + f", from {units} units" * (units > 1)
    if abs(overcut) <= COVERAGE * sigma:
        tool = "The etch" if etched else "The cutter"
        yield (
            f"{tool} is true to size as far as the data shows: an overcut of {overcut / UM:+.1f} um ({sure})."
        )
    elif etched:
        how = f"undercuts each edge of the insert by {size}" if overcut > 0 else f"leaves {size} on each edge"
        yield f"The etch {how} ({sure})."
    else:
        how, why = ("under", _METAL_LEFT) if overcut < 0 else ("over", "an oversize cutter, or run-out")
        yield f"The cutter cuts {size} {how} size on each wall ({sure}): {why}."
    yield f"Beside that, each wall scatters by about {belief.wall_sigma / UM:.1f} um (standard deviation)."
    if filter.offsets is not None:
        expected = f"an overcut of {filter.shop.overcut / UM:+.1f} um" if filter.shop.overcut else "a bias"
        yield f"The drawing is offset to allow for {expected}."
    for rivals in oddities:
        choices = ", or ".join(map(_oddity, rivals[:_RIVALS_NAMED]))
        why = "no cutter does that by itself" if rivals[0].kind else "a slip in one cut, a burr or a chip"
        yield f"Unlike the rest, {choices}: {why}."


def pin_causes(mill: Mill, sizes: Reals, covariance: Reals) -> Iterator[str]:
    """What the pins' diameters share, from one unit's posterior."""
    if not (stack := mill.sizes.stack).pins:
        return
    diameters = np.array([of_pins(stack, pattern)[0] for pattern in mill.sizes.basis])
    mean, words = diameters.mean(1), _WORDS[Kind.DIAMETER]
    size, sigma = sizes @ mean, np.sqrt(mean @ covariance @ mean)
    if abs(size) > COVERAGE * sigma and (size * sizes @ diameters > size**2 / 2).all():
        how, why = (words.more, words.why_more) if size > 0 else (words.less, words.why_less)
        sure = f"+-{uncertainty_text(sigma)} um at 95 %"
        yield f"The pins are {abs(size) / UM:.1f} um too {how} on average ({sure}): {why}."


def _oddity(oddity: Oddity) -> str:
    size = f"{abs(oddity.size) / UM:.0f} um"
    if not oddity.kind:
        return f"{oddity.label} is {size} {'over' if oddity.size > 0 else 'under'}"
    words = _WORDS[oddity.kind]
    return f"the {words.plural} are all {size} {words.more if oddity.size > 0 else words.less}"


def uneven_loss(units: Sequence[Diagnosis]) -> Iterator[str]:
    losses = [
        (u.conductivity, u.conductivity_sigma) for u in units if u.conductivity and u.conductivity_sigma
    ]
    if losses and min(c + 3 * sigma for c, sigma in losses) * ROUGH**2 < max(c - 3 * s for c, s in losses):
        yield (
            f"The lossiest unit loses {(max(losses)[0] / min(losses)[0]) ** 0.5:.1f} times what the best "
            "does. A build's metal is all alike, so look to the joints and their screws."
        )


def listed_causes(found: Diagnosis, filter: Filter) -> list[str]:
    notable = max(2 * UM, 5e-4 * filter.guide.a)
    causes = [*orientation(found), *([*_dimensions(found, notable)] or [_no_pattern(found, notable)])]
    if filter.offsets is not None:
        off = found.as_built.require_dimensions().vector - filter.intended().require_dimensions().vector
        causes.append(
            f"The drawing allows for the shop's bias: the part is {np.sqrt(np.mean(off**2)) / UM:.1f} um rms "
            "from the dimensions that were intended."
        )
    return causes


def _dimensions(found: Diagnosis, notable: float) -> Iterator[str]:
    values = np.array([each.deviation for each in found.deviations])
    kinds = np.array([each.kind for each in found.deviations])
    # What is left of each deviation once its class's common error is taken out.
    own = np.array(
        [
            v - np.median(values[kinds == k]) * ((kinds == k).sum() > 2)
            for v, k in zip(values, kinds, strict=True)
        ]
    )
    lone = np.array([_stands_out(each, own, index, notable) for index, each in enumerate(found.deviations)])
    for kind, words in _WORDS.items():
        members = (kinds == kind) & ~lone
        if (count := int(members.sum())) < 2:
            continue
        mean, scatter = values[members].mean(), values[members].std(ddof=1) / count**0.5
        unsure = np.sqrt(found.covariance[np.ix_(members, members)].sum()) / count
        if abs(mean) > max(notable, 3 * unsure, stdtrit(count - 1, 0.975) * scatter):
            how_many = "all" if (values[kinds == kind] * mean > 0).all() else "mostly"
            how, why = (words.less, words.why_less) if mean < 0 else (words.more, words.why_more)
            yield f"The {words.plural} are {how_many} {how}, by {abs(mean) / UM:.1f} um on average: {why}."
    for each, alone in zip(found.deviations, lone, strict=True):
        label, size = capitalised(each.label), f"{abs(each.deviation) / UM:.1f} um"
        if each.kind not in _WORDS or each.key in (Kind.THICKNESS, Kind.DIAMETER):
            if abs(each.deviation) > max(notable, 3 * each.sigma):
                yield f"The {each.label} is {size} {'over' if each.deviation > 0 else 'under'} the drawing's."
        elif alone:
            words = _WORDS[Kind(each.kind)]
            how = words.more if each.deviation > 0 else words.less
            yield f"{label} is {how} by {size}, unlike the rest: a slip in that one cut, a burr or a chip."


def _stands_out(deviation: Deviation, own: Reals, index: int, notable: float) -> bool:
    """Far outside the scatter of the others, leaving out the largest of them, which may be a second slip."""
    others = np.sort(abs(np.delete(own, index)))[:-1]
    scatter = float(np.sqrt(np.mean(others**2))) if others.size else 0.0
    size = min(abs(own[index]), abs(deviation.deviation))
    return size > max(_SLIP * notable, 3 * deviation.sigma, 6 * scatter)


def _no_pattern(found: Diagnosis, notable: float) -> str:
    values = np.array([each.deviation for each in found.deviations])
    if abs(values).max() <= notable:
        return f"No dimension is found more than {notable / UM:.2g} um from the drawing."
    if all(abs(each.deviation) < 2 * each.sigma for each in found.deviations):
        return "No dimension differs from the drawing by more than the data can show."
    rms = np.sqrt(np.mean(values**2))
    return f"The dimensions scatter by {rms / UM:.1f} um rms with no pattern: ordinary machining error."


def loss_causes(filter: Filter, loss: Loss) -> tuple[str, ...]:
    if not loss.conductivity:
        return ()
    effective, times = f"{loss.conductivity / 1e6:.3g} MS/m", (loss.drawn / loss.conductivity) ** 0.5
    if filter.walls.conductivity is None:
        far = f"The loss is far above any usual metal's (as from {effective}): {_why_lossy(filter, loss)}."
        return (far,) * (loss.at_best < _POOR_CONDUCTIVITY)
    figures = f"{times:.1f} times, as from {effective} instead of {loss.drawn / 1e6:.3g}"
    if loss.seam or loss.at_best < loss.drawn / WELL_JOINED[1] ** 2:
        how = "far above" if times > WELL_JOINED[1] else "above"
        return (f"The loss is {how} the metal's ({figures}): {_why_lossy(filter, loss)}.",)
    rough = f"The loss is above the metal's ({figures}), which a rough surface can explain."
    return (rough,) * (loss.at_best < loss.drawn / ROUGH**2)


def _why_lossy(filter: Filter, loss: Loss) -> str:
    split, metal = Split(filter.stack()), "poor metal or bad plating"
    if loss.seam:
        also = f", and {metal} besides" * loss.poor_metal
        return f"a poor seam of about {loss.seam:,.0f} S/m at {split}{also}. Lap it, and tighten its screws"
    if loss.poor_metal:
        return f"{metal}, as it is spread over every wall and not as a seam's would be"
    if not split.carries_current:
        return f"{metal}, as no current crosses the seam of {split} unless the halves are out of line"
    return f"a poor seam at {split}, loose screws, or {metal}; this data cannot tell which"
