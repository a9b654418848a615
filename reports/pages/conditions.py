"""The part of a unit's page that sets its conditions side by side."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import skrf

from db import Store, UnitRecord
from design.common.digits import Unit, decimals_for, number, with_uncertainty
from design.common.units import MHZ
from design.common.words import capitalised
from reports.charts.chart import Chart, Colour, Trace
from reports.comparison import limit_row
from reports.pages.build import overlays
from reports.shifts import Shift, shifts

# For each figure that a shift follows.
_SHOWN = {
    "Centre frequency": Unit("MHz", MHZ, 1),
    "3 dB bandwidth": Unit("MHz", MHZ, 1),
    "Mean insertion loss": Unit("dB", 1.0, 3),
}


def conditions_context(
    store: Store, record: UnitRecord, simulated: skrf.Network, expected: Mapping[str, float]
) -> dict[str, Any]:
    """`expected` are the simulation's metrics. With one condition there is nothing to compare."""
    several = record.conditions if len(record.conditions) > 1 else ()
    responses = {each.condition: found for each in several if (found := store.units.response(each))}
    known = {condition: each.uncertainty.metrics for condition, each in responses.items() if each.uncertainty}
    spec = record.unit.build.revision.spec
    moved = list(shifts(record, expected, known))
    lines = {capitalised(str(condition)): each.network for condition, each in responses.items()}
    charts = overlays(spec, simulated, lines) if len(lines) > 1 else []
    return {
        "in_each": [
            (each, capitalised(str(each.condition)), [limit_row(check) for check in each.assessment.checks])
            for each in several
        ],
        "shifts": [(_title(shift), _rows(shift)) for shift in moved],
        "drift_charts": _drift_charts(moved),
        "overlays": charts,
    }


def _title(shift: Shift) -> str:
    if shift.is_drift:
        stage = f", {shift.end.stage}" * bool(shift.end.stage)
        return f"From {shift.celsius[0]:+g} °C to {shift.celsius[1]:+g} °C{stage}"
    if shift.start.temperature_c is None and shift.end.temperature_c is None:
        return f"From {shift.start.stage} to {shift.end.stage}"
    return f"From {shift.start} to {shift.end}"


def _rows(shift: Shift) -> list[tuple[str, str, str, str]]:
    rows = []
    for n, (label, unit) in enumerate(_SHOWN.items()):
        measured, spread, predicted = (
            each[n] / unit.size for each in (shift.measured, shift.uncertainty, shift.predicted)
        )
        expected = number(predicted, decimals_for(spread, unit.decimals), signed=True)
        rows.append((label, with_uncertainty(measured, spread, unit.decimals, True), expected, unit.name))
    return rows


def _drift_charts(moved: Sequence[Shift]) -> list[Chart]:
    """Of the last stage that has several temperatures."""
    drifts = [shift for shift in moved if shift.is_drift]
    if not (drifts := [shift for shift in drifts if shift.start == drifts[-1].start]):
        return []
    celsius = np.array([drifts[0].celsius[0], *(shift.celsius[1] for shift in drifts)])
    order, charts = celsius.argsort(), []
    for n, (label, unit) in enumerate(_SHOWN.items()):
        figures = [
            (0, 0, 0),
            *((each.measured[n], each.uncertainty[n], each.predicted[n]) for each in drifts),
        ]
        measured, spread, predicted = np.array(figures)[order].T / unit.size
        traces = [Trace("Measured", celsius[order], measured, Colour.BLUE, "points", np.nan_to_num(spread))]
        if np.isfinite(predicted).all():
            traces.append(Trace("Predicted", celsius[order], predicted, Colour.GREY, "dashed"))
        if n != 1 and np.isfinite(measured).sum() > 1:
            title = f"{label} with temperature"
            charts.append(Chart(title, "Temperature (°C)", f"Change ({unit.name})", tuple(traces)))
    return charts
