"""A store as a folder of open files: a CSV for each table, and a file for each design and sweep."""

import re
from pathlib import Path, PurePosixPath
from typing import Any

import sqlalchemy as sa
import tomli_w

from db.engine import blobs, schema
from db.engine.columns import Json, to_json
from db.engine.copying import written_whole
from db.engine.database import Database
from db.records.certificates import Certificates
from db.records.names import safe_file_name
from db.records.types import Unit
from db.records.units import Units
from db.transfer.formats import FORMS
from db.transfer.spreadsheets import csv_text, rows_text
from design.common import Progress
from design.common.marks import SIMULATED
from design.errors import warn

MANIFEST = "export.toml"
# After the hash that the data should have, so that a repair can still mend it wherever it is loaded.
DAMAGED = ".damaged"

Rows = dict[str, dict[int, sa.Row]]


def write_export(database: Database, folder: Path, serial: str | None, progress: Progress) -> None:
    units = Units(database)
    with database.reading():
        unit = None if serial is None else units.get(serial)
        rows = {t.name: {row.id: row for row in database.rows(_chosen(t, unit))} for t in schema.HISTORY}
        listed = Certificates(database).rows(serial=serial)
        superseded = {row["id"] for row in listed if row["superseded"]}
        rows["superseded"] = {id: row for id, row in rows["certificates"].items() if id in superseded}
        summary = units.frame(build=unit.build.name if unit else None, voided=True)
    for kind in ("unit", "calibration", "measurement"):
        rows[f"void {kind}s"] = {getattr(void, f"{kind}_id"): void for void in rows["voids"].values()}
    hashes, damaged = {}, {}
    with written_whole(folder) as draft:

        def write(name: str, content: bytes) -> str:
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(content)
            hashes[name] = blobs.sha256(content)
            return name

        def cell(table: sa.Table, row: sa.Row, column: sa.Column[Any]) -> object:
            value = row._mapping[column]
            if value is None or "holds" not in column.info:
                return to_json(value) if isinstance(column.type, Json) else value
            stem, title = _place(rows, table.name, row, column.name)
            with database.reading() as connection:
                try:
                    data = blobs.get(connection, value) if column.foreign_keys else value.encode()
                except blobs.DamagedError as error:
                    damaged[value] = str(error)
                    return write(f"{stem}.{value}{DAMAGED}", blobs.as_stored(connection, value) or b"")
            suffix, content = FORMS[column.info["holds"]].write(data, title)
            return write(stem + suffix, content)

        for table in schema.HISTORY:
            lines = []
            for done, row in enumerate(rows[table.name].values()):
                progress(f"Writing the {table.name}", done / len(rows[table.name]))
                lines.append([cell(table, row, column) for column in table.columns])
            write(f"tables/{table.name}.csv", rows_text(table.columns.keys(), lines).encode("utf-8-sig"))
        summary = summary[summary["id"].isin(rows["units"])].drop(columns="stamp")
        (draft / "units.csv").write_bytes(csv_text(summary).encode("utf-8-sig"))
        manifest = {"schema": schema.VERSION, "exported_at": schema.now(), "sha256": hashes}
        (draft / MANIFEST).write_bytes(tomli_w.dumps(manifest).encode())
    for message in damaged.values():
        warn(f"{message} The export holds it as it is, in a file that ends in {DAMAGED}.")


def _chosen(table: sa.Table, unit: Unit | None) -> sa.Select:
    """All of a table, or what a unit's record rests on and what was said of that."""
    query = table.select().order_by(table.c.id)
    if unit is None:
        return query
    measured, corrected, calibrated = schema.measurements.c, schema.corrections.c, schema.calibrations.c
    measurements = sa.select(measured.id).where(measured.unit_id == unit.id)
    calibrations = sa.select(corrected.calibration_id).where(corrected.measurement_id.in_(measurements))
    # A lot's certificate rests on other units too, so it stays behind.
    certificates = sa.select(schema.certificates.c.id).filter_by(unit_id=unit.id)
    if "certificate_id" in table.c:
        return query.where(table.c.certificate_id.in_(certificates))
    ids: dict[str, Any] = {
        "certificates": certificates,
        "designs": sa.select(schema.revisions.c.design_id).filter_by(id=unit.build.revision.id),
        "revisions": [unit.build.revision.id],
        "builds": [unit.build.id],
        "units": [unit.id],
        "measurements": measurements,
        "corrections": sa.select(corrected.id).where(corrected.measurement_id.in_(measurements)),
        "calibrations": calibrations,
        "kits": sa.select(calibrated.kit_id).where(calibrated.id.in_(calibrations)),
        "instruments": sa.union(
            sa.select(measured.instrument_id).where(measured.unit_id == unit.id),
            sa.select(calibrated.instrument_id).where(calibrated.id.in_(calibrations)),
        ),
    }
    if table.name in ids:
        return query.where(table.c.id.in_(ids[table.name]))
    links = ((link.parent, link.column.table.name) for link in table.foreign_keys)
    return query.where(sa.or_(*(column.in_(ids[owner]) for column, owner in links if owner in ids)))


def _place(rows: Rows, table: str, row: sa.Row, column: str) -> tuple[str, str]:
    """A file's path without its suffix, and its title."""
    if table in ("revisions", "simulations"):
        revision = rows["revisions"][getattr(row, "revision_id", row.id)]
        design = rows["designs"][revision.design_id].name
        stem = f"designs/{safe_file_name(design)}/revision-{revision.number}"
        title = f"Simulation of {design} revision {revision.number}: not a measurement"
        return stem if table == "revisions" else f"{stem}-simulation-{row.id}", title
    if table == "certificates":
        mark = "-SUPERSEDED" * (row.id in rows["superseded"])
        return f"certificates/{row.id}-{safe_file_name(row.number)}{mark}.pdf", ""
    if table == "standards":
        owner = rows["calibrations"][row.calibration_id]
        stem = f"calibrations/{owner.id}/{row.id}-{safe_file_name(row.name)}"
        title = f"Calibration {owner.id}, raw standard{', VOID' * (owner.id in rows['void calibrations'])}"
    else:
        owner = rows["measurements"][getattr(row, "measurement_id", row.id)]
        serial = rows["units"][owner.unit_id].serial
        name = f"{column}-{row.id}" if table == "corrections" else column
        if table == "originals":
            name = _file_name(row)
        stem = f"units/{safe_file_name(serial)}/measurement-{owner.id}/{name}"
        condition = [owner.stage, "" if owner.temperature_c is None else f"at {owner.temperature_c:g} C"]
        facts = [f"Unit {serial}", f"measurement {owner.id}", column, *condition, _void(rows, owner, row)]
        title = ", ".join(filter(None, facts))
    return stem, f"{title}. {SIMULATED}" if owner.simulated else title


def _void(rows: Rows, measurement: sa.Row, row: sa.Row) -> str:
    """A raw sweep outlives its calibration, as it can be corrected again."""
    if measurement.id in rows["void measurements"]:
        return "VOID"
    if measurement.unit_id in rows["void units"]:
        return "VOID: its unit is void"
    calibration = getattr(row, "calibration_id", None)
    return "VOID: its calibration is void" if calibration and calibration in rows["void calibrations"] else ""


def _file_name(original: sa.Row) -> str:
    path = PurePosixPath(original.name.replace("\\", "/"))
    suffix = path.suffix if re.fullmatch(r"\.[A-Za-z0-9]{1,8}", path.suffix) else ""
    return f"original-{original.id}-{safe_file_name(path.stem)}{suffix}"
