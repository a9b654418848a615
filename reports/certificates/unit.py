"""One unit's test certificate."""

from collections.abc import Iterator, Sequence

from db import Condition, ConditionRecord, Measurement, Source
from db.records.certificates import Order
from design.assessment import Assessment, Verdict
from design.common import ghz_band
from reports.certificates import rules
from reports.certificates.document import (
    LONGEST_NAME,
    Block,
    Cell,
    Document,
    abridged,
    banner,
    cautions,
    facts,
    heading,
    signature,
    table,
    verdict_cell,
)
from reports.certificates.equipment import equipment, equipment_remarks
from reports.certificates.evidence import Evidence, at, item_facts, operators, order_facts, period
from reports.certificates.plots import unit_plots
from reports.comparison import limit_row
from reports.wording import moment

_STATEMENTS = {
    Verdict.PASS: "the unit conforms to its specification",
    Verdict.MARGINAL: "conformance is not shown",
    Verdict.NOT_MEASURED: "conformance is not shown",
    Verdict.FAIL: "the unit does not conform",
}
_SOURCES = {Source.IMPORTED: "Imported", Source.ANALYSER: "Corrected by the analyser"}


def unit_certificate(unit: Evidence, order: Order, internal: Sequence[Block] = ()) -> Document:
    record, spec_at = unit.record, unit.record.unit.build.revision.filter.spec_at
    verdict = verdict_cell(record.verdict, unit.simulated)
    statement = "this certifies nothing" if unit.simulated else _STATEMENTS[record.verdict]
    tested = {
        "Tested": period(unit.valid),
        "Operator": operators(unit.valid),
        "Times tested": unit.times_tested,
    }
    others = [each for each in record.conditions if not each.decides]
    checks = [check for each in record.conditions for check in each.assessment.checks]
    blocks = [
        facts(
            order_facts(order) | item_facts(record),
            {"Serial number": Cell(unit.serial), "Lot": Cell(record.unit.build.name), **tested},
        ),
        banner(f"{verdict.text.upper()}: {statement}", verdict.tone, unit.findings()),
        cautions(dict.fromkeys([*unit.remarks(), *equipment_remarks(unit)])),
        *_results(unit, unit.deciding),
        *[heading("Results"), _limits("Quantity", record.assessment, unit.simulated)] * (not unit.deciding),
        *rules.explained(checks),
        signature(),
        *_history(unit),
        *equipment([unit]),
        *(
            unit_plots(f"Plots: {each.condition}", spec_at(each.condition), response)
            for each, response in unit.responses
        ),
        *_results(unit, others),
        *internal,
    ]
    subject = f"Serial number {unit.serial} · {verdict.text.upper()}"
    return Document("Test certificate", subject, blocks, unit.simulated, bool(internal))


def _results(unit: Evidence, conditions: Sequence[ConditionRecord]) -> Iterator[Block]:
    for each in conditions:
        numbers = ", ".join(map(str, sorted(sweep.id for sweep in each.measurements)))
        source = f"measurement{'s' * (len(each.measurements) > 1)} {numbers}" if numbers else "not measured"
        if why := unit.record.why_left_out(each):
            source += f"; no part of the verdict ({why})"
        yield heading(f"Results: {each.condition}", source)
        yield _limits(at(each.condition), each.assessment, unit.simulated and bool(each.measurements))


def _limits(title: str, assessment: Assessment, simulated: bool) -> Block:
    columns = [(title, 5.5), ("Limit", -1.9), (rules.MEASURED, -3.5), ("Margin", -1.6), ("Unit", 0.9)]
    # The banner says why, where nothing at all was measured.
    measured = bool(assessment.metrics)
    rows = (
        (
            Cell(row.label, note=row.reason * measured),
            *(row.limit, row.measured, row.margin, row.unit),
            rules.rule_of(check),
            verdict_cell(check.verdict, simulated),
        )
        for check in assessment.checks
        for row in [limit_row(check)]
    )
    return table([*columns, ("Decision rule", 3.1), ("Result", 2.3)], rows)


def _history(unit: Evidence) -> list[Block]:
    conditions = {sweep.id: each.condition for each in unit.record.conditions for sweep in each.history}
    counted = {sweep.id for each in unit.deciding for sweep in each.measurements}
    rows = [
        (
            str(sweep.id),
            Cell(moment(sweep.measured_at), note=abridged(sweep.operator, LONGEST_NAME)),
            _condition(sweep, conditions.get(sweep.id)),
            Cell(f"{ghz_band(sweep.span)}, {sweep.points} points", note=_correction(sweep)),
            _own_result(sweep),
            Cell("yes" if sweep.id in counted else "no", note=_retest(sweep)),
        )
        for sweep in unit.sweeps
    ]
    columns = [
        ("No.", 0.9),
        ("When, and by whom", 3.1),
        ("Condition", 3.3),
        ("Sweep", 3.7),
        ("By itself", 2.2),
    ]
    return [heading("Every test of this unit"), table([*columns, ("In the verdict", 2.8)], rows)] * bool(rows)


def _condition(sweep: Measurement, condition: Condition | None) -> Cell:
    read = "" if sweep.temperature_c is None else f"{sweep.temperature_c:+g} °C"
    return Cell(str(condition or sweep.stage), note=read * (read not in str(condition)))


def _correction(sweep: Measurement) -> str:
    made = sweep.correction
    again = f", corrected again {moment(made.at)}" * (len(sweep.corrections) > 1)
    return _SOURCES.get(made.source, f"Calibration {made.calibration_id}") + again


def _own_result(sweep: Measurement) -> Cell:
    if not sweep.is_valid:
        return Cell("void", "quiet", "as its calibration is" * (not sweep.void))
    if sweep.assessment.verdict == Verdict.NOT_MEASURED:
        return Cell("incomplete", note="cannot judge every limit")
    return verdict_cell(sweep.assessment.verdict, sweep.simulated)


def _retest(sweep: Measurement) -> str:
    if not sweep.retest:
        return ""
    return abridged(
        f"Retest of {', '.join(map(str, sweep.replaces))}: {sweep.retest.text} ({sweep.retest.author})"
    )
