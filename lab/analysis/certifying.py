"""Issuing a unit's certificate, or a lot's."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from db import Build, CalibrationRecord, Certificate, Store, Unit
from db.records.certificates import Order
from db.records.names import checked_name
from design.assessment import Verdict
from design.common import Progress, silent
from design.errors import InputError, warn
from design.files.text import PathLike, refuse_to_overwrite, write_file
from lab.folder import folder_of
from reports.certificates.data import touchstone_archive, with_certificate
from reports.certificates.evidence import gather
from reports.certificates.internal import internal_blocks
from reports.certificates.letterhead import Letterhead, load_letterhead
from reports.certificates.lot import lot_certificate
from reports.certificates.typesetting import Proof
from reports.certificates.unit import unit_certificate

MAX_UNITS = 1000


def certify(
    store: Store,
    serial: str | Sequence[str] | None,
    out: PathLike,
    *,
    build: str | None = None,
    passing: bool = False,
    customer: str | None = None,
    part_number: str | None = None,
    part_revision: str | None = None,
    order_number: str | None = None,
    internal: bool = False,
    lab_file: PathLike | None = None,
    author: str = "",
    progress: Progress = silent,
) -> Certificate:
    """What `wglab certificate` does: write a unit's certificate or a lot's, and put it on record.

    If the last one still holds and nothing that it says has changed, that is written again, with its number.

    Parameters
    ----------
    store
        The lab's store.
    serial
        The unit's serial number; several, for a part of their lot; or None for a whole lot.
    out
        A .pdf, or a .zip that holds the Touchstone files too.
    build
        The lot, of up to 1000 units. Its void units are no part of it.
    passing
        Leave out the units of the lot that do not pass.
    customer, part_number, part_revision, order_number
        By default as last stated for the build. An empty one is not stated.
    internal
        Add the dimensions, the shop, the diagnosis and the notes.
    lab_file
        The letterhead, if not the lab folder's lab.toml.
    author
        Who issues it; by default the login.
    progress
        Called with what is being done, and the share that is done or None.

    Raises
    ------
    InputError
        If the unit or the build is unknown, the unit is void, the letterhead is wrong, or the file cannot be
        written. No number is then used.
    StoreError
        If data that it would show is damaged, or the store cannot take it.
    """
    path = Path(out)
    if path.suffix.lower() not in (".pdf", ".zip"):
        raise InputError(f"{path}: a certificate is a .pdf, or a .zip with its data. Give such a name.")
    subject, serials, void, size = _scope(
        store, [serial] if isinstance(serial, str) else serial or (), build, passing
    )
    letterhead = _letterhead(store, lab_file)
    refuse_to_overwrite(path, store.file, lab_file, letterhead.logo.path if letterhead.logo else None)
    order = _order(
        store.certificates.last_order(subject),
        customer=customer,
        part_number=part_number,
        part_revision=part_revision,
        order_number=order_number,
    )
    calibrations: dict[int, CalibrationRecord] = {}
    units = []
    for done, each in enumerate(serials):
        progress(f"Reading {each}", done / len(serials))
        units.append(gather(store, each, calibrations))
    progress("Setting the pages", None)
    extra = internal_blocks(store, units[0].record.unit.build, units) if internal else []
    document = (
        unit_certificate(units[0], order, extra)
        if isinstance(subject, Unit)
        else lot_certificate(units, void, size, order, extra)
    )
    proof = Proof(document, letterhead)
    archive = touchstone_archive(units) if path.suffix.lower() == ".zip" else None
    records, written = [unit.record for unit in units], False
    try:
        # The file is written within the transaction, so that no number is used unless it is.
        with store.transaction():
            issued = store.certificates.add(
                subject,
                records,
                proof.pdf,
                digest=proof.digest,
                order=order,
                internal=internal,
                author=author,
            )
            pdf = store.certificates.pdf(issued)
            write_file(path, with_certificate(archive, issued.number, pdf) if archive else pdf)
            written = True
    except BaseException:
        # Nor may a file stay whose number is not on record.
        if written and path.is_file():
            with suppress(OSError):
                path.unlink()
        raise
    return issued


class _Scope(NamedTuple):
    """The serial numbers that it is of, those of the lot that are void, and how many units the lot has."""

    subject: Unit | Build
    serials: list[str]
    void: list[str]
    size: int


def _scope(store: Store, named: Sequence[str], build: str | None, passing: bool) -> _Scope:
    units = [_unit(store, serial) for serial in named]
    if not units and build is None:
        raise InputError("A certificate is of one unit or of one lot. Give a serial number, or else --build.")
    if len(units) == 1 and build is None and not passing:
        return _Scope(units[0], [units[0].serial], [], 1)
    lot = units[0].build if build is None else store.builds.get(build)
    for unit in (each for each in units if each.build.id != lot.id):
        raise InputError(
            f"Unit {unit.serial!r} is of build {unit.build.name!r}, not {lot.name!r}. "
            "Certify each lot by itself."
        )
    rows, chosen = store.units.rows(build=lot.name, voided=True), {unit.serial for unit in units}
    if not (valid := [row for row in rows if not row["void"]]):
        raise InputError(f"Build {lot.name!r} has no units to certify. Add them with `wglab register units`.")
    wanted = [row for row in valid if row["serial"] in chosen or not chosen]
    if not (serials := [row["serial"] for row in wanted if row["verdict"] == Verdict.PASS or not passing]):
        raise InputError(
            f"None of these units of {lot.name!r} passes. Leave out --passing for their test report."
        )
    if len(serials) > MAX_UNITS:
        raise InputError(
            f"Build {lot.name!r} has {len(serials):,} units, and a lot's certificate takes {MAX_UNITS:,}. "
            "Name the serial numbers of each shipment."
        )
    void = [row["serial"] for row in rows if row["void"] and not (chosen or passing)]
    return _Scope(lot, serials, void, len(valid))


def _unit(store: Store, serial: str) -> Unit:
    if not store.units.find(serial) and (lot := store.builds.find(serial)):
        raise InputError(f"{serial!r} is a build, not a unit. For its certificate, give --build {lot.name}.")
    unit = store.units.get(serial)
    if unit.void:
        raise InputError(
            f"Unit {unit.serial!r} is void ({unit.void.text[:200]!r}), and gets no certificate. "
            "Check the serial number."
        )
    return unit


def _letterhead(store: Store, given: PathLike | None) -> Letterhead:
    path = Path(given or folder_of(store).lab_file)
    letterhead = load_letterhead(path) if given or path.exists() else Letterhead()
    if not letterhead.name:
        warn(f'The certificate names no laboratory. Put name = "..." in {path}, or give --lab.')
    return letterhead


def _order(last: Order, **typed: str | None) -> Order:
    given = {
        name: text.strip() and checked_name(text, name.replace("_", " "))
        for name, text in typed.items()
        if text is not None
    }
    order = replace(last, **given)
    if last.customer not in ("", order.customer) and last.order_number and "order_number" not in given:
        warn(
            f"The customer has changed, and the order is still {last.order_number!r}. "
            "Give --order if that has changed too."
        )
    return order
