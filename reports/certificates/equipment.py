"""What the measurements were made with, and whether each item was in date on the day that it was used."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from db import CalibrationRecord, Measurement, Source
from design.assessment import Verdict
from reports.certificates.document import (
    LONGEST_NAME,
    Block,
    Cell,
    abridged,
    day,
    heading,
    stated,
    table,
)
from reports.certificates.evidence import Evidence
from reports.wording import instrument, moment

_ROLES = ("Analyser", "Calibration kit", "Check piece", "Calibration")


class _Item(NamedTuple):
    """Whatever is not known is empty."""

    role: str
    name: str = ""
    note: str = ""
    calibrated: str = ""
    due: str = ""
    overdue: bool = False


def equipment(units: Sequence[Evidence]) -> list[Block]:
    items: dict[_Item, bool] = {}
    for item in (item for unit in units for item in _used_for(unit)):
        same = item._replace(overdue=False)
        items[same] = items.get(same, False) or item.overdue
    rows = [
        (
            item.role,
            stated(item.name, item.note),
            stated(item.calibrated),
            Cell(item.due, "bad", "OVERDUE when used") if items[item] else stated(item.due),
        )
        for item in sorted(items, key=lambda item: _ROLES.index(item.role))
    ]
    columns = [("Item", 2), ("Identification", 6), ("Calibrated", 2.7), ("Due", 2.7)]
    return [heading("Equipment", "as recorded at the time of test"), table(columns, rows)] if rows else []


def equipment_remarks(unit: Evidence) -> Iterator[str]:
    for item in _used_for(unit):
        if item.overdue:
            yield f"The {item.role.lower()} was overdue when it was used: it was due on {item.due}."
    for made in filter(None, map(unit.calibration_of, unit.valid)):
        if made.verdict != Verdict.PASS:
            yield f"Calibration {made.id} did not pass all of its own checks. Its result was: {made.verdict}."


def _used_for(unit: Evidence) -> Iterator[_Item]:
    for sweep in unit.valid:
        made = unit.calibration_of(sweep)
        # The sweep's own record is the later, unless it was corrected with another analyser's calibration.
        fallback = made.settings if made and made.instrument == sweep.instrument else {}
        listed = _listed(sweep.settings, "analyser") or _listed(fallback, "analyser")
        yield _item("Analyser", abridged(instrument(sweep.instrument)), listed, sweep.measured_at)
        yield from _calibration(made, sweep) if made else _elsewhere(sweep)


def _elsewhere(sweep: Measurement) -> Iterator[_Item]:
    imported = sweep.correction.source == Source.IMPORTED
    how = (
        "The data was imported, already corrected" if imported else "The analyser applied its own correction"
    )
    return (_Item(role, note=how * (role == "Calibration")) for role in _ROLES[1:])


def _calibration(made: CalibrationRecord, sweep: Measurement) -> Iterator[_Item]:
    at = made.calibrated_at
    yield _item(
        "Calibration kit", made.kit.get("name") or f"{made.band} TRL kit", _listed(made.settings, "kit"), at
    )
    checks = {finding["check"]: finding["verdict"] for finding in made.details.get("findings", ())}
    listed = _listed(made.settings, "check_piece")
    if "check piece" in checks:
        yield _item("Check piece", f"Measured with the calibration: {checks['check piece']}", listed, at)
    else:
        yield _item("Check piece", "", listed, at)._replace(note="None was checked" * bool(checks))
    hours = made.kit.get("valid_hours")
    # A life of years is no limit, and may be more than a date can hold.
    until = at + timedelta(hours=hours) if hours and hours < 1e6 else None
    yield _Item(
        "Calibration",
        f"No. {made.id}: TRL in {made.band}",
        f"By {abridged(made.operator, LONGEST_NAME)}. Its own checks: {made.verdict}",
        moment(at),
        moment(until) if until else "",
        bool(until and sweep.measured_at > until),
    )


def _listed(settings: dict[str, Any], role: str) -> dict[str, str]:
    return settings.get("equipment", {}).get(role, {})


def _item(role: str, name: str, listed: dict[str, str], used: datetime) -> _Item:
    labels = {"name": "", "serial": "serial ", "certificate": "certificate "}
    note = ", ".join(label + listed[key] for key, label in labels.items() if key in listed)
    due = listed.get("due", "")
    return _Item(role, name, note, listed.get("calibrated", ""), due, bool(due) and due < day(used))
