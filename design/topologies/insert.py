"""E-plane metal inserts: one, two or three etched sheets clamped side by side along the guide."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Self

from pydantic import Field

from design.common import MM, mm
from design.errors import InputError
from design.files.tables import Number, Positive
from design.filter import Dimensions, Filter, Group, Guide, Kind, Layer, Opening
from design.filter.topology import require_counts
from design.synthesis.inverters import coupling_margins
from design.topologies.base import Range
from design.topologies.direct_coupled import CAVITY_LENGTHS, Coupling, DirectCoupled, row, stock_thickness_mm


class Sheets(DirectCoupled):
    """The keys and the geometry of the sheets, for any topology that has them."""

    insert_thickness_mm: Positive
    insert_count: Annotated[int, Field(strict=True, ge=1, le=3)] = 1
    insert_gap_mm: Number | None = None

    def insert(self, guide: Guide, length: float) -> Layer:
        housing = self.cavity(guide)
        return row(housing, length, self.insert_thickness_mm * MM, self.insert_count, self._gap(housing))

    def sheet_thickness(self) -> float:
        return self.insert_thickness_mm * MM

    def settled(self, filter: Filter, order: int) -> Self:
        """The first of the open choices with which every coupling can be reached, or else the nearest.

        Even spacing stops most above the band, but short inserts couple more strongly when they are bunched
        or spread, and a wide band needs less coupling in a wider housing.
        """
        reach: dict[Self, float] = {}
        for form in self._forms(filter.guide):
            reach[form] = min(map(min, coupling_margins(form.chain(filter, order), filter.require_spec())))
            if reach[form] > 1.05:
                break
        return max(reach, key=reach.__getitem__)

    def insert_range(self, filter: Filter) -> Range:
        """Unless the shop says otherwise, etching leaves no web shorter than half the sheet's thickness."""
        self.check_sheets(filter.guide)
        width = self.cavity(filter.guide).a
        return filter.shop.min_wall or self.insert_thickness_mm * MM / 2, 4 * width

    def check_sheets(self, guide: Guide) -> None:
        housing, count = self.cavity(guide), self.insert_count
        if self.insert_gap_mm is not None and count == 1:
            raise InputError("insert_gap_mm needs two or three inserts. Set insert_count, or remove it.")
        if self.insert_gap_mm is not None and self.insert_gap_mm <= 0:
            raise InputError(
                f"insert_gap_mm = {self.insert_gap_mm:g} makes the inserts overlap. It is the clear gap "
                "between neighbours; make it larger than zero."
            )
        span = count * self.insert_thickness_mm * MM + (count - 1) * max(self._gap(housing), 0)
        if span >= housing.a:
            raise InputError(
                f"The inserts span {mm(span)} in a guide {mm(housing.a)} wide. Reduce insert_thickness_mm or "
                "insert_gap_mm."
            )

    def _forms(self, guide: Guide) -> Iterator[Self]:
        for widening in (1,) if self.cavity_width_mm else (1, 1.15, 1.3, 1.5):
            width = self.cavity_width_mm if widening == 1 else round(widening * guide.a / MM, 2)
            housed = self.model_copy(update={"cavity_width_mm": width})
            if self.insert_count == 1 or self.insert_gap_mm is not None:
                yield housed
                continue
            even = housed._gap(housed.cavity(guide)) / MM
            for share in (1, 1.3, 1.6, 0.5, 0.2):
                yield housed.model_copy(update={"insert_gap_mm": float(f"{share * even:.2g}")})

    def _gap(self, housing: Guide) -> float:
        if self.insert_gap_mm is not None:
            return self.insert_gap_mm * MM
        return (housing.a - self.insert_count * self.insert_thickness_mm * MM) / (self.insert_count + 1)


class Insert(Sheets):
    """Cavities coupled by the septa of E-plane metal inserts.

    Its lists of dimensions, in metres from port 1, for n cavities:

    - `insert_lengths` (n + 1): the septa, along the guide.
    - `cavity_lengths` (n): face to face.
    - Optional: `lead_lengths` (2), by which a housing of another width than the ports runs on past the outer
      septa.

    Parameters
    ----------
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

    name: ClassVar[str] = "insert"
    groups: ClassVar[dict[str, Group]] = {
        "insert_lengths": Group(Kind.METAL, "insert length"),
        **CAVITY_LENGTHS,
        "lead_lengths": Group(Kind.LENGTH, "lead length"),
    }

    @classmethod
    def typical(cls, filter: Filter) -> dict[str, Self]:
        own = filter.topology.insert_thickness_mm if isinstance(filter.topology, Sheets) else None
        thickness = own or stock_thickness_mm(filter, 0.015)
        return {
            label: cls(insert_thickness_mm=thickness, insert_count=count)
            for count, label in enumerate(("insert", "double insert", "triple insert"), 1)
        }

    def size_ranges(self, filter: Filter, order: int) -> list[Range]:
        return [self.insert_range(filter)] * (order + 1)

    def couplings(self, guide: Guide, dimensions: Dimensions) -> list[Coupling]:
        couplings: list[Coupling] = [(self.insert(guide, length),) for length in dimensions["insert_lengths"]]
        if "lead_lengths" in dimensions:
            air = (Opening(self.cavity(guide).a, guide.b),)
            first, last = (Layer(length, air) for length in dimensions["lead_lengths"])
            couplings[0], couplings[-1] = (first, *couplings[0]), (*couplings[-1], last)
        return couplings

    def dimensions(self, filter: Filter, sizes: list[float], lengths: list[float]) -> Dimensions:
        dimensions, housing = super().dimensions(filter, sizes, lengths), self.cavity(filter.guide)
        if housing == filter.guide:
            return dimensions
        # Long enough for the step's evanescent modes to die before the first insert.
        lead = round(0.7 * housing.a / filter.shop.resolution) * filter.shop.resolution
        return Dimensions({**dimensions, "lead_lengths": (lead, lead)})

    def check(self, guide: Guide, dimensions: Dimensions) -> None:
        super().check(guide, dimensions)
        require_counts(dimensions, {}, {"lead_lengths": 2})
        self.check_sheets(guide)
