"""`wglab design`, `simulate` and `compare`: from a spec to dimensions, and from dimensions to a response."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from design.simulation.response import simulate_with_error
from design.simulation.sweeps import default_sweep
from lab.cli import options, terminal

commands = typer.Typer()


class Search(StrEnum):
    local = "local"
    evolution = "evolution"


class Finish(StrEnum):
    fem = "fem"


class Solver(StrEnum):
    auto = "auto"
    hplane = "hplane"
    modal3d = "modal3d"
    fem = "fem"


class Accuracy(StrEnum):
    draft = "draft"
    normal = "normal"
    fine = "fine"


SpecFile = Annotated[Path, typer.Argument(metavar="SPEC.toml", help="A spec file.", show_default=False)]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the response against the mask (PNG, SVG, PDF).")
]
Picture = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the part (PNG, SVG, PDF).")]
WantsInsight = Annotated[
    bool,
    typer.Option("--insight", help="Add the second passband, resonances, Q, loss by metal, delay and drift."),
]


@commands.command(epilog="Example: wglab design spec.toml -o filter.toml --picture filter.png --insight")
def design(
    spec_file: SpecFile,
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="DESIGN.toml", help="The design file to write.")
    ],
    order: Annotated[
        int | None, typer.Option(min=1, help="The number of resonators, if not the file's.")
    ] = None,
    search: Annotated[Search, typer.Option(help="evolution adds a slower, global search.")] = Search.local,
    seed: options.Seed = 0,
    refine: Annotated[bool, typer.Option("--refine", help="Start from the file's own dimensions.")] = False,
    finish: Annotated[
        Finish | None, typer.Option(help="Correct the design until finite elements pass it.")
    ] = None,
    picture: Picture = None,
    plot: Plot = None,
    wants_insight: WantsInsight = False,
    as_json: options.Json = False,
) -> None:
    """Find dimensions that meet a spec. If none do, write the nearest, say why and exit with 1."""
    from dataclasses import replace

    from design import InputError, load, optimisation, save
    from design.common.extras import require_extra
    from design.errors import naming
    from lab.cli import designing
    from lab.cli.views import design_view

    filter = load(spec_file)
    designing.check_outputs(spec_file, out, ".toml", picture, plot)
    if refine and (order or search is Search.evolution):
        raise InputError("--refine keeps the file's order and searches locally. Drop --order and --search.")
    if finish:
        require_extra("fem", "--finish fem")
    with naming(spec_file), terminal.progress("Designing") as progress:
        if refine:
            result = optimisation.refine(filter, progress=progress)
        else:
            asked = replace(filter, order=order or filter.order)
            result = optimisation.optimise(asked, search=search.value, seed=seed, progress=progress)
        if finish:
            from design.verification import space_map

            result = space_map(result.filter, progress=progress)
    save(result.filter, out)
    designing.draw(result.filter, picture, plot)
    insight = designing.look_into(result.filter) if wants_insight else None
    design_view.show_design(result, filter, out, insight, as_json)
    if not result.met:
        raise typer.Exit(1)


@commands.command(
    epilog="Example: wglab simulate filter.toml --start 95GHz --stop 115GHz -o filter.s2p --plot s.png"
)
def simulate(
    design_file: options.DesignFile,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="OUT.s2p", help="The file to write.")
    ] = None,
    start: Annotated[str | None, typer.Option(metavar="95GHz", help="If not where the spec starts.")] = None,
    stop: Annotated[str | None, typer.Option(metavar="115GHz", help="If not where the spec ends.")] = None,
    points: Annotated[
        int | None, typer.Option(min=1, help="If not 401, or what it takes to judge the spec.")
    ] = None,
    solver: Annotated[Solver, typer.Option(help="fem takes finite elements.")] = Solver.auto,
    accuracy: Annotated[
        Accuracy, typer.Option(help="Sets the number of modes, or the mesh.")
    ] = Accuracy.normal,
    plot: Plot = None,
    picture: Picture = None,
    wants_insight: WantsInsight = False,
    as_json: options.Json = False,
) -> None:
    """Compute a design's S-parameters, with an estimate of their error, and set them against its spec."""
    from design import load
    from design.common.units import parse_frequency
    from design.errors import naming, warn
    from instruments.files import write_touchstone
    from lab.cli import designing
    from lab.cli.views import design_view

    filter = load(design_file)
    designing.check_outputs(design_file, out, ".s2p", picture, plot)
    if filter.offsets is not None:
        warn(f"{design_file} includes offsets for a shop's bias; this is the part as drawn.")
    first, last = (None if text is None else parse_frequency(text) for text in (start, stop))
    with naming(design_file), terminal.progress("Simulating") as progress:
        frequencies = default_sweep(filter, first, last, points)
        network, error = simulate_with_error(filter, frequencies, accuracy.value, solver.value, progress)
    if out:
        write_touchstone(network, out)
    designing.draw(filter, picture, plot, network)
    insight = designing.look_into(filter) if wants_insight else None
    design_view.show_simulation(filter, network, error, out, insight, as_json)


@commands.command(epilog="Example: wglab compare spec.toml -o candidates")
def compare(
    spec_file: SpecFile,
    topology: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only these, if not all the H-plane ones. Repeat it."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="DIR", help="Write each design here.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Design a spec in every topology, and set the results side by side, the best first."""
    from design import load, save
    from design.errors import naming
    from design.insight import compare_topologies
    from lab.cli.views import design_view

    filter = load(spec_file)
    with naming(spec_file), terminal.progress("Comparing") as progress:
        candidates = compare_topologies(filter, topology or (), progress)
    for candidate in candidates:
        if out and candidate.design:
            save(candidate.design.filter, out / f"{'-'.join(candidate.label.replace(',', '').split())}.toml")
    design_view.show_comparison(candidates, as_json)
