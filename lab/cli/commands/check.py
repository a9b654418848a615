"""`wglab check`: one data file, with no store."""

from pathlib import Path
from typing import Annotated

import typer

import instruments
import lab
from design.errors import InputError
from lab.cli import options, terminal, views
from lab.cli.options import argument, option, output
from lab.cli.program import app
from lab.cli.reading_options import with_reading_options


@app.command(epilog="Example: wglab check 001.s2p --against filter.toml -o 001.html")
@with_reading_options
def check(
    measured: Annotated[list[Path], argument("MEASURED", "A calibrated data file, or several to join.")],
    against: Annotated[
        Path | None, option("DESIGN.toml|OTHER.s2p", "A design or a spec, or other data to compare with.")
    ] = None,
    out: Annotated[
        Path | None, output("PAGE.html", "Write the page; or only its charts, as .png, .svg or .pdf.")
    ] = None,
    stage: Annotated[
        str, option("STAGE", "as-machined, plated, after-vibration or final, for a test plan's limits.")
    ] = "",
    temperature: options.UnitTemperature = None,
    as_json: options.Json = False,
    *,
    reading: "instruments.files.Reading",
) -> None:
    """Judge a data file and lay it over its design, with no store. Exits 1 if it fails."""
    if against is None:
        # Two data files might be the halves of one measurement, but a design can only be one thing.
        designs = [path for path in measured if path.suffix.lower() == ".toml"]
        if len(designs) != 1 or len(measured) < 2:
            raise InputError("Say what to check it against: --against DESIGN.toml, or --against OTHER.s2p.")
        measured.remove(against := designs[0])
    with terminal.progress("Checking") as progress:
        checked = lab.check_file(
            measured, against, out, reading=reading, stage=stage, temperature_c=temperature, progress=progress
        )
    views.checks.show_check(checked, out, as_json)
    raise typer.Exit(int(checked.verdict == "fail"))
