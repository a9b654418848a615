"""The part of a unit's page that sets its conditions side by side."""

from typing import Any

import skrf

from db import Store, UnitRecord
from reports.charts.chart import Chart
from reports.pages.build import overlays


def conditions_context(store: Store, record: UnitRecord, simulated: skrf.Network) -> dict[str, Any]:
    return {"overlays": _overlays(store, record, simulated)}


def _overlays(store: Store, record: UnitRecord, simulated: skrf.Network) -> list[Chart]:
    """Each condition's response, if there are several."""
    lines = {
        str(each.condition): response.network
        for each in record.conditions
        if len(record.conditions) > 1 and (response := store.units.response(each))
    }
    return overlays(record.unit.build.revision.spec, simulated, lines) if lines else []
