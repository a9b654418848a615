"""Issuing a unit's certificate, or a lot's."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from db import Build, CalibrationRecord, Certificate, Store, Unit
from db.records.certificates import Order
from db.records.names import checked_name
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
    serial: str | None,
    out: PathLike,
    *,
    build: str | None = None,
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
        The unit's serial number, or None for a lot.
    out
        A .pdf, or a .zip that holds the Touchstone files too.
    build
        The lot, of up to 1000 units. Its void units are no part of it.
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
    subject, serials, void = _subject(store, serial, build)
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
        else lot_certificate(units, void, order, extra)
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


def _subject(
    store: Store, serial: str | None, build: str | None
) -> tuple[Unit | Build, list[str], list[str]]:
    """With the serial numbers that it is of, and those that are void."""
    if serial is not None and build is None:
        unit = store.units.get(serial)
        if unit.void:
            raise InputError(
                f"Unit {unit.serial!r} is void ({unit.void.text[:200]!r}), and gets no certificate. "
                "Check the serial number."
            )
        return unit, [unit.serial], []
    if serial is not None or build is None:
        raise InputError("A certificate is of one unit or of one lot. Give a serial number, or else --build.")
    lot, rows = store.builds.get(build), store.units.rows(build=build, voided=True)
    serials = [row["serial"] for row in rows if not row["void"]]
    if not serials:
        raise InputError(f"Build {lot.name!r} has no units to certify. Add them with `wglab register units`.")
    if len(serials) > MAX_UNITS:
        raise InputError(
            f"Build {lot.name!r} has {len(serials):,} units, and a lot's certificate takes {MAX_UNITS:,}. "
            "Certify them one by one."
        )
    return lot, serials, [row["serial"] for row in rows if row["void"]]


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
