"""A chart as plain SVG, for print and for browsers with scripts off.

matplotlib takes a tenth of a second for each, which is too long for a site of thousands.
"""

import math
from collections.abc import Iterator
from html import escape
from typing import NamedTuple

import numpy as np

from design.common import Reals
from reports.charts.chart import Chart, Range, Trace, thinned

_LEFT, _RIGHT, _LEGEND_ROW, _CHARACTER = 52, 12, 15, 6.0
_DASHES = {"solid": "none", "dashed": "6 4", "dotted": "2 3"}
_MARKS = {
    "points": "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0 -6 0",
    "squares": "m-3 -3h6v6h-6z",
    "crosses": "m-3 -3l6 6m0 -6l-6 6",
}


class _Plot(NamedTuple):
    """The area within the axes, in pixels from its top left corner."""

    x_range: Range
    y_range: Range
    across: int
    down: int

    def x_at(self, x: Reals | float) -> Reals:
        low, high = self.x_range
        return np.subtract(x, low) * self.across / (high - low)

    def y_at(self, y: Reals | float) -> Reals:
        low, high = self.y_range
        return np.clip(np.subtract(high, y) * self.down / (high - low), -self.down, 2 * self.down)


def svg(chart: Chart, width: int, height: int) -> str:
    legend, top = _legend(chart, width)
    slanted = _CHARACTER * max(map(len, chart.categories), default=0) * len(chart.categories) > width - _LEFT
    plot = _Plot(*chart.ranges, width - _LEFT - _RIGHT, height - top - (84 if slanted else 36))
    size = f'width="{plot.across}" height="{plot.down}"'
    return "".join(
        [
            f'<svg viewBox="0 0 {width} {height}" role="img" aria-label="{escape(chart.title)}" ',
            f'font-size="11" fill="#2a323b">{legend}<g transform="translate({_LEFT} {top})">',
            *_grid(chart, plot, slanted),
            f'<svg {size} fill="none">',
            *_zones(chart, plot),
            *(_path(trace, _outline(trace, plot)) for trace in chart.traces),
            f'</svg><rect {size} fill="none" stroke="#9aa3ad"/>',
            _text(chart.x_label, plot.across / 2, height - top - 4),
            _text(chart.y_label, 11 - _LEFT, plot.down / 2, turn=-90),
            "</g></svg>",
        ]
    )


def _grid(chart: Chart, plot: _Plot, slanted: bool) -> Iterator[str]:
    for x, label in list(enumerate(chart.categories)) or _ticks(plot.x_range, plot.across // 70):
        yield _text(label, plot.x_at(x), plot.down + 14, "end" if slanted else "middle", -40 * slanted)
        yield f'<path d="M{plot.x_at(x):.1f} 0v{plot.down}" stroke="#e6e9ed"/>'
    for y, label in _ticks(plot.y_range, plot.down // 36):
        yield _text(label, -5, plot.y_at(y) + 4, "end")
        yield f'<path d="M0 {plot.y_at(y):.1f}h{plot.across}" stroke="#e6e9ed"/>'


def _zones(chart: Chart, plot: _Plot) -> Iterator[str]:
    for mask in chart.masks:
        left, right = map(plot.x_at, mask.span)
        first, last = map(plot.y_at, mask.levels)
        edge = f"M{left:.1f} {first:.1f}L{right:.1f} {last:.1f}"
        shading = f"{edge}V{plot.y_at(chart.far_edge(mask)):.1f}H{left:.1f}z"
        yield f'<path d="{shading}" fill="{mask.colour}" opacity="0.1"/>'
        yield f'<path d="{edge}" stroke="{mask.colour}"/>'
    for area in chart.areas:
        outline = "".join(_line(plot.x_at(x), plot.y_at(y)) for x, y in area.outlines(plot.across))
        yield f'<path d="{outline}" fill="{area.colour}" opacity="0.22"/>'


def _outline(trace: Trace, plot: _Plot) -> str:
    xs, ys = plot.x_at(trace.x), plot.y_at(trace.y)
    if trace.is_line:
        # The points in view, and one more on each side.
        seen = np.convolve((xs >= 0) & (xs <= plot.across), [1, 1, 1])[1:-1] > 0
        return _line(*thinned(xs[seen], ys[seen], 2 * plot.across))
    bars = ys - plot.y_at(trace.y + (0 if trace.errors is None else np.nan_to_num(trace.errors)))
    return "".join(
        f"M{x:.1f} {y - bar:.1f}v{2 * bar:.1f}M{x:.1f} {y:.1f}{_MARKS[trace.style]}"
        for x, y, bar in zip(xs, ys, bars, strict=True)
        if math.isfinite(x + y)
    )


def _text(text: str, x: Reals | float, y: Reals | float, anchor: str = "middle", turn: int = 0) -> str:
    place = f"translate({x:.1f} {y:.1f})" + (f" rotate({turn})" if turn else "")
    return f'<text transform="{place}" text-anchor="{anchor}">{escape(text)}</text>'


def _legend(chart: Chart, width: int) -> tuple[str, int]:
    """The legend, and the height that it takes."""
    if not chart.legend:
        return "", 8
    entries, x, y = [], float(_LEFT), 8
    for part in chart.legend:
        length = 32 + _CHARACTER * len(part.name)
        if x + length > width and x > _LEFT:
            x, y = _LEFT, y + _LEGEND_ROW
        if isinstance(part, Trace):
            entries.append(
                _path(part, f"M{x} {y}h18" if part.is_line else f"M{x + 9} {y}{_MARKS[part.style]}")
            )
        else:
            entries.append(f'<path d="M{x} {y - 4}h18v8h-18z" fill="{part.colour}" opacity="0.22"/>')
        entries.append(_text(part.name, x + 22, y + 4, "start"))
        x += length
    return "".join(entries), y + 12


def _path(trace: Trace, outline: str) -> str:
    fill, dashes = trace.colour if trace.style == "points" else "none", _DASHES.get(trace.style, "none")
    stroke = f'stroke="{trace.colour}" stroke-width="1.3" stroke-dasharray="{dashes}"'
    return f'<path d="{outline}" fill="{fill}" {stroke}/>'


def _line(xs: Reals, ys: Reals) -> str:
    runs = np.ma.clump_unmasked(np.ma.masked_invalid(xs + ys)) if len(xs) else []
    points = np.column_stack([xs, ys]).round(1)
    return "".join("M" + " ".join(map(str, points[run].ravel().tolist())) for run in runs)


def _ticks(span: Range, most: int) -> Iterator[tuple[float, str]]:
    least_step = (span[1] - span[0]) / max(most, 2)
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(multiple * power for multiple in (1, 2, 5, 10) if multiple * power >= least_step)
    for number in range(math.ceil(span[0] / step), math.floor(span[1] / step) + 1):
        yield number * step, f"{number * step:.8g}".replace("-", "−")
