"""`wglab export`: files for the machine shop and for other tools."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from lab.cli import options, terminal

commands = typer.Typer()


@commands.command(epilog="Example: wglab export design.toml -o block.step --part block")
def export(
    file: options.DesignFile,
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="OUT", help="Ends in .dxf, .step, .csv or .toml.")
    ],
    part: Annotated[
        Literal["air", "block", "insert"] | None,
        typer.Option(
            help="For .dxf the block (usual) or its insert; for .step the air (usual) or the block."
        ),
    ] = None,
    tolerance: Annotated[
        str | None,
        typer.Option(metavar="LENGTH", help="Plus or minus, such as 5um, in place of the design's."),
    ] = None,
    feed: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="Plain guide at each end, in place of the design's.")
    ] = None,
    revision: Annotated[
        str | None, typer.Option(help="For the drawing, in place of the registered one.")
    ] = None,
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Write a drawing (.dxf), a solid (.step), a table of dimensions (.csv) or the layers form (.toml)."""
    from dataclasses import replace

    import design
    from design.common.units import mm, parse_length
    from design.errors import InputError
    from design.export import export as write
    from lab.revisions import registered

    def length(option: str, typed: str, most: float) -> float:
        if not 0 < (value := parse_length(typed)) <= most:
            raise InputError(
                f"{option} {typed} is out of range. Give a length above zero and up to {mm(most)}."
            )
        return value

    filter = design.load(file)
    if out.exists() and out.samefile(file):
        raise InputError(f"{out}: is the design being read, and would be lost. Give -o another name.")
    if feed is not None:
        filter = replace(filter, feed_lengths=(length("--feed", feed, 1.0),) * 2)
    if revision is None and out.suffix.lower() == ".dxf":
        with registered(filter, db) as found:
            revision = str(found.revision.number) if found else None
    if tolerance is not None:
        shop = replace(filter.shop, tolerance=length("--tolerance", tolerance, filter.guide.b))
        filter = replace(filter, shop=shop)
    holds = write(filter, out, part=part, revision=revision or "")
    if as_json:
        terminal.say_json({"file": out, "holds": holds})
    else:
        terminal.say(f"Wrote {out}: {holds}.")
