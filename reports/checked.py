"""A data file set against a design or another file, with no store behind it."""

import math
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import skrf

from design.assessment import Assessment, Verdict, assess
from design.common import ghz_band
from design.common.marks import FROM_SIMULATED_DATA, is_magnitude_only, is_simulated
from design.common.notebook import html_table
from design.filter import Spec
from design.filter.conditions import Condition
from reports.comparison import Row, compare
from reports.differences import Difference, figure_rows, figures, largest_differences, shared_band

NO_VERDICT = "There is no spec to judge by, so there is no verdict."
NO_GUARD_BAND = (
    "A file states no uncertainty, so each limit is judged on the value as read, with no guard band."
)


@dataclass(frozen=True)
class Checked:
    """What `lab.check_file` found.

    Attributes
    ----------
    name, against
        What the two files are called.
    measured
        The data, as it was read.
    reference
        The design's simulation or the other file's data. None if the design could not be simulated.
    spec
        None against a data file, or a design that has none.
    is_design
        Whether `against` is a design or spec file.
    condition
        What the data is said to have been measured at.
    cautions
        Every warning that was given, in sentences.
    """

    name: str
    against: str
    measured: skrf.Network
    reference: skrf.Network | None
    spec: Spec | None
    is_design: bool
    condition: Condition
    cautions: tuple[str, ...] = ()

    @cached_property
    def assessment(self) -> Assessment | None:
        """The data against each limit; None without a spec."""
        return assess(self.spec, self.measured) if self.spec else None

    @property
    def verdict(self) -> Verdict | None:
        """None without a spec."""
        return self.assessment.verdict if self.assessment else None

    @property
    def simulated(self) -> bool:
        """Whether the data that was checked is marked as simulated."""
        return is_simulated(self.measured)

    @cached_property
    def metrics(self) -> tuple[dict[str, float], dict[str, float]]:
        """The data's and the reference's, by keys that end in their unit. NaN where one cannot be given."""
        ours = self.assessment.metrics if self.assessment else figures(self.measured)
        if self.reference is None:
            return ours, dict.fromkeys(ours, math.nan)
        return ours, assess(self.spec, self.reference).metrics if self.spec else figures(self.reference)

    @cached_property
    def differences(self) -> list[Difference]:
        """For each `parameter` that both have: the `frequency` in Hz and the `size` of the largest in |S|."""
        return [] if self.reference is None else largest_differences(self.measured, self.reference)

    @property
    def rows(self) -> list[Row]:
        """The limits and then the other metrics, as text."""
        ours, theirs = self.metrics
        if self.spec and self.assessment:
            return compare(self.spec, Assessment(theirs, ()), self.assessment, {})
        return figure_rows(ours, theirs)

    @property
    def headings(self) -> tuple[str, str]:
        """What to call the data and the reference, over a column or in a legend."""
        if self.is_design:
            return "Data" if self.simulated else "Measured", "Design"
        theirs = self.reference is not None and is_simulated(self.reference)
        return self.name + " (simulated)" * self.simulated, self.against + " (simulated)" * theirs

    @property
    def overlap(self) -> str:
        """A sentence on where `differences` were sought, or why there are none."""
        if self.reference is None:
            return ""
        if not (band := shared_band(self.measured, self.reference)):
            ours, theirs = (ghz_band((each.f[0], each.f[-1])) for each in (self.measured, self.reference))
            return f"The two have no frequency in common: one covers {ours}, and the other {theirs}."
        if not self.differences:
            return f"Both cover {ghz_band(band)}, but have no values there that can be compared."
        return f"Both cover {ghz_band(band)}. Magnitudes are compared there, at the coarser sweep's points."

    def as_dict(self) -> dict[str, Any]:
        """Plain values for JSON, with the unit in each key."""
        ours, theirs = self.metrics
        return {
            "verdict": None,
            "checks": [],
            **(self.assessment.as_dict() if self.assessment else {}),
            **asdict(self.condition),
            "metrics": ours,
            "reference_metrics": theirs,
            "differences": {key: ours[key] - theirs[key] for key in ours},
            "shared_band_hz": None if self.reference is None else shared_band(self.measured, self.reference),
            "largest_differences": [
                {
                    "parameter": each.parameter,
                    "magnitude": each.size,
                    "frequency_hz": each.frequency,
                    "measured_db": each.values_db[0],
                    "reference_db": each.values_db[1],
                }
                for each in self.differences
            ],
            "simulated": self.simulated,
            "reference_simulated": self.reference is not None and is_simulated(self.reference),
            "magnitude_only": is_magnitude_only(self.measured),
            "cautions": list(self.cautions),
        }

    def _repr_html_(self) -> str:
        return html_table(
            f"{self.name} against {self.against}: {self.verdict or 'no verdict'}",
            ("Quantity", *self.headings, "Unit", "Limit", "Verdict"),
            ((r.label, r.measured, r.simulated, r.unit, r.limit, r.verdict or "") for r in self.rows),
            [FROM_SIMULATED_DATA * self.simulated, *self.cautions],
        )
