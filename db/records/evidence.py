"""Which conditions make a unit's verdict. Every list, page, export and certificate follows from `weigh`.

The rules are set out in docs/verdicts.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from db.records.results import ConditionRecord, main_first, worst_for
from db.records.types import Measurement, Unit
from db.records.weighing import Read, Weighing, figures, judges, remarked
from design.assessment import Assessment, Check, Verdict, worst
from design.common.words import listed
from design.filter import Spec
from design.filter.conditions import STAGES, Condition, condition_of, told_from
from design.filter.limit import OF_EDGES
from design.filter.plan import Plan

_VOID = "the unit is void"


@dataclass(frozen=True)
class Standing:
    """`conditions` are in the order of manufacture, and within a stage room temperature comes first."""

    unit: Unit
    conditions: tuple[ConditionRecord, ...] = ()

    @property
    def deciding(self) -> list[ConditionRecord]:
        """Those with measurements, the latest stage first."""
        return main_first(self.conditions)

    @property
    def measurements(self) -> tuple[Measurement, ...]:
        return tuple(measurement for each in self.deciding for measurement in each.measurements)

    @property
    def assessment(self) -> Assessment:
        """Each limit in its worst condition. The figures are the latest stage's.

        Those that have no limit, and the centre and the widths, are the first condition's.
        """
        deciding, spec = self.deciding, self.unit.build.revision.spec
        if not deciding:
            none = "the unit has no valid measurement" + " that its test plan asks for" * any(
                each.history for each in self.conditions
            )
            return unmeasured(spec, _VOID if self.unit.void else none)
        metrics = dict(deciding[0].assessment.metrics)
        latest = [each for each in deciding if each.condition.progress == deciding[0].condition.progress]
        for n, limit in enumerate(spec.limits):
            if limit.quantity not in OF_EDGES:
                metrics |= figures(limit, worst_for(n, latest).assessment)
        checks = tuple(self._check(n, deciding) for n in range(len(spec.limits)))
        return Assessment(metrics, checks, deciding[0].assessment.simulated)

    def _check(self, n: int, deciding: list[ConditionRecord]) -> Check:
        found, every = worst_for(n, deciding), [each.condition for each in self.conditions if each.decides]
        check = found.assessment.checks[n]
        if self.unit.void:
            return replace(check, verdict=Verdict.NOT_MEASURED, reason=_VOID)
        if len(every) > 1 and check.verdict != Verdict.PASS:
            check = remarked(check, f"at {told_from(found.condition, every)}")
        missing = [told_from(each.condition, every) for each in self.conditions if not each.measurements]
        if missing and check.verdict in (Verdict.PASS, Verdict.MARGINAL):
            reason = f"the test plan also requires {listed(missing)}"
            return replace(check, verdict=Verdict.NOT_MEASURED, reason=reason)
        return check

    @property
    def first_verdict(self) -> Verdict:
        """A pass only if the unit passes now, and no valid sweep of it ever failed or was marginal."""
        checks = (check for each in self.conditions for m in each.history for check in m.assessment.checks)
        earlier = () if self.unit.void else (check.verdict for check in checks if judges(check))
        return worst([self.assessment.verdict, *earlier])


def unmeasured(spec: Spec, reason: str) -> Assessment:
    return Assessment({}, tuple(Check(limit, Verdict.NOT_MEASURED, reason=reason) for limit in spec.limits))


def weigh(unit: Unit, history: Sequence[Measurement], read: Read) -> Standing:
    """`history` is every measurement of the unit, oldest first."""
    filter = unit.build.revision.filter
    groups = by_condition(history, filter.test_plan)
    reached = max(groups, key=lambda each: each.progress, default=Condition())
    required, found = filter.test_plan.required(reached), []
    for condition, sweeps in groups.items():
        asked = next((each for each in required if each.includes(condition)), None)
        decides = bool(asked) or _counts_unasked(condition, list(groups), filter.test_plan)
        found.append(Weighing(filter, asked or condition, sweeps, read).result(decides, bool(asked)))
    for condition in required:
        if not any(map(condition.includes, groups)):
            missing = unmeasured(filter.spec_at(condition), "it is yet to be measured")
            found.append(
                ConditionRecord(condition, True, missing, (None,) * len(missing.checks), (), (), True)
            )
    return Standing(unit, tuple(sorted(found, key=lambda each: each.condition.order)))


def _counts_unasked(condition: Condition, measured: Sequence[Condition], plan: Plan) -> bool:
    """With no plan, the latest stage does. A plan limits that to its temperatures and the room's, and past
    its last stage holds each of them to the unit's latest sweep there."""
    reached = max(each.progress for each in measured)
    if not plan:
        return condition.progress == reached
    if condition.temperature_c not in (None, *(test.condition.temperature_c for test in plan.tests)):
        return False
    last = plan.last_stage(Condition())
    latest = max(each.progress for each in measured if each.temperature_c == condition.temperature_c)
    return condition.progress == latest >= min(reached, last.progress if last.stage else reached)


def by_condition(history: Sequence[Measurement], plan: Plan) -> dict[Condition, list[Measurement]]:
    """The valid measurements, oldest first. One with no stage is at the stage reached by then.

    Once a unit has met a real analyser, even to no purpose, the simulator has nothing to say of it.
    """
    simulated = all(each.simulated for each in history)
    groups: dict[Condition, list[Measurement]] = {}
    reached = Condition()
    for each in (m for m in history if m.is_valid and m.simulated == simulated):
        own = plan.set_point(condition_of(each.stage or reached.stage, each.temperature_c))
        reached = max(own, reached, key=lambda condition: condition.progress)
        groups.setdefault(next((known for known in groups if plan.are_one(known, own)), own), []).append(each)
    # Until somebody states a stage, none is claimed.
    if not (reached.stage or any(test.condition.stage for test in plan.tests)):
        return groups
    return {
        replace(condition, stage=STAGES[condition.progress]): found for condition, found in groups.items()
    }
