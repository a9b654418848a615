"""`wglab track`, `compensate` and `report`: statistics across builds, the next revision, and the pages."""

import webbrowser
from pathlib import Path
from typing import Annotated

import lab
import reports
from lab.cli import options, terminal, views
from lab.cli.options import argument, flag, option, output
from lab.cli.program import app

Shop = Annotated[str | None, option("NAME", "Only this shop's builds.")]


@app.command()
def track(
    design: Annotated[str | None, argument("[DESIGN]", "A registered design; all if left out.")] = None,
    shop: Shop = None,
    tolerance: Annotated[
        str | None, option("LENGTH", "The drawing's plus-or-minus, for Cpk and Ppk.")
    ] = None,
    out: Annotated[
        Path | None, output("DIR", "For the pages and tables, if not the lab's tracking folder.")
    ] = None,
    db: options.Database = None,
    json: options.Json = False,
) -> None:
    """Show each shop's bias, scatter, capability and drift.

    Example: wglab track w-band-94 --shop Acme --tolerance 10um
    """
    with lab.open_store(db) as store, terminal.progress("Tracking"):
        tracked = lab.track_shops(store, design, shop, tolerance=options.length(tolerance), out=out)
    views.tracking.show_histories(tracked, json)


@app.command()
def compensate(
    design: Annotated[str, argument("DESIGN", "A registered design.")],
    shop: Annotated[str | None, option("NAME", "Who is to cut it, if not the one shop that has.")] = None,
    out: Annotated[Path | None, output("DESIGN.toml", "Write the proposed design.")] = None,
    register: Annotated[bool, flag("--register", "Make it the design's next revision.")] = False,
    seed: options.Seed = 0,
    db: options.Database = None,
    json: options.Json = False,
) -> None:
    """Propose the next revision, offset against a shop's bias.

    Example: wglab compensate w-band-94 --shop Acme -o next.toml --register
    """
    with lab.open_store(db) as store, terminal.progress("Predicting the yield") as progress:
        proposed = lab.propose_revision(
            store, design, shop, out=out, register=register, seed=seed, progress=progress
        )
    views.tracking.show_proposal(*proposed, out, json)


@app.command()
def report(
    serial: Annotated[str | None, argument("[SERIAL]", "One unit, as a single file to send.")] = None,
    out: Annotated[
        Path | None, output("PATH", "The site's folder; or a unit's .html, .png, .svg or .pdf.")
    ] = None,
    junit: Annotated[
        Path | None, options.other_file("FILE.xml", "Also write the verdicts as JUnit XML.")
    ] = None,
    build: Annotated[str | None, option("NAME", "Only this build's verdicts in --json and --junit.")] = None,
    show: Annotated[bool, flag("--open", "Open the result in the browser.")] = False,
    db: options.Database = None,
    json: options.Json = False,
) -> None:
    """Write the lab's pages, or one unit's page or figure.

    A unit's .html is one file that stands alone; .png, .svg and .pdf give its response as a figure.

    \b
    Example: wglab report --open
    Example: wglab report SN-007 -o SN-007.html
    Example: wglab report --build B1 --junit verdicts.xml
    """
    from lab.analysis.reporting import records_of

    with lab.open_store(db) as store:
        with terminal.progress("Writing the pages") as progress:
            path, serials, site = lab.write_report(
                store, serial, out, build=build, junit=junit, progress=progress
            )
        if json:
            terminal.say_json({"path": str(path.resolve()), **reports.verdicts(records_of(store, serials))})
        else:
            counts = f" ({site.written} files written, {site.unchanged} unchanged)" if site else ""
            terminal.say(f"{path.resolve()}{counts}")
    if show:
        webbrowser.open(path.resolve().as_uri())
