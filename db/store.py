"""The store: one object for each job, over one database."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from db import transfer
from db.engine.address import Address
from db.engine.database import Database
from db.engine.upgrade import prepare
from db.records.builds import Builds
from db.records.calibrations import Calibrations, Drafts
from db.records.designs import Designs
from db.records.findings import Findings
from db.records.measurements import Measurements
from db.records.notes import Notes
from db.records.units import Units
from design.common.progress import Progress, silent
from design.files.text import PathLike


class Store:
    """A lab's whole record. Close it when done, or use it in a `with` block."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.designs = Designs(database)
        self.builds = Builds(database)
        self.units = Units(database)
        self.calibrations = Calibrations(database)
        self.drafts = Drafts(database)
        self.measurements = Measurements(database)
        self.findings = Findings(database)
        self.notes = Notes(database)

    @classmethod
    def open(cls, location: PathLike, *, create: bool = False) -> Self:
        """Open a SQLite file or a URL. An older store is backed up and migrated; a newer one is refused."""
        database = Database(Address.of(location))
        try:
            prepare(database, create)
        except BaseException:
            database.close()
            raise
        return cls(database)

    def __str__(self) -> str:
        """Where it is, without any password."""
        return str(self._database.address)

    @property
    def file(self) -> Path | None:
        """The SQLite file; None for PostgreSQL."""
        return self._database.address.file

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Keep all the changes made within, or none. Other benches wait meanwhile, so be brief."""
        with self._database.writing():
            yield

    def check(self, progress: Progress = silent) -> list[str]:
        """What is wrong with any hash or reference; empty if the store is sound."""
        return transfer.problems(self._database, progress)

    def backup(self, file: PathLike, progress: Progress = silent) -> None:
        """Copy the store as it is at one moment to a new SQLite file, while others go on using it."""
        transfer.back_up(self._database, Path(file), progress)

    def restore(self, file: PathLike, progress: Progress = silent) -> None:
        """Fill this store, which must be empty, from a backup."""
        transfer.restore(self._database, Path(file), progress)

    def export(self, folder: PathLike, serial: str | None = None, progress: Progress = silent) -> None:
        """Write the whole lab, or all that concerns one unit, to a new folder as Touchstone, TOML and CSV."""
        transfer.write_export(self._database, Path(folder), serial, progress)

    def load(self, folder: PathLike, progress: Progress = silent) -> dict[str, int]:
        """Add what an export holds and this store lacks. Returns how many rows each table gained."""
        return transfer.load_export(self._database, Path(folder), progress)

    def close(self) -> None:
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
