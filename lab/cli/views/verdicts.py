"""An assessment for the terminal, alike in every command."""

import db
from design.assessment.verdicts import CHECK_HEADER, Assessment, check_cells, reasons, uncertainty_note
from lab.cli import terminal


def print_checks(assessment: Assessment) -> None:
    terminal.table(CHECK_HEADER, map(check_cells, assessment.checks))
    for remark in filter(None, (*reasons(assessment), uncertainty_note(assessment))):
        terminal.say(remark)


def print_unit(record: "db.UnitRecord") -> None:
    """Its checks and, if it has several conditions, how it stands in each."""
    print_checks(record.assessment)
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
