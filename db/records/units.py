"""Units, each with a serial number that no other has in any spelling."""

from collections.abc import Iterable

import sqlalchemy as sa

from db.engine.blobs import DamagedError
from db.engine.schema import builds, unit_status, units
from db.records import standings
from db.records.builds import ORIGIN, Builds, build_with_id, with_origin
from db.records.cautions import cautions
from db.records.evidence import Standing
from db.records.names import checked_name, name_key, unknown
from db.records.notes import add_void, is_void, void_of
from db.records.results import ConditionRecord, UnitRecord
from db.records.sections import ListedSection
from db.records.status import status_row
from db.records.types import Response, Unit
from db.records.weighing import joined_response
from design.assessment import Verdict
from design.common import Progress, silent
from design.common.arrays import DataFrame
from design.errors import InputError, require_known, warn

MAX_AT_ONCE = 100_000
_KEYS_A_QUERY = 500
ZEROS = "A spreadsheet drops leading zeros unless the column is formatted as text."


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
            if twins := self.but_for_zeros(fresh.values()):
                warn(_leading_zeros(twins))

            rows = [{"serial": serial, "key": key, "build_id": made.id} for key, serial in fresh.items()]
            ids = connection.scalars(
                units.insert().returning(units.c.id, sort_by_parameter_order=True), rows
            ).all()
            waiting = status_row(Standing(Unit(0, "", made)))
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

    def but_for_zeros(self, serials: Iterable[str]) -> dict[str, str]:
        """For each of these that is a registered number but for leading zeros, that unit's serial number.

        Parameters
        ----------
        serials
            As a spreadsheet may have left them.
        """
        bare = {key.lstrip("0"): serial for serial in serials if (key := name_key(serial)).isdecimal()}
        keys, trimmed = list(bare), sa.func.ltrim(units.c.key, "0")
        found: dict[str, str] = {}
        for start in range(0, len(keys), _KEYS_A_QUERY):
            query = sa.select(trimmed, units.c.serial).where(trimmed.in_(keys[start : start + _KEYS_A_QUERY]))
            found |= {bare[key]: known for key, known in self._database.rows(query.where(~is_void(units)))}
        return found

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
        if twins := self.but_for_zeros([serial]):
            raise InputError(f"No unit {serial!r} is registered. Did you mean {twins[serial]!r}? {ZEROS}")
        raise unknown(self._database, "unit", serial, units.c.serial)

    def record(self, serial: str, *, despite_damage: bool = False) -> UnitRecord:
        """A unit with its verdict, and the measurements and the response that the verdict rests on.

        Parameters
        ----------
        serial
            Its serial number.
        despite_damage
            Leave a damaged sweep out of the response, and name it among the cautions.

        Raises
        ------
        InputError
            If it is not registered.
        StoreError
            If a sweep that counts is damaged, unless `despite_damage`.
        """
        damaged: list[str] = []
        read = standings.reader(self._database, damaged)
        with self._database.reading():
            unit = self.get(serial)
            standing = standings.standing_of(self._database, unit, read)
            responses = [joined_response(each, read) for each in standing.deciding]
            shared = standings.twins(self._database, standing.measurements)
            [(stamp,)] = self._database.rows(sa.select(unit_status.c.stamp).filter_by(unit_id=unit.id))
        if damaged and not despite_damage:
            raise DamagedError(damaged[0])
        return UnitRecord(
            unit,
            standing.measurements,
            next(iter(responses), None),
            standing.assessment,
            stamp,
            standing.conditions,
            (*damaged, *cautions(standing.conditions), *shared),
        )

    def response(self, condition: ConditionRecord) -> Response | None:
        """A unit's joined sweep in one condition; None if all of its data is damaged.

        Parameters
        ----------
        condition
            One of the `conditions` of its `record`.
        """
        return joined_response(condition, standings.reader(self._database))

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
            standings.update(self._database, self.get(serial))

    def judge_again(
        self, serials: Iterable[str] | None = None, progress: Progress = silent
    ) -> dict[str, tuple[str, str]]:
        """Work out the listed verdicts afresh, as a migration or a repair does. Any change does so itself.

        Parameters
        ----------
        serials
            Only these units.
        progress
            Called with what is happening, and the share that is done.

        Returns
        -------
        changed
            By serial number, the verdict before and after, of each unit that is not void.
        """
        listed = sa.select(units.c.serial, unit_status.c.verdict).outerjoin_from(units, unit_status)
        changed = {}
        with self._database.writing():
            before = dict(map(tuple, self._database.rows(listed)))
            chosen = list(before if serials is None else serials)
            for done, unit in enumerate(map(self.get, chosen)):
                progress("Judging the units", done / len(chosen))
                verdict = standings.update(self._database, unit).assessment.verdict
                if verdict != before[unit.serial] and not unit.void:
                    changed[unit.serial] = before[unit.serial] or "missing", verdict.value
        return changed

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
        least), measurement (the passband's), measured_at, simulated, void, stamp, stage, first_verdict (its
        worst ever), and each metric by its key.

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
            now.stage,
            now.first_verdict,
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


def _leading_zeros(twins: dict[str, str]) -> str:
    new, known = next(iter(twins.items()))
    more = f", and {len(twins) - 1} more are alike" * (len(twins) > 1)
    return (
        f"Unit {new!r} is new, though {known!r} is registered{more}. {ZEROS} "
        "If they are the same unit, void the new one."
    )
