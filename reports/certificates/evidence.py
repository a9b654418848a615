"""A unit's record as a certificate tells it: what was found, how often, and what to beware of."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from db import CalibrationRecord, Condition, ConditionRecord, Measurement, Response, Source, Store, UnitRecord
from db.records.certificates import Order
from db.records.evidence import Standing
from design.assessment import Verdict
from design.common.words import listed
from design.filter.conditions import told_from
from reports.certificates.document import LONGEST_NAME, Cell, abridged, day, stated
from reports.comparison import summary
from reports.waivers import waivers


@dataclass(frozen=True)
class Evidence:
    """`sweeps` are oldest first, void ones too. `responses` are those of the conditions that decide."""

    record: UnitRecord
    sweeps: tuple[Measurement, ...]
    responses: tuple[tuple[ConditionRecord, Response], ...]
    calibrations: dict[int, CalibrationRecord]

    @property
    def serial(self) -> str:
        return self.record.unit.serial

    @property
    def valid(self) -> list[Measurement]:
        return [each for each in self.sweeps if each.is_valid]

    @property
    def deciding(self) -> list[ConditionRecord]:
        return [each for each in self.record.conditions if each.decides]

    @property
    def simulated(self) -> bool:
        return any(each.simulated for each in self.sweeps)

    @property
    def conforms(self) -> bool:
        return self.record.verdict == Verdict.PASS and not self.simulated

    @property
    def times_tested(self) -> Cell:
        void = len(self.sweeps) - len(self.valid)
        conditions = sum(bool(each.history) for each in self.record.conditions)
        notes = f"in {conditions} conditions" * (conditions > 1), f"{void} of them void" * bool(void)
        return Cell(str(len(self.sweeps)), note=", ".join(filter(None, notes)))

    def calibration_of(self, sweep: Measurement) -> CalibrationRecord | None:
        return self.calibrations.get(sweep.correction.calibration_id or 0)

    def findings(self) -> list[str]:
        """What decided the verdict. Unless that is a pass, each condition has its say, the worst first."""
        if self.record.verdict == Verdict.PASS or not self.record.measurements:
            return [summary(self.record.assessment)]
        every = [each.condition for each in self.deciding]
        lines = [
            f"{at(each.condition)}: {text}"
            for verdict in (Verdict.FAIL, Verdict.NOT_MEASURED, Verdict.MARGINAL)
            for each in self.deciding
            if each.measurements and (text := _findings(each, verdict))
        ]
        if untested := [told_from(each.condition, every) for each in self.deciding if not each.measurements]:
            lines.append(f"The test plan also requires {listed(untested)}.")
        failing, passing = (
            [told_from(each.condition, every) for each in self.deciding if each.assessment.verdict == verdict]
            for verdict in (Verdict.FAIL, Verdict.PASS)
        )
        if passing:
            only = len(failing) + len(passing) == len(self.deciding)
            fails = f"It fails only at {listed(failing)}. " * only
            lines.append(f"{fails}Every limit is met at {listed(passing)}.")
        return lines

    def remarks(self) -> Iterator[str]:
        """Notes are the lab's own, and are not among these."""
        first = Standing(self.record.unit, self.record.conditions).first_verdict
        if self.record.verdict == Verdict.PASS != first:
            yield f"It did not pass every test. Its worst result was: {first}."
        yield from map(abridged, self.record.cautions)
        for sweep in self.valid:
            for what, details in waivers(sweep):
                yield abridged(f"{what} {details} (measurement {sweep.id})" if details else what)


def gather(store: Store, serial: str, calibrations: dict[int, CalibrationRecord]) -> Evidence:
    """`calibrations` gains those that it used, so that a lot reads each once."""
    record, found = store.units.record(serial), store.measurements.of(serial)
    # A rehearsal on the simulator is left out once there are real measurements.
    sweeps = tuple(each for each in found if not each.simulated) or found
    for id in {each.correction.calibration_id for each in sweeps}:
        if id and id not in calibrations:
            calibrations[id] = store.calibrations.get(id)
    responses = tuple(
        (each, response)
        for each in record.conditions
        if each.decides and each.measurements and (response := store.units.response(each))
    )
    return Evidence(record, sweeps, responses, calibrations)


def order_facts(order: Order) -> dict[str, Cell]:
    return {
        "Customer": stated(order.customer),
        "Order": stated(order.order_number),
        "Part number": stated(order.part_number),
        "Part revision": stated(order.part_revision),
    }


def item_facts(record: UnitRecord) -> dict[str, Cell]:
    revision = record.unit.build.revision
    return {
        "Item": Cell(f"Waveguide bandpass filter, {revision.filter.guide}"),
        "Specification": Cell(str(revision)),
    }


def period(sweeps: Sequence[Measurement]) -> Cell:
    days = sorted({day(each.measured_at) for each in sweeps})
    return Cell(" to ".join(dict.fromkeys(days[:1] + days[-1:]))) if days else Cell("not tested", "quiet")


def operators(sweeps: Sequence[Measurement]) -> Cell:
    names = dict.fromkeys(abridged(each.operator, LONGEST_NAME) for each in sweeps)
    imported = any(each.correction.source == Source.IMPORTED for each in sweeps)
    return stated(", ".join(names), "Imported data has the date and operator recorded on import" * imported)


def at(condition: Condition) -> str:
    """It also heads a table's first column, and so each page that the table goes on to."""
    return f"At {condition.temperature}{f' ({condition.stage})' * bool(condition.stage)}"


def _findings(result: ConditionRecord, verdict: Verdict) -> str:
    checks = tuple(check for check in result.assessment.checks if check.verdict == verdict)
    return summary(replace(result.assessment, checks=checks)) if checks else ""
