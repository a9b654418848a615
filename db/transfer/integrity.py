"""Is everything that was stored still there, and as it was?"""

from collections.abc import Iterator

import sqlalchemy as sa

from db.engine import blobs, schema
from db.engine.database import Database
from db.records import sweeps
from db.records.designs import Designs
from db.records.units import Units
from design.common import Progress
from design.errors import WglabError

# Neither can be without the other.
_WHOLES = (
    (schema.revisions, schema.simulations),
    (schema.calibrations, schema.standards),
    (schema.measurements, schema.corrections),
    (schema.units, schema.unit_status),
)


def problems(database: Database, progress: Progress) -> list[str]:
    """One sentence for each. Later checks read whole records, so they wait until the earlier ones pass."""
    progress("Checking the references", None)
    try:
        return (
            list(_file(database))
            or [*_references(database), *_hashes(database, progress), *_designs(database)]
            or list(_verdicts(database, progress))
        )
    except (ValueError, TypeError, KeyError) as error:
        return [f"A record cannot be read ({error})."]


def _file(database: Database) -> Iterator[str]:
    if database.address.file:
        with database.reading() as connection:
            findings = connection.exec_driver_sql("PRAGMA integrity_check").scalars().all()
        yield from (f"SQLite reports: {finding}." for finding in findings if finding != "ok")


def _references(database: Database) -> Iterator[str]:
    for table in (*schema.HISTORY, schema.unit_status):
        database.rows(table.select())  # Raises if a value has become unreadable.
        for link in table.foreign_keys:
            dangling = link.parent.is_not(None) & ~sa.exists().where(link.column == link.parent)
            for (id,) in database.rows(sa.select(table.c[0]).where(dangling)):
                yield f"{_row(table, id)} has lost its {link.parent.name.removesuffix('_id')}."
    for whole, part in _WHOLES:
        bare = ~sa.exists().where(part.c[f"{whole.name[:-1]}_id"] == whole.c.id)
        for (id,) in database.rows(sa.select(whole.c.id).where(bare)):
            yield f"{_row(whole, id)} has no {'verdict' if part is schema.unit_status else part.name}."


def _hashes(database: Database, progress: Progress) -> Iterator[str]:
    keys = [key for (key,) in database.rows(sa.select(schema.blobs.c.sha256))]
    for done, key in enumerate(keys):
        progress("Checking the hashes", done / len(keys))
        [(data,)] = database.rows(sa.select(schema.blobs.c.data).filter_by(sha256=key))
        if not isinstance(data, bytes) or blobs.sha256(data) != key:
            yield f"The data of {', '.join(_users(database, key)) or key[:12]} does not match its hash."


def _users(database: Database, key: str) -> Iterator[str]:
    for table in schema.HISTORY:
        for link in table.foreign_keys:
            if link.references(schema.blobs):
                for row in database.rows(table.select().where(link.parent == key)):
                    of = f" of measurement {row.measurement_id}" if "measurement_id" in table.c else ""
                    yield f"{_row(table, row.id).lower()}{of} ({link.parent.name})"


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
        with database.reading():
            unit = Units(database).get(serial)
            due = sweeps.status_of(database, unit)
            [kept] = database.rows(schema.unit_status.select().filter_by(unit_id=unit.id))
        if (kept.verdict, kept.measurement_id) != (due["verdict"], due["measurement_id"]):
            yield f"Unit {serial!r} is listed as {kept.verdict!r}, unlike its measurements."


def _row(table: sa.Table, id: int) -> str:
    return (
        f"The verdict of unit {id}" if table is schema.unit_status else f"{table.name[:-1].capitalize()} {id}"
    )
