"""A design's page, with its revisions, and the page of each revision."""

from typing import Any

import numpy as np
import skrf

from db import Revision, Store
from design.assessment import assess
from design.common import GHZ
from design.common.digits import MISSING, number, unit_of
from design.common.marks import unreliability
from design.filter import Spec
from design.simulation.higher_modes import higher_mode_cautions
from design.simulation.validity import outside_range
from reports.charts.chart import Area, Chart, Colour, Trace
from reports.comparison import compare, summary
from reports.pages.page import Page
from reports.responses import magnitude, response_charts, whole_band
from reports.sketches.part import part_svg


def design_page(store: Store, name: str) -> Page:
    revisions, builds = store.designs.revisions(name), store.builds.rows(design=name)
    sizes: dict[str, dict[int, float]] = {}
    for revision in revisions:
        if (filter := revision.filter).dimensions is not None:
            for entry, size in zip(filter.entries, filter.dimensions.vector, strict=True):
                sizes.setdefault(entry.label, {})[revision.number] = size
    context = {"name": name, "revisions": revisions, "builds": builds, "sizes": sizes}
    return Page("design.html", f"Design {name}", any(row["simulated"] for row in builds), context)


def revision_page(store: Store, revision: Revision) -> Page:
    filter, spec, simulation = revision.filter, revision.spec, store.designs.simulation(revision)
    expected = assess(spec, simulation.network)
    builds = [row for row in store.builds.rows(design=revision.design) if row["revision"] == revision.number]
    study, drawn = store.findings.get(revision, "yield"), filter.dimensions is not None
    if study and outside_range(filter.stack(), [limit.band for limit in spec.limits]):
        study = None  # An earlier version gave a yield there.
    context = {
        "revision": revision,
        "unreliable": unreliability(simulation.network),
        "cautions": higher_mode_cautions(filter) if drawn else [],
        "simulation": simulation,
        "verdict": expected.verdict,
        "summary": summary(expected),
        "rows": compare(spec, expected, expected, {}),
        "charts": response_charts(spec, simulation.network),
        "part": part_svg(filter) if drawn else "",
        "sizes": list(zip(filter.entries, filter.require_dimensions().vector, strict=True)) if drawn else [],
        "builds": builds,
        "verification": store.findings.get(revision, "verification"),
        "study": study,
        "risks": [_risk(spec, each) for each in study["limits"]] if study else [],
        "envelope": _envelope(revision, simulation.network, study["envelope"]) if study else None,
        "notes": store.notes.on(revision),
    }
    title = f"{revision.design}, revision {revision.number}"
    return Page("revision.html", title, any(row["simulated"] for row in builds), context)


def _risk(spec: Spec, risk: dict[str, Any]) -> tuple[str, float, str, str]:
    """A limit, the share that fails it, and its margin's mean and standard deviation with their unit."""
    unit = next((limit.unit for limit in spec.limits if limit.key == risk["key"]), unit_of(risk["key"]))

    def shown(name: str, signed: bool) -> str:
        # Version 0.1 had only decibels. A stopband below the cutoff has no margin.
        figure = risk.get(name, risk.get(f"{name}_db"))
        text = number(figure and figure / unit.size, unit.decimals, signed)
        return text if text == MISSING else unit.after(text)

    return risk["limit"], risk["failing"], shown("mean_margin", True), shown("sigma_margin", False)


def _envelope(revision: Revision, nominal: skrf.Network, envelope: dict[str, list[float]]) -> Chart:
    x = np.array(envelope["frequencies_hz"]) / GHZ
    traces, areas = [], []
    for kind, colour in (("S21", Colour.BLUE), ("S11", Colour.ORANGE)):
        percentiles = np.array(envelope[f"{kind.lower()}_db"])
        traces.append(Trace(f"{kind} nominal", *magnitude(nominal, kind), colour))
        areas.append(Area(f"{kind} of 95 % of units", x, percentiles.min(0), percentiles.max(0), colour))
    return whole_band(revision.spec, traces, areas, (x[0], x[-1]), "Expected spread")
