"""A filter whose geometry wglab does not have: only a spec, to go with another solver's response."""

from typing import ClassVar

from design.errors import InputError
from design.filter.dimensions import Dimensions, Group
from design.filter.geometry import Layer
from design.filter.guides import Guide
from design.filter.topology import Topology

NO_TOPOLOGY = 'topology is missing. Add a line such as topology = "iris".'


class External(Topology):
    """What a file without a topology gets."""

    name: ClassVar[str] = "external"
    groups: ClassVar[dict[str, Group]] = {}

    def layers(self, guide: Guide, dimensions: Dimensions) -> tuple[Layer, ...]:
        raise InputError(NO_TOPOLOGY)

    def check(self, guide: Guide, dimensions: Dimensions) -> None:
        raise InputError(NO_TOPOLOGY)
