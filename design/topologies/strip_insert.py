"""Broadside strips at the two ends, which couple strongly, and E-plane inserts between the cavities."""

from typing import ClassVar, Self

from design.filter import Filter
from design.filter.dimensions import Dimensions, Group, Kind
from design.filter.guides import Guide
from design.topologies.base import Range
from design.topologies.direct_coupled import CAVITY_LENGTHS, Coupling, stock_thickness_mm
from design.topologies.insert import Sheets
from design.topologies.strip import Strip


class StripInsert(Strip, Sheets):
    name: ClassVar[str] = "strip-insert"
    groups: ClassVar[dict[str, Group]] = {
        "strip_widths": Group(Kind.METAL, "strip width"),
        "insert_lengths": Group(Kind.METAL, "insert length"),
        **CAVITY_LENGTHS,
    }

    @classmethod
    def typical(cls, filter: Filter) -> dict[str, Self]:
        thickness = stock_thickness_mm(filter, 0.012)
        return {"strips and inserts": cls(strip_thickness_mm=thickness, insert_thickness_mm=thickness)}

    def size_lists(self, order: int) -> list[str]:
        return ["strip_widths", *["insert_lengths"] * (order - 1), "strip_widths"]

    def size_ranges(self, filter: Filter, order: int) -> list[Range]:
        strip = super().size_ranges(filter, order)[0]
        return [strip, *[self.insert_range(filter)] * (order - 1), strip]

    def couplings(self, guide: Guide, dimensions: Dimensions) -> list[Coupling]:
        first, last = super().couplings(guide, dimensions)
        return [first, *((self.insert(guide, size),) for size in dimensions.get("insert_lengths", ())), last]

    def check(self, guide: Guide, dimensions: Dimensions) -> None:
        super().check(guide, dimensions)
        self.check_sheets(guide)
