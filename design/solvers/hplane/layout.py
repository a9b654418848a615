"""A block as a shape and a row of sizes, so that blocks of one shape are solved in the same arrays."""

from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple

from design.filter import COINCIDENT
from design.solvers.hplane.arcs import Arc, arc, arc_angle
from design.solvers.hplane.chain import Block, is_centred, solved_spans
from design.solvers.hplane.resolution import Resolution, resolution_of
from design.solvers.hplane.sections import Section, Span, shared, steps
from design.solvers.hplane.settings import Settings

# "centre": even about x = 0. "low", "high": that edge is a wall of both sides, about which the field is odd.
Mirror = Literal["none", "centre", "low", "high"]


class Region(NamedTuple):
    """One span of one section. `at` is where its two edges stand in the sizes."""

    at: int
    centred: bool
    rounded_walls: tuple[int, ...]


class Aperture(NamedTuple):
    """What the regions `between` (one in the section before, one in that after) have in common."""

    at: int
    between: tuple[int, int]
    mirror: Mirror
    bumps: int


class Shape(NamedTuple):
    """The sizes start with the cutter's radius, 1 / height and the length of each inner section.

    `recessions` says, for each plane, which way it moves along z when the metal recedes: 1 where the metal
    faces port 1, -1 where it faces port 2, and 0 where it faces both.
    """

    regions: tuple[tuple[Region, ...], ...]
    apertures: tuple[tuple[Aperture, ...], ...]
    recessions: tuple[int, ...]
    reversible: bool  # the same seen from either end


class Layout(NamedTuple):
    shape: Shape
    sizes: list[float]
    needs: list[Resolution]  # of each aperture, plane by plane
    arcs: dict[tuple[int, int], Arc]  # by a region's `at` and the wall


def layout_of(block: Block, k: float, settings: Settings) -> Layout:
    sections, halved = block.sections, block.halved
    radius = max(sections[0].radius, sections[-1].radius)
    sizes = [radius, 1 / block.height, *(section.length for section in sections[1:-1])]
    regions, apertures, recessions, needs = [], [], [], []
    arcs = {}
    for number, section in enumerate(sections):
        row = []
        for span in solved_spans(section, halved):
            centred = is_centred(span, halved)
            rises = steps(span, sections[-2 if number else 1]) if section.radius else (0.0, 0.0)
            walls = tuple(wall for wall in range(centred, 2) if rises[wall] > COINCIDENT)
            for wall in walls:
                arcs[len(sizes), wall] = arc(arc_angle(radius, rises[wall]), settings.arc_points)
            row.append(Region(len(sizes), centred, walls))
            sizes += span
        regions.append(tuple(row))
    planes = [list(_shared_spans(before, after, halved)) for before, after in pairwise(sections)]
    places = [0.0, *accumulate(section.length for section in sections[1:-1])]
    edges = [(z, x) for z, plane in zip(places, planes, strict=True) for *_, own in plane for x in own]
    for z, plane, sides in zip(places, planes, pairwise(sections), strict=True):
        others = sorted([(abs(at - z), x) for at, x in edges if at != z])
        found, open_width = [], 0.0
        for between, span, mirror, own in plane:
            needs.append(resolution_of(span, own, mirror in ("low", "high"), sides, others, k, settings))
            found.append(Aperture(len(sizes), between, mirror, len(needs[-1].bumps)))
            sizes += span
            open_width += (span[1] - span[0]) * (2 if halved and mirror != "centre" else 1)
        apertures.append(tuple(found))
        recessions.append(_has_face(sides[0], open_width) - _has_face(sides[1], open_width))
    shape = Shape(tuple(regions), tuple(apertures), tuple(recessions), sections == sections[::-1])
    return Layout(shape, sizes, needs, arcs)


def _shared_spans(
    before: Section, after: Section, halved: bool
) -> Iterator[tuple[tuple[int, int], Span, Mirror, tuple[float, ...]]]:
    """Each aperture of a plane: its two regions, its span, its mirror and the edges that are not mirrors."""
    for m, first in enumerate(solved_spans(before, halved)):
        for n, second in enumerate(solved_spans(after, halved)):
            if not (span := shared(first, second)):
                continue
            if is_centred(span, halved):
                yield (m, n), span, "centre", span[1:]
            elif abs(first[0] - second[0]) < COINCIDENT:
                yield (m, n), span, "low", span[1:]
            elif abs(first[1] - second[1]) < COINCIDENT:
                yield (m, n), span, "high", span[:1]
            else:
                yield (m, n), span, "none", span


def _has_face(section: Section, open_width: float) -> int:
    return int(sum(high - low for low, high in section.spans) - open_width > COINCIDENT)
