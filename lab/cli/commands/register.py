"""`wglab register`: put designs, builds and units on record."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import instruments
import lab
from design.errors import InputError
from lab.cli import options, terminal
from lab.cli.options import argument, option
from lab.cli.program import group
from lab.cli.reading_options import with_reading_options

register = group("register", "Put a design, a build or units on record.", "wglab register design filter.toml")


@register.command("design", epilog="Example: wglab register design filter.toml --note 'Wider first iris'")
@with_reading_options
def add_design(
    file: options.DesignFile,
    touchstone: Annotated[
        Path | None, option("FILE", "Another solver's response; the design then needs only a spec.")
    ] = None,
    solver_name: Annotated[str, option("TEXT", "What made that file, such as 'HFSS 2025'.")] = "",
    note: options.Note = "",
    operator: options.Operator = "",
    db: options.Database = None,
    as_json: options.Json = False,
    *,
    reading: "instruments.files.Reading",
) -> None:
    """Keep a design, with its simulation, as a revision that never changes."""
    from design.assessment.verdicts import below_cutoff

    with lab.open_store(db, create=True) as store, terminal.progress("Simulating"):
        revision, new, assessment = lab.register_file(
            store, file, touchstone, reading, solver=solver_name, note=note, author=operator
        )
    done = f"Registered {revision}." if new else f"This is {revision}, which is registered already."
    result = {
        "design": revision.design,
        "revision": revision.number,
        "new": new,
        "verdict": assessment.verdict,
    }
    remarks = below_cutoff(assessment)
    terminal.result(
        as_json,
        result | ({"below_cutoff": remarks} if remarks else {}),
        "\n".join([f"{done} Its simulation against the spec: {assessment.verdict}.", *remarks]),
    )


@register.command(
    "build", epilog="Example: wglab register build B1 --design w-filter --shop Acme 001 002 003"
)
def add_build(
    name: Annotated[str, argument("NAME", "A name that no other build has.")],
    design: Annotated[str, option("NAME", "The registered design.")],
    serials: Annotated[list[str] | None, argument("[SERIAL]...", "Its units.")] = None,
    revision: Annotated[int | None, option("N", "The revision that was cut, if not the latest.")] = None,
    shop: Annotated[str, option("NAME", "Who made it.")] = "",
    material: Annotated[str, option("NAME", "If not the design's.")] = "",
    date: Annotated[
        datetime | None, option("YYYY-MM-DD", "When it was made, if not today.", formats=["%Y-%m-%d"])
    ] = None,
    note: options.Note = "",
    operator: options.Operator = "",
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Start a build: units that one shop made together, to one revision."""
    with lab.open_store(db) as store:
        build, units = lab.register_build(
            store,
            name,
            design,
            serials or (),
            revision,
            shop=shop,
            material=material,
            built_on=date and date.date(),
            note=note,
            author=operator,
        )
    cut, added = build.revision, [unit.serial for unit in units]
    terminal.result(
        as_json,
        {"build": build.name, "design": cut.design, "revision": cut.number, "units": added},
        f"Registered build {build.name} of {cut}" + (f", with {_units(added)}." if added else "."),
    )


@register.command("units", epilog="Example: wglab register units --build B1 --from tray.csv")
def add_units(
    serials: Annotated[list[str] | None, argument("[SERIAL]...", "Serial numbers.")] = None,
    build: Annotated[str, option("NAME", "Their build, unless the list names it.")] = "",
    listed: Annotated[
        Path | None, option("FILE", "One serial a line, or a .csv or .xlsx with a serial column.", "--from")
    ] = None,
    operator: options.Operator = "",
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Add units to a build: all of them or, if a serial number is taken, none."""
    if bool(serials) == bool(listed):
        raise InputError("Give either serial numbers or --from FILE.")
    if serials and not build:
        raise InputError("Name the units' build with --build.")
    with lab.open_store(db) as store:
        units = (
            lab.register_list(store, listed, build, author=operator)
            if listed
            else store.units.add(build, serials or ())
        )
    builds = ", ".join(dict.fromkeys(unit.build.name for unit in units))
    terminal.result(
        as_json,
        [{"serial": unit.serial, "build": unit.build.name} for unit in units],
        f"Registered {_units([unit.serial for unit in units])} in {builds}.",
    )


def _units(serials: list[str]) -> str:
    shown = serials if len(serials) <= 5 else [*serials[:2], "...", serials[-1]]
    return f"{len(serials)} unit{'s' * (len(serials) != 1)} ({', '.join(shown)})"
