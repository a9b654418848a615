"""One record in full, for the terminal and as JSON."""

from dataclasses import asdict
from typing import Any

from db import Build, CalibrationRecord, Condition, Measurement, Remark, Revision, Store, Unit, UnitRecord
from db.records.notes import Subject
from design.assessment import Assessment, assess
from design.assessment.verdicts import passband_text
from design.common import ghz_band
from design.common.marks import SIMULATED
from lab.cli import terminal
from lab.cli.views import listing, verdicts
from lab.cli.views.listing import moment


def print_record(store: Store, subject: Subject) -> None:
    match subject:
        case Revision():
            _print_revision(store, subject)
        case Build():
            _print_build(store, subject)
        case Unit():
            _print_unit(store, subject)
        case Measurement():
            _print_measurement(store, subject)
        case CalibrationRecord():
            _print_calibration(subject)
    if notes := store.notes.on(subject):
        terminal.say()
        for note in notes:
            terminal.say(f"Note: {_signed(note)}")


def as_json(store: Store, subject: Subject) -> dict[str, Any]:
    fields = asdict(subject)
    match subject:
        case Revision():
            simulation = store.designs.simulation(subject)
            fields |= {
                "solver": simulation.solver,
                **assess(subject.spec, simulation.network).as_dict(),
            }
        case Build():
            fields["units"] = listing.as_json(store.units.rows(build=subject.name))
        case Unit():
            record = store.units.record(subject.serial, despite_damage=True)
            fields |= record.as_dict() | {"simulated": record.simulated}
            fields["measurements"] = listing.as_json(
                store.measurements.rows(serial=subject.serial, voided=True)
            )
        case Measurement():
            fields |= subject.assessment.as_dict() | {"files": list(store.measurements.files(subject.id))}
    return fields | {"notes": list(map(asdict, store.notes.on(subject)))}


def print_voided(store: Store, subject: Subject) -> None:
    if isinstance(subject, Measurement):
        verdict = store.units.record(subject.serial, despite_damage=True).verdict
        terminal.say(f"Voided measurement {subject.id}. Unit {subject.serial} now stands as: {verdict}.")
    else:
        terminal.say(
            f"Voided unit {subject.serial}."
            if isinstance(subject, Unit)
            else f"Voided calibration {subject.id}."
        )


def print_explained(store: Store, retest: Measurement) -> None:
    record = store.units.record(retest.serial, despite_damage=True)
    terminal.say(
        f"Measurement {retest.id} replaces {', '.join(map(str, retest.replaces))}, "
        f"for each limit that it can judge. Unit {retest.serial} now stands as: {record.verdict}."
    )


def _conditions(record: UnitRecord) -> str:
    deciding = record.tested
    return "; ".join(map(str, deciding)) if deciding != [Condition()] else ""


def _print_revision(store: Store, revision: Revision) -> None:
    simulation = store.designs.simulation(revision)
    assessment = assess(revision.spec, simulation.network)
    builds = store.builds.rows(design=revision.design)
    _heading(
        f"{revision}, as simulated: {assessment.verdict}",
        Registered=f"{moment(revision.at)} UTC by {revision.author}",
        Solver=simulation.solver,
        Builds=", ".join(row["build"] for row in builds if row["revision"] == revision.number),
    )
    _print_checks(assessment)
    terminal.say(f"\n{revision.text.rstrip()}")


def _print_build(store: Store, build: Build) -> None:
    _heading(
        f"Build {build.name}",
        Design=build.revision,
        Shop=build.shop,
        Material=build.material,
        Date=build.built_on,
    )
    if units := store.units.rows(build=build.name, voided=True):
        terminal.say()
        listing.print_rows("units", units)


def _print_unit(store: Store, unit: Unit) -> None:
    record, build = store.units.record(unit.serial, despite_damage=True), unit.build
    diagnosis = store.findings.diagnosis(record.measurements[0]) if record.measurements else None
    _heading(
        f"Unit {unit.serial}: {record.heading}",
        unit.void,
        record.simulated,
        Design=build.revision,
        Build=", ".join(filter(None, (build.name, build.shop, build.material, str(build.built_on)))),
        Condition=_conditions(record),
        Passband=passband_text(record.assessment),
        Diagnosis=diagnosis and (diagnosis.misfit or " ".join(diagnosis.causes)),
    )
    if record.measurements:
        terminal.say()
        verdicts.print_unit(record)
    for caution in record.cautions:
        terminal.say(f"Caution: {caution}")
    if history := store.measurements.rows(serial=unit.serial, voided=True):
        terminal.say()
        listing.print_rows("measurements", history)


def _print_measurement(store: Store, measurement: Measurement) -> None:
    void = measurement.void or measurement.calibration_void or store.units.get(measurement.serial).void
    _heading(
        f"Measurement {measurement.id} of unit {measurement.serial}: "
        f"{'void' if void else measurement.assessment.verdict}",
        void,
        measurement.simulated,
        Measured=f"{moment(measurement.measured_at)} UTC by {measurement.operator}",
        **_sweep(measurement),
        Stage=measurement.stage,
        Retest=measurement.retest and _signed(measurement.retest),
        Caution=" ".join(measurement.doubts),
        Files=", ".join(store.measurements.files(measurement.id)),
        Passband=passband_text(measurement.assessment),
    )
    _print_checks(measurement.assessment)
    terminal.say()
    rows = [
        (
            f"calibration {c.calibration_id}" if c.calibration_id else c.source,
            c.assessment.verdict,
            c.author,
            moment(c.at),
            "; ".join(filter(None, (c.reason, *(f"overridden: {refusal}" for refusal in c.overrides)))),
        )
        for c in measurement.corrections
    ]
    terminal.table(("Correction", "Verdict", "By", "UTC", "Why"), rows)


def _print_calibration(calibration: CalibrationRecord) -> None:
    _heading(
        f"Calibration {calibration.id}: {'void' if calibration.void else calibration.verdict}",
        calibration.void,
        calibration.simulated,
        Made=f"{moment(calibration.calibrated_at)} UTC by {calibration.operator}",
        **_sweep(calibration),
        Kit=", ".join(f"{key} = {value}" for key, value in calibration.kit.items()),
    )
    for reason in filter(None, [*calibration.reasons, calibration.details.get("unseen")]):
        terminal.say(f"- {reason}")


def _heading(title: str, void: Remark | None = None, simulated: bool = False, /, **facts: object) -> None:
    terminal.say(title)
    if simulated:
        terminal.say(SIMULATED)
    if void:
        terminal.say(f"VOID: {_signed(void)}")
    width = max(map(len, facts))
    for label, fact in facts.items():
        if fact:
            terminal.say(f"  {label:{width}}  {fact}")


def _sweep(record: Measurement | CalibrationRecord) -> dict[str, str]:
    return {
        "Sweep": f"{record.band}: {ghz_band(record.span)}, {record.points} points",
        "Instrument": record.instrument,
        "Temperature": "" if record.temperature_c is None else f"{record.temperature_c:g} C",
    }


def _print_checks(assessment: Assessment) -> None:
    terminal.say()
    verdicts.print_checks(assessment)


def _signed(remark: Remark) -> str:
    return f"{remark.text} ({remark.author}, {moment(remark.at)} UTC)"
