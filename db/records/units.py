"""Units, each with a serial number that no other has in any spelling."""

from collections.abc import Iterable

import sqlalchemy as sa

from db.engine.schema import builds, unit_status, units
from db.records import sweeps
from db.records.builds import ORIGIN, Builds, build_with_id, with_origin
from db.records.joining import join
from db.records.names import checked_name, name_key, unknown
from db.records.notes import add_void, is_void, void_of
from db.records.sections import ListedSection
from db.records.status import assessment_in, status_row, unmeasured
from db.records.types import Unit, UnitRecord
from design.assessment import Verdict
from design.common.arrays import DataFrame
from design.errors import InputError, require_known

MAX_AT_ONCE = 100_000
_KEYS_A_QUERY = 500


class Units(ListedSection):
    """`store.units`: the machined filters, and where each stands."""

    def add(self, build: str, serials: Iterable[str]) -> tuple[Unit, ...]:
        """Register all of these units or, if any is refused, none.

        Parameters
        ----------
        build
            Their build's name.
        serials
            Their serial numbers as text, up to 100,000.

        Raises
        ------
        InputError
            If the build is not registered, or a serial number is empty, unusable, given twice or taken.
        """
        if isinstance(serials, str):
            serials = [serials]
        fresh: dict[str, str] = {}
        for typed in serials:
            serial = checked_name(typed, "serial number")
            if twin := fresh.get(key := name_key(serial)):
                raise InputError(f"Serial number {serial!r} is given twice{_as(twin, serial)}. Give it once.")
            fresh[key] = serial
            if len(fresh) > MAX_AT_ONCE:
                raise InputError(f"That is over {MAX_AT_ONCE:,} units at once. Register them in parts.")
        with self._database.writing() as connection:
            made = Builds(self._database).get(build)
            if not fresh:
                return ()
            self._require_free(fresh)
            rows = [{"serial": serial, "key": key, "build_id": made.id} for key, serial in fresh.items()]
            ids = connection.scalars(
                units.insert().returning(units.c.id, sort_by_parameter_order=True), rows
            ).all()
            waiting = status_row(unmeasured(made.revision.spec))
            connection.execute(unit_status.insert(), [waiting | {"unit_id": id} for id in ids])
        return tuple(Unit(id, serial, made) for id, serial in zip(ids, fresh.values(), strict=True))

    def _require_free(self, serials: dict[str, str]) -> None:
        keys = list(serials)
        for start in range(0, len(keys), _KEYS_A_QUERY):
            among = units.c.key.in_(keys[start : start + _KEYS_A_QUERY])
            if row := self._database.first(units.select().where(among).order_by(units.c.id)):
                serial, build = serials[row.key], build_with_id(self._database, row.build_id)
                raise InputError(
                    f"Serial number {serial!r} is registered already{_as(row.serial, serial)}, "
                    f"in build {build.name!r}. Choose another; no unit was added."
                )

    def find(self, serial: str) -> Unit | None:
        """A unit, void or not, or None.

        Parameters
        ----------
        serial
            Its serial number.
        """
        with self._database.reading():
            if row := self._database.first(sa.select(units).where(units.c.key == name_key(serial))):
                build = build_with_id(self._database, row.build_id)
                return Unit(row.id, row.serial, build, void_of(self._database, units, row.id))
        return None

    def get(self, serial: str) -> Unit:
        """A unit that must be there, void or not.

        Parameters
        ----------
        serial
            Its serial number.

        Raises
        ------
        InputError
            If there is none. The message offers the nearest.
        """
        if unit := self.find(serial):
            return unit
        raise unknown(self._database, "unit", serial, units.c.serial)

    def record(self, serial: str) -> UnitRecord:
        """A unit with its verdict, and the measurements and the response that the verdict rests on.

        Parameters
        ----------
        serial
            Its serial number.

        Raises
        ------
        InputError
            If it is not registered.
        """
        with self._database.reading():
            unit = self.get(serial)
            current = sweeps.current(self._database, unit)
            responses = [sweeps.response(self._database, measurement) for measurement in current]
            [row] = self._database.rows(sa.select(unit_status).where(unit_status.c.unit_id == unit.id))
        return UnitRecord(
            unit,
            current,
            join(responses) if current else None,
            assessment_in(row, row.simulated),
            row.stamp,
        )

    def void(self, serial: str, reason: str, *, author: str = "") -> None:
        """Take a unit out of lists and statistics. Its record stays, and its serial number stays taken.

        Parameters
        ----------
        serial
            Its serial number.
        reason, author
            Why, and who says so.

        Raises
        ------
        InputError
            If it is not registered or is void already, or the reason is empty.
        """
        with self._database.writing() as connection:
            add_void(connection, self.get(serial), reason, author)

    def frame(
        self,
        *,
        design: str | None = None,
        build: str | None = None,
        verdict: str | None = None,
        voided: bool = False,
        limit: int | None = None,
    ) -> DataFrame:
        """A row for each unit as it stands now, in the order of registration. It loads no arrays.

        Columns: id, serial, build, design, revision, shop, material, built_on, verdict, margin_db (the
        least), measurement (the passband's), measured_at, simulated, void, stamp, and each metric by its key.

        Parameters
        ----------
        design, build
            Only those of the one with this name.
        verdict
            Only those that are "pass", "marginal", "not measured" or "fail".
        voided
            Void units too.
        limit
            Only this many of the latest.

        Raises
        ------
        InputError
            If the design, the build or the verdict is not known.
        """
        return self._database.frame(self._query(design, build, verdict, voided), limit)

    def _query(
        self,
        design: str | None = None,
        build: str | None = None,
        verdict: str | None = None,
        voided: bool = False,
    ) -> sa.Select:
        now = unit_status.c
        query = sa.select(
            units.c.id,
            units.c.serial,
            *ORIGIN,
            now.verdict,
            now.margin_db,
            now.measurement_id.label("measurement"),
            now.measured_at,
            now.simulated,
            is_void(units).label("void"),
            now.stamp,
            now.metrics,
        ).select_from(units.join(unit_status).join(builds))
        if verdict is not None:
            word = verdict.strip().lower().replace("-", " ").replace("_", " ")
            require_known(word, [known.value for known in Verdict], "verdict")
            query = query.where(now.verdict == word)
        if not voided:
            query = query.where(~is_void(units))
        return with_origin(self._database, query, design, build)


def _as(known: str, typed: str) -> str:
    return "" if known == typed else f" (as {known!r}: letter case and spaces do not count)"
