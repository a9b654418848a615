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
from db.records.certificates import Certificates
from db.records.designs import Designs
from db.records.findings import Findings
from db.records.measurements import Measurements
from db.records.notes import Notes
from db.records.units import Units
from design.common import Progress, silent
from design.files.text import PathLike


class Store:
    """A lab's whole record. Get one from `Store.open`, and close it or use it in a `with` block.

    Any method of a store or of its sections raises `StoreError` if the database cannot be read or written. A
    change that fails leaves nothing behind. Names and serial numbers match whatever their letter case and
    spaces. Wherever an `author` or an `operator` is left empty, it is the login.

    Parameters
    ----------
    database
        The connection, which `open` makes.

    Attributes
    ----------
    designs, builds, units, calibrations, measurements
        The records of each kind.
    findings
        Diagnoses, microscope readings, yields, verifications and coupling matrices.
    notes
        What people have said of a record.
    certificates
        Those that were issued, and whether each still holds.
    drafts
        The standards of calibrations that are not finished.
    """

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
        self.certificates = Certificates(database)

    @classmethod
    def open(cls, location: PathLike, *, create: bool = False) -> Self:
        """Open a store. One of an older schema is backed up and migrated first.

        Parameters
        ----------
        location
            A SQLite file, or a URL such as ``postgresql://USER@HOST/DATABASE``.
        create
            Start an empty store if there is none.

        Raises
        ------
        InputError
            If the address cannot be used, there is no store and `create` is false, or PostgreSQL is asked for
            without its extra.
        StoreError
            If it cannot be reached, or holds a newer wglab's tables or another program's.
        """
        database = Database(Address.of(location))
        try:
            prepare(database, create, lambda: transfer.judge_after_migration(database))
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
        """What is wrong with any hash, reference or listed verdict, a sentence each; empty if all is sound.

        Parameters
        ----------
        progress
            Called with what is happening, and the share that is done or None.
        """
        return transfer.problems(self._database, progress)

    def repair(self, progress: Progress = silent) -> "transfer.Repair":
        """Find the damaged data, to be put back or set aside. `lab.repair` does the whole job with this.

        Parameters
        ----------
        progress
            As for `check`.

        Raises
        ------
        StoreError
            If the tables themselves are damaged, which only a backup mends.
        """
        return transfer.Repair(self._database, progress)

    def backup(self, file: PathLike, progress: Progress = silent) -> None:
        """Copy the store as it is at one moment to a new SQLite file, while others go on using it.

        Parameters
        ----------
        file
            A path that is not taken.
        progress
            As for `check`.

        Raises
        ------
        InputError
            If the file exists.
        StoreError
            If it cannot be written, or the copy has a fault that the store lacks. Damage that the store has
            already is copied, with a warning.
        """
        transfer.back_up(self._database, Path(file), progress)

    def restore(self, file: PathLike, progress: Progress = silent) -> None:
        """Fill this store, which must be empty, from a backup.

        Parameters
        ----------
        file
            One that `backup` wrote. It stays as it is, even if its schema is older.
        progress
            As for `check`.

        Raises
        ------
        InputError
            If the file is missing or empty, or this store is not empty.
        StoreError
            If the file is no store, or its tables are damaged. Nothing is restored. A damaged sweep only
            draws a warning.
        """
        transfer.restore(self._database, Path(file), progress)

    def export(self, folder: PathLike, serial: str | None = None, progress: Progress = silent) -> None:
        """Write the records as Touchstone, TOML and CSV files that keep every digit.

        Parameters
        ----------
        folder
            A new or empty one.
        serial
            Only what concerns this unit; by default the whole lab.
        progress
            As for `check`.

        Raises
        ------
        InputError
            If the folder holds anything, or the unit is not registered.
        StoreError
            If it cannot be written.
        """
        transfer.write_export(self._database, Path(folder), serial, progress)

    def load(self, folder: PathLike, progress: Progress = silent) -> dict[str, int]:
        """Add what an export holds and this store lacks.

        Parameters
        ----------
        folder
            One that `export` wrote.
        progress
            As for `check`.

        Returns
        -------
        added
            How many rows each table gained, by its name.

        Raises
        ------
        InputError
            If it is no export of this or an earlier release, a file has changed, or a name means one thing
            there and another here. Nothing is loaded.
        """
        return transfer.load_export(self._database, Path(folder), progress)

    def close(self) -> None:
        """Let go of the database's connections."""
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
