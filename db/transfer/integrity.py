"""Is everything that was stored still there, and as it was?"""

from collections.abc import Iterator

import sqlalchemy as sa

from db.engine import blobs, schema
from db.engine.database import Database
from db.records import standings
from db.records.designs import Designs
from db.records.status import status_row
from db.records.units import Units
from design.common import Progress
from design.errors import StoreError, WglabError

# Neither can be without the other.
_WHOLES = (
    (schema.revisions, schema.simulations),
    (schema.calibrations, schema.standards),
    (schema.measurements, schema.corrections),
    (schema.certificates, schema.declarations),
)


def problems(database: Database, progress: Progress) -> list[str]:
    """One sentence for each. Data that a repair has set aside is no longer a problem."""
    return faults(database, progress) or [*damage(database, progress), *_verdicts(database, progress)]


def faults(database: Database, progress: Progress) -> list[str]:
    """What is wrong with the tables of the history themselves. No repair mends that."""
    progress("Checking the references", None)
    try:
        return list(_file(database)) or [*_references(database), *_designs(database)]
    except (ValueError, TypeError, KeyError) as error:
        return [f"A record cannot be read ({error})."]


def damage(database: Database, progress: Progress) -> list[str]:
    lost = {key for (key,) in database.rows(schema.losses.select())}
    keys = [key for key in damaged_keys(database, progress) if key not in lost]
    with database.reading() as connection:
        return [f"The data of {blobs.users(connection, key)} does not match its hash." for key in keys]


def damaged_keys(database: Database, progress: Progress) -> Iterator[str]:
    keys = [key for (key,) in database.rows(sa.select(schema.blobs.c.sha256))]
    for done, key in enumerate(keys):
        progress("Checking the hashes", done / len(keys))
        with database.reading() as connection:
            data = blobs.as_stored(connection, key)
        if blobs.sha256(data or b"") != key:
            yield key


def _file(database: Database) -> Iterator[str]:
    if database.address.file:
        with database.reading() as connection:
            findings = connection.exec_driver_sql("PRAGMA integrity_check").scalars().all()
        yield from (f"SQLite reports: {finding}." for finding in findings if finding != "ok")


def _references(database: Database) -> Iterator[str]:
    for table in schema.HISTORY:
        database.rows(table.select())  # Raises if a value has become unreadable.
        for link in table.foreign_keys:
            dangling = link.parent.is_not(None) & ~sa.exists().where(link.column == link.parent)
            for (id,) in database.rows(sa.select(table.c[0]).where(dangling)):
                yield f"{_row(table, id)} has lost its {link.parent.name.removesuffix('_id')}."
    for whole, part in _WHOLES:
        bare = ~sa.exists().where(part.c[f"{whole.name[:-1]}_id"] == whole.c.id)
        for (id,) in database.rows(sa.select(whole.c.id).where(bare)):
            yield f"{_row(whole, id)} has no {part.name}."


def _designs(database: Database) -> Iterator[str]:
    for revision in Designs(database).revisions():
        try:
            revision.filter.require_spec()
        except WglabError as error:
            yield f"{revision} cannot be read: {error}"


def _verdicts(database: Database, progress: Progress) -> Iterator[str]:
    serials = [serial for (serial,) in database.rows(sa.select(schema.units.c.serial))]
    for done, serial in enumerate(serials):
        progress("Checking the verdicts", done / len(serials))
        try:
            if mismatch := _mismatch(database, serial):
                yield f"Unit {serial!r} {mismatch}."
        except (ValueError, TypeError, LookupError, StoreError) as error:
            yield f"Unit {serial!r} has a record that cannot be read ({error})."


def _mismatch(database: Database, serial: str) -> str:
    damaged: list[str] = []
    with database.reading():
        unit = Units(database).get(serial)
        due = status_row(standings.standing_of(database, unit, standings.reader(database, damaged)))
        kept = database.first(schema.unit_status.select().filter_by(unit_id=unit.id))
    if kept is None:
        return "has no verdict"
    # Sweeps that are judged together cannot be judged again while one is damaged, which is named already.
    if not damaged and any(
        kept._mapping[key] != due[key] for key in ("verdict", "measurement_id", "first_verdict")
    ):
        return f"is listed as {kept.verdict!r}, unlike its measurements"
    return ""


def _row(table: sa.Table, id: int) -> str:
    return f"{table.name[:-1].capitalize()} {id}"
