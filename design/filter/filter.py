"""A filter: its spec, how it is to be made and, once it is designed, its dimensions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from design.common import Reals, ghz_band, mm, to_mm
from design.common.notebook import html_table
from design.errors import InputError, require_known
from design.filter.conditions import Condition
from design.filter.dimensions import Dimensions, Entry, Kind
from design.filter.geometry import Cutter, Layer, Opening, Pin, Stack
from design.filter.guides import Guide
from design.filter.layers import Layers
from design.filter.manufacturability import require_manufacturable
from design.filter.plan import NO_PLAN, Plan
from design.filter.shape import reshaped
from design.filter.shop import Shop
from design.filter.spec import Spec
from design.filter.topology import Topology
from design.filter.walls import Walls

_KINDS = (
    ("name", str, "'w-band-94'"),
    ("topology", Topology, "Iris(iris_thickness_mm=0.1)"),
    ("guide", Guide, "standard_guide('WR-10')"),
    ("walls", Walls, "Walls.of('copper')"),
    ("cutter", Cutter | None, "Cutter('y', 0.2e-3)"),
    ("spec", Spec | None, "Spec((92e9, 96e9), return_loss_db=15)"),
    ("shop", Shop, "Shop(tolerance=5e-6)"),
    ("test_plan", Plan, "another filter's test_plan"),
)


@dataclass(frozen=True)
class Filter:
    """The contents of a spec or design file. Vary one with `with_dimensions` or `dataclasses.replace`.

    Parameters
    ----------
    name
        What the store and the reports call the design.
    topology
        One of `design.topologies`, such as ``Iris(iris_thickness_mm=0.1)``.
    guide
        The ports' guide.
    walls
        The metal; perfect walls by default.
    cutter
        The end mill whose radius stays in the corners; None for sharp ones.
    spec
        What it must do. Designing and judging need one.
    order
        The number of resonators; None lets `optimise` choose.
    dimensions
        Lists of sizes in metres, from port 1, by the design file's names without ``_mm``. A dict will do.
    feed_lengths
        Plain guide before and after the filter, in metres.
    shop
        What the machine shop can do.
    offsets
        What `dimensions` already holds to allow for a shop's bias, in metres. The part is meant to respond as
        their difference does.
    departures
        For a part as it was made: how its layers differ from what `dimensions` gives, in metres.
    test_plan
        The conditions that each unit must pass in, as `load` reads them from the file's ``[[test_plan]]``.

    Raises
    ------
    InputError
        If an argument is of the wrong kind, or the topology has no such list of dimensions.
    """

    name: str
    topology: Topology
    guide: Guide
    walls: Walls = field(default_factory=Walls)
    cutter: Cutter | None = None
    spec: Spec | None = None
    order: int | None = None
    dimensions: Dimensions | None = None
    feed_lengths: tuple[float, float] = (0.0, 0.0)
    shop: Shop = field(default_factory=Shop)
    offsets: Dimensions | None = None
    departures: Dimensions | None = None
    test_plan: Plan = NO_PLAN

    def __post_init__(self) -> None:
        for name, kinds, example in _KINDS:
            if not isinstance(given := getattr(self, name), kinds):
                raise InputError(f"{name} = {given!r:.60} cannot be used. Give one such as {example}.")
        object.__setattr__(self, "feed_lengths", tuple(self.feed_lengths))
        if self.spec and self.guide.a > 0 and self.spec.cutoff != self.guide.cutoff:
            object.__setattr__(self, "spec", replace(self.spec, cutoff=self.guide.cutoff))
        if not isinstance(self.dimensions, Dimensions | None):
            object.__setattr__(self, "dimensions", self._typed(self.dimensions))

    @classmethod
    def from_layers(
        cls, name: str, guide: Guide, layers: Iterable[Layer], *, pins: Iterable[Pin] = (), **others: Any
    ) -> "Filter":
        """Any shape, with every layer, opening and pin written out.

        Parameters
        ----------
        name, guide
            As for a `Filter`.
        layers
            From port 1 to port 2.
        pins
            Round posts, each of which names its layer.
        **others
            Any of `walls`, `cutter`, `spec`, `feed_lengths` and `shop`.

        Raises
        ------
        InputError
            If the layers or the pins cannot be made, or no wave can pass them.
        """
        stack = Stack(guide, tuple(layers), pins=tuple(pins))
        for number, (length, openings) in enumerate(stack.layers, 1):
            if not all(isinstance(opening, Opening) for opening in openings):
                raise InputError(f"Layer {number} needs a list of openings, as in [Opening(2e-3, 1e-3)].")
            _metres(f"A size of layer {number}", [length, *np.ravel(openings)], guide)
        require_manufacturable(stack)
        topology = Layers.of(stack.layers, stack.pins)
        return cls(name, topology, guide, dimensions=topology.dimensions(guide), **others)

    def spec_at(self, condition: Condition) -> Spec:
        """The spec, with any other limits that the test plan gives a condition.

        Parameters
        ----------
        condition
            A stage and a temperature, as in ``db.Condition("final", 85)``.

        Raises
        ------
        InputError
            If it has no spec.
        """
        return self.test_plan.spec_at(self.require_spec(), condition)

    def require_spec(self) -> Spec:
        """The spec, for work that cannot do without one.

        Raises
        ------
        InputError
            If it has none.
        """
        if self.spec is None:
            raise InputError(f"{self.name!r} has no spec. Add a [spec] table with at least passband_ghz.")
        return self.spec

    def require_dimensions(self) -> Dimensions:
        """The dimensions, for work that cannot do without them.

        Raises
        ------
        InputError
            If it has none yet.
        """
        if self.dimensions is None:
            raise InputError(f"{self.name!r} has no [dimensions] yet. Run `wglab design` on it first.")
        return self.dimensions

    @property
    def entries(self) -> tuple[Entry, ...]:
        """What each element of `dimensions.vector` is."""
        return tuple(
            Entry(group, number, *self.topology.groups[group])
            for group, values in self.require_dimensions().items()
            for number in range(1, len(values) + 1)
        )

    def with_dimensions(self, sizes: Mapping[str, Any]) -> "Filter":
        """The same filter with some dimensions changed, and without `offsets`.

        Parameters
        ----------
        sizes
            In metres: a size by its key, as in ``{"iris_widths[2]": 0.9e-3}``, or a whole list by its name.

        Raises
        ------
        InputError
            If the filter has no such dimension, or a size is no length in metres.
        """
        lists = {name: values for name, values in sizes.items() if "[" not in name}
        changed = replace(self, dimensions=self._typed(lists, self.dimensions), offsets=None)
        keys = [entry.key for entry in changed.entries]
        vector = changed.require_dimensions().vector
        for key in (key for key in sizes if "[" in key):
            require_known(key, keys, "dimension (they count from 1)")
            [vector[keys.index(key)]] = _metres(key, [sizes[key]], self.guide)
        return changed.with_vector(vector)

    def with_vector(self, vector: ArrayLike) -> "Filter":
        """The same filter with other values for all its dimensions, and without `offsets`.

        Parameters
        ----------
        vector
            In metres, in the order of `entries`.

        Raises
        ------
        InputError
            If it has no dimensions yet.
        ValueError
            If the vector is of another length.
        """
        return replace(self, dimensions=self.require_dimensions().with_vector(vector), offsets=None)

    def intended(self) -> "Filter":
        """The filter whose response it is meant to have: without any offsets."""
        if self.offsets is None:
            return self
        return self.with_vector(self.require_dimensions().vector - self.offsets.vector)

    def stack(self) -> Stack:
        """Its geometry as layers between two ports, which is what a solver or a drawing takes.

        Raises
        ------
        InputError
            If it has no dimensions yet. Their values are left to `check`.
        """
        topology, dimensions = self.topology, self.require_dimensions()
        layers, pins = topology.layers(self.guide, dimensions), topology.pins(self.guide, dimensions)
        sheet = topology.sheet_thickness()
        stack = Stack(self.guide, layers, self.walls, self.cutter, self.feed_lengths, sheet, pins=pins)
        return stack if self.departures is None else reshaped(stack, np.append(self.departures.vector, 0))

    def check(self) -> None:
        """Refuse a filter that cannot be made. Whatever solves or draws one does this first.

        Raises
        ------
        InputError
            With the value that is at fault, and what to change.
        """
        dimensions = self.require_dimensions()
        for name, sizes in dimensions.items():
            require_known(name, self.topology.groups, f"list of the {self.topology.name} topology")
            if self.topology.groups[name].kind is not Kind.POSITION and min(sizes, default=1) <= 0:
                raise InputError(
                    f"dimensions.{name}_mm holds {to_mm(min(sizes)):g}. Make every entry larger than zero."
                )
        self.topology.check(self.guide, dimensions)
        require_manufacturable(self.stack())

    @property
    def is_manufacturable(self) -> bool:
        """Whether `check` passes."""
        try:
            self.check()
        except InputError:
            return False
        return True

    def _typed(self, lists: Mapping[str, Any], onto: Dimensions | None = None) -> Dimensions:
        """In the topology's order, as a file's are."""
        merged: dict[str, Any] = dict(onto or {})
        for name, sizes in lists.items():
            require_known(name, self.topology.groups, "list of dimensions")
            merged[name] = _metres(name, sizes, self.guide)
        return Dimensions({name: merged[name] for name in self.topology.groups if name in merged})

    def _repr_html_(self) -> str:
        cutter = self.cutter and f"radius {mm(self.cutter.radius)}, along {self.cutter.axis}"
        rows = [
            ("Guide", self.guide),
            ("Walls", self.walls),
            ("Order", self.order),
            ("Cutter", cutter),
            ("Feeds", any(self.feed_lengths) and " and ".join(map(mm, self.feed_lengths))),
            *self.topology.model_dump(exclude_defaults=True, exclude={"layer"}).items(),
            ("Passband", self.spec and ghz_band(self.spec.passband)),
            *(("Limit", limit) for limit in (self.spec.limits if self.spec else ())),
            *(
                (f"{name}_mm", ", ".join(str(to_mm(size)) for size in sizes))
                for name, sizes in (self.dimensions or {}).items()
            ),
        ]
        remark = "The sizes include offsets for a shop's bias." if self.offsets else ""
        return html_table(f"{self.name}: {self.topology.name}", (), (row for row in rows if row[1]), [remark])


def _metres(name: str, sizes: Any, guide: Guide) -> Reals:
    """No part of a filter is over 20 guides wide or long, or over 0.1 m in a small guide."""
    given = np.asarray(sizes)
    if given.ndim != 1 or given.dtype.kind not in "fiu":
        raise InputError(f"{name} = {sizes!r:.60} cannot be used. Give numbers, as a list for a list.")
    for size in given[~(abs(given) < max(20 * guide.a, 0.1))]:
        raise InputError(f"{name} cannot be {size:g} m in {guide}. Give sizes in metres, as in 1.5e-3.")
    return given
