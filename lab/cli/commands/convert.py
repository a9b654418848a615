"""`wglab convert`: any lab's data file as clean Touchstone."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lab.cli import options, terminal
from lab.cli.reading_options import with_reading_options

if TYPE_CHECKING:
    from instruments.files import Reading

commands = typer.Typer()


@commands.command(epilog="Example: wglab convert trace.csv -o filter.s2p")
@with_reading_options
def convert(
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="One file, or several to join.")],
    out: Annotated[Path, typer.Option("--out", "-o", metavar="OUT.s2p", help="The file to write.")],
    as_json: options.Json = False,
    *,
    reading: "Reading",
) -> None:
    """Turn Touchstone, CITIfile or CSV data into a clean Touchstone file."""
    from design.common.units import ghz_band
    from design.errors import InputError
    from instruments.files import is_magnitude_only, is_simulated, read_network, write_touchstone

    network = read_network(files, reading, nports={".s1p": 1, ".s2p": 2}.get(out.suffix.lower()))
    if out.exists() and any(out.samefile(file) for file in files):
        raise InputError(f"{out}: is the file being read, and would be lost. Give -o another name.")
    write_touchstone(network, out)
    band = (network.f[0], network.f[-1])
    marks = {"simulated": is_simulated(network), "magnitude_only": is_magnitude_only(network)}
    if as_json:
        terminal.say_json(
            {"file": out, "ports": network.nports, "points": len(network), "band_hz": band, **marks}
        )
    else:
        notes = "".join(f", {name.replace('_', ' ')}" for name, marked in marks.items() if marked)
        terminal.say(f"Wrote {out}: {len(network)} points, {ghz_band(band)}{notes}.")
