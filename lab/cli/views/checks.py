"""A data file against a design or another file, for people and as JSON."""

from pathlib import Path

from design.common.marks import FROM_SIMULATED_DATA
from lab.cli import terminal
from lab.cli.views import verdicts
from lab.cli.views.symbols import plain
from reports.checked import NO_GUARD_BAND, NO_VERDICT, Checked


def show_check(checked: Checked, out: Path | None, as_json: bool) -> None:
    if as_json:
        terminal.say_json(
            {"measured": checked.name, "against": checked.against, **checked.as_dict(), "file": out}
        )
        return
    verdict = checked.verdict.upper() if checked.verdict else "compared, not judged"
    terminal.say(f"{checked.name} against {checked.against}: {verdict}")
    terminal.say(f"{FROM_SIMULATED_DATA}\n" * checked.simulated)
    if checked.assessment and checked.assessment.checks:
        verdicts.print_checks(checked.assessment)
        terminal.say(f"{NO_GUARD_BAND}\n")
    else:
        terminal.say(
            "The spec sets no limit, so nothing was judged.\n" if checked.spec else f"{NO_VERDICT}\n"
        )
    _print_figures(checked)
    if checked.differences:
        terminal.say()
        rows = (map(plain, each.cells) for each in checked.differences)
        terminal.table(("", "Largest difference in |S|", "At", *checked.headings), map(list, rows))
    if checked.overlap:
        terminal.say(checked.overlap)
    terminal.say(f"\nWrote {out}." if out else "\nAdd -o PAGE.html to see the curves.")


def _print_figures(checked: Checked) -> None:
    ours, theirs = checked.headings
    rows = [row for row in checked.rows if not row.verdict]
    if checked.reference is None:
        header, cells = ["Quantity", ours, "Unit"], [[row.label, row.measured, row.unit] for row in rows]
    else:
        header = ["Quantity", ours, theirs, "Difference", "Unit"]
        cells = [[row.label, row.measured, row.simulated, row.difference, row.unit] for row in rows]
    terminal.table(header, ([plain(cell) for cell in row] for row in cells))
