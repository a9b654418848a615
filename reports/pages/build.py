"""A build's page: its units overlaid, and the spread of each metric."""

from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import skrf

from db import Build, Store
from design.assessment import Verdict, assess
from design.assessment.metrics import metric_label
from design.common import GHZ
from design.common.digits import decimals_for, unit_of
from design.filter import Spec
from reports.charts.chart import PALETTE, Area, Chart, Colour, Trace
from reports.pages.page import Page
from reports.responses import magnitude, masks, near, passband_loss, whole_band

# More lines than this cannot be told apart; the rest of a large build is drawn as a band.
MAX_LINES = 12


def build_page(store: Store, build: Build) -> Page:
    spec, simulated = build.revision.spec, store.designs.simulation(build.revision).network
    listed = store.units.frame(build=build.name, voided=True)
    units = listed[~listed["void"]]
    measured = units[units["measurement"].notna()]
    # A limit that is not in decibels shows in the verdict alone.
    ranked = measured.assign(rank=[-list(Verdict).index(verdict) for verdict in measured["verdict"]])
    closest = ranked.sort_values(["rank", "margin_db"], kind="stable", na_position="first").head(MAX_LINES)
    lines, others = {}, _Envelope(simulated)
    for serial in measured["serial"]:
        if response := store.units.record(serial, despite_damage=True).response:
            others.add(response.network)
            if serial in closest["serial"].array:
                lines[serial] = response.network
    context = {
        "build": build,
        "units": listed.to_dict("records"),
        "counts": {verdict: int((units["verdict"] == verdict).sum()) for verdict in Verdict},
        "charts": overlays(spec, simulated, lines, others if len(measured) > len(lines) else None)
        if lines
        else [],
        "drawn": len(lines),
        "measured": len(measured),
        "spreads": _spreads(spec, assess(spec, simulated).metrics, measured),
        "notes": store.notes.on(build),
    }
    return Page("build.html", f"Build {build.name}", bool(listed["simulated"].any()), context)


class _Envelope:
    """The least and the most that any unit shows, at the simulation's frequencies."""

    def __init__(self, simulated: skrf.Network) -> None:
        self.x = simulated.f / GHZ
        self.edges = {kind: np.full((2, len(self.x)), np.nan) for kind in ("S21", "S11")}

    def add(self, network: skrf.Network) -> None:
        for kind, (low, high) in self.edges.items():
            values = np.interp(self.x, *magnitude(network, kind), left=np.nan, right=np.nan)
            np.fmin(low, values, out=low)
            np.fmax(high, values, out=high)

    def area(self, kind: str) -> Area:
        low, high = self.edges[kind]
        return Area("All units", self.x, low, high, Colour.GREY)


def overlays(
    spec: Spec, simulated: skrf.Network, lines: dict[str, skrf.Network], envelope: _Envelope | None = None
) -> list[Chart]:
    def traces(kind: str) -> list[Trace]:
        looks = zip(lines.items(), cycle(PALETTE), strict=False)
        drawn = [
            Trace(serial, *magnitude(network, kind), colour, "solid" if n < len(PALETTE) else "dotted")
            for n, ((serial, network), colour) in enumerate(looks)
        ]
        return [*drawn, Trace("Simulated", *magnitude(simulated, kind), Colour.BLACK, "dashed")]

    def areas(kind: str) -> list[Area]:
        return [envelope.area(kind)] if envelope else []

    span = min(n.f[0] for n in lines.values()) / GHZ, max(n.f[-1] for n in lines.values()) / GHZ
    through = whole_band(spec, traces("S21"), areas("S21"), span, "Transmission")
    match = whole_band(spec, traces("S11"), areas("S11"), near(spec), "Reflection at port 1")
    limits = masks(spec, "return_loss")
    return [
        replace(through, y_label="S21 (dB)", masks=masks(spec, "rejection")),
        passband_loss(spec, traces("S21"), areas("S21")),
        replace(
            match,
            y_label="S11 (dB)",
            masks=limits,
            y_range=(min((mask.level for mask in limits), default=-15) - 25, 1),
        ),
    ]


def _spreads(spec: Spec, expected: dict[str, float], units: pd.DataFrame) -> list[dict[str, Any]]:
    limits, rows = {limit.key: limit for limit in spec.limits}, []
    for key, simulated in expected.items():
        unit = limits[key].unit if key in limits else unit_of(key)
        values = units[key].dropna() / unit.size if key in units else pd.Series(dtype=float)
        if len(values):
            rows.append(
                {
                    "label": metric_label(key, spec),
                    "unit": unit.name,
                    "limit": limits.get(key),
                    "simulated": simulated / unit.size,
                    # Fewer could round a unit that fails onto its limit.
                    "decimals": unit.decimals
                    if key in limits
                    else min(decimals_for(values.std(), unit.decimals), unit.decimals),
                    **values.agg(["count", "mean", "std", "min", "max"]).to_dict(),
                }
            )
    return rows
