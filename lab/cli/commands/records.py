"""`wglab list`, `show`, `note`, `void` and `explain`: look at the record, and add what people say of it."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import lab
from design.errors import InputError
from design.files.text import refuse_to_overwrite
from lab.cli import options, terminal, views
from lab.cli.options import argument, flag, option
from lab.cli.program import app

SHOWN = 50
# The options of `wglab list` that apply to each kind of record.
_FILTERS = {
    "designs": {"design"},
    "builds": {"design"},
    "units": {"design", "build", "verdict", "voided"},
    "measurements": {"design", "build", "unit", "voided"},
    "calibrations": {"voided"},
    "certificates": {"design", "build", "unit"},
}


Listing = StrEnum("Listing", ["designs", "builds", "units", "measurements", "calibrations", "certificates"])
Kind = StrEnum("Kind", ["design", "build", "unit", "measurement", "calibration"])
Voidable = StrEnum("Voidable", ["unit", "measurement", "calibration"])

Name = Annotated[str, argument("NAME", "Its name, serial number or number.")]
RevisionNumber = Annotated[int | None, option("N", "Of a design, if not the latest.", "--revision")]


@app.command("list", epilog="Example: wglab list units --build B1 --verdict fail")
def list_records(
    what: Annotated[Listing, typer.Argument(case_sensitive=False, metavar="[WHAT]")] = Listing.units,
    design: Annotated[str | None, option("NAME", "Only of this design.")] = None,
    build: Annotated[str | None, option("NAME", "Only of this build.")] = None,
    unit: Annotated[str | None, option("SERIAL", "Only this unit's measurements or certificates.")] = None,
    verdict: Annotated[
        str | None, option("WORD", "Only units that are pass, marginal, fail or not-measured.")
    ] = None,
    voided: Annotated[bool, flag("--voided", "Include what is void.")] = False,
    everything: Annotated[bool, flag("--all", f"Show more than the latest {SHOWN}.")] = False,
    csv: Annotated[
        Path | None, options.table_file("FILE", "Write every row and column, as .csv or .xlsx.")
    ] = None,
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """List designs, builds, units, measurements, calibrations or certificates."""
    given = {"design": design, "build": build, "unit": unit, "verdict": verdict, "voided": voided or None}
    for name in [name for name, value in given.items() if value is not None and name not in _FILTERS[what]]:
        raise InputError(f"--{name} does not apply to {what}. Leave it out.")
    filters = {name.replace("unit", "serial"): value for name, value in given.items() if value is not None}
    limit = None if everything or as_json else SHOWN + 1
    with lab.open_store(db) as store:
        section = getattr(store, what)
        if csv:
            from db import write_csv

            refuse_to_overwrite(csv, store.file)
            frame = section.frame(**filters).drop(columns="stamp", errors="ignore")
            write_csv(frame, csv, sheet=what.capitalize())
            if not as_json:
                terminal.say(f"Wrote {csv}: {len(frame)} {what}.")
                return
        rows = section.rows(limit=limit, **filters)
    if as_json:
        terminal.say_json(views.listing.as_json(rows))
    elif not rows:
        terminal.note(f"No {what}{' match' if filters else ' yet'}.")
    else:
        views.listing.print_rows(what, rows[-SHOWN:] if limit else rows)
        if len(rows) == limit:
            terminal.note(f"These are the latest {SHOWN}. Add --all for the rest.")


@app.command(epilog="Example: wglab show unit 001")
def show(
    kind: Annotated[Kind, typer.Argument(case_sensitive=False, metavar="KIND")],
    name: Name,
    revision: RevisionNumber = None,
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Show all that is on record of one design, build, unit, measurement or calibration."""
    with lab.open_store(db) as store:
        subject = lab.find_record(store, kind, name, revision)
        if as_json:
            terminal.say_json(views.records.as_json(store, subject))
        else:
            views.records.print_record(store, subject)


@app.command(epilog="Example: wglab note unit 001 'Flange 2 is scratched'")
def note(
    kind: Annotated[Kind, typer.Argument(case_sensitive=False, metavar="KIND")],
    name: Name,
    text: Annotated[str, argument("TEXT", "The note, in quotes.")],
    revision: RevisionNumber = None,
    operator: options.Operator = "",
    db: options.Database = None,
) -> None:
    """Add a note, which is kept with who wrote it and when."""
    with lab.open_store(db) as store:
        store.notes.add(lab.find_record(store, kind, name, revision), text, author=operator)
    terminal.say(f"Noted on {kind} {name}.")


@app.command(epilog="Example: wglab void measurement 12 --reason 'Loose flange'")
def void(
    kind: Annotated[Voidable, typer.Argument(case_sensitive=False, metavar="KIND")],
    name: Name,
    reason: Annotated[str, option("TEXT", "Why it must not count.")],
    operator: options.Operator = "",
    db: options.Database = None,
) -> None:
    """Stop a measurement, a calibration or a unit from counting. Nothing is deleted."""
    with lab.open_store(db) as store:
        voided = lab.void_record(store, kind, name, reason, author=operator)
        views.records.print_voided(store, voided)


@app.command(epilog="Example: wglab explain 12 --reason 'Screws torqued again'")
def explain(
    measurement: Annotated[int, argument("MEASUREMENT", "The retest's number.")],
    reason: Annotated[str, option("TEXT", "Why the unit was measured again.")],
    operator: options.Operator = "",
    db: options.Database = None,
) -> None:
    """Give the reason for a retest, so that it takes the place of an earlier failure. That stays in view."""
    with lab.open_store(db) as store:
        views.records.print_explained(store, store.measurements.explain(measurement, reason, author=operator))
