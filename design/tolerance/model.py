"""What a shop gets wrong: errors of each dimension by itself, and errors common to a build."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

import numpy as np
from scipy.special import ndtr

from design.common import UM, Reals, mm
from design.errors import InputError, require_known, suggestion
from design.filter import Entry, Filter, Kind
from design.tolerance import variation

EVERY = "all"

# How each class of dimension and each shared size changes, for each metre of a process's depth.
_METAL_LEFT = {
    Kind.OPENING: -2, Kind.LENGTH: -2, Kind.SECTION: -2, Kind.METAL: 2,
    "guide_width": -2, "thickness": 2, "radius": -1,
}  # fmt: skip
PROCESSES: dict[str, dict[str, int]] = {
    "plating": _METAL_LEFT,
    "cutter_wear": _METAL_LEFT,
    "etching": {Kind.OPENING: 2, Kind.LENGTH: 2, Kind.METAL: -2},
}
# An error may reach this many standard deviations without a size vanishing.
_REACH = 5


@dataclass(frozen=True)
class Spread:
    """A random error of a length.

    Parameters
    ----------
    sigma
        Its standard deviation, in metres, whatever its shape.
    bias
        Its mean, made minus drawn, in metres.
    shape
        "normal" or "uniform".

    Raises
    ------
    InputError
        If `sigma` is negative, either is not finite, or the shape is not known.
    """

    sigma: float = 0.0
    bias: float = 0.0
    shape: Literal["normal", "uniform"] = "normal"

    def __post_init__(self) -> None:
        require_known(self.shape, ("normal", "uniform"), "shape")
        if not (0 <= self.sigma < np.inf and np.isfinite(self.bias)):
            raise InputError(
                f"An error of {self.sigma / UM:g} um cannot be used. Give a spread of zero or more."
            )

    @classmethod
    def uniform(cls, low: float, high: float) -> Self:
        """An error that is equally likely anywhere in a range. Its sigma is the range over sqrt(12).

        Parameters
        ----------
        low, high
            Made minus drawn, in metres.

        Raises
        ------
        InputError
            If `low` is above `high`.
        """
        return cls((high - low) / 12**0.5, (low + high) / 2, "uniform")

    def __str__(self) -> str:
        if self.shape == "uniform":
            low, high = (self.bias + side * self.sigma * 3**0.5 for side in (-1, 1))
            return f"uniform from {low / UM:.3g} to {high / UM:.3g} um"
        parts = [f"sigma {self.sigma / UM:.3g} um"] if self.sigma or not self.bias else []
        return ", ".join([*parts, *([f"bias {self.bias / UM:+.3g} um"] if self.bias else [])])


@dataclass(frozen=True)
class Tolerances:
    """What a shop gets wrong, as a `Spread` by name.

    A name is that of a dimension (``iris_widths[2]``), a list (``iris_widths``), a class (``opening``) or
    ``all``.

    Parameters
    ----------
    each
        Gives every dimension an error of its own. The narrowest name wins.
    common
        Errors that are drawn once for a build, and add. They may also be ``guide_width``, ``thickness``,
        ``radius``, or the depth on each wall of ``plating``, ``cutter_wear`` or ``etching``.
    """

    each: Mapping[str, Spread] = field(default_factory=dict)
    common: Mapping[str, Spread] = field(default_factory=dict)

    @classmethod
    def normal(cls, sigma: float) -> Self:
        """An independent normal error on every dimension.

        Parameters
        ----------
        sigma
            Its standard deviation, in metres.

        Raises
        ------
        InputError
            If it is negative or not finite.
        """
        return cls({EVERY: Spread(sigma)})

    def scaled(self, factor: float) -> Self:
        """The same errors with every standard deviation scaled. The biases stay.

        Parameters
        ----------
        factor
            Above 1 for a looser shop.

        Raises
        ------
        InputError
            If it makes a standard deviation negative.
        """
        each, common = (
            {name: replace(spread, sigma=spread.sigma * factor) for name, spread in table.items()}
            for table in (self.each, self.common)
        )
        return replace(self, each=each, common=common)

    def __str__(self) -> str:
        each = (f"{name}: {spread}" for name, spread in self.each.items())
        return "; ".join([*each, *(f"{name}, common: {spread}" for name, spread in self.common.items())])


class Source(NamedTuple):
    """One random number, and the deviation that each metre of it makes."""

    key: str
    label: str
    spread: Spread
    pattern: Reals
    common: bool


@dataclass(frozen=True)
class Errors:
    """Tolerances as they fall on one filter: a mean deviation, and the random sources around it."""

    bias: Reals
    sources: tuple[Source, ...]

    @classmethod
    def of(cls, filter: Filter, tolerances: Tolerances) -> Self:
        filter.check()
        sources = [*_own_sources(filter, tolerances.each), *_common_sources(filter, tolerances.common)]
        bias = sum((s.spread.bias * s.pattern for s in sources), np.zeros(len(variation.keys(filter))))
        errors = cls(bias, tuple(source for source in sources if source.spread.sigma))
        errors._require_sizes_to_remain(filter)
        return errors

    @property
    def loadings(self) -> Reals:
        """The deviation [source, element] for one standard deviation of each source."""
        return np.reshape([s.spread.sigma * s.pattern for s in self.sources], (-1, len(self.bias)))

    @property
    def sigmas(self) -> Reals:
        return np.linalg.norm(self.loadings, axis=0)

    def draw(self, rng: np.random.Generator, count: int) -> Reals:
        """Scores [unit, source], of mean 0 and variance 1, each in its source's shape."""
        normal = rng.standard_normal((count, len(self.sources)))
        uniform = [source.spread.shape == "uniform" for source in self.sources]
        return np.where(uniform, (ndtr(normal) - 0.5) * 12**0.5, normal)

    def deviations(self, scores: Reals) -> Reals:
        return self.bias + scores @ self.loadings

    def _require_sizes_to_remain(self, filter: Filter) -> None:
        sizes, reach = variation.drawn_sizes(filter), _REACH * self.sigmas + abs(self.bias)
        free = [*variation.of_kind(filter, Kind.POSITION), *(key == "radius" for key in variation.SHARED)]
        for index in np.flatnonzero((reach >= sizes) & ~np.array(free)):
            raise InputError(
                f"The errors of {variation.labels(filter)[index]} reach {mm(reach[index])}, and it is only "
                f"{mm(sizes[index])}. Check their unit, or give that dimension a smaller error."
            )


def draw_units(filter: Filter, tolerances: Tolerances, count: int, seed: int = 0) -> list[Filter]:
    """One build of machined units, which share the common errors.

    Parameters
    ----------
    filter
        As drawn.
    tolerances
        The shop's errors.
    count
        How many units.
    seed
        Another seed is another build.

    Raises
    ------
    InputError
        If the filter cannot be made, has no dimension of a name in `tolerances`, or has one that five
        standard deviations would wipe out.
    """
    errors = Errors.of(filter, tolerances)
    scores = errors.draw(np.random.default_rng(seed), count)
    scores = np.where([source.common for source in errors.sources], scores[:1], scores)
    return [variation.varied(filter, deviation) for deviation in errors.deviations(scores)]


def names_of(entry: Entry) -> tuple[str, ...]:
    """The names that select a dimension, from the narrowest."""
    return entry.key, entry.group, entry.kind.value, EVERY


def _own_sources(filter: Filter, each: Mapping[str, Spread]) -> list[Source]:
    _require_known(filter, each, [])
    sources = []
    for entry, pattern in zip(filter.entries, np.eye(len(variation.keys(filter))), strict=False):
        if name := next((name for name in names_of(entry) if name in each), None):
            sources.append(Source(entry.key, entry.label, each[name], pattern, common=False))
    return sources


def _common_sources(filter: Filter, common: Mapping[str, Spread]) -> list[Source]:
    shared = variation.shared_sizes(filter)
    _require_known(filter, common, [*shared, *PROCESSES])
    sources = []
    for name, spread in common.items():
        weights = PROCESSES.get(name, {name: 1})
        # The shared thickness already moves the entries of that class.
        own = [
            sum(weights.get(n, 0) for n in names_of(entry) if n != Kind.THICKNESS) for entry in filter.entries
        ]
        pattern = np.array(
            [*own, *(weights.get(key, 0) * (key in shared) for key in variation.SHARED)], float
        )
        label = f"{name.replace('_', ' ')}, common to the build"
        sources.append(Source(f"common:{name}", label, spread, pattern, common=True))
    return sources


def _require_known(filter: Filter, table: Mapping[str, Spread], others: list[str]) -> None:
    known = [*dict.fromkeys(name for entry in filter.entries for name in names_of(entry)), *others]
    for name in table:
        if name in known:
            continue
        if not others and name in (*variation.SHARED, *PROCESSES):
            raise InputError(
                f"{name!r} is one size for the whole of {filter.name!r}. Give it as a common error."
            )
        choices = known if "[" in name else [choice for choice in known if "[" not in choice]
        raise InputError(f"{filter.name!r} has no {name!r} to give an error. {suggestion(name, choices)}")
