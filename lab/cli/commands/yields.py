"""`wglab yield`: how many machined units will pass, and what would raise that."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

import lab
from design.errors import InputError
from lab.cli import options, terminal, views
from lab.cli.options import argument, flag, option
from lab.cli.program import app


@app.command(
    "yield",
    epilog="Example: wglab yield filter.toml --sigma 5um --sigma opening=8um --common plating=1um..3um",
)
def yield_(
    file: Annotated[Path | None, argument("[DESIGN.toml]", "A design file.")] = None,
    sigma: Annotated[
        list[str] | None,
        option(
            "[NAME=]8um",
            "A normal error of each dimension, or of each in NAME: a class (opening, length, "
            "metal, section, position, thickness), a list or one entry.",
        ),
    ] = None,
    uniform: Annotated[
        list[str] | None, option("[NAME=]10um", "A uniform error of each: plus or minus this, or LOW..HIGH.")
    ] = None,
    common: Annotated[
        list[str] | None,
        option(
            "NAME=2um",
            "An error common to a build: a sigma, or LOW..HIGH. NAME may also be "
            "plating, cutter-wear, etching, guide-width or radius.",
        ),
    ] = None,
    bias: Annotated[list[str] | None, option("NAME=-5um", "An error that is always there.")] = None,
    shop: options.LearntShop = None,
    radius: Annotated[str | None, option("0.2mm", "The cutter's radius, if not the design's.")] = None,
    trials: Annotated[int, typer.Option(help="How many units to draw.")] = 10_000,
    target: Annotated[str, option("95%", "Find the loosest tolerance for this yield; or 'none'.")] = "95%",
    centre: Annotated[
        Path | None,
        options.other_file(
            "OUT.toml",
            "Move the dimensions for the best yield, and write that design.",
            "--centre",
            "--center",
        ),
    ] = None,
    envelope: Annotated[
        Path | None, options.table_file("FILE", "Write the envelope of the response, as .csv or .xlsx.")
    ] = None,
    exact: Annotated[bool, flag("--exact", "Solve every trial in full.")] = False,
    seed: options.Seed = 0,
    scheduler: Annotated[str | None, option("ADDRESS", "Run on this Dask scheduler.")] = None,
    design: Annotated[
        str | None, option("NAME", "A stored design instead of a file. The result is kept.")
    ] = None,
    revision: Annotated[int | None, option("N", "Its revision, if not the latest.")] = None,
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Predict the share of machined units that meet the spec.

    With no errors given, they are those of the design's [shop], or else every size is within the drawing's
    plus-or-minus.
    """
    from lab.cli.tolerance_options import parse_target, parse_tolerances

    if (file is None) == (design is None) or (revision is not None and design is None):
        raise InputError("Give a design file, or --design NAME (and perhaps --revision) for a stored one.")
    tolerances, wanted = (
        parse_tolerances(sigma or (), uniform or (), common or (), bias or ()),
        parse_target(target),
    )
    with (
        lab.open_store(db) if design or shop else nullcontext() as store,
        terminal.progress("Predicting the yield") as progress,
    ):
        subject = (store, store.designs.get(design, revision)) if store and design else file or ""
        studies = lab.study_yield(
            subject,
            tolerances,
            shop=(store, shop) if store and shop else None,
            radius=options.length(radius),
            target=wanted,
            centre=centre,
            envelope=envelope,
            scheduler=scheduler,
            seed=seed,
            progress=progress,
            trials=trials,
            exact=exact,
        )
    views.yields.show_yield(*studies, wanted, centre, as_json)
