"""Reading measurements back, and working out which of them count."""

from typing import Any

import sqlalchemy as sa

from db.engine import blobs, schema
from db.engine.database import Database
from db.engine.schema import calibrations, corrections, instruments, measurements, unit_status, units, voids
from db.records.joining import assess_joined, by_precedence, join
from db.records.notes import void_of
from db.records.status import assessment_in, status_row, unmeasured
from db.records.types import Correction, Json, Measurement, Response, Source, Unit
from design.assessment import Uncertainty
from design.common import Reals
from design.common.units import require_temperature

_other = measurements.alias("other")
_again = corrections.alias("again")


def _latest_correction(of: sa.FromClause, column: str) -> sa.ScalarSelect[Any]:
    query = sa.select(_again.c[column]).where(_again.c.measurement_id == of.c.id)
    return query.order_by(_again.c.id.desc()).limit(1).correlate(of).scalar_subquery()


def _is_valid(of: sa.FromClause) -> sa.ColumnElement[bool]:
    void = sa.exists().where(voids.c.measurement_id == of.c.id)
    withdrawn = sa.exists().where(voids.c.calibration_id == _latest_correction(of, "calibration_id"))
    return ~void & ~withdrawn


# Neither it nor the calibration that corrects it is void.
IS_VALID = _is_valid(measurements)
# Valid, and followed by no valid measurement of the same unit in the same band.
IS_CURRENT = IS_VALID & ~sa.exists().where(
    _other.c.unit_id == measurements.c.unit_id,
    _other.c.band == measurements.c.band,
    sa.tuple_(_other.c.measured_at, _other.c.id) > sa.tuple_(measurements.c.measured_at, measurements.c.id),
    _is_valid(_other),
)
# Each measurement with the correction that counts, its unit and its instrument.
CORRECTED = (
    measurements.join(corrections, corrections.c.id == _latest_correction(measurements, "id"))
    .join(units, units.c.id == measurements.c.unit_id)
    .outerjoin(instruments)
)


def to_columns(f: Reals, settings: Json | None, operator: str, temperature_c: float | None) -> dict[str, Any]:
    """What calibrations and measurements both say of how they were swept."""
    require_temperature(temperature_c)
    return {
        "start_hz": float(f[0]),
        "stop_hz": float(f[-1]),
        "points": len(f),
        "settings": settings or {},
        "operator": operator or schema.login(),
        "temperature_c": temperature_c,
    }


def from_row(row: sa.Row) -> dict[str, Any]:
    """The fields that a calibration's record shares with a measurement's."""
    alike = ("band", "points", "settings", "operator", "temperature_c", "simulated")
    return {name: getattr(row, name) for name in alike} | {"span": (row.start_hz, row.stop_hz)}


def matching(database: Database, *conditions: sa.ColumnElement[bool]) -> tuple[Measurement, ...]:
    """Oldest first."""
    query = sa.select(measurements, units.c.serial, instruments.c.identity)
    query = query.select_from(measurements.join(units).outerjoin(instruments)).where(*conditions)
    with database.reading():
        rows = database.rows(query.order_by(measurements.c.measured_at, measurements.c.id))
        return tuple(_measurement(database, row) for row in rows)


def _measurement(database: Database, row: sa.Row) -> Measurement:
    made = database.rows(sa.select(corrections).filter_by(measurement_id=row.id).order_by(corrections.c.id))
    used = made[-1].calibration_id if made else None
    return Measurement(
        id=row.id,
        serial=row.serial,
        **from_row(row),
        instrument=row.identity or "",
        measured_at=row.measured_at,
        corrections=tuple(_correction(each, row.simulated) for each in made),
        void=void_of(database, measurements, row.id),
        calibration_void=void_of(database, calibrations, used) if used else None,
    )


def _correction(row: sa.Row, simulated: bool) -> Correction:
    assessment, overrides = assessment_in(row, simulated), tuple(row.overrides)
    return Correction(
        row.id, Source(row.source), row.calibration_id, assessment, overrides, row.reason, row.author, row.at
    )


def current(database: Database, unit: Unit) -> tuple[Measurement, ...]:
    latest = matching(database, measurements.c.unit_id == unit.id, IS_CURRENT)
    return by_precedence(unit.build.revision.filter, latest)


def response(database: Database, measurement: Measurement, correction: Correction | None = None) -> Response:
    with database.reading() as connection:
        [row] = database.rows(sa.select(corrections).filter_by(id=(correction or measurement.correction).id))
        network = blobs.get_network(connection, row.corrected, measurement.serial)
        if row.uncertainty is None:
            return Response(network)
        arrays = blobs.unpack(blobs.get(connection, row.uncertainty))
    return Response(
        network, Uncertainty(arrays["magnitude"], arrays["noise_floor"], row.metric_uncertainties)
    )


def status_of(database: Database, unit: Unit) -> dict[str, Any]:
    """A unit's row of `unit_status`, from its measurements."""
    spec, latest = unit.build.revision.spec, current(database, unit)
    own = [measurement.assessment for measurement in latest]
    if len(latest) > 1:
        return status_row(assess_joined(spec, join([response(database, m) for m in latest]), own), latest)
    return status_row(own[0] if own else unmeasured(spec), latest)


def update_status(database: Database, unit: Unit) -> None:
    with database.writing() as connection:
        connection.execute(unit_status.delete().where(unit_status.c.unit_id == unit.id))
        connection.execute(unit_status.insert(), status_of(database, unit) | {"unit_id": unit.id})
