"""The mirror planes of a stack, at which a solver may cut it in half."""

import math
from collections.abc import Sequence
from typing import Literal

from design.filter import COINCIDENT, Layer


def is_mirrored(layers: Sequence[Layer], axis: Literal["x", "y", "z"]) -> bool:
    """About x = 0, about y = 0, or end for end."""
    x, y, z = (-1 if each == axis else 1 for each in "xyz")
    return all(
        abs(layer.length - image.length) < COINCIDENT
        and any(
            math.dist((*o[:2], x * o.x, y * o.y, o.corner_radius), other) < COINCIDENT / 4
            for other in image.openings
        )
        for layer, image in zip(layers, layers[::z], strict=True)
        for o in layer.openings
    )
