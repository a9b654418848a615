"""Connecting a unit until it is sure that what the sweep shows is the unit's own doing, good or bad."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import skrf

import db
from design.assessment import Verdict, assess
from design.common.words import capitalised
from instruments.calibration.symptoms import LIKE_A_LINE, agree, symptoms
from lab.bench.connections import Connect, Request
from lab.bench.corrections import AnalysersCorrection, CorrectedSweep, TrlCorrection

Correction = TrlCorrection | AnalysersCorrection

_RESEATINGS = 2


@dataclass(frozen=True)
class _Connection:
    """One connection of a unit."""

    sweep: CorrectedSweep
    symptoms: list[str]
    fails: bool

    @property
    def trouble(self) -> str:
        return capitalised(", and ".join(self.symptoms) or ("it fails its spec" if self.fails else ""))

    def repeats(self, other: "_Connection") -> bool:
        return agree(other.sweep.network, self.sweep.network, self.sweep.uncertainty)


class _Outcome(NamedTuple):
    """The sweep to record, a remark on how it was arrived at, and why it may be the bench's fault."""

    seen: _Connection
    remark: str = ""
    doubt: str = ""


@dataclass(frozen=True)
class Seating:
    """`expected` is the design's response."""

    unit: db.Unit
    expected: skrf.Network
    correction: Correction
    connect: Connect | None
    condition: db.Condition

    def settled(self, confirm: bool) -> _Outcome:
        first = self._sweep(f"Connect {self.unit.serial}")
        if not first.trouble:
            return _Outcome(first)
        if not (self.connect and confirm):
            advice = f"{first.trouble}. Check what is connected, tighten the flanges, and measure it again."
            return _Outcome(first, doubt=advice if first.symptoms else self.correction.doubt)
        earlier = [first]
        # One more if the last was good, so that a good unit can show it twice.
        while len(earlier) <= _RESEATINGS + (not earlier[-1].trouble):
            why = earlier[-1].trouble or "It passed this time, and must do so twice"
            seen = self._sweep(f"{why}. Take {self.unit.serial} off and connect it again")
            alike = [each for each in earlier if seen.repeats(each)]
            if seen.trouble and any(each.trouble for each in alike):
                return self._confirmed(seen, self.connect)
            # A flange out of line can tune a bad filter as well as detune a good one, so a failure with no
            # sign of a bench fault yields only to two connections that agree.
            unexplained = [each for each in earlier if each.fails and not each.symptoms]
            if not seen.trouble and (not unexplained or any(not each.trouble for each in alike)):
                return _Outcome(seen, f"{first.trouble} when first connected, but not once reseated.")
            earlier.append(seen)
        last = next(each for each in reversed(earlier) if each.trouble)
        return _Outcome(
            last, doubt="No two of its connections agreed. Clean the flanges and check their pins."
        )

    def _confirmed(self, seen: _Connection, connect: Connect) -> _Outcome:
        """The trouble repeats. It is the unit's, if the calibration is sound and still holds."""
        if LIKE_A_LINE in seen.symptoms:
            return _Outcome(seen, doubt=f"{seen.trouble}. Check that the unit is between the ports.")
        if self.correction.doubt:
            return _Outcome(seen, doubt=f"{seen.trouble}. {self.correction.doubt}")
        if fault := self.correction.thru_fault(connect):
            return _Outcome(seen, doubt=f"The calibration no longer holds. {fault}")
        return _Outcome(
            seen, f"{seen.trouble}. It did so again when reseated, and the calibration still held."
        )

    def _sweep(self, instruction: str) -> _Connection:
        unit, revision = self.unit, self.unit.build.revision
        if self.connect:
            nominal = self.expected if revision.filter.dimensions is None else revision.filter
            request = Request(unit.serial, instruction, nominal, is_unit=True, build=unit.build.name)
            self.connect(replace(request, condition=self.condition))
        sweep = self.correction.read(unit)
        verdict = assess(revision.filter.spec_at(self.condition), sweep.network, sweep.uncertainty).verdict
        return _Connection(
            sweep, symptoms(sweep.network, sweep.uncertainty, self.expected), verdict == Verdict.FAIL
        )
