"""What a chart shows, apart from how it is drawn."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, NamedTuple

import numpy as np

from design.common import Reals

Range = tuple[float, float]
Style = Literal["solid", "dashed", "dotted", "points", "squares", "crosses"]


class Colour(StrEnum):
    """After Okabe and Ito, so that readers with any colour vision can tell them apart."""

    BLUE = "#0072b2"
    ORANGE = "#d55e00"
    GREEN = "#009e73"
    PINK = "#cc79a7"
    SKY = "#56b4e9"
    AMBER = "#e69f00"
    BLACK = "#222222"
    GREY = "#7a8490"


PALETTE = (Colour.BLUE, Colour.ORANGE, Colour.GREEN, Colour.PINK, Colour.SKY, Colour.AMBER)


class Trace(NamedTuple):
    """A line, or points with error bars and hover labels. NaN leaves a gap; "" stays off the legend."""

    name: str
    x: Reals
    y: Reals
    colour: str = Colour.BLUE
    style: Style = "solid"
    errors: Reals | None = None
    labels: tuple[str, ...] = ()

    @property
    def is_line(self) -> bool:
        return self.style in ("solid", "dashed", "dotted")


class Area(NamedTuple):
    name: str
    x: Reals
    low: Reals
    high: Reals
    colour: str = Colour.BLUE

    def outlines(self, points: int) -> Iterator[tuple[Reals, Reals]]:
        """Around each stretch that has no gap: along the top, and back along the bottom."""
        for run in np.ma.clump_unmasked(np.ma.masked_invalid(self.low + self.high)):
            top, bottom = (thinned(self.x[run], edge[run], points) for edge in (self.high, self.low))
            yield np.r_[top[0], bottom[0][::-1]], np.r_[top[1], bottom[1][::-1]]


class Mask(NamedTuple):
    """A limit at `level` over `span`, or from there straight to `end_level`. The forbidden side is shaded."""

    span: Range
    level: float
    forbids: Literal["above", "below"]
    colour: str
    end_level: float | None = None

    @property
    def levels(self) -> Range:
        return self.level, self.level if self.end_level is None else self.end_level


@dataclass(frozen=True)
class Chart:
    """Axis labels carry the unit. `categories` name x = 0, 1, 2... A range left out follows the data."""

    title: str
    x_label: str
    y_label: str
    traces: tuple[Trace, ...]
    areas: tuple[Area, ...] = ()
    masks: tuple[Mask, ...] = ()
    x_range: Range | None = None
    y_range: Range | None = None
    categories: tuple[str, ...] = ()

    @property
    def parts(self) -> list[Trace | Area]:
        return [*self.traces, *self.areas]

    @property
    def legend(self) -> list[Trace | Area]:
        """The parts that have names, if there are several to tell apart."""
        named = [part for part in self.parts if part.name]
        return named if len(named) > 1 else []

    @property
    def ranges(self) -> tuple[Range, Range]:
        xs = [part.x for part in self.parts]
        ys = [
            t.y + side * (0 if t.errors is None else np.nan_to_num(t.errors))
            for t in self.traces
            for side in (-1, 1)
        ]
        ys += [edge for area in self.areas for edge in (area.low, area.high)]
        ys.append(np.ravel([mask.levels for mask in self.masks]))
        has_points = not all(trace.is_line for trace in self.traces)
        by_category = (-0.5, len(self.categories) - 0.5) if self.categories else None
        x_range = self.x_range or by_category or _extent(xs, 0.04 * has_points)
        # A sweep of one point spans nothing, and an axis must.
        return _extent([np.array(x_range)], 0), self.y_range or _extent(ys, 0.08)

    def far_edge(self, mask: Mask) -> float:
        """Where a mask's shading ends: well outside the view, so that it is still there after zooming out."""
        low, high = self.ranges[1]
        return mask.level + (1 if mask.forbids == "above" else -1) * 20 * (high - low)


def _extent(parts: list[Reals], padding: float) -> Range:
    values = np.concatenate([np.zeros(0), *parts])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    margin = padding * (high - low) if high > low else max(abs(high) * 0.01, 0.01)
    return low - margin, high + margin


def thinned(x: Reals, y: Reals, points: int) -> tuple[Reals, Reals]:
    """About `points` of a long line: the lowest and highest of each stretch, so that no spike is lost."""
    size = -(-2 * len(x) // points)
    if size < 3:
        return x, y
    stretches = np.pad(y, (0, -len(y) % size), "edge").reshape(-1, size)
    starts = np.arange(len(stretches)) * size
    # argmin and argmax both stop at a NaN, which keeps a gap.
    kept = np.concatenate([[0, len(x) - 1], starts + stretches.argmin(1), starts + stretches.argmax(1)])
    kept = np.unique(kept.clip(max=len(x) - 1))
    return x[kept], y[kept]
