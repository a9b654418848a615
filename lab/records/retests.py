"""A new sweep among the unit's others, and telling the operator when it is not simply the new result."""

from collections.abc import Iterator

from db import Measurement, Store, Unit, UnitRecord
from db.records.evidence import by_condition
from db.records.results import holding
from design.assessment import Verdict
from design.errors import warn
from design.filter.conditions import Condition, condition_of, stage_named, told_from


def point_out(store: Store, measurement: Measurement) -> UnitRecord:
    record = store.units.record(measurement.serial, despite_damage=True)
    for remark in (*measurement.doubts, *_remarks(record, measurement)):
        warn(f"{record.unit.serial}: {remark}")
    return record


def in_condition(
    store: Store, unit: Unit, stage: str, temperature_c: float | None
) -> tuple[Condition, list[Measurement]]:
    """The condition that a new sweep would be in, and the valid ones that it would repeat."""
    plan = unit.build.revision.filter.test_plan
    groups = by_condition(store.measurements.of(unit.serial), plan)
    reached = max(groups, key=lambda each: each.progress, default=Condition())
    own = plan.set_point(condition_of(stage_named(stage) or reached.stage, temperature_c))
    return own, [m for known, sweeps in groups.items() if plan.are_one(known, own) for m in sweeps]


def _remarks(record: UnitRecord, new: Measurement) -> Iterator[str]:
    name = f"Measurement {new.id}"
    own = next(iter(holding(record, new)), None)
    if own is None:
        if new.is_valid and new.simulated:
            yield f"{name} is simulated, and the unit has real ones. It is stored, but does not count."
        return
    if not own.decides and (required := [str(each.condition) for each in record.conditions if each.required]):
        yield f"{name} is stored, but the test plan requires {'; '.join(required)}, and not {own.condition}."
        return
    if not own.decides:
        reached = record.conditions[-1].condition.stage
        yield f"{name} is stored, but the verdict is that of the later stage, {reached!r}."
        return
    for each in record.conditions:
        if each.decides and each is not own and each.assessment.verdict == Verdict.FAIL:
            where = told_from(each.condition, [own.condition])
            yield f"Its failure at {where} stands: measurement {new.id} is of another condition."
    standing = [
        (source, check, ours)
        for source, check, ours in zip(own.sources, own.assessment.checks, new.assessment.checks, strict=True)
        if source and source.id != new.id and check.verdict in (Verdict.FAIL, Verdict.MARGINAL)
        if ours.verdict not in (check.verdict, Verdict.FAIL)
    ]
    for source, check, ours in sorted(standing, key=lambda each: each[2].verdict == Verdict.NOT_MEASURED)[:1]:
        stands = f"The {check.verdict} result of measurement {source.id} stands"
        if ours.verdict == Verdict.NOT_MEASURED:
            yield f"{stands}, as {new.id} cannot judge that limit ({check.limit.label})."
        elif source.id in new.replaces:
            yield f"{stands}, as {new.id} has no point where it failed. Measure again on as fine a sweep."
        elif source.measured_at > new.measured_at:
            yield f"{stands}, as it is dated later than {new.id}."
        else:
            yield f'{stands} until the retest has a reason: wglab explain {new.id} --reason "...".'
