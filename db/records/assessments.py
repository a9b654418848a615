"""An assessment as columns, and back."""

import math
from dataclasses import asdict
from typing import Any

import sqlalchemy as sa

from design.assessment import Assessment, Check, Verdict
from design.filter.spec import Limit


def to_columns(assessment: Assessment) -> dict[str, Any]:
    margins = [check.margin_db for check in assessment.checks if math.isfinite(check.margin_db)]
    return {
        "verdict": assessment.verdict.value,
        "margin_db": min(margins, default=None),
        "metrics": assessment.metrics,
        "checks": [asdict(check) for check in assessment.checks],
    }


def from_row(row: sa.Row, simulated: bool) -> Assessment:
    def check(limit: dict[str, Any], verdict: str, **rest: Any) -> Check:
        limit["band"] = tuple(limit["band"])
        return Check(Limit(**limit), Verdict(verdict), **rest)

    return Assessment(row.metrics, tuple(check(**fields) for fields in row.checks), simulated)
