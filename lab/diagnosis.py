"""Diagnosing stored units, and keeping what a microscope read of them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import db
from db import Measurement, Store
from design.common.progress import Progress, silent
from design.errors import InputError, warn
from design.files.text import PathLike
from design.filter import Filter
from design.fitting import Deviation, Diagnosis, NoFit, diagnose
from design.fitting.microscope import read_microscope_by_serial
from instruments.files import is_magnitude_only


class Finding(NamedTuple):
    """A measurement with its diagnosis, or with the reason that no dimensions fit it."""

    measurement: Measurement
    diagnosis: Diagnosis | None
    misfit: str = ""


def diagnose_unit(
    store: Store, serial: str, *, use_microscope: bool = False, **options: Any
) -> list[Finding]:
    """Diagnose each valid measurement of a unit's passband, oldest first, and keep the results.

    The first measurement shows whether a later one was connected backwards. `use_microscope` takes the
    unit's stored readings as priors. Other options go to `design.fitting.diagnose`.
    """
    unit = store.units.get(serial)
    filter, measurements = _drawing(unit.build), _of_the_passband(store, unit)
    if not measurements:
        raise InputError(
            f"Unit {unit.serial!r} has no valid measurement of its passband. Measure or import one."
        )
    priors = store.findings.microscope(unit) if use_microscope else ()
    if use_microscope and not priors:
        warn(f"Unit {unit.serial!r} has no microscope readings, and is fitted without them.")
    findings, earlier = [], None
    for measurement in measurements:
        network = store.measurements.response(measurement.id).network
        settings: dict[str, Any] = {
            "magnitude_only": is_magnitude_only(network),
            "priors": priors,
            "earlier": earlier,
        }
        try:
            with _warnings_naming(f"Unit {unit.serial}"):
                found = diagnose(filter, network, **settings | options)
        except NoFit as refusal:
            finding = Finding(measurement, None, str(refusal))
        else:
            finding = Finding(measurement, found)
            if earlier is None:
                earlier = network.flipped() if found.backwards else network
        store.findings.add_diagnosis(measurement, _record(finding))
        findings.append(finding)
    return findings


def diagnose_build(store: Store, build: str, *, progress: Progress = silent, **options: Any) -> list[Finding]:
    """`diagnose_unit` for each measured unit of a build. One that does not fit does not stop the rest."""
    _drawing(store.builds.get(build))
    units = [store.units.get(serial) for serial in store.units.frame(build=build)["serial"]]
    measured = [unit for unit in units if _of_the_passband(store, unit)]
    if not measured:
        raise InputError(
            f"No unit of build {build!r} has been measured in its passband. Measure or import one."
        )
    findings: list[Finding] = []
    for done, unit in enumerate(measured):
        progress(f"Diagnosing {unit.serial}", done / len(measured))
        findings += diagnose_unit(store, unit.serial, **options)
    return findings


def import_microscope(store: Store, path: PathLike, serial: str = "") -> dict[str, tuple[Deviation, ...]]:
    """Keep a table's readings, for the units of its `serial` column or for the one given, or keep none."""

    def unit_for(listed: str) -> db.Unit:
        if not (listed or serial):
            raise InputError(f"{path}: a row names no unit. Give --unit, or fill in a serial column.")
        if listed and serial and db.name_key(listed) != db.name_key(serial):
            raise InputError(
                f"{path}: names unit {listed!r}, not {serial!r}. Correct it, or leave out --unit."
            )
        return store.units.get(listed or serial)

    by_unit: dict[str, dict[str, Deviation]] = {}
    for listed, readings in read_microscope_by_serial(path, lambda s: _drawing(unit_for(s).build)).items():
        by_unit.setdefault(unit_for(listed).serial, {}).update({each.key: each for each in readings})
    with store.transaction():
        for name, new in by_unit.items():
            unit = store.units.get(name)
            kept = {each.key: each for each in store.findings.microscope(unit)} | new
            store.findings.add_microscope(unit, kept.values())
    return {name: tuple(new.values()) for name, new in by_unit.items()}


def _drawing(build: db.Build) -> Filter:
    if build.revision.filter.dimensions is None:
        raise InputError(
            f"{build.revision} came from another solver and has no dimensions to fit. "
            "Extract its coupling matrix instead, or register a design with dimensions."
        )
    return build.revision.filter


def _of_the_passband(store: Store, unit: db.Unit) -> list[Measurement]:
    centre = unit.build.revision.spec.centre
    return [m for m in store.measurements.of(unit.serial) if m.is_valid and m.span[0] < centre < m.span[1]]


def _record(finding: Finding) -> db.DiagnosisRecord:
    if (found := finding.diagnosis) is None:
        return db.DiagnosisRecord(misfit=finding.misfit)
    details = {key: value for key, value in found.as_dict().items() if key not in ("deviations", "causes")}
    return db.DiagnosisRecord(
        found.deviations,
        found.conductivity,
        found.causes,
        found.as_built_text(finding.measurement.simulated),
        details=details | {"covariance": found.covariance.tolist()},
    )


@contextmanager
def _warnings_naming(subject: str) -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    for warning in caught:
        warnings.warn(f"{subject}: {warning.message}", warning.category, stacklevel=1)
