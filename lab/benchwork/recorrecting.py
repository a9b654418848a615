"""Correcting a stored raw sweep with another calibration."""

from collections.abc import Collection, Iterable

import db
from design.common.progress import Progress, silent
from design.errors import InputError
from instruments.calibration.standards import describe, same_frequencies
from lab.benchwork import refusals, stored


def corrected_by(store: db.Store, calibration_id: int) -> list[int]:
    """The measurements that rest on a calibration, void or not, and that could be corrected again."""
    ids = store.measurements.frame(calibration_id=calibration_id, voided=True)["id"].tolist()
    found = map(store.measurements.get, ids)
    return [each.id for each in found if not (each.void or store.units.get(each.serial).void)]


def recorrect(
    store: db.Store,
    measurement_ids: Iterable[int],
    calibration_id: int,
    *,
    reason: str,
    allow: Collection[str] = (),
    author: str = "",
    progress: Progress = silent,
) -> list[db.Measurement]:
    """Correct and judge measurements again: all of them or, if any is refused, none. Earlier results stay."""
    record = store.calibrations.get(calibration_id)
    calibration, calibrated = stored.load_calibration(store, record.id), stored.sweep_of(record.settings)
    ids, results = list(dict.fromkeys(measurement_ids)), []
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
        at = measurement.measured_at
        objections = refusals.to_pairing(record, measurement.instrument, at, measurement.temperature_c)
        if record.band != measurement.band:
            message = f"Calibration {record.id} is for {record.band}, not {measurement.band}."
            objections.append(refusals.Objection("mismatched", message))
        # A doubt about the connection is the sweep's own, and no calibration lifts it.
        doubts = [text for text in measurement.correction.overrides if text.startswith("suspect")]
        overrides = refusals.overridden(objections, allow) + doubts
        noise = stored.noise_scale(stored.sweep_of(measurement.settings), calibrated)
        budget = calibration.budget(kept.network, refusals.hours_apart(record, at), noise)
        uncertainty = budget.uncertainty(store.units.get(measurement.serial).build.revision.spec)
        results.append((measurement.id, calibration.correct(kept.network), uncertainty, overrides))
    refusals.warn_if_marginal(record)
    with store.transaction():
        return [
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
