"""What a diagnosis solves for, as one vector.

It holds the deviation of each free size, then the loss, then each port's feed length, extra attenuation and
extra phase. The last two take up what a feed does that its length does not explain: a slightly different
width, other walls, a calibration's error. The loss is the walls' surface resistance as a multiple of a
reference metal's, because S is nearly linear in that, and perfect walls are simply zero.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from design.common import MM, UM, Reals
from design.errors import InputError, suggestion
from design.filter import Filter, Kind, Stack, Walls
from design.filter.shop import usual_scatter
from design.filter.walls import MATERIALS
from design.tolerance import variation
from design.tolerance.model import names_of

MAX_FEED = 25 * MM
MAX_FREE = 120

LOSS, FEEDS, ATTENUATIONS, PHASES = -7, slice(-6, -4), slice(-4, -2), slice(-2, None)
SIZES = slice(LOSS)
# The sizes and the loss: what the solver sees.
PART = slice(LOSS + 1)
_LOSSLESS = 1e-3


@dataclass(frozen=True)
class Unknowns:
    """`free` marks the fitted elements of a deviation. One beyond `limit` is no longer a machining error."""

    filter: Filter
    free: Reals
    limit: float
    reference_conductivity: float

    @classmethod
    def of(cls, filter: Filter, freed: Collection[str], limit: float | None, frequency: float) -> Self:
        entries, shared = filter.entries, variation.shared_sizes(filter)
        walls = [name for entry in entries if entry.kind is Kind.THICKNESS for name in names_of(entry)[:2]]
        for name in freed:
            if name not in (known := [*shared, *walls]):
                raise InputError(f"{filter.name!r} has no {name!r} to free. {suggestion(name, known)}")
        free = [e.kind is not Kind.THICKNESS or e.key in freed or e.group in freed for e in entries]
        free += [key in freed for key in variation.SHARED]
        if not 0 < sum(free) <= MAX_FREE:
            raise InputError(
                f"{filter.name!r} has {sum(free)} dimensions to fit; wglab takes 1 to {MAX_FREE}."
            )
        if limit is not None and not 0 < limit < filter.guide.a / 2:
            raise InputError(
                f"A largest deviation of {limit / UM:g} um cannot be used. "
                "Give one above zero and below half the guide's width."
            )
        limit = limit or float(np.clip(0.05 * filter.guide.a, 50 * UM, 300 * UM))
        return cls(filter, np.array(free), limit, _effective_conductivity(filter.walls, frequency))

    @property
    def count(self) -> int:
        return int(self.free.sum())

    @cached_property
    def kinds(self) -> Reals:
        return np.array(variation.kinds(self.filter))[self.free]

    @cached_property
    def keys(self) -> list[str]:
        return np.array(variation.keys(self.filter))[self.free].tolist()

    @cached_property
    def is_h_plane(self) -> bool:
        return self.filter.stack().is_h_plane

    @property
    def held(self) -> tuple[str, ...]:
        """The shared sizes that the filter has and the fit leaves as drawn."""
        shared = variation.shared_sizes(self.filter)
        return tuple(variation.SHARED[key] for key in shared if key not in self.kinds)

    @property
    def usual_error(self) -> float:
        return usual_scatter(self.filter.guide)

    def as_drawn(self) -> Reals:
        vector = np.zeros(self.count - LOSS)
        vector[LOSS], vector[FEEDS] = self.filter.walls.conductivity is not None, self.filter.feed_lengths
        return vector

    def steps(self, wanted: float) -> Reals:
        return variation.safe_steps(self.filter, np.full(len(self.free), wanted))[self.free]

    def reach(self) -> Reals:
        """How far the search may move each size: past the limit, so that a fit there can be reported."""
        return 2.5 * self.steps(0.6 * self.limit)

    def walls(self, loss: float) -> Walls:
        return Walls(self.reference_conductivity / loss**2) if loss > _LOSSLESS else Walls()

    def made(self, part: Reals) -> Filter:
        """The filter, without feeds, for the sizes and the loss."""
        deviation = np.zeros(len(self.free))
        deviation[self.free] = part[:-1]
        made = variation.varied(self.filter, deviation)
        return replace(made, walls=self.walls(float(part[-1])), feed_lengths=(0.0, 0.0))

    def stack(self, part: Reals) -> Stack:
        return self.made(part).stack()

    def is_manufacturable(self, part: Reals) -> bool:
        """Of its shape alone: a loss that no metal has is judged apart."""
        return replace(self.made(part), walls=Walls()).is_manufacturable


def _effective_conductivity(walls: Walls, frequency: float) -> float:
    """That of smooth walls with the same loss. Perfect walls are measured against copper."""
    if walls.conductivity is None:
        return MATERIALS["copper"].conductivity
    roughening = abs(
        walls.surface_impedance(frequency) / Walls(walls.conductivity).surface_impedance(frequency)
    )
    return float(walls.conductivity / roughening**2)
