"""`wglab design`, `simulate`, `compare`, `verify` and `export`: from a spec to a drawing."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Literal

import typer

import lab
from lab.cli import options, terminal, views
from lab.cli.options import argument, flag, option, output
from lab.cli.program import app

SpecFile = Annotated[Path, argument("SPEC.toml", "A spec file.")]
Plot = Annotated[Path | None, option("FILE", "Draw the response against the mask (PNG, SVG, PDF).")]
Picture = Annotated[Path | None, option("FILE", "Draw the part (PNG, SVG, PDF).")]
WantsInsight = Annotated[
    bool, flag("--insight", "Add the second passband, resonances, Q, loss by metal, delay and drift.")
]


@app.command(
    epilog="Example: wglab design spec.toml -o filter.toml --sigma 8um --yield 85% --picture filter.png"
)
def design(
    spec_file: SpecFile,
    out: Annotated[Path, output("DESIGN.toml", "The design file to write.")],
    order: Annotated[
        int | None, typer.Option(min=1, help="The number of resonators, if not the file's.")
    ] = None,
    search: Annotated[
        Literal["local", "evolution"], typer.Option(help="evolution adds a slower, global search.")
    ] = "local",
    seed: options.Seed = 0,
    refine: Annotated[bool, flag("--refine", "Start from the file's own dimensions.")] = False,
    no_feeds: Annotated[
        bool, flag("--no-feeds", "Add no feeds, for a filter that is cut into a larger part.")
    ] = False,
    finish: Annotated[
        Literal["fem"] | None, typer.Option(help="Correct the design until finite elements pass it.")
    ] = None,
    target: Annotated[
        str | None, option("85%", "Take the lowest order that yields this, and centre it.", "--yield")
    ] = None,
    sigma: Annotated[
        list[str] | None,
        option("[NAME=]8um", "The errors for --yield, as `yield` takes them, if not [shop]'s."),
    ] = None,
    shop: options.LearntShop = None,
    db: options.Database = None,
    picture: Picture = None,
    plot: Plot = None,
    insight: WantsInsight = False,
    as_json: options.Json = False,
) -> None:
    """Find dimensions that meet a spec. If none do, write the nearest, say why and exit with 1.

    It gives the yield at the drawing's tolerance, and the loss to expect. With --yield it exits with 1 if
    that cannot be had, and says what would give it.
    """
    from lab.cli.tolerance_options import parse_target, parse_tolerances

    with lab.open_store(db) if shop else nullcontext() as store, terminal.progress("Designing") as progress:
        done = lab.design_file(
            spec_file,
            out,
            order=order,
            search=search,
            seed=seed,
            refine=refine,
            feeds=not no_feeds,
            finish=finish,
            target=parse_target(target or "none"),
            tolerances=parse_tolerances(sigma) if sigma else None,
            shop=(store, shop) if store and shop else None,
            picture=picture,
            plot=plot,
            insight=insight,
            progress=progress,
        )
    views.designs.show_design(done, out, as_json)
    raise typer.Exit(0 if done.succeeded else 1)


@app.command(
    epilog="Example: wglab simulate filter.toml --start 95GHz --stop 115GHz -o filter.s2p --plot s.png"
)
def simulate(
    design_file: options.DesignFile,
    out: Annotated[Path | None, output("OUT.s2p", "The file to write.")] = None,
    start: Annotated[str | None, option("95GHz", "If not where the spec starts.")] = None,
    stop: Annotated[str | None, option("115GHz", "If not where the spec ends.")] = None,
    points: Annotated[
        int | None, typer.Option(min=1, help="If not 401, or what it takes to judge the spec.")
    ] = None,
    solver: Annotated[
        Literal["auto", "hplane", "modal3d", "fem"], typer.Option(help="fem takes finite elements.")
    ] = "auto",
    accuracy: Annotated[
        options.Accuracy, typer.Option(help="Sets the number of modes, or the mesh.")
    ] = "normal",
    plot: Plot = None,
    picture: Picture = None,
    insight: WantsInsight = False,
    as_json: options.Json = False,
) -> None:
    """Compute a design's S-parameters, with an estimate of their error, and set them against its spec."""
    with terminal.progress("Simulating") as progress:
        done = lab.simulate_file(
            design_file,
            out,
            start=options.frequency(start),
            stop=options.frequency(stop),
            points=points,
            solver=solver,
            accuracy=accuracy,
            picture=picture,
            plot=plot,
            insight=insight,
            progress=progress,
        )
    views.designs.show_simulation(done, out, as_json)


@app.command(epilog="Example: wglab compare spec.toml -o candidates")
def compare(
    spec_file: SpecFile,
    topology: Annotated[
        list[str] | None, option("NAME", "Only these, if not all the H-plane ones. Repeat it.")
    ] = None,
    out: Annotated[Path | None, output("DIR", "Write each design here.")] = None,
    as_json: options.Json = False,
) -> None:
    """Design a spec in every topology, and set the results side by side, the best first."""
    with terminal.progress("Comparing") as progress:
        candidates = lab.compare_file(spec_file, out, topologies=topology or (), progress=progress)
    views.designs.show_comparison(candidates, as_json)


@app.command(epilog="Example: wglab verify design.toml")
def verify(
    file: options.DesignFile,
    out: Annotated[Path | None, output("OUT.s2p", "Keep the finite elements' response.")] = None,
    accuracy: Annotated[options.Accuracy, typer.Option(help="Of the finite elements.")] = "normal",
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Check a design by finite elements, beside mode matching.

    The exit status is 1 if the finite elements break a limit of the spec or, where it has none, if the
    solvers disagree. The result is stored with the design's revision if it is registered.
    """
    with terminal.progress("Verifying") as progress:
        result, revision = lab.verify_file(file, out, accuracy=accuracy, db_url=db, progress=progress)
    if as_json:
        terminal.say_json(result.as_dict() | {"revision": revision and revision.number})
    else:
        views.designs.show_verification(result)
    if revision:
        terminal.note(f"Stored with {revision.design}, revision {revision.number}.")
    raise typer.Exit(0 if result.verdict == "pass" else 1)


@app.command(epilog="Example: wglab export design.toml -o block.step --part block")
def export(
    file: options.DesignFile,
    out: Annotated[Path, output("OUT", "Ends in .dxf, .step, .csv, .xlsx or .toml.", tables=True)],
    part: Annotated[
        Literal["air", "block", "insert"] | None,
        typer.Option(
            help="For .dxf the block (usual) or its insert; for .step the air (usual) or the block."
        ),
    ] = None,
    tolerance: Annotated[
        str | None, option("LENGTH", "Plus or minus, such as 5um, in place of the design's.")
    ] = None,
    feed: Annotated[
        str | None, option("LENGTH", "Plain guide at each end, in place of the design's.")
    ] = None,
    revision: Annotated[
        str | None, typer.Option(help="For the drawing, in place of the registered one.")
    ] = None,
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Write a drawing (.dxf), a solid (.step), the dimensions (.csv, .xlsx) or the layers form (.toml).

    A part that gets other feeds than the design's is judged again, with a warning if it fails.
    """
    from lab.designing.release import export_design

    done = export_design(
        file,
        out,
        part=part,
        tolerance=options.length(tolerance),
        feed=options.length(feed),
        revision=revision,
        db_url=db,
    )
    views.designs.show_export(done, out, as_json)
