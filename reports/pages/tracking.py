"""The tracking pages: a list of them, and one for each design and shop."""

import math
from typing import Literal

import numpy as np

from db import safe_file_name
from reports.charts.chart import Area, Chart, Colour, Mask, Trace
from reports.pages.page import Page, path_to
from reports.tracking.history import History
from reports.tracking.series import Series

# A control chart shows the latest units; the CSV file has them all.
MAX_UNITS_DRAWN = 200
_SIDES: tuple[Literal["below", "above"], ...] = ("below", "above")


def tracking_path(history: History, suffix: str = ".html") -> str:
    return path_to("tracking", history.revision.design, suffix=f".{safe_file_name(history.shop)}{suffix}")


def tracking_index(histories: list[History]) -> Page:
    rows = [(history, tracking_path(history)) for history in histories]
    return Page(
        "tracking_index.html", "Tracking", any(history.simulated for history in histories), {"rows": rows}
    )


def tracking_page(history: History) -> Page:
    metrics = [series for series in history.series if series.source == "metric"]
    dimensions = [series for series in history.series if series.source != "metric"]
    context = {
        "history": history,
        "sections": [(series, list(map(_control_chart, series))) for series in (dimensions, metrics)],
        "files": [
            tracking_path(history, suffix).partition("/")[2] for suffix in (".units.csv", ".summary.csv")
        ],
        "tolerance": min((np.ptp(series.limits) / 2 for series in dimensions), default=math.inf),
        "most_drawn": MAX_UNITS_DRAWN,
    }
    return Page("tracking.html", history.title, history.simulated, context)


def _control_chart(series: Series) -> Chart:
    """Units in the order of making, with each build's mean and the limits that scatter within builds sets."""
    units, size, scatter = series.units.tail(MAX_UNITS_DRAWN), series.unit.size, series.scatter
    x = np.arange(len(series.units) - len(units), len(series.units)) + 1.0
    y, ends = units["value"].to_numpy() / size, np.array([x[0] - 0.5, x[-1] + 0.5])
    labels = (units["serial"] + ", build " + units["build"]).to_numpy()
    # With one unit in each build there is no scatter within them.
    sigma = scatter.total if math.isnan(scatter.within) else scatter.within
    mean, reach = scatter.mean / size, 3 * sigma / size
    outside = abs(y - mean) > reach
    means = units.groupby("position")["value"].transform("mean").to_numpy() / size
    steps = np.column_stack([x - 0.5, x + 0.5, x + 0.5]).ravel()
    last_of_build = np.diff(units["position"], append=-1) != 0
    levels = np.column_stack([means, means, np.where(last_of_build, np.nan, means)]).ravel()
    traces = [
        Trace(
            "Simulated" if series.source == "metric" else "Drawing",
            ends,
            np.full(2, series.target / size),
            Colour.GREY,
            "dotted",
        ),
        Trace("Build mean", steps, levels, Colour.BLACK),
        Trace("Unit", x[~outside], y[~outside], Colour.BLUE, "points", labels=tuple(labels[~outside])),
    ]
    if outside.any():
        traces.append(
            Trace(
                "Out of control",
                x[outside],
                y[outside],
                Colour.ORANGE,
                "crosses",
                labels=tuple(labels[outside]),
            )
        )
    areas = (
        (Area("Control limits", ends, np.full(2, mean - reach), np.full(2, mean + reach), Colour.SKY),)
        if reach > 0
        else ()
    )
    masks = tuple(
        Mask((ends[0], ends[1]), limit / size, side, Colour.ORANGE)
        for limit, side in zip(series.limits, _SIDES, strict=True)
        if math.isfinite(limit)
    )
    y_label = f"{'Measured' if series.source == 'metric' else 'Deviation'} ({series.unit.name or 'ratio'})"
    return Chart(
        series.label,
        "Unit, in order of manufacture",
        y_label,
        tuple(traces),
        areas,
        masks,
        (ends[0], ends[1]),
    )
