"""Verdicts as columns, and each unit's present one with its change stamp, which every change renews."""

import math
import secrets
from dataclasses import asdict
from typing import Any

import sqlalchemy as sa

from db.engine.schema import builds, corrections, measurements, unit_status, units
from db.records.evidence import Standing
from design.assessment import Assessment, Check, Verdict
from design.filter import Limit

_IN_DECIBELS = {"value": "value_db", "uncertainty": "uncertainty_db"}


def status_row(standing: Standing) -> dict[str, Any]:
    counted = standing.measurements
    return assessment_columns(standing.assessment) | {
        "measurement_id": counted[0].id if counted else None,
        "measured_at": max((measurement.measured_at for measurement in counted), default=None),
        "simulated": any(measurement.simulated for measurement in counted),
        "stamp": _stamp(),
        "stage": standing.deciding[0].condition.stage if counted else "",
        "first_verdict": standing.first_verdict.value,
    }


def mark_changed(connection: sa.Connection, table: sa.Table, id: int) -> None:
    """Mark as changed every unit whose record shows the given row."""
    measured = sa.select(measurements.c.unit_id)
    concerned = {
        "revisions": sa.select(units.c.id).join(builds).where(builds.c.revision_id == id),
        "builds": sa.select(units.c.id).where(units.c.build_id == id),
        "units": sa.select(units.c.id).where(units.c.id == id),
        "measurements": measured.where(measurements.c.id == id),
        "corrections": measured.join(corrections).where(corrections.c.id == id),
        "calibrations": measured.join(corrections).where(corrections.c.calibration_id == id),
    }[table.name]
    connection.execute(
        unit_status.update().where(unit_status.c.unit_id.in_(concerned)).values(stamp=_stamp())
    )


def _stamp() -> str:
    # Not a counter: after a restore, a counter would come to old values again with other data.
    return secrets.token_hex(8)


def assessment_columns(assessment: Assessment) -> dict[str, Any]:
    margins = [check.margin_db for check in assessment.checks if math.isfinite(check.margin_db)]
    # Decibels to spare would read as a pass beside a limit in another unit that has none.
    if any(check.margin < 0 for check in assessment.checks) and min(margins, default=0) >= 0:
        margins = []
    return {
        "verdict": assessment.verdict.value,
        "margin_db": min(margins, default=None),
        "metrics": assessment.metrics,
        "checks": [_stored(check) for check in assessment.checks],
    }


def _stored(check: Check) -> dict[str, Any]:
    """A level limit in dB that does not reach the cutoff is stored as the release stored it."""
    fields = asdict(check)
    limit = fields["limit"] = {key: value for key, value in fields["limit"].items() if value}
    bounds = limit.pop("bounds")
    if not check.limit.in_decibels:
        limit["bounds"] = {end: x for end, x in zip(("min", "max"), bounds, strict=True) if math.isfinite(x)}
        return fields
    limit["value_db"] = check.limit.value
    return {_IN_DECIBELS.get(name, name): value for name, value in fields.items()}


def assessment_in(row: sa.Row, simulated: bool) -> Assessment:
    def check(limit: dict[str, Any], verdict: str, **rest: Any) -> Check:
        return Check(_limit(**limit), Verdict(verdict), **rest)

    return Assessment(row.metrics, tuple(check(**fields) for fields in row.checks), simulated)


def _limit(**fields: Any) -> Limit:
    if bounds := fields.get("bounds"):
        fields["bounds"] = bounds.get("min", -math.inf), bounds.get("max", math.inf)
    fields |= {name: tuple(fields[name]) for name in ("band", "mask") if name in fields}
    return Limit(**fields)
