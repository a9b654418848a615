"""The pages of the whole lab: its front page, the list of units, and the overlay."""

import json

import pandas as pd
import skrf

from db import Store
from design.filter import Spec
from reports.charts.chart import Trace, thinned
from reports.charts.interactive import plotly_figure, plotly_trace
from reports.pages.page import Page
from reports.responses import magnitude, whole_band

_OVERLAY_POINTS = 1000


def front_page(store: Store, units: pd.DataFrame) -> Page:
    builds, calibrations = store.builds.rows(), store.calibrations.rows(voided=True)
    context = {
        "counts": units["verdict"][~units["void"]].value_counts().to_dict(),
        "builds": builds[::-1],
        "revisions": store.designs.rows(),
        "calibrations": calibrations[::-1],
    }
    return Page("lab.html", "Lab", any(row["simulated"] for row in builds + calibrations), context)


def units_page(units: pd.DataFrame) -> Page:
    return Page("units.html", "Units", bool(units["simulated"].any()), {"units": units.to_dict("records")})


def overlay_page(store: Store, units: pd.DataFrame) -> Page:
    """It fetches each chosen curve from a script of its own: a page on disk may load nothing else."""
    measured = units[units["measurement"].notna() & ~units["void"]]
    context = {
        "units": measured.to_dict("records"),
        "builds": measured["build"].unique().tolist(),
        "revisions": store.designs.revisions(),
        "layout": plotly_figure(whole_band(None, [], span=(0, 1)))["layout"],
    }
    return Page("overlay.html", "Overlay", bool(measured["simulated"].any()), context)


def curve_script(path: str, network: skrf.Network, spec: Spec) -> str:
    """What the overlay page loads for one unit or revision."""
    lines = {
        kind: plotly_trace(Trace("", *thinned(*magnitude(network, kind), _OVERLAY_POINTS)))
        for kind in ("S21", "S11", "S22")
    }
    curves = {kind: {"x": line["x"], "y": line["y"]} for kind, line in lines.items()}
    masks = plotly_figure(whole_band(spec, []))["layout"]["shapes"]
    return f"addCurves({json.dumps(path)},{json.dumps(curves | {'masks': masks}, separators=(',', ':'))});\n"
