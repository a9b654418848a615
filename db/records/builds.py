"""Builds: units that one shop made together, to one revision."""

from datetime import date, datetime

import sqlalchemy as sa

from db.engine.database import Database, insert
from db.engine.schema import builds, designs, revisions, unit_status, units
from db.records.designs import Designs, revision_with_id
from db.records.names import checked_name, name_key, unknown
from db.records.notes import add_note, is_void
from db.records.sections import ListedSection
from db.records.types import Build, Revision
from design.assessment import Verdict
from design.common.arrays import DataFrame
from design.errors import InputError

# Where a unit came from: the columns that every frame of units, measurements or dimensions has.
ORIGIN = (
    builds.c.name.label("build"),
    designs.c.name.label("design"),
    revisions.c.number.label("revision"),
    builds.c.shop,
    builds.c.material,
    builds.c.built_on,
)


class Builds(ListedSection):
    """`store.builds`: units that one shop made together, to one revision."""

    def add(
        self,
        name: str,
        revision: Revision,
        *,
        shop: str = "",
        material: str = "",
        built_on: date | None = None,
        author: str = "",
        note: str = "",
    ) -> Build:
        """Register a build, as yet without units.

        Parameters
        ----------
        name
            One that no other build has.
        revision
            What it was cut to.
        shop
            Who made it. Tracking keeps a history for each shop.
        material
            By default the design's.
        built_on
            By default today.
        author, note
            Who says it, and anything to say of the build.

        Raises
        ------
        InputError
            If the name is taken or empty, or a name is over 200 characters or holds a control character.
        """
        name = checked_name(name, "build's name")
        drawn = revision.filter.walls.material
        with self._database.writing() as connection:
            if taken := self.find(name):
                raise InputError(
                    f"Build {taken.name!r} is registered already, to {taken.revision}. Choose another name."
                )
            id = insert(
                connection,
                builds,
                name=name,
                key=name_key(name),
                revision_id=revision.id,
                shop=self._spelling(builds.c.shop, shop),
                material=self._spelling(builds.c.material, material or (drawn.name if drawn else "")),
                built_on=built_on or datetime.now().astimezone().date(),
            )
            add_note(connection, builds, id, note, author)
            return self.get(name)

    def _spelling(self, column: sa.Column[str], typed: str) -> str:
        """As it was first spelt, so that "ACME" and "Acme" share one history."""
        known = (row[0] for row in self._database.rows(sa.select(column).distinct()))
        typed = typed.strip() and checked_name(typed, column.name)
        return next((name for name in known if name_key(name) == name_key(typed)), typed)

    def find(self, name: str) -> Build | None:
        """A build, or None.

        Parameters
        ----------
        name
            As it was registered.
        """
        return _first(self._database, builds.c.key == name_key(name))

    def get(self, name: str) -> Build:
        """A build that must be there.

        Parameters
        ----------
        name
            As it was registered.

        Raises
        ------
        InputError
            If there is none. The message offers the nearest name.
        """
        if build := self.find(name):
            return build
        raise unknown(self._database, "build", name, builds.c.name)

    def frame(self, *, design: str | None = None, limit: int | None = None) -> DataFrame:
        """A row for each build, in the order of registration.

        Columns: id, build, design, revision, shop, material, built_on, units (those that are not void), how
        many of them are pass, marginal, not_measured and fail, and simulated.

        Parameters
        ----------
        design
            Only those of this one.
        limit
            Only this many of the latest.

        Raises
        ------
        InputError
            If the design is not registered.
        """
        return self._database.frame(self._query(design), limit)

    def _query(self, design: str | None = None) -> sa.Select:
        def count(*conditions: sa.ColumnElement[bool]) -> sa.ScalarSelect[int]:
            valid = sa.select(sa.func.count()).select_from(units.join(unit_status)).where(~is_void(units))
            return valid.where(units.c.build_id == builds.c.id, *conditions).scalar_subquery()

        query = sa.select(
            builds.c.id,
            *ORIGIN,
            count().label("units"),
            *(count(unit_status.c.verdict == v.value).label(v.name.lower()) for v in Verdict),
            (count(unit_status.c.simulated) > 0).label("simulated"),
        ).select_from(builds)
        return with_origin(self._database, query, design, None)


def with_origin(database: Database, query: sa.Select, design: str | None, build: str | None) -> sa.Select:
    """A query that has the builds table, joined to what ORIGIN needs and narrowed to a design or a build."""
    query = query.join(revisions, builds.c.revision_id == revisions.c.id).join(designs)
    if design is not None:
        query = query.where(designs.c.name == Designs(database).get(design).design)
    if build is not None:
        query = query.where(builds.c.id == Builds(database).get(build).id)
    return query


def build_with_id(database: Database, id: int) -> Build:
    build = _first(database, builds.c.id == id)
    assert build, "a foreign key guarantees it"
    return build


def _first(database: Database, condition: sa.ColumnElement[bool]) -> Build | None:
    if row := database.first(sa.select(builds).where(condition)):
        revision = revision_with_id(database, row.revision_id)
        return Build(row.id, row.name, revision, row.shop, row.material, row.built_on)
    return None
