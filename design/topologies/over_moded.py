"""Blocks of two flat, over-moded cavities, one behind the other, joined by lengths of the ports' guide.

Along z a block is a feed slot, a cavity, a wall with two coupling slots, a cavity and a feed slot. It has
five resonances and a transmission zero on each side. Slots have round ends. A cavity's length runs along y.
The form is that of the D-band paper in docs/topologies.md.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

from design.common import GHZ
from design.errors import InputError
from design.files.tables import Positive
from design.filter import Dimensions, Filter, Group, Guide, Kind, Layer, Opening
from design.filter.topology import require_counts
from design.synthesis.over_moded import MOST_SHARE, Cavity, cavity_for, with_zero_at
from design.topologies import slotted
from design.topologies.base import Linked, Range, Variable

POLES = 5
MAX_BLOCKS = 12
# A block whose share is this much above another's has its zeros on the other's spurious bands.
STAGGER = 1.37
_PAIRED = ("feed_slot_lengths", "feed_thicknesses", "cavity_widths", "cavity_lengths", "cavity_depths")
_SINGLE = ("slot_lengths", "slot_offsets", "slot_spacings", "wall_thicknesses")


class OverModed(slotted.Slotted, Linked):
    """Blocks of two flat, over-moded cavities that are coupled by slots. The order is 5 a block, up to 60.

    Its lists of dimensions, in metres from port 1:

    - Two entries a block: `feed_slot_lengths` (along x), `feed_thicknesses`, `cavity_widths` (along x),
      `cavity_lengths` (along y) and `cavity_depths` (along z).
    - One a block, for the two slots between its cavities: `slot_lengths` (along y), `slot_offsets` (along x),
      `slot_spacings` (centre to centre) and `wall_thicknesses`.
    - One between each two blocks: `link_lengths`, of the ports' guide.

    Parameters
    ----------
    slot_width_mm
        Of every slot; by default 0.3 of the ports' width.
    zeros_ghz
        Where the design starts one transmission zero of each block, in turn. By default the blocks' zeros
        fall on each other's spurious bands.

    Raises
    ------
    InputError
        If a key is unknown or out of range.
    """

    name: ClassVar[str] = "over-moded"
    groups: ClassVar[dict[str, Group]] = {
        **slotted.GROUPS,
        "link_lengths": Group(Kind.LENGTH, "link length"),
    }
    orders: ClassVar[Sequence[int]] = range(POLES, POLES * MAX_BLOCKS + 1, POLES)
    mirrored: ClassVar[bool] = False

    zeros_ghz: tuple[Positive, ...] | None = None

    def layers(self, guide: Guide, dimensions: Dimensions) -> tuple[Layer, ...]:
        width, layers = self.slot_width(guide), []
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
        deepest = max((rejection for _, rejection in filter.require_spec().carried_stopbands), default=0)
        return POLES * min(1 + math.ceil(max(deepest - 25, 0) / 30), MAX_BLOCKS)

    def first_guess(self, filter: Filter, order: int) -> Dimensions:
        width, cavities = self.slot_width(filter.guide), self._cavities(filter, order // POLES)
        blocks = [slotted.proportions(cavity, width) for cavity in cavities]
        lists = {
            name: [block[name] for block in blocks for _ in range(1 + (name in _PAIRED))]
            for name in blocks[0]
        }
        link = 0.35 * float(filter.guide.wavelength(cavities[0].centre))
        return Dimensions(lists | ({"link_lengths": [link] * (len(blocks) - 1)} if len(blocks) > 1 else {}))

    def ranges(self, filter: Filter) -> dict[str, Range | list[Range]]:
        width = self.slot_width(filter.guide)
        return slotted.ranges(filter, width) | {"link_lengths": self.link_range(filter)}

    def blocks(self, filter: Filter) -> list[Filter]:
        dimensions = filter.require_dimensions()
        alone = replace(filter, order=POLES, feed_lengths=(0.0, 0.0))
        return [
            replace(
                alone,
                dimensions=Dimensions(
                    {name: dimensions[name][2 * block : 2 * block + 2] for name in _PAIRED}
                    | {name: dimensions[name][block : block + 1] for name in _SINGLE}
                ),
            )
            for block in range(len(dimensions["slot_lengths"]))
        ]

    def joined(self, blocks: Sequence[Filter], links: Sequence[float]) -> Dimensions:
        lists = {
            name: [size for block in blocks for size in block.require_dimensions()[name]]
            for name in (*_PAIRED, *_SINGLE)
        }
        return Dimensions(lists | {"link_lengths": links})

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
        zeros = self.zeros_ghz or ()
        if len(zeros) > len(self.orders):
            raise InputError(
                f"zeros_ghz has {len(zeros)} entries. Give one a block, {len(self.orders)} at most."
            )
        wide = narrowest._replace(share=min(narrowest.share * STAGGER, MOST_SHARE))
        free = [(wide, narrowest)[block % 2] for block in range(blocks)] if blocks > 1 else [narrowest]
        return [with_zero_at(narrowest, zero * GHZ) for zero in zeros[:blocks]] + free[len(zeros) :]
