"""The operator's side of the bench commands: their shared options, their prompts and what they print."""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lab.cli import terminal
from lab.cli.views import verdicts

if TYPE_CHECKING:
    import db
    from instruments.bench import Bench
    from lab.benchwork import Connect, Request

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


def bench_of(path: Path | None, db_url: str | None) -> "Bench":
    from instruments import load_bench
    from lab import folder

    return load_bench(path or folder.current(db_url).bench_file)


def ask(prompt: str) -> str | None:
    """A line from the operator or a scanner; None once the input has ended."""
    terminal.note(prompt)
    line = sys.stdin.readline() if sys.stdin else ""
    return line.strip() if line else None


def guided(operator: "Connect") -> "Connect":
    """Waits for Enter. A simulated analyser has what is asked for by then, and it can still be changed."""
    from design.errors import InputError

    def connect(request: "Request") -> None:
        if request.simulated:
            operator(request)
        answer = ask(f"{request.instruction}, then press Enter.")
        while answer:
            answer = ask(
                f"{answer[:40]!r} was not expected here. {request.instruction}, then press only Enter."
            )
        if answer is None and not request.simulated:
            raise InputError("The input ended before Enter was pressed. Run this at a terminal.")

    return connect


def show_findings(findings: Iterable[Mapping[str, str]]) -> None:
    """The reasons for whatever did not pass are warnings of their own, so they are not repeated here."""
    rows = [
        (each["check"], each["verdict"], each["message"] if each["verdict"] == "pass" else "See the warning.")
        for each in findings
    ]
    terminal.table(("Check", "Verdict", "Found"), rows)


def show_unit(record: "db.UnitRecord", measurement: "db.Measurement") -> None:
    """The verdict is the unit's, over all the bands that it has been measured in."""
    bands = " + ".join(each.band for each in record.measurements)
    simulated = "; simulated analyser" if record.simulated else ""
    terminal.say(
        f"{record.unit.serial}: {record.verdict.upper()} (measurement {measurement.id}; {bands}{simulated})"
    )
    verdicts.print_checks(record.assessment)
    terminal.say()


def unit_json(record: "db.UnitRecord", measurement: "db.Measurement") -> dict[str, Any]:
    correction = measurement.correction
    return {
        "serial": record.unit.serial,
        "measurement": measurement.id,
        "bands": [each.band for each in record.measurements],
        "source": correction.source,
        "calibration": correction.calibration_id,
        "overrides": correction.overrides,
        "simulated": record.simulated,
        **record.assessment.as_dict(),
    }
