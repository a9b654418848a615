"""Weighing a stored unit's measurements, and keeping the outcome where lists can read it without arrays."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from db.engine import blobs
from db.engine.database import Database
from db.engine.schema import measurements, originals, unit_status, units, weighings
from db.records import retests, sweeps
from db.records.evidence import Standing, by_condition, weigh
from db.records.notes import is_void
from db.records.status import status_row
from db.records.types import Measurement, Response, Source, Unit
from db.records.weighing import Read
from design.errors import InputError
from design.filter.conditions import Condition

_TWINS_NAMED = 5


def reader(database: Database, damaged: list[str] | None = None) -> Read:
    """It reads each sweep once, and adds to `damaged` what is wrong with any that it cannot."""
    known: dict[int, Response | None] = {}

    def read(measurement: Measurement) -> Response | None:
        if measurement.id not in known:
            try:
                known[measurement.id] = None if measurement.lost else sweeps.response(database, measurement)
            except blobs.DamagedError as error:
                known[measurement.id] = None
                if damaged is not None:
                    damaged.append(str(error))
        return known[measurement.id]

    return read


def standing_of(database: Database, unit: Unit, read: Read | None = None) -> Standing:
    return weigh(unit, sweeps.matching(database, measurements.c.unit_id == unit.id), read or reader(database))


def weighing_rows(standing: Standing) -> list[dict[str, Any]]:
    counted = {each.id for each in standing.measurements}
    return [
        {"measurement_id": each.id, "condition": str(result.condition), "counts": each.id in counted}
        for result in standing.conditions
        for each in result.history
    ]


def update(database: Database, unit: Unit) -> Standing:
    """After any change that may bear on the unit's verdict."""
    own = sa.select(measurements.c.id).where(measurements.c.unit_id == unit.id)
    with database.writing() as connection:
        standing = standing_of(database, unit)
        connection.execute(unit_status.delete().where(unit_status.c.unit_id == unit.id))
        connection.execute(unit_status.insert(), status_row(standing) | {"unit_id": unit.id})
        connection.execute(weighings.delete().where(weighings.c.measurement_id.in_(own)))
        if rows := weighing_rows(standing):
            connection.execute(weighings.insert(), rows)
    return standing


def before(database: Database, unit: Unit, id: int) -> list[Measurement]:
    """The valid sweeps that a measurement repeats: earlier ones in its condition, oldest first."""
    history = sweeps.matching(database, measurements.c.unit_id == unit.id)
    for found in by_condition(history, unit.build.revision.filter.test_plan).values():
        if id in (ids := [each.id for each in found]):
            return found[: ids.index(id)]
    return []


def stage_reached(database: Database, unit: Unit, at: datetime, simulated: bool, source: Source) -> str:
    """For a sweep that states none. It is kept with the sweep, so that no later void can move a failure."""
    history = sweeps.matching(
        database, measurements.c.unit_id == unit.id, measurements.c.simulated == simulated
    )
    groups = by_condition(history, unit.build.revision.filter.test_plan)
    reached = max(groups, key=lambda each: each.progress, default=Condition())
    begun = (found[0].measured_at for each, found in groups.items() if each.stage == reached.stage)
    if not (reached.progress and at.tzinfo and at < (since := min(begun))):
        return reached.stage
    # A bench knows its time to the second, so that can place its sweep. A typed date may be a guess.
    if source != Source.IMPORTED:
        return ""
    raise InputError(
        f"Unit {unit.serial!r} has been {reached.stage!r} since {since:%Y-%m-%d %H:%M} UTC, and this sweep "
        f"is dated {at.astimezone(UTC):%Y-%m-%d %H:%M}. Say which stage it is of, with --stage."
    )


def doubts(database: Database, unit: Unit, new: Measurement, response: Response) -> list[str]:
    """What is odd about a sweep, beside the last one of the same unit in the same condition."""
    read = reader(database)
    for last in reversed(before(database, unit, new.id)):
        if (earlier := read(last)) and (own := retests.difference(earlier, response)):
            break
    else:
        return []
    name, found = f"Measurement {new.id}", []
    if own.beyond:
        found.append(f"{name} differs from {last.id} by more than both uncertainties: {own.beyond}.")
    others = _likeliest_others(database, unit, new)
    if twin := retests.look_alike(response, own, ((m.serial, r) for m in others if (r := read(m)))):
        found.append(f"{name} looks like unit {twin}. Check which unit was connected.")
    return found


def _likeliest_others(database: Database, unit: Unit, new: Measurement) -> tuple[Measurement, ...]:
    now = unit_status.c
    query = sa.select(now.measurement_id, now.metrics).join_from(unit_status, units)
    query = query.where(units.c.build_id == unit.build.id, units.c.id != unit.id, ~is_void(units))
    rows = database.rows(query.where(now.measurement_id.is_not(None), now.simulated == new.simulated))
    nearest = retests.likeliest(new.assessment.metrics, dict(map(tuple, rows))) if rows else []
    return sweeps.matching(database, measurements.c.id.in_(nearest))


def twins(database: Database, counted: Sequence[Measurement]) -> list[str]:
    """No two units measure alike to the last digit. It is said for as long as both imports are valid."""
    if not (imported := {each.id: each for each in counted if each.correction.source == Source.IMPORTED}):
        return []
    ours, theirs = originals.alias(), originals.alias()
    query = sa.select(ours.c.measurement_id, theirs.c.measurement_id).distinct()
    query = query.join_from(ours, theirs, ours.c.content == theirs.c.content)
    query = query.where(ours.c.measurement_id.in_(imported), theirs.c.measurement_id.not_in(imported))
    if not (pairs := set(map(tuple, database.rows(query)))):
        return []
    others = sweeps.matching(database, measurements.c.id.in_([id for _, id in pairs]), ~is_void(units))
    return [
        f"Measurement {own.id} is of the same file as one of unit {other.serial}."
        for own in imported.values()
        for other in others
        if (own.id, other.id) in pairs and other.is_valid and other.serial != own.serial
        # One file of several ports may hold two units.
        if repr(other.assessment.metrics) == repr(own.assessment.metrics)
    ][:_TWINS_NAMED]
