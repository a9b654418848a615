"""A chart as a Plotly figure. Plain dicts are hundreds of times quicker to build than plotly's classes."""

from html import escape
from typing import Any

import numpy as np

from design.common import Reals
from reports.charts.chart import Area, Chart, Trace, thinned

MAX_POINTS = 4000
_DASHES = {"solid": "solid", "dashed": "dash", "dotted": "dot"}
_SYMBOLS = {"points": "circle", "squares": "square-open", "crosses": "x"}


def plotly_figure(chart: Chart) -> dict[str, Any]:
    x_range, y_range = chart.ranges
    axis = {
        "gridcolor": "#e6e9ed",
        "linecolor": "#9aa3ad",
        "zeroline": False,
        "automargin": True,
        "mirror": True,
    }
    x_axis = {**axis, "title": {"text": _text(chart.x_label), "standoff": 6}, "range": x_range}
    if chart.categories:
        x_axis |= {
            "tickvals": list(range(len(chart.categories))),
            "tickangle": -40,
            "ticktext": list(map(_text, chart.categories)),
        }
    shapes = []
    for mask in chart.masks:
        (left, right), (first, last), far = mask.span, mask.levels, chart.far_edge(mask)
        edge = f"M{left},{first}L{right},{last}"
        shading = {"fillcolor": mask.colour, "opacity": 0.1, "line": {"width": 0}, "layer": "below"}
        shapes.append({"type": "path", "path": f"{edge}L{right},{far}L{left},{far}Z", **shading})
        shapes.append({"type": "path", "path": edge, "line": {"color": mask.colour, "width": 1.5}})
    return {
        "data": [*(part for area in chart.areas for part in _area(area)), *map(plotly_trace, chart.traces)],
        "layout": {
            "xaxis": x_axis,
            "yaxis": {**axis, "title": {"text": _text(chart.y_label), "standoff": 6}, "range": y_range},
            "shapes": shapes,
            "showlegend": bool(chart.legend),
            "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
            "margin": {"l": 52, "r": 12, "t": 12, "b": 42},
            "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#2a323b"},
            "hoverlabel": {"namelength": -1},
        },
    }


def plotly_trace(trace: Trace) -> dict[str, Any]:
    x, y = thinned(trace.x, trace.y, MAX_POINTS) if trace.is_line else (trace.x, trace.y)
    drawn = {
        "name": _text(trace.name),
        "showlegend": bool(trace.name),
        "x": _numbers(x, 6),
        "y": _numbers(y, 4),
    }
    if trace.is_line:
        line = {
            "color": trace.colour,
            "dash": _DASHES[trace.style],
            "width": 1.8 if trace.style == "solid" else 1.3,
        }
        return drawn | {"mode": "lines", "line": line}
    drawn |= {
        "mode": "markers",
        "marker": {"color": trace.colour, "symbol": _SYMBOLS[trace.style], "size": 8},
    }
    if trace.errors is not None:
        drawn["error_y"] = {"array": _numbers(trace.errors, 4), "thickness": 1.2, "color": trace.colour}
    return drawn | {"text": list(map(_text, trace.labels))}


def _area(area: Area) -> list[dict[str, Any]]:
    """One closed outline for each stretch without a gap."""
    return [
        {
            "name": _text(area.name),
            "showlegend": bool(area.name) and number == 0,
            "x": _numbers(x, 6),
            "y": _numbers(y, 4),
            "mode": "none",
            "fill": "toself",
            "fillcolor": f"{area.colour}38",
            "hoverinfo": "skip",
        }
        for number, (x, y) in enumerate(area.outlines(MAX_POINTS // 4))
    ]


def _numbers(values: Reals, decimals: int) -> list[float | None]:
    return np.ma.masked_invalid(np.round(values, decimals)).tolist()


def _text(text: str) -> str:
    """Plotly reads a little HTML in labels."""
    return escape(text, quote=False)
