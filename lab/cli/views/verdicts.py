"""An assessment for the terminal, alike in every command."""

from collections.abc import Sequence

import db
from design.assessment.verdicts import CHECK_HEADER, Assessment, check_cells, reasons, uncertainty_note
from lab.cli import terminal


def print_checks(assessment: Assessment, worst_in: "Sequence[db.Condition]" = ()) -> None:
    rows = [check_cells(check) for check in assessment.checks]
    if worst_in:
        rows = [(*row, str(condition)) for row, condition in zip(rows, worst_in, strict=True)]
    terminal.table((*CHECK_HEADER, *["Least margin at"] * bool(worst_in)), rows)
    for remark in filter(None, (*reasons(assessment), uncertainty_note(assessment))):
        terminal.say(remark)


def print_unit(record: "db.UnitRecord") -> None:
    print_checks(record.assessment, record.worst_in)
    print_conditions(record)


def print_conditions(record: "db.UnitRecord") -> None:
    """How it stands in each, if it has several."""
    if len(record.conditions) > 1:
        terminal.say()
        rows = (
            (
                each.condition,
                "void" if record.unit.void else each.assessment.verdict,
                ", ".join(str(measurement.id) for measurement in each.measurements),
                record.why_left_out(each),
            )
            for each in record.conditions
        )
        terminal.table(("Condition", "Verdict", "Measurements", ""), rows)
