"""The over-moded form with two TE440 cavities in its middle: the D-band paper's second filter.

Along z: a feed slot, a TE410 cavity, four slots, a TE440 cavity, sixteen slots, and the mirror image.
"""

from collections.abc import Sequence
from typing import ClassVar

from design.common import C
from design.filter import Dimensions, Filter, Group, Guide, Kind, Layer, Opening
from design.filter.topology import require_counts
from design.synthesis.over_moded import cavity_for
from design.topologies import slotted
from design.topologies.base import Range

# In wavelengths. At a half the slots resonate.
LONGEST_GRID_SLOT = 0.42
_CELLS = (-1.5, -0.5, 0.5, 1.5)
_GRID = ("grid_slot_lengths", "grid_slot_offsets", "grid_slot_spacings", "grid_thicknesses")


class TE440(slotted.Slotted):
    """Two TE440 cavities and a grid of sixteen slots, between two over-moded cavities. The order is 8.

    Sixteen slots have sixteen resonances, and the filter uses one. The others make narrow notches. So a
    design keeps these slots too short to resonate in the band, and mirrors their offsets about y = 0, which
    leaves every mode that is odd about that plane unexcited.

    Its lists of dimensions, in metres from port 1:

    - Two entries each, as in `OverModed` but with rows of four slots: `feed_slot_lengths`,
      `feed_thicknesses`, `cavity_widths`, `cavity_lengths`, `cavity_depths`, `slot_lengths`, `slot_offsets`,
      `slot_spacings` and `wall_thicknesses`.
    - Two each, for the TE440 cavities: `middle_widths` (along x) and `middle_depths` (along z).
    - One each, for the grid: `grid_slot_lengths` (along x), `grid_slot_offsets` (along y),
      `grid_slot_spacings` (along x) and `grid_thicknesses`.

    Parameters
    ----------
    slot_width_mm
        Of every slot; by default 0.3 of the ports' width.

    Raises
    ------
    InputError
        If a key is unknown or out of range.
    """

    name: ClassVar[str] = "over-moded-te440"
    groups: ClassVar[dict[str, Group]] = {
        **slotted.GROUPS,
        "middle_widths": Group(Kind.SECTION, "TE440 cavity width"),
        "middle_depths": Group(Kind.LENGTH, "TE440 cavity depth"),
        "grid_slot_lengths": Group(Kind.OPENING, "grid slot length"),
        "grid_slot_offsets": Group(Kind.POSITION, "grid slot offset"),
        "grid_slot_spacings": Group(Kind.POSITION, "grid slot spacing"),
        "grid_thicknesses": Group(Kind.THICKNESS, "grid wall thickness"),
    }
    orders: ClassVar[Sequence[int]] = (8,)

    def layers(self, guide: Guide, dimensions: Dimensions) -> tuple[Layer, ...]:
        width = self.slot_width(guide)
        length, offset, spacing, thickness = (dimensions[name][0] for name in _GRID)
        x, pitch = (sum(dimensions[name]) / 2 for name in ("slot_offsets", "slot_spacings"))
        grid = tuple(
            slotted.slot(length, width, x + column * spacing, row * pitch + (offset if row > 0 else -offset))
            for row in _CELLS
            for column in _CELLS
        )
        return (
            *self._half(dimensions, 0, width),
            Layer(thickness, grid),
            *self._half(dimensions, 1, width)[::-1],
        )

    def _half(self, dimensions: Dimensions, side: int, width: float) -> tuple[Layer, ...]:
        names = (
            "slot_lengths",
            "slot_offsets",
            "slot_spacings",
            "wall_thicknesses",
            "middle_widths",
            "middle_depths",
        )
        length, x, pitch, wall, across, depth = (dimensions[name][side] for name in names)
        return (
            *slotted.fed_cavity(dimensions, side, width),
            Layer(wall, slotted.row_of_slots(4, pitch, x, length, width)),
            Layer(depth, (Opening(across, 4 * pitch, x),)),
        )

    def check(self, guide: Guide, dimensions: Dimensions) -> None:
        require_counts(dimensions, dict.fromkeys(self.groups, 2) | dict.fromkeys(_GRID, 1))
        slotted.require_slots_inside(guide, self.layers(guide, dimensions))

    def likely_order(self, filter: Filter) -> int:
        return self.orders[0]

    def first_guess(self, filter: Filter, order: int) -> Dimensions:
        """The paper's proportions about a TE410 cavity for the band, but for the short grid slots."""
        cavity = cavity_for(filter.require_spec().passband)._replace(wavelengths=2, share=0.577)
        width, wavelength = self.slot_width(filter.guide), cavity.wavelength
        column = float(Guide(cavity.pitch, 0).wavelength(cavity.centre)) / 2
        half = slotted.proportions(cavity, width)
        half |= {
            "middle_depths": half["cavity_depths"],
            "slot_lengths": 0.511 * wavelength + slotted.ROUND_ENDS * width,
            "slot_offsets": 0.14 * wavelength,
            "wall_thicknesses": 0.23 * wavelength,
            "middle_widths": 4 * column,
        }
        grid = 0.41 * wavelength + slotted.ROUND_ENDS * width, 0.16 * wavelength, column, 0.08 * wavelength
        return Dimensions(
            {name: [size] * 2 for name, size in half.items()}
            | {name: [size] for name, size in zip(_GRID, grid, strict=True)}
        )

    def ranges(self, filter: Filter) -> dict[str, Range | list[Range]]:
        width, wavelength = self.slot_width(filter.guide), C / filter.require_spec().centre
        shared, ends = slotted.ranges(filter, width), slotted.ROUND_ENDS * width
        across = filter.require_dimensions()["middle_widths"][0]
        return shared | {
            "middle_widths": (0.85 * across, 1.15 * across),
            "grid_slot_lengths": (ends + 0.3 * wavelength, ends + LONGEST_GRID_SLOT * wavelength),
            "grid_slot_offsets": shared["slot_offsets"],
            "grid_slot_spacings": (0.2 * across, 0.27 * across),
            "grid_thicknesses": shared["wall_thicknesses"],
        }
