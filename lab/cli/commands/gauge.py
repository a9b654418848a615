"""`wglab gauge`: the repeatability and reproducibility of the measurement."""

from pathlib import Path
from typing import Annotated, Literal

import typer

import lab
from lab.cli import options, terminal, views
from lab.cli.options import argument, option
from lab.cli.program import app


@app.command(epilog="Example: wglab gauge w-band-94 --by bench --csv gauge.xlsx")
def gauge(
    design: Annotated[str | None, argument("[DESIGN]", "A registered design; all if left out.")] = None,
    build: Annotated[str | None, option("NAME", "Only this build's units.")] = None,
    by: Annotated[
        Literal["operator", "bench"] | None,
        typer.Option(case_sensitive=False, help="What to compare, if not the one that shares more units."),
    ] = None,
    csv: Annotated[Path | None, options.table_file("FILE", "Write every figure, as .csv or .xlsx.")] = None,
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Show how much of the tolerance the measurement takes up (gauge R&R).

    It needs units that were measured again, by several operators or on several benches.
    """
    with lab.open_store(db) as store, terminal.progress("Studying the gauge") as progress:
        studies = lab.study_gauge(store, design, build=build, by=by, table=csv, progress=progress)
    views.gauge.show_studies(studies, csv, as_json)
