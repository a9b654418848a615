"""Where a unit stands, in each condition and as a whole. These are worked out, and not stored."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass

from db.records.types import Json, Measurement, Response, Unit
from design.assessment import Assessment, Verdict
from design.filter.conditions import Condition as Condition


@dataclass(frozen=True)
class ConditionRecord:
    """Where a unit stands in one condition.

    Attributes
    ----------
    condition
        The stage and the temperature.
    decides
        Whether it is part of the verdict: it is `required`, or of the unit's latest stage. With a test plan,
        a temperature that the plan leaves out is not.
    assessment
        Each limit by the best evidence for it.
    sources
        For each limit, the measurement that judges it; None if several do together, or none does.
    measurements
        Those that count. The first is the one that holds the passband.
    history
        Every valid one, oldest first. There are none in a required condition that has not been measured.
    required
        Whether the design's test plan asks for it.
    """

    condition: Condition
    decides: bool
    assessment: Assessment
    sources: tuple[Measurement | None, ...]
    measurements: tuple[Measurement, ...]
    history: tuple[Measurement, ...]
    required: bool = False


def main_first(conditions: Iterable[ConditionRecord]) -> list[ConditionRecord]:
    """Those that decide and were measured: the latest stage first, and in it room temperature."""
    measured = (each for each in conditions if each.decides and each.measurements)
    return sorted(measured, key=lambda each: -each.condition.progress)


def worst_for(n: int, conditions: Sequence[ConditionRecord]) -> ConditionRecord:
    def severity(result: ConditionRecord) -> tuple[int, float]:
        check = result.assessment.checks[n]
        return -list(Verdict).index(check.verdict), 0 if math.isnan(check.margin) else check.margin

    return min(conditions, key=severity)


@dataclass(frozen=True)
class UnitRecord:
    """Where a unit stands: each limit at its worst over the conditions that decide.

    Attributes
    ----------
    unit
        Its serial number and build.
    measurements
        Those that count. The first holds the passband, at room temperature if it was measured there.
    response
        The joined sweep of that one's condition; None if the unit has no valid measurement.
    assessment
        The checks that make the verdict.
    stamp
        A token that changes whenever anything that is known of the unit does.
    conditions
        Every condition that it was measured in or that its test plan requires, by stage.
    cautions
        What a reader of the verdict must also know, in sentences.
    """

    unit: Unit
    measurements: tuple[Measurement, ...]
    response: Response | None
    assessment: Assessment
    stamp: str
    conditions: tuple[ConditionRecord, ...] = ()
    cautions: tuple[str, ...] = ()

    @property
    def verdict(self) -> Verdict:
        """That of its assessment. A void unit is not measured."""
        return self.assessment.verdict

    @property
    def heading(self) -> str:
        """The verdict as people are shown it: "void" for a void unit."""
        return "void" if self.unit.void else self.verdict.value

    @property
    def simulated(self) -> bool:
        """Whether any measurement that counts is simulated."""
        return any(measurement.simulated for measurement in self.measurements)

    @property
    def tested(self) -> list[Condition]:
        """The conditions of the latest stage that the verdict rests on. `response` is the first one's."""
        found = [each.condition for each in main_first(self.conditions)]
        return [each for each in found if each.progress == found[0].progress]

    @property
    def worst_in(self) -> list[Condition]:
        """For each limit, the condition that its check is from. Empty unless there are several."""
        if len(measured := main_first(self.conditions)) < 2:
            return []
        return [worst_for(n, measured).condition for n in range(len(self.assessment.checks))]

    def why_left_out(self, condition: ConditionRecord) -> str:
        """Why a condition is no part of the verdict, in a few words; empty if it is.

        Parameters
        ----------
        condition
            One of its `conditions`.
        """
        if condition.decides:
            return ""
        return "not in the test plan" if any(each.required for each in self.conditions) else "earlier stage"

    def as_dict(self) -> Json:
        """The verdict as every command gives it in JSON: the checks, each condition, and the cautions."""
        conditions = [
            {
                **asdict(each.condition),
                "decides": each.decides,
                "required": each.required,
                "verdict": Verdict.NOT_MEASURED if self.unit.void else each.assessment.verdict,
                "measurements": [measurement.id for measurement in each.measurements],
                "checks": [] if self.unit.void else [check.as_dict() for check in each.assessment.checks],
            }
            for each in self.conditions
        ]
        return self.assessment.as_dict() | {"conditions": conditions, "cautions": list(self.cautions)}


def holding(record: UnitRecord, measurement: Measurement) -> list[ConditionRecord]:
    """The one condition that a measurement was weighed in; none if it counts for nothing."""
    return [each for each in record.conditions if measurement.id in [m.id for m in each.history]]
