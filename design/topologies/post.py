"""Rows of square posts. All posts are one size; the gap between those of a row sets its coupling."""

from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field

from design.common import MM, mm
from design.errors import InputError
from design.files.tables import Positive
from design.filter import Dimensions, Filter, Group, Guide, Kind
from design.synthesis.inverters import coupling_margins
from design.topologies.base import Range, smallest_opening
from design.topologies.direct_coupled import (
    CAVITY_LENGTHS,
    Coupling,
    DirectCoupled,
    require_wall,
    row,
    stock_thickness_mm,
)

MAX_POSTS = 6


class Post(DirectCoupled):
    """Cavities coupled by centred rows of square posts.

    Its lists of dimensions, in metres from port 1, for n cavities:

    - `post_gaps` (n + 1): the clear gap between the posts of each row.
    - `cavity_lengths` (n): face to face.

    Parameters
    ----------
    post_size_mm
        The side of every post.
    post_counts
        The posts in each of the n + 1 rows, 2 to 6. A filter with dimensions needs them; without them, the
        design gives each row the fewest that couple weakly enough.
    cavity_width_mm
        The cavities' width; by default the ports', unless the design needs another.

    Raises
    ------
    InputError
        If a key is missing, unknown or out of range.
    """

    name: ClassVar[str] = "post"
    groups: ClassVar[dict[str, Group]] = {"post_gaps": Group(Kind.OPENING, "post gap"), **CAVITY_LENGTHS}

    post_size_mm: Positive
    post_counts: tuple[Annotated[int, Field(strict=True, ge=2, le=MAX_POSTS)], ...] = ()

    @classmethod
    def typical(cls, filter: Filter) -> dict[str, Self]:
        return {"post": cls(post_size_mm=stock_thickness_mm(filter, 0.06))}

    def size_ranges(self, filter: Filter, order: int) -> list[Range]:
        require_wall(filter, "post_size_mm", self.post_size_mm)
        room = self.room(filter.guide)
        least = max(smallest_opening(filter), 0.02 * room)
        air = [room - 2 * least - count * self.post_size_mm * MM for count in self.post_counts]
        return [(least, gaps / (count - 1)) for gaps, count in zip(air, self.post_counts, strict=True)]

    def couplings(self, guide: Guide, dimensions: Dimensions) -> list[Coupling]:
        size, rows = self.post_size_mm * MM, zip(self.post_counts, dimensions["post_gaps"], strict=True)
        return [(row(self.cavity(guide), size, size, count, gap),) for count, gap in rows]

    def check(self, guide: Guide, dimensions: Dimensions) -> None:
        super().check(guide, dimensions)
        if len(self.post_counts) != (rows := len(dimensions["post_gaps"])):
            raise InputError(
                f"post_counts has {len(self.post_counts)} entries for {rows} rows. Give one each."
            )
        for number, (posts,) in enumerate(self.couplings(guide, dimensions), 1):
            if (beside := posts.openings[0].width) <= 0:
                raise InputError(
                    f"Row {number} of posts reaches {mm(-beside)} into the walls. Reduce its entry in "
                    "post_gaps_mm or post_counts."
                )

    def settled(self, filter: Filter, order: int) -> Self:
        if len(self.post_counts) == order + 1 and self.post_counts == self.post_counts[::-1]:
            return self
        counts = np.full(order + 1, 2)
        for count in range(2, MAX_POSTS):
            uniform = self.model_copy(update={"post_counts": (count,) * (order + 1)})
            denser = self.model_copy(update={"post_counts": (count + 1,) * (order + 1)})
            weaker, _ = coupling_margins(uniform.chain(filter, order), filter.require_spec())
            short = (counts == count) & (weaker < 1.15)
            if not short.any() or np.subtract(*denser.size_ranges(filter, order)[0]) >= 0:
                break
            counts += short
        return self.model_copy(update={"post_counts": tuple(counts.tolist())})
