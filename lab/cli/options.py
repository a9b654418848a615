"""Options that several commands share, so that they are spelt and explained alike."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from design.common.units import parse_frequency, parse_length

Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Database = Annotated[
    str | None,
    typer.Option("--db", metavar="URL", envvar="WGLAB_DB", help="The store, if not this lab folder's."),
]
DesignFile = Annotated[Path, typer.Argument(metavar="DESIGN.toml", help="A design file.", show_default=False)]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]
Operator = Annotated[
    str, typer.Option(metavar="NAME", envvar="WGLAB_OPERATOR", help="Who is doing this, if not the login.")
]
Note = Annotated[str, typer.Option(metavar="TEXT", help="A note to keep with it.")]


BenchFile = Annotated[
    Path | None,
    typer.Option("--bench", metavar="BENCH.toml", help="The bench file, if not this lab folder's."),
]

Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not wait for Enter.")]

Temperature = Annotated[float | None, typer.Option(metavar="CELSIUS", help="The room's temperature.")]

CalibrationId = Annotated[
    int | None, typer.Option("--calibration", metavar="ID", help="If not the latest for this band.")
]

Allow = Annotated[
    list[str] | None,
    typer.Option(
        metavar="failed|stale|mismatched|suspect",
        help="Go on despite such a calibration, or a suspect connection. It is recorded. Repeatable.",
    ),
]
Accuracy = Literal["draft", "normal", "fine"]


def length(typed: str | None) -> float | None:
    return None if typed is None else parse_length(typed)


def frequency(typed: str | None) -> float | None:
    return None if typed is None else parse_frequency(typed)


def described(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, show_default=False)
