"""Openings that are rounded about z.

A slot, which lies within a neighbour at each end, is solved in its true shape (slots.py). A cavity, whose
corners lie behind metal, keeps its rectangle and has them as a perturbation. Any other becomes the rectangle
that carries the same first mode.
"""

import math
from functools import lru_cache
from itertools import product

from design.filter import COINCIDENT, Layer, Opening
from design.solvers.modal3d.slots import Slot, modes_of_slot


def with_squared_openings(layers: tuple[Layer, ...]) -> tuple[Layer, ...]:
    """The layers, with a rectangle for each rounded opening that is neither a slot nor a cavity."""
    while True:
        inner = (
            layer._replace(
                openings=tuple(o if _can_stay(o, before, after) else _squared(o) for o in layer.openings)
            )
            for before, layer, after in zip(layers, layers[1:-1], layers[2:], strict=False)
        )
        # A rectangle is a little shorter than its opening, and may no longer hold a neighbour.
        squared = (layers[0], *inner, layers[-1])
        if squared == layers:
            return layers
        layers = squared


def contains(outer: Opening, inner: Opening) -> bool:
    """Whether one opening lies within another, their corners' radii included."""
    radius = outer.corner_radius - inner.corner_radius
    x = (outer.width - inner.width) / 2 - abs(inner.x - outer.x)
    y = (outer.height - inner.height) / 2 - abs(inner.y - outer.y)
    return (
        min(x, y) > -COINCIDENT
        and math.hypot(max(radius - x, 0), max(radius - y, 0)) < max(radius, 0) + COINCIDENT
    )


def is_slot(opening: Opening, before: Layer, after: Layer) -> bool:
    return all(any(contains(other, opening) for other in side.openings) for side in (before, after))


def _can_stay(opening: Opening, before: Layer, after: Layer) -> bool:
    if not opening.corner_radius:
        return True
    inset = opening.corner_radius * (1 - math.sqrt(0.5))
    return is_slot(opening, before, after) or not any(
        abs(opening.x + right * (opening.width / 2 - inset) - other.x) < other.width / 2
        and abs(opening.y + up * (opening.height / 2 - inset) - other.y) < other.height / 2
        and not contains(opening, other)
        for other, right, up in product(before.openings + after.openings, (-1, 1), (-1, 1))
    )


def _squared(opening: Opening) -> Opening:
    long, short = max(opening.width, opening.height), min(opening.width, opening.height)
    length = long * _cutoff_length(short / long, opening.corner_radius / long)
    area = long * short - (4 - math.pi) * opening.corner_radius**2
    sides = (length, min(area / length, short))
    return Opening(*(sides if opening.width >= opening.height else sides[::-1]), opening.x, opening.y)


@lru_cache(maxsize=256)
def _cutoff_length(breadth: float, radius: float) -> float:
    """The length of the rectangle that has the cutoff of a rounded opening of unit length."""
    return math.pi / float(modes_of_slot(Slot(0.5, breadth / 2, radius, (3, 2)), (1, 0), False).cutoffs[0])
