"""Correcting a stored raw sweep with another calibration."""

from collections.abc import Collection, Iterable

import db
from design.common import Progress, silent
from design.errors import InputError
from instruments.calibration import Calibration
from instruments.calibration.standards import same_frequencies
from instruments.sweeps import describe
from lab.bench import stored, validity
from lab.records.keeping import naming_superseded
from lab.records.retests import point_out


def recorrect(
    store: db.Store,
    measurement_ids: Iterable[int],
    calibration_id: int,
    *,
    reason: str,
    serials: Iterable[str] = (),
    instead_of: int | None = None,
    allow: Collection[str] = (),
    author: str = "",
    progress: Progress = silent,
) -> list[db.Measurement]:
    """Correct and judge stored raw sweeps again: all of them or, if any is refused, none. Earlier results
    stay.

    Parameters
    ----------
    store
        The lab's store.
    measurement_ids
        The measurements, by number.
    calibration_id
        The calibration to use now.
    reason, author
        Why, and who did it (the login by default). They are kept with the result.
    serials
        Also each of these units' latest measurement in the calibration's band.
    instead_of
        Also every measurement that this other calibration corrects.
    allow
        As for `measure`.
    progress
        Called with what is being done, and the share that is done or None.

    Raises
    ------
    InputError
        If a measurement has no raw sweep, or the calibration is not valid for it.
    """
    record = store.calibrations.get(calibration_id)
    calibration = stored.load_calibration(store, record.id)
    record = stored.as_checked_now(record, calibration)

    latest = [_latest_in_band(store, serial, record) for serial in serials]
    replaced = [] if instead_of is None else _resting_on(store, instead_of)
    ids, results = list(dict.fromkeys([*measurement_ids, *latest, *replaced])), []
    for number, measurement in enumerate(map(store.measurements.get, ids)):
        progress(f"Correcting {measurement.serial}", number / len(ids))
        name = f"Measurement {measurement.id} of {measurement.serial}"
        if (kept := store.measurements.raw(measurement.id)) is None:
            raise InputError(f"{name} came already corrected, and has no raw sweep. Measure the unit again.")
        if not same_frequencies(kept.network.f, calibration.frequencies):
            raise InputError(
                f"{name} has {describe(kept.network.f)}, and calibration {record.id} has "
                f"{describe(calibration.frequencies)}. Choose a calibration with the same sweep."
            )
        room = measurement.settings.get("room_c", measurement.temperature_c)
        problems = validity.problems_with_sweep(record, measurement.instrument, measurement.measured_at, room)
        if record.band != measurement.band:
            message = f"Calibration {record.id} is for {record.band}, not {measurement.band}."
            problems.append(validity.Problem("mismatched", message))
        # A doubt about the connection is the sweep's own, and no calibration lifts it.
        doubts = [text for text in measurement.correction.overrides if text.startswith("suspect")]
        overrides = validity.overridden(problems, allow) + doubts
        results.append(
            (measurement.id, *corrected_by(store, record, calibration, measurement, kept), overrides)
        )
    validity.warn_if_marginal(record)
    with naming_superseded(store), store.transaction():
        done = [
            store.measurements.add_correction(
                id,
                corrected,
                calibration_id=record.id,
                reason=reason,
                uncertainty=uncertainty,
                overrides=overrides,
                author=author,
            )
            for id, corrected, uncertainty, overrides in results
        ]
    for measurement in done:
        point_out(store, measurement)
    return done


def corrected_by(
    store: db.Store,
    record: db.CalibrationRecord,
    calibration: Calibration,
    measurement: db.Measurement,
    raw: db.RawSweep,
) -> db.Response:
    noise = stored.noise_scale(stored.sweep_of(measurement.settings), stored.sweep_of(record.settings))
    budget = calibration.budget(raw.network, validity.hours_apart(record, measurement.measured_at), noise)
    spec = store.units.get(measurement.serial).build.revision.spec
    return db.Response(calibration.correct(raw.network), budget.uncertainty(spec))


def _latest_in_band(store: db.Store, serial: str, record: db.CalibrationRecord) -> int:
    kept = [each.id for each in store.measurements.of(serial) if each.band == record.band and not each.void]
    if not kept:
        raise InputError(
            f"{serial} has no measurement in {record.band}, the band of calibration {record.id}."
        )
    return kept[-1]


def _resting_on(store: db.Store, calibration_id: int) -> list[int]:
    """The measurements that rest on a calibration, void or not, and that could be corrected again."""
    rows = store.measurements.rows(calibration_id=calibration_id, voided=True)
    found = (store.measurements.get(row["id"]) for row in rows)
    return [each.id for each in found if not (each.void or store.units.get(each.serial).void)]
