"""Finding a record by what people call it, voiding one, and backing them all up."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from db import Store
from db.records.notes import Subject
from design.common import Progress, silent
from design.errors import InputError, require_known, warn
from design.files.text import PathLike

KINDS = ("design", "build", "unit", "measurement", "calibration")
_LISTED = 20


def find_record(store: Store, kind: str, name: str, revision: int | None = None) -> Subject:
    """What `wglab show` and `wglab note` are about. To add a note: `store.notes.add(record, text)`.

    Parameters
    ----------
    store
        The lab's store.
    kind
        "design", "build", "unit", "measurement" or "calibration".
    name
        Its name, serial number or number.
    revision
        Of a design, if not the latest.

    Raises
    ------
    InputError
        If there is no such record.
    """
    require_known(kind, KINDS, "kind of record")
    if kind == "design":
        return store.designs.get(name, revision)
    if revision is not None:
        raise InputError(f"--revision does not apply to a {kind}. Leave it out.")
    if kind in ("build", "unit"):
        return store.builds.get(name) if kind == "build" else store.units.get(name)
    return (store.measurements if kind == "measurement" else store.calibrations).get(_number(kind, name))


def void_record(store: Store, kind: str, name: str, reason: str, *, author: str = "") -> Subject:
    """What `wglab void` does: stop a record from counting, and give it back as it now is. Nothing is deleted.

    A warning names the certificates that it supersedes.

    Parameters
    ----------
    store
        The lab's store.
    kind
        "unit", "measurement" or "calibration".
    name
        Its serial number or number.
    reason, author
        Why it must not count, and who says so (the login by default).

    Raises
    ------
    InputError
        If there is no such record, it is void already, or the reason is empty.
    """
    require_known(kind, KINDS[2:], "kind of record to void")
    with naming_superseded(store):
        if kind == "unit":
            store.units.void(name, reason, author=author)
        elif kind == "measurement":
            store.measurements.void(_number(kind, name), reason, author=author)
        else:
            _void_calibration(store, _number(kind, name), reason, author)
    return find_record(store, kind, name)


def _void_calibration(store: Store, id: int, reason: str, author: str) -> None:
    used = [str(row["id"]) for row in store.measurements.rows(calibration_id=id)]
    store.calibrations.void(id, reason, author=author)
    if used:
        warn(
            f"Measurements made with it no longer count: {_some(used)}. Measure those units again, "
            f"or run `wglab recorrect --instead-of {id}` with another calibration."
        )


@contextmanager
def naming_superseded(store: Store) -> Iterator[None]:
    """Warn of the certificates that held before the change within, and no longer do."""

    def holding() -> set[str]:
        return {row["number"] for row in store.certificates.rows() if not row["superseded"]}

    held = holding()
    yield
    if superseded := sorted(held - holding()):
        warn(
            f"Certificates that this supersedes: {_some(superseded)}. Tell whoever has them; "
            "`wglab list certificates` names the customers."
        )


def _some(numbers: list[str]) -> str:
    return ", ".join(numbers[:_LISTED]) + f" and {len(numbers) - _LISTED} more" * (len(numbers) > _LISTED)


def back_up(store: Store, target: PathLike, progress: Progress = silent) -> Path:
    """What `wglab store backup` does: copy the store to one checked file, and give its path.

    Parameters
    ----------
    store
        The lab's store.
    target
        A new file, or a folder to put a dated one in.
    progress
        Called with what is being done, and the share that is done or None.

    Raises
    ------
    InputError
        If the file exists.
    StoreError
        If it cannot be written, or the copy is damaged.
    """
    file = Path(target)
    if file.is_dir() or not file.suffix:
        file /= f"wglab-{datetime.now(UTC):%Y%m%d-%H%M%S}Z.db"
    store.backup(file, progress)
    return file


def _number(kind: str, name: str) -> int:
    name = str(name)
    if not name.strip().isdecimal() or len(name) > 20:
        raise InputError(f"{name[:80]!r} is not the number of a {kind}. See `wglab list {kind}s`.")
    return int(name)
