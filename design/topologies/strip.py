"""Broadside strips: a thin sheet of metal across the middle of the guide at each coupling."""

from typing import ClassVar, Self

from design.common.units import MM, mm
from design.errors import InputError
from design.files.tables import Positive
from design.filter import Filter
from design.filter.dimensions import Dimensions, Group, Kind
from design.filter.geometry import Layer
from design.filter.guides import Guide
from design.topologies.base import Range
from design.topologies.direct_coupled import (
    CAVITY_LENGTHS,
    Coupling,
    DirectCoupled,
    require_wall,
    row,
    smallest_opening,
    stock_thickness_mm,
)


class Strip(DirectCoupled):
    name: ClassVar[str] = "strip"
    groups: ClassVar[dict[str, Group]] = {"strip_widths": Group(Kind.METAL, "strip width"), **CAVITY_LENGTHS}

    strip_thickness_mm: Positive

    @classmethod
    def typical(cls, filter: Filter) -> dict[str, Self]:
        return {"strip": cls(strip_thickness_mm=stock_thickness_mm(filter, 0.012))}

    def size_lists(self, order: int) -> list[str]:
        return ["strip_widths"] * (order + 1)

    def size_ranges(self, filter: Filter, order: int) -> list[Range]:
        require_wall(filter, "strip_thickness_mm", self.strip_thickness_mm)
        room, shop = self.room(filter.guide), filter.shop
        widest = room - 2 * max(smallest_opening(filter), 0.08 * room)
        return [(shop.min_wall or self.strip_thickness_mm * MM / 2, widest)] * (order + 1)

    def strip(self, guide: Guide, width: float) -> Layer:
        return row(self.cavity(guide), self.strip_thickness_mm * MM, width)

    def couplings(self, guide: Guide, dimensions: Dimensions) -> list[Coupling]:
        return [(self.strip(guide, width),) for width in dimensions["strip_widths"]]

    def check(self, guide: Guide, dimensions: Dimensions) -> None:
        super().check(guide, dimensions)
        if (widest := max(dimensions["strip_widths"])) >= (room := self.cavity(guide).a):
            raise InputError(
                f"A strip of {mm(widest)} closes a guide {mm(room)} wide. Narrow it in strip_widths_mm."
            )
