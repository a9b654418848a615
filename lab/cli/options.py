"""Options that several commands share, so that they are spelt and explained alike."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from design.common.units import parse_frequency, parse_length
from design.files.workbooks.names import names_a_workbook, refuse_spreadsheet_name


def option(metavar: str, help: str, *flags: str, **settings: Any) -> Any:
    return typer.Option(*flags, metavar=metavar, help=help, **settings)


def flag(name: str, help: str) -> Any:
    return typer.Option(name, help=help)


def output(metavar: str, help: str, *, tables: bool = False) -> Any:
    """`tables` says that some of what it can write is a table."""
    return (table_file if tables else other_file)(metavar, help, "--out", "-o")


def table_file(metavar: str, help: str, *flags: str) -> Any:
    """A table to write, as CSV or .xlsx. Another spreadsheet's name is refused before any work is done."""
    return option(metavar, help, *flags, callback=_checked(names_a_workbook))


def other_file(metavar: str, help: str, *flags: str) -> Any:
    """Any other output, for which every spreadsheet's name is refused."""
    return option(metavar, help, *flags, callback=_checked(refuse_spreadsheet_name))


def _checked(check: Callable[[Path], object]) -> Callable[[Path | None], Path | None]:
    def callback(path: Path | None) -> Path | None:
        if path:
            check(path)
        return path

    return callback


def argument(metavar: str, help: str, **settings: Any) -> Any:
    return typer.Argument(metavar=metavar, help=help, show_default=False, **settings)


Json = Annotated[bool, flag("--json", "Print the result as JSON.")]
Database = Annotated[
    str | None, option("URL", "The store, if not this lab folder's.", "--db", envvar="WGLAB_DB")
]
DesignFile = Annotated[Path, argument("DESIGN.toml", "A design file.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]
Operator = Annotated[str, option("NAME", "Who is doing this, if not the login.", envvar="WGLAB_OPERATOR")]
Note = Annotated[str, option("TEXT", "A note to keep with it.")]


BenchFile = Annotated[
    Path | None, option("BENCH.toml", "The bench file, if not this lab folder's.", "--bench")
]

Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not wait for Enter.")]

Temperature = Annotated[float | None, option("CELSIUS", "The room's temperature.")]

UnitTemperature = Annotated[
    float | None, option("CELSIUS", "The unit's; by default it is at room temperature.")
]
Stage = Annotated[
    str,
    option("STAGE", "as-machined, plated, after-vibration or final; by default the one that it has reached."),
]
RetestReason = Annotated[
    str, option("TEXT", "Why it is measured again. Without one, an earlier failure stands.")
]

CalibrationId = Annotated[int | None, option("ID", "If not the latest for this band.", "--calibration")]

Allow = Annotated[
    list[str] | None,
    option(
        "failed|stale|mismatched|suspect",
        "Go on despite such a calibration, or a suspect connection. It is recorded. Repeatable.",
    ),
]
Accuracy = Literal["draft", "normal", "fine"]


def length(typed: str | None) -> float | None:
    return None if typed is None else parse_length(typed)


def frequency(typed: str | None) -> float | None:
    return None if typed is None else parse_frequency(typed)


LearntShop = Annotated[str | None, option("NAME", "Take the errors from this shop's history in the store.")]
