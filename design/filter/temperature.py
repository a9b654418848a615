"""A filter at another temperature than that of its drawing.

A block that grows alike all over by a factor s responds at f as the drawn one does at s f, with walls s times
as conductive: the scaling law of Maxwell's equations, which is exact. The base metal sets s, and the metal at
the surface sets the resistivity, which is taken as linear in the temperature.
"""

from dataclasses import replace
from typing import NamedTuple

from design.errors import InputError
from design.filter.spec import Spec
from design.filter.walls import Walls

# Dimensions hold at this temperature, as ISO 1 has it.
DRAWN_AT_C = 20.0
ONLY_AS_DRAWN = (
    "The finite elements judge the part at 20 C. `wglab simulate` judges it over the spec's range."
)


class Thermal(NamedTuple):
    """At `celsius`, the response at f is that of the drawn part with `walls`, at `scale` times f."""

    celsius: float
    scale: float
    walls: Walls


def thermal(walls: Walls, celsius: float) -> Thermal:
    if not (walls.material and walls.conductivity):
        raise InputError(
            'A range of temperature needs the metal, for its expansion. Add one, as in material = "brass".'
        )
    rise = celsius - DRAWN_AT_C
    scale = 1 + walls.material.expansion * rise
    resistivity = 1 + (walls.plating or walls.material).resistivity_slope * rise
    return Thermal(celsius, scale, replace(walls, conductivity=walls.conductivity * scale / resistivity))


def extremes(spec: Spec, walls: Walls) -> list[Thermal]:
    """The ends of the spec's range, between which the response moves one way; or else the drawn part."""
    if spec.temperature_c is None:
        return [Thermal(DRAWN_AT_C, 1.0, walls)]
    return [thermal(walls, celsius) for celsius in dict.fromkeys(spec.temperature_c)]
