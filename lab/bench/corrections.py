"""The two ways to a corrected sweep: a calibration of ours, or the analyser's own."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
import skrf

import db
from design.assessment import Uncertainty, Verdict
from design.assessment.stretches import runs, stretches_text
from design.common import decibels, to_network
from design.errors import warn
from instruments.bench import Bench
from instruments.calibration.boxes import line_s
from instruments.calibration.grading import both_signs, grade
from instruments.calibration.noise import reflections, transmissions
from instruments.drivers.analyser import Analyser
from instruments.sweeps import Sweep
from lab.bench import equipment, stored, validity
from lab.bench.connections import FLUSH_THRU, Connect, Request, thru_request

# What a thru may show through a calibration that we know nothing about.
_THRU_REFLECTION = 0.05
_THRU_LOSS_DB = 0.2
# The noise of one point, as a share of those.
_THRU_NOISE = 0.2


@dataclass(frozen=True)
class CorrectedSweep:
    """One corrected sweep. `origin` is what the store is told of where it came from."""

    network: skrf.Network
    uncertainty: Uncertainty | None = None
    origin: dict[str, Any] = field(default_factory=dict)


class TrlCorrection:
    """`doubt` says why the calibration should not be trusted to fail a unit, if there is a reason."""

    def __init__(
        self,
        store: db.Store,
        bench: Bench,
        analyser: Analyser,
        record: db.CalibrationRecord,
        allow: Collection[str],
        temperature_c: float | None,
    ) -> None:
        self._bench, self._analyser = bench, analyser
        self._allow, self._temperature_c = allow, temperature_c
        self._equipment = equipment.in_use(bench, analyser.identity)
        self._calibrated = stored.sweep_of(record.settings)
        self._calibration = stored.load_calibration(store, record.id)
        self._record = stored.as_checked_now(record, self._calibration)
        # What names its bad stretches casts no doubt on the rest; nothing allows for the other findings.
        unexplained = [
            f"Calibration {record.id} is marginal, and may be the cause. {finding.message}"
            for finding in self._calibration.findings
            if self._record.verdict == finding.verdict == Verdict.MARGINAL and not finding.bad
        ]
        self.doubt = next(iter(unexplained), "")

    def overrides(self, unit: db.Unit | None = None) -> list[str]:
        """Raises a refusal, unless whatever stands against the calibration has been allowed."""
        problems = validity.problems_on_bench(
            self._record, self._bench, self._analyser.identity, self._temperature_c
        )
        return validity.overridden(
            problems + (validity.problems_with_unit(self._record, unit) if unit else []), self._allow
        )

    def read(self, unit: db.Unit) -> CorrectedSweep:
        sweep, raw = self._sweep()
        budget = self._calibration.budget(raw, self._hours, stored.noise_scale(sweep, self._calibrated))
        origin = {
            "source": db.Source.WGLAB,
            "raw": db.RawSweep(raw, self._calibration.standards.switch_terms),
            "calibration_id": self._record.id,
            "settings": stored.settings_of(self._bench, sweep) | self._equipment,
        }
        return CorrectedSweep(
            self._calibration.correct(raw), budget.uncertainty(unit.build.revision.spec), origin
        )

    def thru_fault(self, connect: Connect) -> str:
        connect(thru_request(self._calibration.kit, self._calibration.frequencies))
        sweep, raw = self._sweep()
        finding = self._calibration.thru_finding(
            raw, self._hours, stored.noise_scale(sweep, self._calibrated)
        )
        return finding.message if finding.verdict == Verdict.FAIL else ""

    def _sweep(self) -> tuple[Sweep, skrf.Network]:
        """Always at the calibration's frequencies, with the bench file's bandwidth and averaging."""
        sweep = self._analyser.configure(replace(self._bench.sweep, segments=self._calibrated.segments))
        return sweep, self._analyser.measure(sweep)

    @property
    def _hours(self) -> float:
        return validity.hours_apart(self._record, datetime.now(UTC))


class AnalysersCorrection:
    """Its standards are not ours to see, so it has no checks and no uncertainty."""

    doubt = ""

    def __init__(self, bench: Bench, analyser: Analyser) -> None:
        self._bench, self._analyser = bench, analyser
        self._equipment = equipment.in_use(bench, analyser.identity)

    def overrides(self, unit: db.Unit | None = None) -> list[str]:
        return []

    def read(self, unit: db.Unit) -> CorrectedSweep:
        band = stored.band_of(self._bench.kit) if self._bench.kit else ""
        network = self._analyser.measure_corrected()
        if unseen := self._analyser.unseen:
            warn(f"The {self._analyser.identity.model} cannot tell wglab {unseen}. Check that on its screen.")
        origin = {"source": db.Source.ANALYSER, "band": band, "settings": self._equipment}
        return CorrectedSweep(network, origin=origin)

    def thru_fault(self, connect: Connect) -> str:
        f = self._bench.sweep.frequencies
        connect(Request("thru", FLUSH_THRU, to_network(f, line_s(np.zeros(len(f))), "thru")))
        thru = self._analyser.measure_corrected()
        reflection, gains = abs(reflections(thru.s)).max(axis=1), decibels(transmissions(thru.s)).T
        shares = np.vstack([reflection / _THRU_REFLECTION, both_signs(gains / _THRU_LOSS_DB)])
        found = grade(np.ones(len(thru.f), bool), shares, 1, 1, _THRU_NOISE)
        if found.verdict == Verdict.PASS:
            return ""
        where = f" {stretches_text(runs(thru.f, found.bad))}" * found.partial
        reflects, gain = found.typical(decibels(reflection)), found.typical(gains[0])
        return f"The thru reflects {reflects:.0f} dB, and passes {gain:+.2f} dB{where}."
