"""What the store hands back. Records are frozen and hold no arrays unless they say so. Times are UTC."""

from dataclasses import dataclass, field
from datetime import date, datetime
from enum import StrEnum
from functools import lru_cache
from typing import Any, NamedTuple

from design.assessment import Assessment, Uncertainty, Verdict
from design.common.arrays import Network
from design.common.marks import FROM_SIMULATED_DATA
from design.common.notebook import html_table
from design.filter import Band, Filter, Spec
from design.filter.file import loads
from design.fitting.result import DEVIATION_HEADER, Deviation, deviation_cells

Json = dict[str, Any]

# All the units of a revision share its text, and reading it checks the whole geometry.
_parsed = lru_cache(maxsize=256)(loads)


class Source(StrEnum):
    """Who removed the analyser's errors from a sweep.

    WGLAB is our own TRL correction of raw data, and ANALYSER the instrument's. An IMPORTED file came
    corrected.
    """

    WGLAB = "wglab"
    ANALYSER = "analyser"
    IMPORTED = "imported"


@dataclass(frozen=True)
class Remark:
    """A note, or the reason why something is void.

    Attributes
    ----------
    text, author
        What was said, and by whom.
    at
        When, in UTC.
    """

    text: str
    author: str
    at: datetime


@dataclass(frozen=True)
class Revision:
    """One state of a design, which never changes.

    Attributes
    ----------
    id
        Its number in the whole store.
    design
        The design's name.
    number
        Its number within the design, from 1.
    text
        Its design file. That has no dimensions if another solver made the design.
    author, at
        Who registered it, and when, in UTC.
    """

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
        """What `text` describes."""
        return _parsed(self.text)

    @property
    def spec(self) -> Spec:
        """What its units are judged against. Every revision has one."""
        return self.filter.require_spec()


@dataclass(frozen=True)
class Simulation:
    """A revision's computed response.

    Attributes
    ----------
    network
        The two-port.
    solver
        The solver's name and version.
    settings
        What it ran with, such as its accuracy.
    at
        When it was stored, in UTC.
    """

    network: Network
    solver: str
    settings: Json
    at: datetime


@dataclass(frozen=True)
class Build:
    """Units that one shop made together, to one revision.

    Attributes
    ----------
    id, name
        Its number in the store, and what it is called.
    revision
        What it was cut to.
    shop, material
        Who made it, and of what; empty if that is not known.
    built_on
        The day that it was made, by which tracking orders the builds.
    """

    id: int
    name: str
    revision: Revision
    shop: str
    material: str
    built_on: date


@dataclass(frozen=True)
class Unit:
    """One machined filter.

    Attributes
    ----------
    id, serial
        Its number in the store, and its serial number as first typed.
    build
        What it was made with.
    void
        Why it no longer counts; None if it does.
    """

    id: int
    serial: str
    build: Build
    void: Remark | None = None


@dataclass(frozen=True)
class CalibrationRecord:
    """A stored calibration, without its arrays. ``store.calibrations.standards`` gives its raw sweeps.

    Attributes
    ----------
    id
        Its number in the store.
    instrument
        The analyser's identity.
    kit
        The kit's definition, as plain values.
    band
        The guide that it was made in.
    span, points
        Its first and last frequency in Hz, and how many it has.
    verdict, reasons
        What its checks found, and why it did not pass.
    settings, details
        What was asked for, and what was found, as plain values.
    operator, calibrated_at
        Who made it, and when, in UTC.
    temperature_c
        In degrees Celsius, if it was given.
    simulated
        Whether it came from the simulated analyser.
    void
        Why it no longer counts; None if it does.
    """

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
    """One error correction of a sweep. ``store.measurements.response`` gives its data.

    Attributes
    ----------
    id
        Its number in the store.
    source
        Who corrected it.
    calibration_id
        The calibration that was used, if it is one in the store.
    assessment
        This sweep alone against the unit's spec.
    overrides
        The refusals that the operator set aside to make it.
    reason
        Why the sweep was corrected again; empty for the first time.
    author, at
        Who made it, and when, in UTC.
    """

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
    """One sweep of one unit, without its arrays.

    Attributes
    ----------
    id, serial
        Its number in the store, and the unit's serial number.
    band
        A guide's name, or a range of frequencies.
    span, points
        Its first and last frequency in Hz, and how many it has.
    instrument
        The analyser's identity; empty if it is not known.
    settings
        What it was swept or read with, as plain values.
    operator, measured_at
        Who measured it, and when, in UTC.
    temperature_c
        In degrees Celsius, if it was given.
    simulated
        Whether it came from the simulated analyser or a solver.
    corrections
        Oldest first. The last is the one that counts.
    void
        Why it no longer counts; None if it does.
    calibration_void
        Why the calibration of its last correction is void. The sweep then counts for nothing, until it is
        corrected again.
    stage
        The unit's stage of manufacture; empty if none had been stated for the unit.
    doubts
        What was odd about it as a retest, in sentences.
    retest, replaces
        The reason that was given for measuring again, if any; and the numbers of the sweeps that it answers
        for.
    lost
        Whether its corrected data was damaged, and set aside by a repair.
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
    stage: str = ""
    doubts: tuple[str, ...] = ()
    retest: Remark | None = None
    replaces: tuple[int, ...] = ()
    lost: bool = False

    @property
    def is_valid(self) -> bool:
        """Whether neither it nor its calibration is void."""
        return not (self.void or self.calibration_void)

    @property
    def correction(self) -> Correction:
        """The one that counts: the latest."""
        return self.corrections[-1]

    @property
    def assessment(self) -> Assessment:
        """This sweep alone against the spec. The unit's verdict is in the `UnitRecord`."""
        return self.correction.assessment


class Response(NamedTuple):
    """Corrected S-parameters.

    Attributes
    ----------
    network
        The two-port.
    uncertainty
        Its 95 % intervals and noise floor; None if they are not known.
    """

    network: Network
    uncertainty: Uncertainty | None = None


class RawSweep(NamedTuple):
    """What the analyser returned, before any correction.

    Attributes
    ----------
    network
        The two-port.
    switch_terms
        Two one-ports, forward and then reverse; None if they were not measured.
    """

    network: Network
    switch_terms: tuple[Network, Network] | None = None


@dataclass(frozen=True)
class DiagnosisRecord:
    """What the store keeps of a diagnosis.

    Attributes
    ----------
    deviations
        Each fitted dimension, in metres.
    conductivity
        The walls' effective conductivity, in S/m; None if the data shows no loss.
    causes
        What is likely to have gone wrong, in sentences.
    as_built
        The text of a design file with the fitted values.
    misfit
        Why no dimensions fit; empty if some do.
    details
        The rest of the diagnosis, as its `as_dict` gives it.
    simulated
        Whether its measurement is.
    """

    deviations: tuple[Deviation, ...] = ()
    conductivity: float | None = None
    causes: tuple[str, ...] = ()
    as_built: str = ""
    misfit: str = ""
    details: Json | None = None
    simulated: bool = field(default=False, compare=False, repr=False)

    @property
    def fit(self) -> str:
        """Which fit made it: "walls", or "listed", as every fit was before version 0.2."""
        return (self.details or {}).get("fit", "listed")

    def _repr_html_(self) -> str:
        remarks = [FROM_SIMULATED_DATA * self.simulated, self.misfit, *self.causes]
        return html_table("Diagnosis", DEVIATION_HEADER, map(deviation_cells, self.deviations), remarks)


# The released names, which the classes in `instruments` and `design` have too.
Calibration = CalibrationRecord
Diagnosis = DiagnosisRecord
