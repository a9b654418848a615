"""An assessment for the terminal, alike in every command."""

from design.assessment.verdicts import CHECK_HEADER, Assessment, check_cells, reasons
from lab.cli import terminal


def print_checks(assessment: Assessment) -> None:
    terminal.table(CHECK_HEADER, map(check_cells, assessment.checks))
    for reason in reasons(assessment):
        terminal.say(reason)
