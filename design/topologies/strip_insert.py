"""Broadside strips at the two ends, which couple strongly, and E-plane inserts between the cavities."""

from typing import ClassVar, Self

from design.filter import Dimensions, Filter, Group, Guide, Kind
from design.filter.topology import require_counts
from design.topologies.base import Range
from design.topologies.direct_coupled import CAVITY_LENGTHS, Coupling, stock_thickness_mm
from design.topologies.insert import Sheets
from design.topologies.strip import Strip


class StripInsert(Strip, Sheets):
    """Cavities with a broadside strip at each port, and E-plane inserts between them.

    Its lists of dimensions, in metres from port 1, for n cavities:

    - `strip_widths` (2): the metal, along x.
    - `insert_lengths` (n - 1): the septa, along the guide.
    - `cavity_lengths` (n): face to face.

    Parameters
    ----------
    strip_thickness_mm
        Of the strips, along the guide.
    insert_thickness_mm
        Of each sheet.
    insert_count
        1, 2 or 3 sheets side by side.
    insert_gap_mm
        The clear gap between neighbouring sheets. By default they are evenly spaced, or the design chooses.
    cavity_width_mm
        The cavities' width; by default the ports', unless the design needs another.

    Raises
    ------
    InputError
        If a key is missing, unknown or out of range.
    """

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
        require_counts(dimensions, {}, {"insert_lengths": len(dimensions["cavity_lengths"]) - 1})
        self.check_sheets(guide)
