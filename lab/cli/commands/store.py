"""`wglab store`: keep the record safe, and move it."""

from pathlib import Path
from typing import Annotated

import lab
from design.errors import StoreError
from design.files.workbooks.names import refuse_spreadsheet_name
from lab.cli import options, terminal, views
from lab.cli.options import argument, option
from lab.cli.program import group

store = group(
    "store", "Back up, restore, check, repair, export or load the store.", "wglab store backup D:/backups"
)


@store.command(epilog="Example: wglab store backup D:/backups")
def backup(
    target: Annotated[Path, argument("FILE|FOLDER", "A new file, or a folder to put a dated one in.")],
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Copy the store to one checked file. Benches may go on measuring meanwhile."""
    refuse_spreadsheet_name(target)
    with lab.open_store(db) as store, terminal.progress("Backing up") as progress:
        file = lab.back_up(store, target, progress)
    terminal.result(as_json, {"file": file}, f"Backed up {store} to {file}, and checked the copy.")


@store.command(epilog="Example: wglab store restore backup.db --db postgresql://rf@server/lab")
def restore(
    file: Annotated[Path, argument("FILE", "A backup.", exists=True, dir_okay=False)],
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Fill a new or empty store from a backup."""
    with lab.open_store(db, create=True) as store, terminal.progress("Restoring") as progress:
        store.restore(file, progress)
    terminal.result(as_json, {"store": str(store)}, f"Restored {file} to {store}.")


@store.command(epilog="Example: wglab store check")
def check(db: options.Database = None, as_json: options.Json = False) -> None:
    """Verify every hash and reference. The exit status is 3 if any is wrong."""
    with lab.open_store(db) as store, terminal.progress("Checking") as progress:
        problems = store.check(progress)
    sound = f"{store} is sound: every hash and reference holds."
    terminal.result(as_json, {"store": str(store), "problems": problems}, "\n".join(problems) or sound)
    if problems:
        raise StoreError(
            f"The store {store} is damaged. Run `wglab store repair`, with --from BACKUP if you have one."
        )


@store.command(epilog="Example: wglab store repair --from D:/backups/friday.db")
def repair(
    backup: Annotated[
        Path | None, option("BACKUP", "Take damaged data from this backup first.", "--from")
    ] = None,
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Put damaged data back or compute it again, set the rest aside, and judge every unit afresh."""
    with lab.open_store(db) as store, terminal.progress("Repairing") as progress:
        done = lab.repair(store, backup, progress)
    lines = [
        *(f"Mended, bit for bit: {each}." for each in done.mended),
        *(f"Computed again: {each}." for each in done.recomputed),
        *(f"Set aside: the damaged data of {each}." for each in done.set_aside),
        *(
            f"Unit {serial} was listed as {was}, and is now: {now}."
            for serial, (was, now) in done.changed.items()
        ),
    ]
    terminal.result(as_json, done._asdict(), "\n".join(lines) or f"{store} needed no repair.")


@store.command(epilog="Example: wglab store recover")
def recover(
    files: Annotated[
        list[Path] | None, argument("[FILE]...", "By default, all in the lab's unsaved folder.")
    ] = None,
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Bring in the sweeps that `measure` kept on disk when the store could not take them."""
    with lab.open_store(db) as store, views.bench.Tally(store, as_json) as tally:
        for measurement in lab.recover(store, files or ()):
            tally.measured(measurement)
        if not tally.results:
            terminal.note("No sweep is waiting.")


@store.command(epilog="Example: wglab store export for-customer --unit 001")
def export(
    folder: Annotated[Path, argument("FOLDER", "A new folder.")],
    unit: Annotated[str | None, option("SERIAL", "Only what concerns this unit.")] = None,
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Write the lab, or one unit, as Touchstone, TOML and CSV files."""
    with lab.open_store(db) as store, terminal.progress("Exporting") as progress:
        store.export(folder, unit, progress)
    terminal.result(as_json, {"folder": folder}, f"Exported {f'unit {unit}' if unit else store} to {folder}.")


@store.command(epilog="Example: wglab store load from-other-lab")
def load(
    folder: Annotated[Path, argument("FOLDER", "An export.", exists=True, file_okay=False)],
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Add what an export holds and the store lacks. Loading it again adds nothing."""
    with lab.open_store(db, create=True) as store, terminal.progress("Loading") as progress:
        added = store.load(folder, progress)
    counts = ", ".join(f"{count} {table if count > 1 else table[:-1]}" for table, count in added.items())
    terminal.result(
        as_json, {"added": added}, f"Added {counts}." if added else "The store holds all of it already."
    )
