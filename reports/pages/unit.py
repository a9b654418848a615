"""A unit's page: does it pass, by how much, how sure are we, why does it differ, where is the data from."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from db import Condition, Deviation, Measurement, Store, UnitRecord
from db.records.results import holding
from design.assessment import assess
from design.common.digits import MISSING
from design.common.marks import unreliability
from design.common.units import COVERAGE, UM
from design.fitting.result import LISTED_ONLY
from design.simulation.higher_modes import higher_mode_cautions
from reports.charts.chart import Chart, Colour, Style, Trace
from reports.comparison import Row, compare, summary
from reports.pages.conditions import conditions_context
from reports.pages.page import Page
from reports.responses import response_charts
from reports.sketches.part import part_svg
from reports.waivers import waivers


def unit_page(store: Store, record: UnitRecord, download: str = "") -> Page:
    """`download` is the link to its Touchstone file."""
    unit, revision = record.unit, record.unit.build.revision
    simulation = store.designs.simulation(revision)
    network, uncertainty = record.response or (None, None)
    history = _history(store, record)
    used = dict.fromkeys(each.correction.calibration_id for each in record.measurements)
    expected = assess(revision.spec, simulation.network)
    shown = revision.filter.spec_at(next(iter(record.tested), Condition()))
    notes = [*store.notes.on(unit), *(note for each in history for note in store.notes.on(each))]
    context = {
        "record": record,
        "summary": summary(record.assessment),
        "cautions": list(_cautions(record)),
        "rows": _placed(
            compare(revision.spec, expected, record.assessment, uncertainty.metrics if uncertainty else {}),
            record,
        ),
        "certificates": store.certificates.of(unit),
        "charts": response_charts(shown, simulation.network, network, uncertainty),
        "has_uncertainty": uncertainty is not None,
        "calibrations": [store.calibrations.get(id) for id in used if id is not None],
        "simulation": simulation,
        "unreliable": unreliability(simulation.network),
        "history": history,
        "status": {each.id: _status(record, each) for each in history},
        "tested": record.tested,
        "conditions_judged": sum(each.decides for each in record.conditions),
        **conditions_context(store, record, simulation.network, expected.metrics),
        "notes": sorted(notes, key=lambda note: note.at),
        "download": download,
    }
    simulated = any(measurement.simulated for measurement in history)
    return Page("unit.html", f"Unit {unit.serial}", simulated, context | _explanation(store, record))


def _placed(rows: list[Row], record: UnitRecord) -> list[Row]:
    """Each limit names its condition. The simulation is of the finished part at 20 C, and of no other."""
    for n, condition in enumerate(record.worst_in):
        like = condition.temperature_c is None and condition in record.tested
        [result] = (each for each in record.conditions if each.condition == condition)
        told = "; ".join(filter(None, (str(condition), result.assessment.checks[n].reason)))
        rows[n] = rows[n]._replace(reason=told, difference=rows[n].difference if like else MISSING)
    return rows


def _cautions(record: UnitRecord) -> Iterator[tuple[str, str]]:
    """What must be read with the verdict: each a heading, which may be empty, and a text."""
    for caution in record.cautions:
        yield "", caution
    for measurement in record.measurements:
        yield from waivers(measurement)
    if (filter := record.unit.build.revision.filter).dimensions is not None:
        for caution in higher_mode_cautions(filter):
            yield "", caution


def _history(store: Store, record: UnitRecord) -> list[Measurement]:
    """A rehearsal on the simulator is left out once there are real measurements."""
    found = store.measurements.of(record.unit.serial)
    return [each for each in found if not each.simulated] or list(found)


def _status(record: UnitRecord, measurement: Measurement) -> str:
    """What part a measurement has in the verdict, and why."""
    if void := measurement.void or measurement.calibration_void:
        return f"{'Void' if measurement.void else 'Its calibration is void'}: {void.text} ({void.author})"
    [result] = holding(record, measurement)
    if measurement.id in [each.id for each in result.measurements]:
        part = "Used for the verdict" if result.decides else "For information only"
    elif any(each.measured_at >= measurement.measured_at for each in result.measurements):
        part = "Superseded by a later measurement"
    else:
        part = "Not used for the verdict"
    retest = measurement.retest
    return f"{part}. Retest: {retest.text} ({retest.author})" if retest else part


def _explanation(store: Store, record: UnitRecord) -> dict[str, Any]:
    filter, passband = record.unit.build.revision.filter, record.measurements[:1]
    diagnosis = store.findings.diagnosis(*passband) if passband else None
    fitted, seen = diagnosis.deviations if diagnosis else (), store.findings.microscope(record.unit)
    marked = {each.key: each.deviation for each in fitted or seen}
    return {
        "diagnosis": diagnosis,
        "coupling": store.findings.get(passband[0], "coupling") if passband else None,
        "part": part_svg(filter, marked) if filter.dimensions is not None else "",
        "deviation_chart": _deviation_chart(fitted, seen) if marked else None,
        "dimensions": {each.key: each for each in (*seen, *fitted)},
        "fitted": {each.key: each for each in fitted},
        "seen": {each.key: each for each in seen},
        "LISTED_ONLY": LISTED_ONLY,
        "offsets": {e.key: size for e, size in zip(filter.entries, filter.offsets.vector, strict=True)}
        if filter.offsets
        else {},
    }


def _deviation_chart(fitted: Sequence[Deviation], seen: Sequence[Deviation]) -> Chart:
    labels = {each.key: each.label for each in (*fitted, *seen)}
    places = {key: place for place, key in enumerate(labels)}
    traces = [Trace("", np.array([-1, len(labels)]), np.zeros(2), Colour.GREY, "dotted")]

    def points(name: str, found: Sequence[Deviation], colour: Colour, style: Style) -> Trace:
        x, y, sigma = np.array([(places[each.key], each.deviation / UM, each.sigma / UM) for each in found]).T
        return Trace(name, x, y, colour, style, COVERAGE * sigma)

    if fitted:
        traces.append(points("From the RF response", fitted, Colour.BLUE, "points"))
    if seen:
        traces.append(points("Microscope", seen, Colour.ORANGE, "squares"))
    return Chart(
        "Deviations (95 %)",
        "",
        "Deviation (µm)",
        tuple(traces),
        categories=tuple(labels.values()),
    )
