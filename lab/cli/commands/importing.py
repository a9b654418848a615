"""`wglab import` and `wglab convert`: any lab's data files."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import instruments
import lab
from design.common import ghz_band
from design.errors import InputError
from lab.cli import options, terminal, views
from lab.cli.options import argument, flag, option, output
from lab.cli.program import app
from lab.cli.reading_options import with_reading_options


@app.command("import", epilog="Example: wglab import trace.s2p --serial 007")
@with_reading_options
def import_files(
    paths: Annotated[
        list[Path] | None, argument("FILE|FOLDER", "A file, several to join, or a folder.")
    ] = None,
    serial: Annotated[str | None, typer.Option(help="The unit that the file belongs to.")] = None,
    pattern: Annotated[
        str | None,
        typer.Option(help="Where a folder's file names hold the serial, as in 'SN{serial}_*.s2p'."),
    ] = None,
    listing: Annotated[
        Path | None, option("LIST", "A .csv or .xlsx table with the columns serial and file.", "--list")
    ] = None,
    build: Annotated[str | None, typer.Option(help="Register new serial numbers in this build.")] = None,
    date: Annotated[str | None, option("YYYY-MM-DD", "When it was measured, if not now.")] = None,
    operator: options.Operator = "",
    stage: options.Stage = "",
    temperature: options.UnitTemperature = None,
    reason: options.RetestReason = "",
    note: options.Note = "",
    dry_run: Annotated[bool, flag("--dry-run", "Read and judge, but store nothing.")] = False,
    db: options.Database = None,
    as_json: options.Json = False,
    *,
    reading: "instruments.files.Reading",
) -> None:
    """Store calibrated data files as measurements of units. Importing a file again adds nothing."""
    from design.filter.conditions import stage_named
    from lab.records.import_lists import parse_date

    stage = stage_named(stage)

    measured_at = parse_date(date) if date else None
    entries = [
        replace(
            entry,
            measured_at=entry.measured_at or measured_at,
            operator=entry.operator or operator,
            temperature_c=temperature if entry.temperature_c is None else entry.temperature_c,
            note=entry.note or note,
            stage=entry.stage or stage,
            reason=entry.reason or reason,
        )
        for entry in _entries(paths or [], serial, pattern, listing)
    ]
    with lab.open_store(db) as store, terminal.progress("Importing") as progress:
        outcomes = lab.import_measurements(
            store, entries, reading, build=build, dry_run=dry_run, progress=progress
        )
    refused = [outcome for outcome in outcomes if outcome.reason]
    if refused and serial is not None:
        raise InputError(refused[0].reason)
    views.imports.show_imports(outcomes, as_json)
    if refused:
        reasons = "".join(f"\n  {outcome.entry.serial}: {outcome.reason}" for outcome in refused)
        raise InputError(f"{len(refused)} of {len(outcomes)} refused. Mend these and import again:{reasons}")


@app.command(epilog="Example: wglab convert trace.csv -o filter.s2p")
@with_reading_options
def convert(
    files: Annotated[list[Path], argument("FILE", "One file, or several to join.")],
    out: Annotated[Path, output("OUT.s2p", "The file to write.")],
    as_json: options.Json = False,
    *,
    reading: "instruments.files.Reading",
) -> None:
    """Turn Touchstone, CITIfile, CSV or .xlsx data into a clean Touchstone file."""
    network = lab.convert_files(files, out, reading)
    band = (network.f[0], network.f[-1])
    marks = {
        "simulated": instruments.files.is_simulated(network),
        "magnitude_only": instruments.files.is_magnitude_only(network),
    }
    notes = "".join(f", {name.replace('_', ' ')}" for name, marked in marks.items() if marked)
    terminal.result(
        as_json,
        {"file": out, "ports": network.nports, "points": len(network), "band_hz": band, **marks},
        f"Wrote {out}: {len(network)} points, {ghz_band(band)}{notes}.",
    )


def _entries(
    paths: list[Path], serial: str | None, pattern: str | None, listing: Path | None
) -> "list[lab.Entry]":

    folder = paths[0] if len(paths) == 1 and paths[0].is_dir() else None
    if sum(given is not None for given in (serial, pattern, listing)) > 1:
        raise InputError("--serial, --pattern and --list each say whose the files are. Give only one.")
    if listing and (folder or not paths):
        return lab.entries_in_list(listing, folder)
    if folder and serial is None:
        return lab.entries_in_folder(folder, pattern)
    if paths and not folder and serial is not None:
        return [lab.Entry(serial, tuple(paths))]
    if absent := [path for path in paths if not path.exists()]:
        raise InputError(f"{absent[0]}: does not exist. Check the path.")
    raise InputError("Give a file with --serial, or a folder (with --pattern or --list if need be).")
