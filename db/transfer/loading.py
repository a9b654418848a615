"""Adding an export to a store: all that the store lacks or, if the two disagree, nothing."""

import io
import json
import tomllib
from collections import Counter, defaultdict
from datetime import date, datetime
from pathlib import Path
from typing import Any

import pandas as pd
import sqlalchemy as sa

from db.engine import blobs, schema
from db.engine.columns import Json, Text, Utc
from db.engine.database import Database, continue_numbering, insert
from db.records import sweeps
from db.records.designs import revision_with_id
from db.records.status import mark_changed
from db.records.units import Units
from db.transfer.export import MANIFEST
from db.transfer.formats import FORMS
from db.transfer.spreadsheets import unguarded
from design.common import Progress
from design.errors import InputError, WglabError
from design.files.text import read_bytes

_PARSERS: dict[type, Any] = {
    Text: str,
    Json: json.loads,
    Utc: datetime.fromisoformat,
    sa.Integer: int,
    sa.Double: float,
    sa.Date: date.fromisoformat,
    sa.Boolean: {"True": True, "False": False}.__getitem__,
}
# What must agree for two rows of the same name to be the same thing.
_ESSENCE = {"revisions": ("text",), "builds": ("revision_id", "shop", "material"), "units": ("build_id",)}
_CONFLICT = (
    "is one thing in this store and another in the export. "
    "Nothing was loaded; load it into a store of its own with --db."
)


def load_export(database: Database, folder: Path, progress: Progress) -> dict[str, int]:
    try:
        files = _Files(folder)
        with database.writing() as connection:
            merge = _Merge(database, connection, files)
            for table in schema.HISTORY:
                merge.add(table, progress)
            merge.settle(progress)
            return dict(merge.added)
    except WglabError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError) as error:
        raise InputError(f"{folder} is not as wglab exported it ({error!r:.120}). Export it again.") from None


class _Files:
    """An export's files, each checked against its hash as it is read."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        if not (folder / MANIFEST).is_file():
            raise InputError(f"{folder} has no {MANIFEST}. Give a folder that `wglab store export` wrote.")
        manifest = tomllib.loads(read_bytes(folder / MANIFEST, blobs.MAX_BYTES).decode("utf-8-sig"))
        if manifest["schema"] != schema.VERSION:
            raise InputError(
                f"{folder} was exported from schema {manifest['schema']}, and this wglab reads "
                f"{schema.VERSION}. Load it with the version of wglab that wrote it."
            )
        self._hashes = manifest["sha256"]

    def read(self, name: str) -> bytes:
        path = self._folder / name
        if not path.resolve().is_relative_to(self._folder.resolve()):
            raise InputError(f"{self._folder} refers to {name!r}, which is outside it. Export it again.")
        content = read_bytes(path, blobs.MAX_BYTES)
        if blobs.sha256(content) != self._hashes[name]:
            raise InputError(f"{path} has changed since it was exported. Nothing was loaded; copy it again.")
        return content

    def rows(self, table: sa.Table) -> list[dict[str, str]]:
        content = io.BytesIO(self.read(f"tables/{table.name}.csv"))
        return list(pd.read_csv(content, dtype=str, na_filter=False).to_dict("records"))


class _Merge:
    def __init__(self, database: Database, connection: sa.Connection, files: _Files) -> None:
        self._database, self._connection, self._files = database, connection, files
        self.added: Counter[str] = Counter()
        # For each table: from a row's id in the export to its id here.
        self._ids: dict[str, dict[int, int]] = defaultdict(dict)

    def add(self, table: sa.Table, progress: Progress) -> None:
        # People know measurements by their numbers, so those are kept where they can be.
        same_numbers = self._database.first(sa.select(table.c.id)) is None
        rows = self._files.rows(table)
        for done, cells in enumerate(rows):
            progress(f"Loading the {table.name}", done / len(rows))
            values = {c.name: self._value(c, unguarded(cells[c.name])) for c in table.columns}
            exported = values.pop("id")
            known = self._database.first(
                table.select().filter_by(**{n: values[n] for n in table.info["identity"]})
            )
            if known is None:
                self._keep_data(table, values)
                self.added[table.name] += 1
                id = insert(self._connection, table, **values, **({"id": exported} if same_numbers else {}))
            elif any(getattr(known, name) != values[name] for name in _ESSENCE.get(table.name, ())):
                raise InputError(f"{self._name(table, known)} {_CONFLICT}")
            self._ids[table.name][exported] = known.id if known else id
        if same_numbers:
            continue_numbering(self._connection, table)

    def _value(self, column: sa.Column[Any], cell: str) -> Any:
        if not cell and column.nullable:
            return None
        if column.info.get("holds") == "design":
            return self._files.read(cell).decode()
        if column.foreign_keys and "holds" not in column.info:
            [link] = column.foreign_keys
            return self._ids[link.column.table.name][int(cell)]
        return _PARSERS[type(column.type)](cell)

    def _keep_data(self, table: sa.Table, values: dict[str, Any]) -> None:
        """Store the files that a row names, and put their hashes in place of the names."""
        for column in table.columns:
            if column.references(schema.blobs.c.sha256) and values[column.name]:
                data = FORMS[column.info["holds"]].read(self._files.read(values[column.name]))
                values[column.name] = blobs.put(self._connection, data)
        if table is schema.simulations:
            self._require_same_response(values["revision_id"], values["network"])

    def _require_same_response(self, revision_id: int, network: str) -> None:
        """Without dimensions, only its first response tells one revision from another."""
        kept = self._database.rows(schema.simulations.select().filter_by(revision_id=revision_id))
        if not kept or any(
            row.network == network or row.id in self._ids["simulations"].values() for row in kept
        ):
            return
        if (revision := revision_with_id(self._database, revision_id)).filter.dimensions is None:
            raise InputError(f"{revision} {_CONFLICT}")

    def _name(self, table: sa.Table, row: sa.Row) -> object:
        if table is schema.revisions:
            return revision_with_id(self._database, row.id)
        return f"Unit {row.serial!r}" if table is schema.units else f"Build {row.name!r}"

    def settle(self, progress: Progress) -> None:
        """Bring up to date every unit that the new rows may concern."""
        if not self.added:
            return
        ids = list(self._ids["units"].values())
        for done, id in enumerate(ids):
            progress("Judging the units", done / len(ids))
            [row] = self._database.rows(schema.units.select().filter_by(id=id))
            sweeps.update_status(self._database, Units(self._database).get(row.serial))
        for table in (schema.revisions, schema.builds, schema.calibrations):
            for id in self._ids[table.name].values():
                mark_changed(self._connection, table, id)
