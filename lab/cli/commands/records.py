"""`wglab list`, `show`, `note` and `void`: look at the record, and add what people say of it."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lab.cli import options, terminal
from lab.cli.options import Operator

if TYPE_CHECKING:
    from db import Store
    from db.records.notes import Subject

commands = typer.Typer()

SHOWN = 50

Listing = StrEnum("Listing", ["designs", "builds", "units", "measurements", "calibrations"])
Kind = StrEnum("Kind", ["design", "build", "unit", "measurement", "calibration"])
Voidable = StrEnum("Voidable", ["unit", "measurement", "calibration"])

Name = Annotated[str, typer.Argument(metavar="NAME", help="Its name, serial number or number.")]
RevisionNumber = Annotated[
    int | None, typer.Option("--revision", metavar="N", help="Of a design, if not the latest.")
]


@commands.command("list", epilog="Example: wglab list units --build B1 --verdict fail")
def list_records(
    what: Annotated[Listing, typer.Argument(case_sensitive=False, metavar="[WHAT]")] = Listing.units,
    design: Annotated[str | None, typer.Option(metavar="NAME", help="Only of this design.")] = None,
    build: Annotated[str | None, typer.Option(metavar="NAME", help="Only of this build.")] = None,
    unit: Annotated[str | None, typer.Option(metavar="SERIAL", help="Only this unit's measurements.")] = None,
    verdict: Annotated[
        str | None,
        typer.Option(metavar="WORD", help="Only units that are pass, marginal, fail or not-measured."),
    ] = None,
    voided: Annotated[bool, typer.Option("--voided", help="Include what is void.")] = False,
    everything: Annotated[bool, typer.Option("--all", help=f"Show more than the latest {SHOWN}.")] = False,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every row and column to a file.")
    ] = None,
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """List designs, builds, units, measurements or calibrations."""
    from db import write_csv
    from design.errors import InputError
    from lab.cli.views import listing
    from lab.folder import open_store

    given = {"design": design, "build": build, "unit": unit, "verdict": verdict, "voided": voided or None}
    filters = {option: value for option, value in given.items() if value is not None}
    for option in filters.keys() - listing.FILTERS[what]:
        raise InputError(f"--{option} does not apply to {what}. Leave it out.")
    limit = None if everything or csv or as_json else SHOWN + 1
    with open_store(db) as store:
        frame = getattr(store, what).frame(
            limit=limit, **{k.replace("unit", "serial"): v for k, v in filters.items()}
        )
    frame = frame.drop(columns="stamp", errors="ignore")
    if csv:
        write_csv(frame, csv)
    if as_json:
        terminal.say_json(listing.as_json(frame))
    elif csv:
        terminal.say(f"Wrote {csv}: {len(frame)} {what}.")
    elif frame.empty:
        terminal.note(f"No {what}{' match' if filters else ' yet'}.")
    else:
        listing.print_frame(what, frame.tail(SHOWN) if limit else frame)
        if len(frame) == limit:
            terminal.note(f"These are the latest {SHOWN}. Add --all for the rest.")


@commands.command(epilog="Example: wglab show unit 001")
def show(
    kind: Annotated[Kind, typer.Argument(case_sensitive=False, metavar="KIND")],
    name: Name,
    revision: RevisionNumber = None,
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Show all that is on record of one design, build, unit, measurement or calibration."""
    from lab.cli.views import showing
    from lab.folder import open_store

    with open_store(db) as store:
        subject = _subject(store, kind, name, revision)
        if as_json:
            terminal.say_json(showing.as_json(store, subject))
        else:
            showing.print_record(store, subject)


@commands.command(epilog="Example: wglab note unit 001 'Flange 2 is scratched'")
def note(
    kind: Annotated[Kind, typer.Argument(case_sensitive=False, metavar="KIND")],
    name: Name,
    text: Annotated[str, typer.Argument(metavar="TEXT", help="The note, in quotes.")],
    revision: RevisionNumber = None,
    operator: Operator = "",
    db: options.Database = None,
) -> None:
    """Add a note, which is kept with who wrote it and when."""
    from lab.folder import open_store

    with open_store(db) as store:
        store.notes.add(_subject(store, kind, name, revision), text, author=operator)
    terminal.say(f"Noted on {kind} {name}.")


@commands.command(epilog="Example: wglab void measurement 12 --reason 'Loose flange'")
def void(
    kind: Annotated[Voidable, typer.Argument(case_sensitive=False, metavar="KIND")],
    name: Name,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why it must not count.")],
    operator: Operator = "",
    db: options.Database = None,
) -> None:
    """Stop a measurement, a calibration or a unit from counting. Nothing is deleted."""
    from design.errors import warn
    from lab.folder import open_store

    with open_store(db) as store:
        if kind == "unit":
            store.units.void(name, reason, author=operator)
            terminal.say(f"Voided unit {name}.")
        elif kind == "measurement":
            store.measurements.void(id := _number(kind, name), reason, author=operator)
            record = store.units.record(store.measurements.get(id).serial)
            terminal.say(
                f"Voided measurement {id}. Unit {record.unit.serial} now stands as: {record.verdict}."
            )
        else:
            used = store.measurements.frame(calibration_id=(id := _number(kind, name)))["id"].tolist()
            store.calibrations.void(id, reason, author=operator)
            terminal.say(f"Voided calibration {id}.")
            if used:
                numbers = ", ".join(map(str, used[:20])) + ", ..." * (len(used) > 20)
                warn(
                    f"Measurements made with it no longer count: {numbers}. Measure those units again, "
                    f"or run `wglab recorrect --instead-of {id}` with another calibration."
                )


def _subject(store: "Store", kind: str, name: str, revision: int | None) -> "Subject":
    from design.errors import InputError

    if kind == "design":
        return store.designs.get(name, revision)
    if revision is not None:
        raise InputError(f"--revision does not apply to a {kind}. Leave it out.")
    if kind in ("build", "unit"):
        return store.builds.get(name) if kind == "build" else store.units.get(name)
    return (store.measurements if kind == "measurement" else store.calibrations).get(_number(kind, name))


def _number(kind: str, name: str) -> int:
    from design.errors import InputError

    if not name.strip().isdecimal() or len(name) > 20:
        raise InputError(f"{name[:80]!r} is not the number of a {kind}. See `wglab list {kind}s`.")
    return int(name)
