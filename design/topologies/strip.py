"""Broadside strips: a thin sheet of metal across the middle of the guide at each coupling."""

from typing import ClassVar, Self

from design.common import MM, mm
from design.errors import InputError
from design.files.tables import Positive
from design.filter import Dimensions, Filter, Group, Guide, Kind
from design.topologies.base import Range, smallest_opening
from design.topologies.direct_coupled import (
    CAVITY_LENGTHS,
    Coupling,
    DirectCoupled,
    require_wall,
    row,
    stock_thickness_mm,
)


class Strip(DirectCoupled):
    """Cavities coupled by broadside strips: thin metal across the middle of the guide.

    Its lists of dimensions, in metres from port 1, for n cavities:

    - `strip_widths` (n + 1): the metal, along x.
    - `cavity_lengths` (n): face to face.

    Parameters
    ----------
    strip_thickness_mm
        Of the strips, along the guide.
    cavity_width_mm
        The cavities' width; by default the ports', unless the design needs another.

    Raises
    ------
    InputError
        If a key is missing, unknown or out of range.
    """

    name: ClassVar[str] = "strip"
    groups: ClassVar[dict[str, Group]] = {"strip_widths": Group(Kind.METAL, "strip width"), **CAVITY_LENGTHS}

    strip_thickness_mm: Positive

    @classmethod
    def typical(cls, filter: Filter) -> dict[str, Self]:
        return {"strip": cls(strip_thickness_mm=stock_thickness_mm(filter, 0.012))}

    def size_ranges(self, filter: Filter, order: int) -> list[Range]:
        require_wall(filter, "strip_thickness_mm", self.strip_thickness_mm)
        room, shop = self.room(filter.guide), filter.shop
        widest = room - 2 * max(smallest_opening(filter), 0.08 * room)
        return [(shop.min_wall or self.strip_thickness_mm * MM / 2, widest)] * (order + 1)

    def couplings(self, guide: Guide, dimensions: Dimensions) -> list[Coupling]:
        thickness = self.strip_thickness_mm * MM
        return [(row(self.cavity(guide), thickness, width),) for width in dimensions["strip_widths"]]

    def check(self, guide: Guide, dimensions: Dimensions) -> None:
        super().check(guide, dimensions)
        if (widest := max(dimensions["strip_widths"])) >= (room := self.cavity(guide).a):
            raise InputError(
                f"A strip of {mm(widest)} closes a guide {mm(room)} wide. Narrow it in strip_widths_mm."
            )
