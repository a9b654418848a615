"""Notes and voids: what people say of a record, kept beside it with who and when."""

from typing import Any

import sqlalchemy as sa

from db.engine import schema
from db.engine.database import Database, insert
from db.engine.schema import login, notes, voids
from db.records.sections import Section
from db.records.status import mark_changed
from db.records.types import Build, CalibrationRecord, Measurement, Remark, Revision, Unit
from design.errors import InputError

Subject = Revision | Build | Unit | CalibrationRecord | Measurement


class Notes(Section):
    """`store.notes`: what people have said of a record."""

    def add(self, subject: Subject, text: str, *, author: str = "") -> None:
        """Keep a note, with the time.

        Parameters
        ----------
        subject
            A revision, a build, a unit, a calibration or a measurement.
        text, author
            What is said, and by whom.

        Raises
        ------
        InputError
            If the text is empty or cannot be stored.
        """
        if not text.strip():
            raise InputError("The note is empty. Say what there is to say.")
        with self._database.writing() as connection:
            add_note(connection, _table_of(subject), subject.id, text, author)
            mark_changed(connection, _table_of(subject), subject.id)

    def on(self, subject: Subject) -> tuple[Remark, ...]:
        """The notes on a record, oldest first.

        Parameters
        ----------
        subject
            As for `add`.
        """
        about = notes.c[_link_to(_table_of(subject))] == subject.id
        query = (
            sa.select(notes.c.text, notes.c.author, notes.c.at).where(about).order_by(notes.c.at, notes.c.id)
        )
        return tuple(Remark(*row) for row in self._database.rows(query))


def add_note(connection: sa.Connection, table: sa.Table, id: int, text: str, author: str) -> None:
    if text.strip():
        insert(connection, notes, **{_link_to(table): id}, text=text.strip(), author=author or login())


def add_void(
    connection: sa.Connection, subject: Unit | CalibrationRecord | Measurement, reason: str, author: str
) -> None:
    table = _table_of(subject)
    if not reason.strip():
        raise InputError("Nothing is voided without a reason. Give one.")
    if subject.void:
        void = subject.void
        raise InputError(
            f"That {table.name[:-1]} is void already: {void.text!r} ({void.author}, {void.at:%Y-%m-%d}). "
            "To say more, use `wglab note`."
        )
    insert(connection, voids, **{_link_to(table): subject.id}, text=reason.strip(), author=author or login())
    mark_changed(connection, table, subject.id)


def void_of(database: Database, table: sa.Table, id: int) -> Remark | None:
    query = sa.select(voids.c.text, voids.c.author, voids.c.at).where(voids.c[_link_to(table)] == id)
    row = database.first(query.order_by(voids.c.id))
    return Remark(*row) if row else None


def is_void(table: sa.Table) -> sa.ColumnElement[Any]:
    return sa.exists().where(voids.c[_link_to(table)] == table.c.id)


def _table_of(subject: Subject) -> sa.Table:
    return schema.metadata.tables[f"{type(subject).__name__.removesuffix('Record').lower()}s"]


def _link_to(table: sa.Table) -> str:
    return f"{table.name[:-1]}_id"
