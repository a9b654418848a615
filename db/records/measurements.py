"""Measurements: a raw sweep or the files that it came in, and every correction of it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import sqlalchemy as sa

from db.engine import blobs
from db.engine.database import find_or_insert, has_id, insert
from db.engine.schema import (
    builds,
    corrections,
    instruments,
    login,
    measurements,
    new_uid,
    now,
    originals,
    units,
)
from db.records import assessments, sweeps
from db.records.builds import ORIGIN, with_origin
from db.records.calibrations import Calibrations
from db.records.joining import band_name, default_band
from db.records.names import name_key
from db.records.notes import add_note, add_void, is_void
from db.records.sections import ListedSection
from db.records.types import Correction, Json, Measurement, RawSweep, Response, Source, Unit
from db.records.units import Units
from design.assessment import Uncertainty, assess
from design.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    import skrf


class _How(NamedTuple):
    """How a correction came about."""

    source: str
    calibration_id: int | None
    overrides: list[str]
    reason: str
    author: str
    uid: str


class Measurements(ListedSection):
    def add(
        self,
        serial: str,
        corrected: skrf.Network,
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
    ) -> Measurement:
        """Judge a sweep against the unit's spec and keep it, in one transaction.

        Our own correction needs `raw` and `calibration_id`; band, instrument and `simulated` then follow
        the calibration. `files` are an import's original bytes by name: if the unit has them already, that
        measurement is returned and nothing is added.
        """
        if source == Source.WGLAB and (raw is None or calibration_id is None):
            raise InputError(
                "A sweep that wglab corrected needs its raw data and its calibration. Give both."
            )
        with self._database.writing() as connection:
            unit = self._valid_unit(serial)
            if files and (known := self.find_import(serial, corrected, files)):
                return known
            if calibration_id is not None:
                calibration = Calibrations(self._database).get(calibration_id)
                band, instrument = band or calibration.band, instrument or calibration.instrument
                simulated = simulated or calibration.simulated
            blobs.require_sweep(corrected)
            blobs.require_two_ports(corrected)
            uid = _import_uid(serial, corrected, files) if files else new_uid()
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
                measured_at=measured_at or now(),
                simulated=simulated,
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
            return self.get(id)

    def add_correction(
        self,
        id: int,
        corrected: skrf.Network,
        *,
        calibration_id: int,
        reason: str,
        uncertainty: Uncertainty | None = None,
        overrides: Iterable[str] = (),
        author: str = "",
    ) -> Measurement:
        """Keep a raw sweep as corrected again. This one counts from now on; the earlier ones stay."""
        if not reason.strip():
            raise InputError("Nothing is corrected again without a reason. Give one.")
        with self._database.writing():
            measurement = self.get(id)
            if measurement.void:
                raise InputError(
                    f"Measurement {id} is void ({measurement.void.text!r}). Measure the unit again."
                )
            if Calibrations(self._database).get(calibration_id).simulated and not measurement.simulated:
                raise InputError(
                    f"Calibration {calibration_id} is simulated and measurement {id} is real. Choose another."
                )
            how = _How(
                Source.WGLAB.value,
                calibration_id,
                list(overrides),
                reason.strip(),
                author or login(),
                new_uid(),
            )
            self._correct(id, self._valid_unit(measurement.serial), Response(corrected, uncertainty), how)
            return self.get(id)

    def _valid_unit(self, serial: str) -> Unit:
        unit = Units(self._database).get(serial)
        if unit.void:
            raise InputError(f"Unit {unit.serial!r} is void ({unit.void.text!r}). Check the serial number.")
        return unit

    def _correct(self, id: int, unit: Unit, response: Response, how: _How) -> None:
        network, uncertainty = response
        blobs.require_two_ports(network)
        if how.calibration_id is not None and (
            void := Calibrations(self._database).get(how.calibration_id).void
        ):
            raise InputError(f"Calibration {how.calibration_id} is void ({void.text!r}). Calibrate again.")
        with self._database.writing() as connection:
            insert(
                connection,
                corrections,
                measurement_id=id,
                **how._asdict(),
                corrected=blobs.put_network(connection, network),
                uncertainty=uncertainty
                and blobs.put(connection, blobs.pack_uncertainty(network.f, uncertainty)),
                metric_uncertainties=uncertainty.metrics if uncertainty else {},
                **assessments.to_columns(assess(unit.build.revision.spec, network, uncertainty)),
            )
            sweeps.update_status(self._database, unit)

    def void(self, id: int, reason: str, *, author: str = "") -> None:
        """It stays on record, and the unit's verdict falls back on the measurement before it."""
        with self._database.writing() as connection:
            measurement = self.get(id)
            add_void(connection, measurement, reason, author)
            sweeps.update_status(self._database, Units(self._database).get(measurement.serial))

    def get(self, id: int) -> Measurement:
        if found := sweeps.matching(self._database, has_id(measurements, id)):
            return found[0]
        raise InputError(f"There is no measurement {id}. See `wglab list measurements`.")

    def of(self, serial: str) -> tuple[Measurement, ...]:
        """A unit's whole history, oldest first, void measurements too."""
        return sweeps.matching(self._database, measurements.c.unit_id == Units(self._database).get(serial).id)

    def find_import(
        self, serial: str, network: skrf.Network, files: Mapping[str, bytes]
    ) -> Measurement | None:
        """The unit's measurement, void or not, that came from these bytes read in this way."""
        found = sweeps.matching(self._database, measurements.c.uid == _import_uid(serial, network, files))
        return next(iter(found), None)

    def with_file(self, content: bytes) -> tuple[Measurement, ...]:
        """The measurements, of any unit, that were imported from a file with these bytes."""
        holders = sa.select(originals.c.measurement_id).where(originals.c.content == blobs.sha256(content))
        return sweeps.matching(self._database, measurements.c.id.in_(holders))

    def response(self, id: int, correction: Correction | None = None) -> Response:
        """The corrected data that counts, or that of an earlier `correction`."""
        return sweeps.response(self._database, self.get(id), correction)

    def raw(self, id: int) -> RawSweep | None:
        with self._database.reading() as connection:
            query = sa.select(*measurements.c["raw", "switch_forward", "switch_reverse"])
            [keys] = self._database.rows(query.filter_by(id=self.get(id).id))
            kept = [blobs.get_network(connection, key) for key in keys if key]
        return RawSweep(kept[0], (kept[1], kept[2]) if kept[1:] else None) if kept else None

    def files(self, id: int) -> dict[str, bytes]:
        """An import's original files by name."""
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
    ) -> pd.DataFrame:
        """A row for each measurement, repeats included, in the order of storing. It loads no arrays.

        Columns: id, serial, build, design, revision, shop, material, built_on, band, measured_at, operator,
        temperature_c, simulated, instrument, source, calibration, verdict, margin_db, current (it counts
        toward the unit's verdict), void (it, its unit or its calibration is), and each metric by its key.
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
            corrections.c.metrics,
        ).select_from(sweeps.CORRECTED.join(builds))
        if serial is not None:
            query = query.where(units.c.id == Units(self._database).get(serial).id)
        if calibration_id is not None:
            query = query.where(
                corrections.c.calibration_id == Calibrations(self._database).get(calibration_id).id
            )
        return with_origin(self._database, query if voided else query.where(~void), design, build)


def _import_uid(serial: str, network: skrf.Network, files: Mapping[str, bytes]) -> str:
    """The same for the same import, in any store.

    The values count, as a file can be read in several ways; they are rounded, as PCs differ in the last bit.
    """
    values = network.f.astype(np.float32).tobytes() + network.s.astype(np.complex64).tobytes()
    origin = " ".join([name_key(serial), *sorted(map(blobs.sha256, files.values()))])
    return blobs.sha256(origin.encode(errors="replace") + values)
