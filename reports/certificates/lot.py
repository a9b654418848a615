"""A lot's certificate of conformance. It declares only the units that pass, and names all the others."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from db import Condition, ConditionRecord
from db.records.certificates import Order
from db.records.evidence import Standing
from design.assessment import Check, Verdict
from design.common.digits import MISSING
from reports.certificates import rules
from reports.certificates.document import (
    Block,
    Cell,
    Document,
    Tone,
    banner,
    cautions,
    counted,
    facts,
    heading,
    names,
    paragraph,
    signature,
    table,
    verdict_cell,
)
from reports.certificates.equipment import equipment, equipment_remarks
from reports.certificates.evidence import Evidence, at, item_facts, operators, order_facts, period
from reports.certificates.plots import lot_plots
from reports.comparison import limit_row

_LIMITS_ACROSS = 5

Results = list[tuple[Evidence, ConditionRecord]]


def lot_certificate(
    units: Sequence[Evidence], void: Sequence[str], size: int, order: Order, internal: Sequence[Block] = ()
) -> Document:
    """`void` are the serial numbers that are no part of the lot, and `size` is how many units it has."""
    build, sweeps = units[0].record.unit.build, [sweep for unit in units for sweep in unit.valid]
    conforming = [unit.serial for unit in units if unit.conforms]
    others = [
        (unit.serial, verdict_cell(unit.record.verdict, unit.simulated), " ".join(_why_not(unit)))
        for unit in units
        if not unit.conforms
    ]
    simulated = any(unit.simulated for unit in units)
    # No figure or plot mixes simulated data with real.
    real = [unit for unit in units if not unit.simulated]
    shown = real if any(unit.valid for unit in real) else units
    conditions, remarks = _by_condition(shown), _remarks(units)
    checks = [check for found in conditions.values() for _, each in found for check in each.assessment.checks]
    quantity = f"{len(conforming)} conforming, of {counted(len(units), 'unit')}"
    part = f"{len(units)} of its {size} units are covered here" * (size > len(units))
    about = {"Lot": Cell(build.name, note=part), "Quantity": Cell(quantity), "Tested": period(sweeps)}
    blocks = [
        facts(order_facts(order) | item_facts(units[0].record), about | {"Operator": operators(sweeps)}),
        _declaration(units, len(conforming)),
        cautions(["The remarks below are part of this certificate."] * bool(remarks)),
        *[
            heading("Units for which conformance is NOT declared"),
            table([("Serial number", 2), ("Result", 2), ("Why", 8)], others),
        ]
        * bool(others),
        *[heading("Units that conform"), names(conforming)] * bool(conforming),
        *[paragraph(", ".join(void), "Void, and no part of this lot:")] * bool(void),
        *[heading("Remarks"), cautions(remarks)] * bool(remarks),
        signature(),
        *(block for name, found in conditions.items() for block in _summary(name, found)),
        *rules.explained(checks),
        *(block for name, found in conditions.items() for block in _plots(name, found)),
        *(block for name, found in conditions.items() for block in _values(name, found)),
        *_tests(units),
        *equipment(shown),
        *internal,
    ]
    # A simulation keeps the title, as it is there to show what a real one looks like.
    title = "Certificate of conformance" if conforming or simulated else "Lot test report"
    return Document(title, f"Lot {build.name} · {quantity}", blocks, simulated, bool(internal))


def _declaration(units: Sequence[Evidence], conforming: int) -> Block:
    total, verdicts = len(units), [unit.record.verdict for unit in units]
    if all(unit.simulated for unit in units if unit.sweeps) and any(unit.simulated for unit in units):
        met = (
            f"In the simulation, {verdicts.count(Verdict.PASS)} of {counted(total, 'unit')} met every limit."
        )
        return banner("SIMULATED: no conformance is declared", "quiet", [met])
    if not conforming:
        tone: Tone = "bad" if Verdict.FAIL in verdicts else "doubt"
        return banner("No conformance is declared", tone, ["No unit of this lot has been shown to conform."])
    declared = (
        "We certify that each unit listed as conforming was tested, and met every limit of the specification "
        "at each condition for which its results are given, by the decision rules stated here."
    )
    if conforming == total:
        return banner(
            f"All {total} units conform" if total > 1 else "The one unit conforms", "good", [declared]
        )
    rest = "Conformance is not declared for the rest, which are named below."
    return banner(
        f"Only {conforming} of {total} units conform{'s' * (conforming == 1)}", "doubt", [declared, rest]
    )


def _why_not(unit: Evidence) -> list[str]:
    return ["Its data is simulated."] * unit.simulated + unit.findings() * (
        unit.record.verdict != Verdict.PASS
    )


def _remarks(units: Sequence[Evidence]) -> list[str]:
    """Each once, with the units that it is true of."""
    concerned: dict[str, list[str]] = {}
    for unit in units:
        for remark in dict.fromkeys([*unit.remarks(), *equipment_remarks(unit)]):
            concerned.setdefault(remark, []).append(unit.serial)
    tested = sum(bool(unit.valid) for unit in units)
    return [
        f"{'Every tested unit' if len(serials) == tested > 1 else ', '.join(serials)}: {remark}"
        for remark, serials in concerned.items()
    ]


def _by_condition(units: Sequence[Evidence]) -> dict[Condition, Results]:
    found: dict[Condition, Results] = {}
    for unit in units:
        for each in unit.deciding:
            alike = (
                known for known in found if known.includes(each.condition) and found[known][-1][0] is not unit
            )
            found.setdefault(next(alike, each.condition), []).append((unit, each))
    return {condition: found[condition] for condition in sorted(found, key=lambda each: each.order)}


def _by_limit(results: Results) -> dict[tuple[str, str, str], dict[str, Check]]:
    """Each unit's check, by the limit's label, value and unit."""
    found: dict[tuple[str, str, str], dict[str, Check]] = {}
    for unit, each in results:
        for check in each.assessment.checks:
            row = limit_row(check)
            found.setdefault((row.label, row.limit, row.unit), {})[unit.serial] = check
    return found


def _summary(condition: Condition, results: Results) -> Iterator[Block]:
    rows = []
    for (label, limit, unit), checks in _by_limit(results).items():
        judged = {serial: check for serial, check in checks.items() if math.isfinite(check.margin)}
        worst = min(judged, key=lambda serial: judged[serial].margin, default=None)
        value = MISSING if worst is None else Cell(limit_row(judged[worst]).measured, note=f"unit {worst}")
        applied = Counter(rule for rule in map(rules.rule_of, checks.values()) if rule != MISSING)
        rule = ", ".join(name + f" ({count})" * (len(applied) > 1) for name, count in applied.items())
        met = sum(check.verdict == Verdict.PASS for check in checks.values())
        share = Cell(f"{met} of {len(checks)}", "plain" if met == len(checks) else "bad")
        rows.append((label, limit, value, unit, rule or MISSING, share))
    columns = [("Limit", -2), ("Worst ± U (95 %)", -3), ("Unit", 0.9), ("Decision rule", 3), ("Met by", -2)]
    yield heading(f"Summary: {condition}", counted(len(results), "unit"))
    yield table([(at(condition), 5.6), *columns], rows)


def _plots(condition: Condition, results: Results) -> Iterator[Block]:
    shown = [(each, response) for unit, each in results for own, response in unit.responses if own is each]
    passing = [response for each, response in shown if each.assessment.verdict == Verdict.PASS]
    others = [response for each, response in shown if each.assessment.verdict != Verdict.PASS]
    if shown:
        spec = results[0][0].record.unit.build.revision.filter.spec_at(condition)
        yield lot_plots(f"Plots: {condition}", spec, passing, others)


def _values(condition: Condition, results: Results) -> Iterator[Block]:
    def value(unit: Evidence, check: Check | None) -> Cell:
        if check is None:
            return Cell(MISSING)
        verdict, measured = verdict_cell(check.verdict, unit.simulated), limit_row(check).measured
        return Cell(measured) if check.verdict == Verdict.PASS else Cell(measured, verdict.tone, verdict.text)

    limits = list(_by_limit(results).items())
    yield heading(f"Each unit: {condition}", rules.MEASURED)
    width = min(max(1, *(len(unit.serial) / 11 for unit, _ in results)), 2.5)
    tables = math.ceil(len(limits) / _LIMITS_ACROSS)
    for n in range(tables):
        some = limits[n * len(limits) // tables : (n + 1) * len(limits) // tables]
        columns = [(Cell(label, note=f"{limit} {unit}"), -1.0) for (label, limit, unit), _ in some]
        rows = (
            (
                Cell(unit.serial, note="simulated" * unit.simulated),
                *(value(unit, checks.get(unit.serial)) for _, checks in some),
            )
            for unit, _ in results
        )
        yield table([(Cell("Serial number", note=at(condition)), width), *columns], rows)


def _tests(units: Sequence[Evidence]) -> Iterator[Block]:
    def row(unit: Evidence) -> tuple[str | Cell, ...]:
        record = unit.record
        ever = Standing(record.unit, record.conditions).first_verdict
        used = dict.fromkeys(str(made.id) for made in map(unit.calibration_of, unit.valid) if made)
        return (
            unit.serial,
            verdict_cell(record.verdict, unit.simulated, f"earlier: {ever}" * (ever != record.verdict)),
            unit.times_tested,
            period(unit.valid),
            operators(unit.valid)._replace(note=""),
            ", ".join(used) or MISSING,
        )

    columns = [("Serial number", 3), ("Result", 2.5), ("Times tested", 2), ("When", 3.5), ("Operator", 3)]
    yield heading("How each unit was tested")
    yield table([*columns, ("Calibration", 2)], map(row, units))
