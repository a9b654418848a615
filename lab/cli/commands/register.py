"""`wglab register`: put designs, builds and units on record."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lab.cli import options, terminal
from lab.cli.options import Note, Operator
from lab.cli.reading_options import with_reading_options

if TYPE_CHECKING:
    from instruments.files import Reading

commands = typer.Typer()
register = typer.Typer(
    help="Put a design, a build or units on record.",
    epilog="Example: wglab register design filter.toml",
    no_args_is_help=True,
)
commands.add_typer(register, name="register")


@register.command("design", epilog="Example: wglab register design filter.toml --note 'Wider first iris'")
@with_reading_options
def add_design(
    file: options.DesignFile,
    touchstone: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Another solver's response; the design then needs only a spec."),
    ] = None,
    solver_name: Annotated[
        str, typer.Option(metavar="TEXT", help="What made that file, such as 'HFSS 2025'.")
    ] = "",
    note: Note = "",
    operator: Operator = "",
    db: options.Database = None,
    as_json: options.Json = False,
    *,
    reading: "Reading",
) -> None:
    """Keep a design, with its simulation, as a revision that never changes."""
    import design
    from design.errors import naming
    from instruments.files import read_network
    from lab.folder import open_store
    from lab.register import register_design

    filter = design.load(file)
    with naming(file):
        spec = filter.require_spec()
    response = read_network(touchstone, reading, nports=2, band=spec.passband) if touchstone else None
    with open_store(db, create=True) as store, terminal.progress(f"Simulating {filter.name}"):
        earlier = store.designs.revisions(filter.name)
        revision = register_design(store, filter, response, solver=solver_name, note=note, author=operator)
        verdict = design.assess(spec, store.designs.simulation(revision).network).verdict
    new = revision not in earlier
    if as_json:
        terminal.say_json(
            {"design": revision.design, "revision": revision.number, "new": new, "verdict": verdict}
        )
    else:
        done = f"Registered {revision}." if new else f"This is {revision}, which is registered already."
        terminal.say(f"{done} Its simulation against the spec: {verdict}.")


@register.command(
    "build", epilog="Example: wglab register build B1 --design w-filter --shop Acme 001 002 003"
)
def add_build(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A name that no other build has.")],
    design: Annotated[str, typer.Option(metavar="NAME", help="The registered design.")],
    serials: Annotated[list[str] | None, typer.Argument(metavar="[SERIAL]...", help="Its units.")] = None,
    revision: Annotated[
        int | None, typer.Option(metavar="N", help="The revision that was cut, if not the latest.")
    ] = None,
    shop: Annotated[str, typer.Option(metavar="NAME", help="Who made it.")] = "",
    material: Annotated[str, typer.Option(metavar="NAME", help="If not the design's.")] = "",
    date: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="When it was made, if not today."),
    ] = None,
    note: Note = "",
    operator: Operator = "",
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Start a build: units that one shop made together, to one revision."""
    from lab.folder import open_store

    with open_store(db) as store, store.transaction():
        cut = store.designs.get(design, revision)
        build = store.builds.add(
            name,
            cut,
            shop=shop,
            material=material,
            built_on=date.date() if date else None,
            note=note,
            author=operator,
        )
        added = [unit.serial for unit in store.units.add(name, serials or ())]
    if as_json:
        terminal.say_json({"build": build.name, "design": cut.design, "revision": cut.number, "units": added})
    else:
        terminal.say(
            f"Registered build {build.name} of {cut}" + (f", with {_units(added)}." if added else ".")
        )


@register.command("units", epilog="Example: wglab register units --build B1 --from tray.csv")
def add_units(
    serials: Annotated[
        list[str] | None, typer.Argument(metavar="[SERIAL]...", help="Serial numbers.")
    ] = None,
    build: Annotated[str, typer.Option(metavar="NAME", help="Their build, unless the list names it.")] = "",
    listed: Annotated[
        Path | None,
        typer.Option("--from", metavar="FILE", help="One serial a line, or CSV with a serial column."),
    ] = None,
    operator: Operator = "",
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Add units to a build: all of them or, if a serial number is taken, none."""
    from design.errors import InputError
    from lab.folder import open_store
    from lab.register import register_list

    if bool(serials) == bool(listed):
        raise InputError("Give either serial numbers or --from FILE.")
    if serials and not build:
        raise InputError("Name the units' build with --build.")
    with open_store(db) as store:
        units = (
            register_list(store, listed, build, author=operator)
            if listed
            else store.units.add(build, serials or ())
        )
    if as_json:
        terminal.say_json([{"serial": unit.serial, "build": unit.build.name} for unit in units])
    else:
        builds = ", ".join(dict.fromkeys(unit.build.name for unit in units))
        terminal.say(f"Registered {_units([unit.serial for unit in units])} in {builds}.")


def _units(serials: list[str]) -> str:
    shown = serials if len(serials) <= 5 else [*serials[:2], "...", serials[-1]]
    return f"{len(serials)} unit{'s' * (len(serials) != 1)} ({', '.join(shown)})"
