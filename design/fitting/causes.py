"""The likely causes of a diagnosis, in plain words."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from design.common import UM, Reals
from design.filter import Filter, Kind
from design.fitting.result import Deviation, Diagnosis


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
}
# Surface resistance as a multiple of the metal's. Roughness alone stays below 2.
_ROUGH, _SEAM = 1.25, 2.0
# One cut is called a slip only from this many times the smallest notable deviation.
_SLIP = 3
# With no metal named, a conductivity below this is still too low for any that filters are made of.
_POOR_CONDUCTIVITY = 4e6


def likely_causes(found: Diagnosis, filter: Filter, drawn_conductivity: float) -> tuple[str, ...]:
    notable = max(2 * UM, 5e-4 * filter.guide.a)
    causes = [*_dimensions(found, notable)] or [_no_pattern(found, notable)]
    if found.backwards:
        causes.insert(
            0,
            "The unit was connected backwards: its port 2 was on the analyser's port 1. "
            "The dimensions are given in the drawing's order.",
        )
    if filter.offsets is not None:
        off = found.as_built.require_dimensions().vector - filter.intended().require_dimensions().vector
        causes.append(
            f"The drawing allows for the shop's bias: the part is {np.sqrt(np.mean(off**2)) / UM:.1f} um rms "
            "from the dimensions that were intended."
        )
    return (*causes, *_loss(found, drawn_conductivity if filter.walls.conductivity else None))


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
        label, size = each.label.capitalize(), f"{abs(each.deviation) / UM:.1f} um"
        if each.kind not in _WORDS or each.key == Kind.THICKNESS:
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


def _loss(found: Diagnosis, drawn: float | None) -> Iterator[str]:
    if not (found.conductivity and found.conductivity_sigma):
        return
    seam = "a poor seam between the halves, loose screws, or bad plating"
    effective, at_best = (
        f"{found.conductivity / 1e6:.3g} MS/m",
        found.conductivity + 2 * found.conductivity_sigma,
    )
    if drawn is None:
        if at_best < _POOR_CONDUCTIVITY:
            yield f"The loss is far above any usual metal's (as from {effective}): {seam}."
        return
    figures = (
        f"{(drawn / found.conductivity) ** 0.5:.1f} times, as from {effective} instead of {drawn / 1e6:.3g}"
    )
    if at_best < drawn / _SEAM**2:
        yield f"The loss is far above the metal's ({figures}): {seam}."
    elif at_best < drawn / _ROUGH**2:
        yield f"The loss is above the metal's ({figures}), which a rough surface can explain."
