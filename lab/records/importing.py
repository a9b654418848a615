"""Measurements that arrive as files: one for a serial number, or a folder of them."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path

import skrf

from db import Source, Store, name_key
from design.assessment import Verdict, assess
from design.common import Progress, silent
from design.errors import InputError, warn
from design.files.text import PathLike, read_bytes, refuse_to_overwrite
from instruments.files import Reading, is_simulated, parse_network, read_network, write_touchstone
from instruments.files.reading import MAX_BYTES
from lab.records.import_lists import Entry


class Status(StrEnum):
    IMPORTED = "imported"
    WOULD_IMPORT = "would import"
    KNOWN = "already stored"
    REFUSED = "refused"


@dataclass(frozen=True)
class Outcome:
    """What became of one entry. `measurement` is its id in the store; `reason` says why it was refused."""

    entry: Entry
    status: Status
    measurement: int | None = None
    verdict: Verdict | None = None
    simulated: bool = False
    reason: str = ""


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
        `measurement`'s number, its `verdict`, whether it is `simulated`, and the `reason` for a refusal.

    Raises
    ------
    InputError
        If the build is unknown.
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
    return outcomes


def convert_files(files: Sequence[PathLike], out: PathLike, reading: Reading | None = None) -> skrf.Network:
    """What `wglab convert` does: Touchstone, CITIfile or CSV data as a clean Touchstone file.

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

    spec = made.revision.spec
    contents = {str(path): read_bytes(path, MAX_BYTES) for path in entry.files}
    network = parse_network(contents, reading, nports=2, band=spec.passband)
    names = [path.name for path in entry.files]
    files = dict(zip(names, contents.values(), strict=True)) if len(set(names)) == len(names) else contents
    simulated = is_simulated(network)

    if unit and (known := store.measurements.find_import(unit.serial, network, files)):
        if known.void:
            warn(f"{entry}: is stored as measurement {known.id}, which stays void ({known.void.text!r}).")
        return Outcome(entry, Status.KNOWN, known.id, known.assessment.verdict, simulated)
    _warn_of_twins(store, entry, list(files.values()))
    if dry_run:
        return Outcome(entry, Status.WOULD_IMPORT, None, assess(spec, network).verdict, simulated)
    with store.transaction():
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
        )
    return Outcome(entry, Status.IMPORTED, added.id, added.assessment.verdict, simulated)


def _warn_of_twins(store: Store, entry: Entry, contents: list[bytes]) -> None:
    """Two units never measure alike to the last digit: one file is probably under the wrong name."""
    for twin in store.measurements.with_file(contents[0]):
        if name_key(twin.serial) != name_key(entry.serial) and twin.is_valid:
            warn(f"{entry}: the same file is stored for unit {twin.serial!r}. Check the serial numbers.")
            return
