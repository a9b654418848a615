"""Measurements: a raw sweep or the files that it came in, and every correction of it."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

import sqlalchemy as sa

from db.engine import blobs
from db.engine.database import Database, find_or_insert, has_id, insert
from db.engine.schema import (
    builds,
    corrections,
    findings,
    instruments,
    login,
    measurements,
    new_uid,
    now,
    originals,
    retests,
    units,
)
from db.records import standings, sweeps
from db.records.builds import ORIGIN, with_origin
from db.records.calibrations import Calibrations
from db.records.imports import Import
from db.records.joining import band_name, default_band
from db.records.notes import add_note, add_void, is_void
from db.records.sections import ListedSection
from db.records.status import assessment_columns
from db.records.types import Correction, Json, Measurement, RawSweep, Response, Source, Unit
from db.records.units import Units
from design.assessment import Uncertainty, assess
from design.common.arrays import DataFrame, Network
from design.errors import InputError
from design.filter.conditions import condition_of, stage_named


class _How(NamedTuple):
    """How a correction came about."""

    source: str
    calibration_id: int | None
    overrides: list[str]
    reason: str
    author: str
    uid: str


class Measurements(ListedSection):
    """`store.measurements`: each sweep as it came, and every correction of it.

    Parameters
    ----------
    database
        The store's connection.
    """

    def __init__(self, database: Database) -> None:
        super().__init__(database)
        self._units, self._calibrations = Units(database), Calibrations(database)

    def add(
        self,
        serial: str,
        corrected: Network,
        *,
        source: Source,
        uncertainty: Uncertainty | None = None,
        raw: RawSweep | None = None,
        calibration_id: int | None = None,
        files: Mapping[str, bytes] | None = None,
        band: str = "",
        instrument: str = "",
        settings: Json | None = None,
        overrides: Iterable[str] = (),
        operator: str = "",
        temperature_c: float | None = None,
        measured_at: datetime | None = None,
        simulated: bool = False,
        note: str = "",
        stage: str = "",
        reason: str = "",
    ) -> Measurement:
        """Judge a sweep against the unit's spec and keep it, in one transaction.

        Parameters
        ----------
        serial
            The unit's serial number.
        corrected
            The two-port, with the analyser's errors removed.
        source
            Who removed them. `Source.WGLAB` needs `raw` and `calibration_id`.
        uncertainty
            At the sweep's frequencies. Without it the sweep is judged with no guard band.
        raw
            What the analyser returned.
        calibration_id
            What corrected it. Band, instrument and `simulated` then follow that calibration.
        files
            An import's original bytes by name. If the unit has them already, read in the same way, that
            measurement is returned and nothing is added.
        band
            By default the design's guide if the sweep can judge the passband or fails it, and else its range.
        instrument
            The analyser's identity.
        settings
            What it was swept or read with, as plain values.
        overrides
            The refusals that the operator set aside.
        operator, note
            Who measured it, and anything to say of it.
        temperature_c
            The unit's, in degrees Celsius; by default the room's.
        measured_at
            With its time zone; by default now.
        simulated
            Whether it came from the simulated analyser or a solver.
        stage
            "as machined", "plated", "after vibration" or "final"; by default the one that it has reached.
        reason
            Why it was measured again, as for `explain`. If it repeats nothing, this is kept as a note.

        Raises
        ------
        InputError
            If the unit or the calibration is unknown or void, our own correction lacks its raw data or its
            calibration, the sweep is no two-port with rising frequencies, a value cannot be stored, or the
            stage is unknown or, for an import from before the unit's latest, not given.
        """
        if source == Source.WGLAB and (raw is None or calibration_id is None):
            raise InputError(
                "A sweep that wglab corrected needs its raw data and its calibration. Give both."
            )
        stage = stage_named(stage)
        with self._database.writing() as connection:
            unit = self._valid_unit(serial)
            imported = Import(serial, corrected, files, stage, temperature_c) if files else None
            if imported and (known := imported.find(self._database)):
                return known
            if calibration_id is not None:
                calibration = self._calibrations.get(calibration_id)
                band, instrument = band or calibration.band, instrument or calibration.instrument
                simulated = simulated or calibration.simulated
            blobs.require_sweep(corrected)
            blobs.require_two_ports(corrected)
            uid = imported.new_uid(self._database) if imported else new_uid()
            kept = (raw.network, *(raw.switch_terms or ())) if raw else ()
            keys = [blobs.put_network(connection, network) for network in kept]
            id = insert(
                connection,
                measurements,
                uid=uid,
                unit_id=unit.id,
                instrument_id=find_or_insert(connection, instruments, identity=instrument)
                if instrument
                else None,
                **sweeps.to_columns(corrected.f, settings, operator, temperature_c),
                **dict(zip(("raw", "switch_forward", "switch_reverse"), keys, strict=False)),
                band=band_name(band) or default_band(unit.build.revision.filter, corrected),
                measured_at=(at := measured_at or now()),
                simulated=simulated,
                stage=stage or standings.stage_reached(self._database, unit, at, simulated, source),
            )
            for name, content in (files or {}).items():
                insert(
                    connection,
                    originals,
                    measurement_id=id,
                    name=name,
                    content=blobs.put(connection, content),
                )
            add_note(connection, measurements, id, note, operator)
            how = _How(Source(source).value, calibration_id, list(overrides), "", operator or login(), uid)
            self._correct(id, unit, Response(corrected, uncertainty), how)
            if reason.strip() and standings.before(self._database, unit, id):
                return self.explain(id, reason, author=operator)
            add_note(connection, measurements, id, reason, operator)
            return self.get(id)

    def add_correction(
        self,
        id: int,
        corrected: Network,
        *,
        calibration_id: int | None,
        reason: str,
        uncertainty: Uncertainty | None = None,
        overrides: Iterable[str] = (),
        author: str = "",
    ) -> Measurement:
        """Keep a raw sweep as corrected again. This one counts from now on; the earlier ones stay.

        Parameters
        ----------
        id
            The measurement's number.
        corrected, uncertainty, overrides
            As for `add`.
        calibration_id
            What corrected it this time. None for an import whose files were read again.
        reason, author
            Why, and who did it.

        Raises
        ------
        InputError
            If the reason is empty, the measurement, its unit or the calibration is unknown or void, a
            simulated calibration is given for a real sweep, or the sweep is no two-port.
        """
        if not reason.strip():
            raise InputError("Nothing is corrected again without a reason. Give one.")
        with self._database.writing():
            measurement = self.get(id)
            if measurement.void:
                raise InputError(
                    f"Measurement {id} is void ({measurement.void.text!r}). Measure the unit again."
                )
            if (
                calibration_id
                and self._calibrations.get(calibration_id).simulated
                and not measurement.simulated
            ):
                raise InputError(
                    f"Calibration {calibration_id} is simulated and measurement {id} is real. Choose another."
                )
            how = _How(
                (Source.IMPORTED if calibration_id is None else Source.WGLAB).value,
                calibration_id,
                list(overrides),
                reason.strip(),
                author or login(),
                new_uid(),
            )
            self._correct(id, self._valid_unit(measurement.serial), Response(corrected, uncertainty), how)
            return self.get(id)

    def _valid_unit(self, serial: str) -> Unit:
        unit = self._units.get(serial)
        if unit.void:
            raise InputError(f"Unit {unit.serial!r} is void ({unit.void.text!r}). Check the serial number.")
        return unit

    def _correct(self, id: int, unit: Unit, response: Response, how: _How) -> None:
        network, uncertainty = response
        blobs.require_two_ports(network)
        if how.calibration_id is not None and (void := self._calibrations.get(how.calibration_id).void):
            raise InputError(f"Calibration {how.calibration_id} is void ({void.text!r}). Calibrate again.")
        with self._database.writing() as connection:
            last = connection.scalar(sa.select(sa.func.max(corrections.c.at)).filter_by(measurement_id=id))
            [swept] = self._database.rows(
                sa.select(*measurements.c["stage", "temperature_c"]).filter_by(id=id)
            )
            spec = unit.build.revision.filter.spec_at(condition_of(*swept))
            made = insert(
                connection,
                corrections,
                measurement_id=id,
                **how._asdict(),
                # The latest counts, even if another bench's clock ran ahead of this one's.
                at=max(now(), last + timedelta(microseconds=1)) if last else now(),
                corrected=blobs.put_network(connection, network),
                uncertainty=uncertainty
                and blobs.put(connection, blobs.pack_uncertainty(network.f, uncertainty)),
                metric_uncertainties=uncertainty.metrics if uncertainty else {},
                **assessment_columns(assess(spec, network, uncertainty)),
            )
            if doubts := standings.doubts(self._database, unit, self.get(id), response):
                insert(
                    connection,
                    findings,
                    correction_id=made,
                    kind=sweeps.DOUBTS,
                    content=doubts,
                    author="wglab",
                )
            standings.update(self._database, unit)

    def explain(self, id: int, reason: str, *, author: str = "") -> Measurement:
        """Give the reason for a retest, which then takes the place of the earlier sweeps in its condition.

        It does so only for the limits that it can judge, and only while it is valid itself.

        Parameters
        ----------
        id
            The retest's number.
        reason, author
            Why the unit was measured again, and who says so.

        Raises
        ------
        InputError
            If the reason is empty, or the measurement is unknown, does not count or repeats no other.
        """
        if not reason.strip():
            raise InputError("The reason is empty. Say why the unit was measured again.")
        with self._database.writing() as connection:
            unit = self._valid_unit(self.get(id).serial)
            if not (earlier := standings.before(self._database, unit, id)):
                raise InputError(
                    f"Measurement {id} is no retest: it is void, simulated or the first in its condition. "
                    f"See `wglab show unit {unit.serial}` for the number of the later one."
                )
            said = {"measurement_id": id, "text": reason.strip(), "author": author or login()}
            connection.execute(retests.insert(), [said | {"earlier_id": each.id} for each in earlier])
            standings.update(self._database, unit)
            return self.get(id)

    def void(self, id: int, reason: str, *, author: str = "") -> None:
        """It stays on record, and the unit is judged without it.

        Parameters
        ----------
        id
            Its number.
        reason, author
            Why, and who says so.

        Raises
        ------
        InputError
            If there is none, it is void already, or the reason is empty.
        """
        with self._database.writing() as connection:
            measurement = self.get(id)
            add_void(connection, measurement, reason, author)
            standings.update(self._database, self._units.get(measurement.serial))

    def get(self, id: int) -> Measurement:
        """A measurement, void or not.

        Parameters
        ----------
        id
            Its number.

        Raises
        ------
        InputError
            If there is none.
        """
        if found := sweeps.matching(self._database, has_id(measurements, id)):
            return found[0]
        raise InputError(f"There is no measurement {id}. See `wglab list measurements`.")

    def of(self, serial: str) -> tuple[Measurement, ...]:
        """A unit's whole history, oldest first, void measurements too.

        Parameters
        ----------
        serial
            Its serial number.

        Raises
        ------
        InputError
            If it is not registered.
        """
        return sweeps.matching(self._database, measurements.c.unit_id == self._units.get(serial).id)

    def find_import(
        self,
        serial: str,
        network: Network,
        files: Mapping[str, bytes],
        stage: str = "",
        temperature_c: float | None = None,
    ) -> Measurement | None:
        """The unit's measurement, void or not, that came from these bytes read in this way, or None.

        Parameters
        ----------
        serial
            The unit's serial number.
        network
            What the files were read as.
        files
            Their bytes by name. The names do not count.
        stage, temperature_c
            A void one that was stored with others does not count, so that a wrong condition can be put right.
        """
        return Import(serial, network, files, stage, temperature_c).find(self._database)

    def with_file(self, content: bytes) -> tuple[Measurement, ...]:
        """The measurements, of any unit, that were imported from a file with these bytes.

        Parameters
        ----------
        content
            The whole file.
        """
        holders = sa.select(originals.c.measurement_id).where(originals.c.content == blobs.sha256(content))
        return sweeps.matching(self._database, measurements.c.id.in_(holders))

    def response(self, id: int, correction: Correction | None = None) -> Response:
        """A measurement's corrected data, with its uncertainty.

        Parameters
        ----------
        id
            Its number.
        correction
            One of its `corrections`; by default the one that counts.

        Raises
        ------
        InputError
            If there is no such measurement.
        """
        return sweeps.response(self._database, self.get(id), correction)

    def raw(self, id: int) -> RawSweep | None:
        """What the analyser returned; None for a sweep that came corrected.

        Parameters
        ----------
        id
            The measurement's number.

        Raises
        ------
        InputError
            If there is no such measurement.
        """
        with self._database.reading() as connection:
            query = sa.select(*measurements.c["raw", "switch_forward", "switch_reverse"])
            [keys] = self._database.rows(query.filter_by(id=self.get(id).id))
            kept = [blobs.get_network(connection, key) for key in keys if key]
        return RawSweep(kept[0], (kept[1], kept[2]) if kept[1:] else None) if kept else None

    def files(self, id: int) -> dict[str, bytes]:
        """An import's original files by name; empty for any other measurement.

        Parameters
        ----------
        id
            The measurement's number.

        Raises
        ------
        InputError
            If there is no such measurement.
        """
        with self._database.reading() as connection:
            query = sa.select(originals).filter_by(measurement_id=self.get(id).id).order_by(originals.c.id)
            return {row.name: blobs.get(connection, row.content) for row in self._database.rows(query)}

    def frame(
        self,
        *,
        design: str | None = None,
        build: str | None = None,
        serial: str | None = None,
        calibration_id: int | None = None,
        voided: bool = False,
        limit: int | None = None,
    ) -> DataFrame:
        """A row for each measurement, repeats included, in the order of storing. It loads no arrays.

        Columns: id, serial, build, design, revision, shop, material, built_on, band, measured_at, operator,
        temperature_c, simulated, instrument, source, calibration, verdict, margin_db, current (it counts
        toward the unit's verdict), void (it, its unit or its calibration is), stage, condition (as
        weighed), retested (a later sweep was given a reason), and each metric by its key.

        Parameters
        ----------
        design, build, serial
            Only those of the design, the build or the unit with this name.
        calibration_id
            Only those that this calibration corrects now.
        voided
            Void ones too.
        limit
            Only this many of the latest.

        Raises
        ------
        InputError
            If a filter names what is not on record.
        """
        return self._database.frame(self._query(design, build, serial, calibration_id, voided), limit)

    def _query(
        self,
        design: str | None = None,
        build: str | None = None,
        serial: str | None = None,
        calibration_id: int | None = None,
        voided: bool = False,
    ) -> sa.Select:
        void = ~sweeps.IS_VALID | is_void(units)
        query = sa.select(
            measurements.c.id,
            units.c.serial,
            *ORIGIN,
            *measurements.c["band", "measured_at", "operator", "temperature_c", "simulated"],
            sa.func.coalesce(instruments.c.identity, "").label("instrument"),
            corrections.c.source,
            corrections.c.calibration_id.label("calibration"),
            *corrections.c["verdict", "margin_db"],
            sweeps.IS_CURRENT.label("current"),
            void.label("void"),
            measurements.c.stage,
            sweeps.CONDITION.label("condition"),
            sa.exists().where(retests.c.earlier_id == measurements.c.id).label("retested"),
            corrections.c.metrics,
        ).select_from(sweeps.CORRECTED.join(builds))
        if serial is not None:
            query = query.where(units.c.id == self._units.get(serial).id)
        if calibration_id is not None:
            query = query.where(corrections.c.calibration_id == self._calibrations.get(calibration_id).id)
        return with_origin(self._database, query if voided else query.where(~void), design, build)
