"""The sweeps of one condition against each other, limit by limit, by the rules in docs/verdicts.md."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime

from db.records.joining import join, overlap, within
from db.records.results import ConditionRecord
from db.records.retests import samples_the_failure
from db.records.types import Measurement, Response, Source
from design.assessment import Assessment, Check, Verdict, assess
from design.filter import Band, Filter, Limit, Spec
from design.filter.conditions import Condition
from design.filter.limit import OF_DELAY, OF_MATCH
from design.filter.spec import must_span

# A measurement's corrected data, or None if that is damaged.
Read = Callable[[Measurement], Response | None]


def joined_response(result: ConditionRecord, read: Read) -> Response | None:
    """One sweep that shows each stopband, and each failure, as it was judged."""
    if not result.measurements:
        return None
    responses = {each.id: response for each in result.measurements if (response := read(each))}
    first = result.measurements[0]
    decisive = [
        within(responses[source.id], check.limit.reach)
        for check, source in zip(result.assessment.checks, result.sources, strict=True)
        if source and source is not first and source.id in responses and not check.limit.is_cut_off
        if check.limit.quantity == "rejection" or check.verdict == Verdict.FAIL
    ]
    if not responses:
        return None
    network, uncertainty = join([*filter(None, decisive), *responses.values()])
    own = responses.get(first.id, Response(network)).uncertainty
    return Response(network, uncertainty and replace(uncertainty, metrics=own.metrics if own else {}))


class Weighing:
    def __init__(
        self, filter: Filter, condition: Condition, sweeps: Sequence[Measurement], read: Read
    ) -> None:
        self._filter, self._condition, self._spec, self._read = (
            filter,
            condition,
            filter.spec_at(condition),
            read,
        )
        self._sweeps = sweeps = [_judged_by(self._spec, each, read) for each in sweeps]
        numbers = range(len(self._spec.limits))
        self._live = [{m.id for m in sweeps if not self._is_replaced(m, n)} for n in numbers]
        self._failing = {
            m.id for n in numbers for m in sweeps if m.id in self._live[n] and _fails(_check(m, n))
        }
        self._ranked = sorted(sweeps, key=self._rank, reverse=True)

    def result(self, decides: bool, required: bool) -> ConditionRecord:
        judged = [self._judge(n) for n in range(len(self._spec.limits))]
        checks, sources = (
            tuple(c for c, _, _ in judged),
            tuple(p[0] if len(p) == 1 else None for _, p, _ in judged),
        )
        counted = self._counted([part for _, parts, _ in judged for part in parts])
        result = ConditionRecord(
            self._condition, decides, Assessment({}, checks), sources, counted, tuple(self._sweeps), required
        )
        metrics = self._metrics(result)
        for check, _, assessment in judged:
            metrics |= figures(check.limit, assessment)
        return replace(result, assessment=Assessment(metrics, checks, counted[0].simulated))

    def _rank(self, m: Measurement) -> tuple[bool, bool, datetime, int]:
        """A failure that stands, then one with no transitions from another guide, then the newer."""
        direct = m.correction.source == Source.IMPORTED or m.band == str(self._filter.guide)
        return m.id in self._failing, direct, m.measured_at, m.id

    def _is_replaced(self, earlier: Measurement, n: int) -> bool:
        """By a retest with a reason, which judges the limit or repeats a sweep of a part of its band."""
        band = must_span(self._spec, self._spec.limits[n].band)
        part = _clipped(earlier.span, band)
        return any(
            self._looks_where_it_failed(retest, earlier, n)
            for retest in self._sweeps
            if earlier.id in retest.replaces and not retest.lost
            if judges(_check(retest, n)) or (not _holds(retest.span, band) and _holds(retest.span, part))
        )

    def _looks_where_it_failed(self, retest: Measurement, earlier: Measurement, n: int) -> bool:
        if not _fails(_check(earlier, n)):
            return True
        if (failed := self._read(earlier)) and (again := self._read(retest)):
            return samples_the_failure(self._spec.limits[n], failed, again)
        # With the data damaged, only a sweep that is as fine will do.
        ours, theirs = ((m.span[1] - m.span[0]) / m.points for m in (retest, earlier))
        return ours <= 1.01 * theirs

    def _judge(self, n: int) -> tuple[Check, list[Measurement], Assessment]:
        """A limit's check, the sweeps that it rests on, and the assessment that it is part of."""
        live = [m for m in self._ranked if m.id in self._live[n]]
        if able := [m for m in live if judges(_check(m, n))]:
            adverse = [m for m in able if _fails(_check(m, n))]
            # A sweep with no guard band cannot settle a doubt that one with a guard band has raised.
            if not adverse and not _check(able[0], n).uncertainty:
                guarded = [m for m in able if _check(m, n).uncertainty][:1]
                adverse = [m for m in guarded if _check(m, n).verdict == Verdict.MARGINAL]
            best = (adverse or able)[0]
            check = _check(best, n)
            if adverse and any(_is_later(m, best) and m not in adverse for m in able):
                check = remarked(check, f"measurement {best.id} stands, as no retest has replaced it")
            return check, [best], best.assessment
        band = must_span(self._spec, (limit := self._spec.limits[n]).reach)
        touching = [m for m in live if overlap(m.span, band)]
        # One that spans the band and still cannot judge it is too coarse there, or has gaps.
        parts = _spanning(
            sorted((m for m in touching if not m.lost), key=lambda m: _holds(m.span, band)), band
        )
        # The phases of two sweeps need not meet, so a delay is never joined.
        joins = len(parts) > 1 and limit.quantity not in OF_DELAY
        if joins and len(responses := [*filter(None, map(self._read, parts))]) == len(parts):
            joined = assess(self._spec, *join(responses))
            return joined.checks[n], parts, joined
        nearest = (touching or live)[0]
        return _check(nearest, n), [], Assessment({}, ())

    def _counted(self, decisive: list[Measurement]) -> tuple[Measurement, ...]:
        """The one that holds the passband, those that decide a limit, and each other band's best."""
        replaced = {id for retest in self._sweeps for id in retest.replaces}
        usable = [
            m for m in self._ranked if m in decisive or not (m.id in replaced or m.lost)
        ] or self._ranked

        def holds_passband(m: Measurement) -> tuple[bool, ...]:
            loss = m.assessment.metrics.get("insertion_loss_db", math.nan)
            return not m.lost, math.isfinite(loss), overlap(m.span, self._spec.passband), m in decisive

        counted = [max(usable, key=holds_passband)]
        counted += [m for m in usable if m in decisive and m is not counted[0]]
        for m in usable:
            if not any(other.band == m.band or _holds(other.span, m.span) for other in counted):
                counted.append(m)
        return tuple(counted)

    def _metrics(self, result: ConditionRecord) -> dict[str, float]:
        """Each from the first sweep that gives it, or from them all joined."""
        found = [m.assessment.metrics for m in result.measurements]
        if len(found) > 1 and (response := joined_response(result, self._read)):
            found.append(assess(self._spec, *response).metrics)
        return {
            key: next((each[key] for each in found if math.isfinite(each[key])), math.nan) for key in found[0]
        }


def _judged_by(spec: Spec, measurement: Measurement, read: Read) -> Measurement:
    """A sweep with no stage moves to another's limits when an earlier sweep turns up that has one."""
    stored = (check.limit for check in measurement.assessment.checks)
    if all(
        (old.bounds, old.mask) == (new.bounds, new.mask) for old, new in zip(stored, spec.limits, strict=True)
    ):
        return measurement
    if not (response := read(measurement)):
        return replace(measurement, lost=True)
    latest = replace(measurement.correction, assessment=assess(spec, *response))
    return replace(measurement, corrections=(*measurement.corrections[:-1], latest))


def _check(measurement: Measurement, n: int) -> Check:
    """Data that is lost can no longer show a pass, but what it failed stays failed."""
    check = measurement.assessment.checks[n]
    if measurement.lost and not _fails(check):
        return Check(
            check.limit, Verdict.NOT_MEASURED, reason=f"measurement {measurement.id} has lost its data"
        )
    return check


def figures(limit: Limit, assessment: Assessment) -> dict[str, float]:
    """The metrics that go with a limit. They come from what judged it, and are missing if nothing did."""
    ports = ["return_loss_db", "return_loss_1_db", "return_loss_2_db"] * (limit.quantity in OF_MATCH)
    return {key: assessment.metrics.get(key, math.nan) for key in (limit.key, *ports)}


def _spanning(sweeps: Iterable[Measurement], band: Band) -> list[Measurement]:
    """Those that reach some part of the band that no single one before them does."""
    found: list[Measurement] = []
    for each in sweeps:
        if not any(_holds(other.span, _clipped(each.span, band)) for other in found):
            found.append(each)
    return found


def remarked(check: Check, remark: str) -> Check:
    return replace(check, reason="; ".join(filter(None, (check.reason, remark))))


def judges(check: Check) -> bool:
    return check.verdict != Verdict.NOT_MEASURED


def _fails(check: Check) -> bool:
    return check.verdict == Verdict.FAIL


def _is_later(one: Measurement, other: Measurement) -> bool:
    return (one.measured_at, one.id) > (other.measured_at, other.id)


def _clipped(span: Band, band: Band) -> Band:
    return max(span[0], band[0]), min(span[1], band[1])


def _holds(outer: Band, inner: Band) -> bool:
    """Files round their frequencies."""
    return outer[0] <= inner[0] * (1 + 1e-7) and inner[1] * (1 - 1e-7) <= outer[1]
