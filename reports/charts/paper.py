"""Charts as a PNG, SVG or PDF figure."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from design.files.text import PathLike
from reports.charts.chart import Chart
from reports.sketches.files import new_figure, save_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CHARACTERS_ACROSS = 110
_STYLES = {"solid": "-", "dashed": "--", "dotted": ":", "points": "o", "squares": "s", "crosses": "x"}


def save_charts(charts: Sequence[Chart], title: str, path: PathLike) -> None:
    """The first chart across the top, and any others side by side below it."""
    figure = new_figure(8, 6.6 if len(charts) > 1 else 4.2)
    figure.set_layout_engine("constrained")
    figure.suptitle(title, parse_math=False, fontsize="medium")
    first, *others = charts
    grid = figure.add_gridspec(2 if others else 1, len(others) or 1, height_ratios=(3, 2)[: len(charts)])
    _draw(first, top := figure.add_subplot(grid[0, :]))
    for column, chart in enumerate(others):
        _draw(chart, figure.add_subplot(grid[1, column]))
    # A legend that is wider than the figure would squeeze the charts.
    columns = min(
        max(_CHARACTERS_ACROSS // (max((len(part.name) for part in first.parts), default=0) + 8), 1), 4
    )
    legend = top.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, fontsize="small"
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    save_figure(figure, path)


def _draw(chart: Chart, axes: "Axes") -> None:
    for mask in chart.masks:
        axes.fill_between(mask.span, mask.levels, chart.far_edge(mask), color=mask.colour, alpha=0.1, lw=0)
        axes.plot(mask.span, mask.levels, color=mask.colour, linewidth=0.9)
    for area in chart.areas:
        axes.fill_between(area.x, area.low, area.high, color=area.colour, alpha=0.22, lw=0, label=area.name)
    for trace in chart.traces:
        axes.plot(trace.x, trace.y, _STYLES[trace.style], color=trace.colour, linewidth=1.2, label=trace.name)
    x_range, y_range = chart.ranges
    axes.set(xlim=x_range, ylim=y_range, xlabel=chart.x_label, ylabel=chart.y_label)
    axes.grid(alpha=0.3)
    axes.ticklabel_format(useOffset=False)
