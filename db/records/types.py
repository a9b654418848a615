"""What the store hands back. Records are frozen and hold no arrays unless they say so. Times are UTC."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date, datetime
from enum import StrEnum
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from design.assessment import Assessment, Uncertainty, Verdict
from design.common.marks import FROM_SIMULATED_DATA
from design.common.notebook import html_table
from design.filter import Filter
from design.filter.file import loads
from design.filter.spec import Band, Spec
from design.fitting.result import DEVIATION_HEADER, Deviation, deviation_cells

if TYPE_CHECKING:
    import skrf

Json = dict[str, Any]

# All the units of a revision share its text, and reading it checks the whole geometry.
_parsed = lru_cache(maxsize=256)(loads)


class Source(StrEnum):
    """Who removed the analyser's errors from a sweep."""

    WGLAB = "wglab"
    ANALYSER = "analyser"
    IMPORTED = "imported"


@dataclass(frozen=True)
class Remark:
    """A note, or the reason why something is void: what was said, by whom and when."""

    text: str
    author: str
    at: datetime


@dataclass(frozen=True)
class Revision:
    """One state of a design, as the text of its file. It has no dimensions if another solver made it."""

    id: int
    design: str
    number: int
    text: str
    author: str
    at: datetime

    def __str__(self) -> str:
        return f"{self.design} revision {self.number}"

    @property
    def filter(self) -> Filter:
        return _parsed(self.text)

    @property
    def spec(self) -> Spec:
        return self.filter.require_spec()


@dataclass(frozen=True)
class Simulation:
    """A revision's response. `solver` is the solver's name and version."""

    network: skrf.Network
    solver: str
    settings: Json
    at: datetime


@dataclass(frozen=True)
class Build:
    """Units that one shop made together, to one revision."""

    id: int
    name: str
    revision: Revision
    shop: str
    material: str
    built_on: date


@dataclass(frozen=True)
class Unit:
    id: int
    serial: str
    build: Build
    void: Remark | None = None


@dataclass(frozen=True)
class CalibrationRecord:
    """`instrument` is the analyser's identity, `settings` what was asked for and `details` what was found."""

    id: int
    instrument: str
    kit: Json
    band: str
    span: Band
    points: int
    verdict: Verdict
    reasons: tuple[str, ...]
    settings: Json
    details: Json
    operator: str
    temperature_c: float | None
    calibrated_at: datetime
    simulated: bool
    void: Remark | None = None


@dataclass(frozen=True)
class Correction:
    """One reading of a raw sweep. `overrides` are the refusals that the operator set aside to make it."""

    id: int
    source: Source
    calibration_id: int | None
    assessment: Assessment
    overrides: tuple[str, ...]
    reason: str
    author: str
    at: datetime


@dataclass(frozen=True)
class Measurement:
    """One sweep of one unit. Of its `corrections`, oldest first, the last is the one that counts.

    While that one's calibration is void the sweep counts for nothing, but it can be corrected again.
    """

    id: int
    serial: str
    band: str
    span: Band
    points: int
    instrument: str
    settings: Json
    operator: str
    temperature_c: float | None
    measured_at: datetime
    simulated: bool
    corrections: tuple[Correction, ...]
    void: Remark | None = None
    calibration_void: Remark | None = None

    @property
    def is_valid(self) -> bool:
        return not (self.void or self.calibration_void)

    @property
    def correction(self) -> Correction:
        return self.corrections[-1]

    @property
    def assessment(self) -> Assessment:
        return self.correction.assessment


class Response(NamedTuple):
    """Corrected S-parameters, and their uncertainty where it is known."""

    network: skrf.Network
    uncertainty: Uncertainty | None = None


class RawSweep(NamedTuple):
    """What the analyser returned. The switch terms are one-ports: forward, then reverse."""

    network: skrf.Network
    switch_terms: tuple[skrf.Network, skrf.Network] | None = None


@dataclass(frozen=True)
class UnitRecord:
    """Where a unit stands: its latest valid measurement in each band, joined and judged as one.

    The first of `measurements` is the one that holds the passband. An unmeasured unit has no `response`.
    `stamp` changes whenever anything that is known of the unit does.
    """

    unit: Unit
    measurements: tuple[Measurement, ...]
    response: Response | None
    assessment: Assessment
    stamp: str

    @property
    def verdict(self) -> Verdict:
        return self.assessment.verdict

    @property
    def simulated(self) -> bool:
        return any(measurement.simulated for measurement in self.measurements)


@dataclass(frozen=True)
class DiagnosisRecord:
    """What a sweep says of the part. `as_built` is a design file's text; `misfit` says why none fits."""

    deviations: tuple[Deviation, ...] = ()
    conductivity: float | None = None
    causes: tuple[str, ...] = ()
    as_built: str = ""
    misfit: str = ""
    details: Json | None = None
    simulated: bool = field(default=False, compare=False, repr=False)

    def _repr_html_(self) -> str:
        remarks = [FROM_SIMULATED_DATA * self.simulated, self.misfit, *self.causes]
        return html_table("Diagnosis", DEVIATION_HEADER, map(deviation_cells, self.deviations), remarks)


# The released names, which the classes in `instruments` and `design` have too.
Calibration = CalibrationRecord
Diagnosis = DiagnosisRecord
