"""Measurements that arrive as files: one for a serial number, or a folder of them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path

import skrf

from db import Measurement, Source, Store, name_key
from db.records.units import ZEROS
from design.assessment import Verdict, assess
from design.assessment.verdicts import below_cutoff
from design.common import Progress, silent
from design.errors import InputError, StoreError, warn
from design.files.text import PathLike, read_bytes, refuse_to_overwrite
from design.filter.conditions import condition_of, stage_named
from instruments.calibration.symptoms import non_reciprocity
from instruments.files import Reading, is_simulated, parse_network, read_network, write_touchstone
from instruments.files.reading import MAX_BYTES
from lab.records.import_lists import Entry
from lab.records.retests import in_condition, point_out


class Status(StrEnum):
    IMPORTED = "imported"
    WOULD_IMPORT = "would import"
    KNOWN = "already stored"
    REFUSED = "refused"


@dataclass(frozen=True)
class Outcome:
    """What became of one entry. `measurement` is its id in the store; `reason` says why it was refused.

    `verdict` is the sweep's alone, and `unit_verdict` the unit's with it. `below_cutoff` names the limits
    that reach below the ports' cutoff.
    """

    entry: Entry
    status: Status
    measurement: int | None = None
    verdict: Verdict | None = None
    simulated: bool = False
    reason: str = ""
    unit_verdict: Verdict | None = None
    below_cutoff: tuple[str, ...] = ()


def import_measurements(
    store: Store,
    entries: Sequence[Entry],
    reading: Reading | None = None,
    *,
    build: str | None = None,
    dry_run: bool = False,
    progress: Progress = silent,
) -> list[Outcome]:
    """Store calibrated data files, as they are and as they read, as measurements of units.

    Each entry stands alone: one that is refused stops no other, and the same file again adds nothing.

    Parameters
    ----------
    store
        The lab's store.
    entries
        Which files belong to which unit.
    reading
        Settles what an ambiguous data file means.
    build
        The build that an unknown serial number is added to. Without it, such an entry is refused.
    dry_run
        Read and judge, but store nothing.
    progress
        Called with what is being done, and the share that is done or None.

    Returns
    -------
    list
        For each `entry`: its `status` ("imported", "would import", "already stored" or "refused"), the
        `measurement`'s number, its `verdict`, whether it is `simulated`, the `reason` for a refusal, and the
        `unit_verdict` that its unit then had.

    Raises
    ------
    InputError
        If the build is unknown.
    StoreError
        If the store fails. The message says how many entries were stored before that.
    """
    if build:
        store.builds.get(build)
    outcomes = []
    for done, entry in enumerate(entries):
        progress(f"Reading {entry.files[0].name}", done / len(entries))
        try:
            outcomes.append(_import_one(store, entry, reading, build, dry_run))
        except InputError as error:
            outcomes.append(Outcome(entry, Status.REFUSED, reason=str(error)))
        except StoreError as error:
            stored = sum(each.status == Status.IMPORTED for each in outcomes)
            raise StoreError(
                f"Stopped at {entry}: {error} Of the {len(entries)} to import, {stored} were stored "
                "before it, and stay. Running the same command again adds only the rest."
                if stored
                else f"{entry}: {error}"
            ) from None
    return outcomes


def convert_files(files: Sequence[PathLike], out: PathLike, reading: Reading | None = None) -> skrf.Network:
    """What `wglab convert` does: Touchstone, CITIfile, CSV or .xlsx data as a clean Touchstone file.

    Parameters
    ----------
    files, out
        One file or several to join, and the file to write.
    reading
        Settles what an ambiguous data file means.

    Raises
    ------
    InputError
        If a file cannot be read, or `out` is one of them.
    """
    network = read_network(files, reading, nports={".s1p": 1, ".s2p": 2}.get(Path(out).suffix.lower()))
    refuse_to_overwrite(out, *files)
    write_touchstone(network, out)
    return network


def _import_one(
    store: Store, entry: Entry, reading: Reading | None, build: str | None, dry_run: bool
) -> Outcome:
    unit = store.units.find(entry.serial) if build else store.units.get(entry.serial)
    made = store.builds.get(build) if build else store.units.get(entry.serial).build
    if unit and unit.build.id != made.id:
        raise InputError(f"Unit {unit.serial!r} is in build {unit.build.name!r}, not {build!r}. Check both.")
    if unit and unit.void:
        raise InputError(f"Unit {unit.serial!r} is void ({unit.void.text!r}). Check the serial number.")
    if not unit and (twins := store.units.but_for_zeros([entry.serial])):
        raise InputError(
            f"Unit {entry.serial!r} is not registered, but {twins[entry.serial]!r} is. {ZEROS} "
            "Correct the serial number or, if it is another unit, register it first."
        )

    spec = made.revision.spec
    contents = {str(path): read_bytes(path, MAX_BYTES) for path in entry.files}
    stopbands = [each.band for each in spec.carried_stopbands]
    network = parse_network(contents, reading, nports=2, band=spec.passband, stopbands=stopbands)
    names = [path.name for path in entry.files]
    files = dict(zip(names, contents.values(), strict=True)) if len(set(names)) == len(names) else contents
    simulated = is_simulated(network)

    stage = stage_named(entry.stage)

    def find() -> Measurement | None:
        return store.measurements.find_import(entry.serial, network, files, stage, entry.temperature_c)

    if known := find():
        return _known(store, entry, known, dry_run)
    _warn_of_twins(store, entry, list(files.values()))
    for symptom in non_reciprocity(network):
        warn(f"{entry}: {symptom}, which no filter shows, and only S21 is judged. Check the calibration.")
    if dry_run:
        unit = store.units.find(entry.serial)
        condition = condition_of(stage, entry.temperature_c)
        if unit:
            condition, _ = in_condition(store, unit, stage, entry.temperature_c)
        found = assess(made.revision.filter.spec_at(condition), network)
        return Outcome(
            entry, Status.WOULD_IMPORT, None, found.verdict, simulated, below_cutoff=below_cutoff(found)
        )
    with store.transaction():
        # Another bench may have stored it while this one waited for its turn.
        if known := find():
            return _known(store, entry, known, dry_run)
        if not store.units.find(entry.serial):
            store.units.add(made.name, [entry.serial])
        added = store.measurements.add(
            entry.serial,
            network,
            source=Source.IMPORTED,
            files=files,
            settings={name: value for name, value in asdict(reading or Reading()).items() if value},
            operator=entry.operator,
            temperature_c=entry.temperature_c,
            measured_at=entry.measured_at,
            simulated=simulated,
            note=entry.note,
            stage=stage,
            reason=entry.reason,
        )
        return _outcome(store, entry, Status.IMPORTED, added)


def _known(store: Store, entry: Entry, known: Measurement, dry_run: bool) -> Outcome:
    name = f"{entry}: is stored as measurement {known.id}"
    if known.void:
        warn(f"{name}, which stays void ({known.void.text!r}).")
    elif stage_named(entry.stage) not in ("", known.stage) or entry.temperature_c not in (
        None,
        known.temperature_c,
    ):
        was = [
            known.stage or "no stage",
            "no temperature" if known.temperature_c is None else f"{known.temperature_c:g} °C",
        ]
        warn(
            f"{name}, with {' and '.join(was)}, which it keeps. To change that, void it and import it again."
        )
    elif entry.reason.strip() and not (known.retest or dry_run):
        with suppress(InputError):  # It repeats nothing, so there is nothing to explain.
            known = store.measurements.explain(known.id, entry.reason, author=entry.operator)
    return _outcome(store, entry, Status.KNOWN, known)


def _outcome(store: Store, entry: Entry, status: Status, measurement: Measurement) -> Outcome:
    verdict = measurement.assessment.verdict if measurement.is_valid else Verdict.NOT_MEASURED
    unit_verdict = point_out(store, measurement).verdict
    remarks = below_cutoff(measurement.assessment)
    return Outcome(entry, status, measurement.id, verdict, measurement.simulated, "", unit_verdict, remarks)


def _warn_of_twins(store: Store, entry: Entry, contents: list[bytes]) -> None:
    """Two units never measure alike to the last digit: one file is probably under the wrong name."""
    for twin in store.measurements.with_file(contents[0]):
        if name_key(twin.serial) != name_key(entry.serial) and twin.is_valid:
            warn(f"{entry}: the same file is stored for unit {twin.serial!r}. Check the serial numbers.")
            return
