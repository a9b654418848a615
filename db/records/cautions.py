"""What a reader of a unit's verdict must also be told."""

from collections.abc import Iterator, Sequence

from db.records.results import ConditionRecord
from design.assessment import Verdict


def cautions(conditions: Sequence[ConditionRecord]) -> Iterator[str]:
    measured = [each for each in conditions if each.history]
    latest = [each for each in measured if each.condition.progress == measured[-1].condition.progress]
    begun = min((each.history[0].measured_at for each in latest), default=None)
    for result in conditions:
        if result.decides:
            yield from _of_retests(result)
        elif result.assessment.verdict == Verdict.FAIL and result in latest:
            yield f"It failed in a condition that the test plan does not require ({result.condition})."
        elif result.assessment.verdict == Verdict.FAIL:
            since = begun and any(m.measured_at > begun for m in result.measurements)
            yield (
                f"It failed at an earlier stage ({result.condition})"
                f"{', in a measurement dated after the latest stage began' if since else ''}."
            )


def _of_retests(result: ConditionRecord) -> Iterator[str]:
    for each in result.history:
        if each.lost:
            yield f"The data of measurement {each.id} was damaged, and is set aside."
        yield from each.doubts
        if each.retest is None:
            continue
        earlier = (m for m in result.history if m.id in each.replaces)
        if adverse := [m for m in earlier if m.assessment.verdict in (Verdict.FAIL, Verdict.MARGINAL)]:
            were = ", ".join(f"{m.id} ({m.assessment.verdict})" for m in adverse)
            yield f"Measurement {each.id} is a retest of {were}: {each.retest.text} ({each.retest.author})"
