"""The operator's side of the bench commands: their prompts and what they print."""

import textwrap
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

import db
from db.records.results import holding
from design.errors import InputError, WglabError
from instruments.checkout import Checkout
from lab.bench.connections import Connect, Request
from lab.cli import terminal
from lab.cli.views import verdicts


def guided(on_the_simulator: Connect) -> Connect:
    """Waits for Enter. A simulated analyser has what is asked for by then, and it can still be changed."""

    def connect(request: Request) -> None:
        if request.simulated:
            on_the_simulator(request)
        answer = terminal.ask(f"{request.instruction}, then press Enter.")
        while answer:
            answer = terminal.ask(
                f"{answer[:40]!r} was not expected here. {request.instruction}, then press only Enter."
            )
        if answer is None and not request.simulated:
            raise InputError("The input ended before Enter was pressed. Run this at a terminal.")

    return connect


def next_serial() -> str | None:
    return terminal.ask("Type or scan a serial number, or press Enter to finish.")


@dataclass
class Tally:
    """Shows each unit as it is done, or all of them as JSON at the end, even after an error."""

    store: db.Store
    as_json: bool
    status: int = 0
    results: list[dict[str, Any]] = field(default_factory=list)

    def measured(self, measurement: db.Measurement) -> None:
        record = self.store.units.record(measurement.serial, despite_damage=True)
        self.results.append(_unit_json(record, measurement))
        self.status = max(self.status, int(record.verdict == "fail"))
        if not self.as_json:
            _show_unit(record, measurement)

    def refused(self, error: WglabError) -> None:
        terminal.note(f"Error: {error}")
        self.status = max(self.status, error.exit_status)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.as_json:
            terminal.say_json(self.results)


def _show_unit(record: db.UnitRecord, measurement: db.Measurement) -> None:
    """The verdict is the unit's, over all its bands and conditions. But a test plan leaves a good unit "not
    measured" until its last test, so there the condition that was just measured comes first."""
    own = holding(record, measurement)
    if not (own and record.unit.build.revision.filter.test_plan):
        terminal.say(
            f"{record.unit.serial}: {record.heading.upper()} {_sources(record.measurements or [measurement])}"
        )
        verdicts.print_unit(record)
    else:
        [result] = own
        verdict = result.assessment.verdict.upper()
        terminal.say(f"{record.unit.serial} ({result.condition}): {verdict} {_sources(result.measurements)}")
        verdicts.print_checks(result.assessment)
        verdicts.print_conditions(record)
        left = sum(not each.measurements for each in record.conditions)
        to_go = f", with {left} of its conditions to go" * bool(left)
        terminal.say(f"Unit {record.unit.serial} as a whole: {record.heading.upper()}{to_go}")
    terminal.say()


def _sources(measurements: Sequence[db.Measurement]) -> str:
    bands = " + ".join(dict.fromkeys(each.band for each in measurements))
    ids = ", ".join(map(str, sorted(each.id for each in measurements)))
    simulated = "; simulated analyser" * any(each.simulated for each in measurements)
    return f"(measurement {ids}; {bands}{simulated})"


def _unit_json(record: db.UnitRecord, measurement: db.Measurement) -> dict[str, Any]:
    correction = measurement.correction
    return {
        "serial": record.unit.serial,
        "measurement": measurement.id,
        "bands": [each.band for each in record.measurements],
        "source": correction.source,
        "calibration": correction.calibration_id,
        "overrides": correction.overrides,
        "simulated": record.simulated or measurement.simulated,
        "sweep_verdict": measurement.assessment.verdict,
        **record.as_dict(),
    }


def show_checkout(checkout: Checkout, transcript: Path, as_json: bool) -> None:
    simulated = bool(checkout.identity and checkout.identity.simulated)
    if as_json:
        terminal.say_json(
            {"passed": checkout.passed, "simulated": simulated, "transcript": transcript, **asdict(checkout)}
        )
        return
    indent = " " * 11
    for number, step in enumerate(checkout.steps, start=1):
        terminal.say(f"{number} {step.outcome:9}{step.name}{': ' if step.detail else ''}{step.detail}")
        for line in textwrap.wrap(
            " ".join(step.commands), 100, initial_indent=indent, subsequent_indent=indent
        ):
            terminal.say(line)
    for note in checkout.notes:
        terminal.say(note)
    if checkout.identity and simulated:
        terminal.say(checkout.identity.provenance)
    terminal.say(f"Transcript: {transcript}")
