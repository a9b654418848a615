"""How finely the field in an aperture must be described, from the features around it."""

import math
from typing import NamedTuple

from design.solvers.hplane.sections import Section, Span
from design.solvers.hplane.settings import Settings

# A Gaussian counts as zero this many widths from its centre.
_BUMP_EXTENT = 4.0


class Resolution(NamedTuple):
    """The polynomial's degree, how far in kx the modal sums must reach, and each bump's centre and width."""

    degree: float
    reach_per_degree_squared: float
    least_reach: float
    bumps: list[tuple[float, float]]


def resolution_of(
    span: Span,
    edges: tuple[float, ...],
    doubled: bool,
    sides: tuple[Section, Section],
    others: list[tuple[float, float]],
    k: float,
    settings: Settings,
) -> Resolution:
    """`others` are the edges of the block's other planes, as (distance along z, x), the nearest first.

    A polynomial of degree n resolves 1 / n^2 of its interval at the ends, but only 1 / n in the middle. So
    small features at the aperture's own edges raise its degree, and an edge that stands close behind its
    middle gets Gaussian bumps, from as narrow as its distance up to what the polynomial can follow.
    """
    half = (span[1] - span[0]) * (1 if doubled else 0.5)
    thinnest, gap = min(sides[0].length, sides[1].length), math.inf
    nearby = [x for side in sides for other in side.spans for x in other]
    for edge in edges:
        # The nearest is the edge itself.
        gap = min(gap, sorted([abs(x - edge) for x in nearby])[1])
    finest = half * (settings.sharpness / settings.max_degree) ** 2
    degree = (
        settings.degree + k * half + settings.sharpness * math.sqrt(half / max(min(thinnest, gap), finest))
    )
    least_reach = settings.grain / max(min(4 * thinnest, gap), finest)
    bumps: list[tuple[float, float]] = []
    for distance, x in others:
        room = min(abs(x - edge) for edge in edges) if span[0] < x < span[1] else 0.0
        widest = min(room / _BUMP_EXTENT, settings.bump * math.sqrt(room * (2 * half - room)) / degree)
        width = max(0.7 * distance, finest / 4)
        while width < widest:
            if not any(abs(x - at) < width / 2 and 0.6 < width / size < 1.6 for at, size in bumps):
                bumps.append((x, width))
                least_reach = max(least_reach, settings.grain / (3 * width))
            width *= 2
    return Resolution(degree, settings.reach / half, least_reach, bumps)
