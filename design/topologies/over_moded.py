"""Blocks of two flat, over-moded cavities, one behind the other, joined by lengths of the ports' guide.

Along z a block is a feed slot, a cavity, a wall with two coupling slots, a cavity and a feed slot. It has
five resonances and a transmission zero on each side. Slots have round ends. A cavity's length runs along y.
"""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from design.common.units import GHZ
from design.errors import InputError
from design.files.tables import Positive
from design.filter import Filter
from design.filter.dimensions import Dimensions, Group, Kind
from design.filter.geometry import Layer, Opening
from design.filter.guides import Guide
from design.filter.topology import require_counts
from design.synthesis.over_moded import MOST_SHARE, Cavity, cavity_for, with_zero_at
from design.topologies import slotted
from design.topologies.base import Designable, Range, Variable

POLES = 5
# A block whose share is this much above another's has its zeros on the other's spurious bands.
STAGGER = 1.37
_PAIRED = ("feed_slot_lengths", "feed_thicknesses", "cavity_widths", "cavity_lengths", "cavity_depths")
_SINGLE = ("slot_lengths", "slot_offsets", "slot_spacings", "wall_thicknesses")


class OverModed(Designable):
    """`zeros_ghz` places one zero of each block; without it the blocks cover each other's spurious bands."""

    name: ClassVar[str] = "over-moded"
    groups: ClassVar[dict[str, Group]] = {
        **slotted.GROUPS,
        "link_lengths": Group(Kind.LENGTH, "link length"),
    }
    orders: ClassVar[Sequence[int]] = (POLES, 2 * POLES, 3 * POLES)
    mirrored: ClassVar[bool] = False

    slot_width_mm: Positive | None = None
    zeros_ghz: list[Positive] | None = None

    def __hash__(self) -> int:
        return hash((self.slot_width_mm, tuple(self.zeros_ghz or ())))

    def layers(self, guide: Guide, dimensions: Dimensions) -> tuple[Layer, ...]:
        width, layers = slotted.slot_width(self.slot_width_mm, guide), []
        for block, (length, offset, spacing, wall) in enumerate(
            zip(*(dimensions[name] for name in _SINGLE), strict=True)
        ):
            if block:
                layers.append(Layer(dimensions["link_lengths"][block - 1], (Opening(guide.a, guide.b),)))
            layers += slotted.fed_cavity(dimensions, 2 * block, width)
            layers.append(Layer(wall, slotted.row_of_slots(2, spacing, offset, length, width)))
            layers += slotted.fed_cavity(dimensions, 2 * block + 1, width)[::-1]
        return tuple(layers)

    def check(self, guide: Guide, dimensions: Dimensions) -> None:
        blocks = len(dimensions.get("slot_lengths", ())) or 1
        counts = dict.fromkeys(_PAIRED, 2 * blocks) | dict.fromkeys(_SINGLE, blocks)
        require_counts(dimensions, counts | {"link_lengths": blocks - 1})
        slotted.require_slots_inside(guide, self.layers(guide, dimensions))

    def likely_order(self, filter: Filter) -> int:
        if self.zeros_ghz:
            return POLES * len(self.zeros_ghz)
        deepest = max((rejection for _, rejection in filter.require_spec().stopbands), default=0)
        return self.orders[int(np.searchsorted([25, 55], deepest))]

    def first_guess(self, filter: Filter, order: int) -> Dimensions:
        width, cavities = (
            slotted.slot_width(self.slot_width_mm, filter.guide),
            self._cavities(filter, order // POLES),
        )
        blocks = [slotted.proportions(cavity, width) for cavity in cavities]
        lists = {
            name: [block[name] for block in blocks for _ in range(1 + (name in _PAIRED))]
            for name in blocks[0]
        }
        link = 0.35 * float(filter.guide.wavelength(cavities[0].centre))
        return Dimensions(lists | ({"link_lengths": [link] * (len(blocks) - 1)} if len(blocks) > 1 else {}))

    def ranges(self, filter: Filter) -> dict[str, Range | list[Range]]:
        half_wave = float(filter.guide.wavelength(filter.require_spec().centre)) / 2
        width = slotted.slot_width(self.slot_width_mm, filter.guide)
        return slotted.ranges(filter, width) | {"link_lengths": (0.2 * half_wave, 1.4 * half_wave)}

    def variables(self, filter: Filter) -> list[Variable]:
        """The two halves of a block are alike, and the blocks differ."""
        entries, tied = filter.entries, []
        for variable in super().variables(filter):
            place = variable.places[0]
            if entries[place].group not in _PAIRED:
                tied.append(variable)
            elif entries[place].number % 2:
                tied.append(variable._replace(places=(place, place + 1)))
        return tied

    def _cavities(self, filter: Filter, blocks: int) -> list[Cavity]:
        narrowest = cavity_for(filter.require_spec().passband)
        zeros = self.zeros_ghz or []
        if len(zeros) > len(self.orders):
            raise InputError(
                f"zeros_ghz has {len(zeros)} entries. Give one a block, {len(self.orders)} at most."
            )
        shares = np.geomspace(narrowest.share, min(narrowest.share * STAGGER, MOST_SHARE), blocks)[::-1]
        free = [narrowest._replace(share=float(share)) for share in shares]
        return [with_zero_at(narrowest, zero * GHZ) for zero in zeros[:blocks]] + free[len(zeros) :]
