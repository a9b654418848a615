"""A measurement beside its spec and its simulation, row by row, ready to print."""

import math
from typing import NamedTuple

from design.assessment import Assessment, Check, Verdict
from design.assessment.metrics import metric_label
from design.common.digits import MISSING, Unit, decimals_for, margin, number, unit_of, with_uncertainty
from design.common.words import uncapitalised
from design.filter import Spec


class Row(NamedTuple):
    """Only a row that the spec limits has a margin and a verdict."""

    label: str
    unit: str
    simulated: str
    measured: str
    difference: str
    limit: str = ""
    margin: str = ""
    verdict: Verdict | None = None
    reason: str = ""


def compare(
    spec: Spec, simulated: Assessment, measured: Assessment, uncertainties: dict[str, float]
) -> list[Row]:
    """The limits in the spec's order, and then the other metrics."""
    limited = {check.limit.key for check in measured.checks}
    rows = [limit_row(check, simulated.metrics.get(check.limit.key, math.nan)) for check in measured.checks]
    for key, expected in simulated.metrics.items():
        if key not in limited:
            value, spread = measured.metrics.get(key, math.nan), uncertainties.get(key, math.nan)
            rows.append(_row(metric_label(key, spec), unit_of(key), expected, value, spread))
    return rows


def _row(label: str, unit: Unit, expected: float, value: float, spread: float) -> Row:
    expected, value, spread = (each / unit.size for each in (expected, value, spread))
    places = decimals_for(spread, unit.decimals)
    measured = with_uncertainty(value, spread, unit.decimals)
    return Row(label, unit.name, number(expected, places), measured, number(value - expected, places, True))


def limit_row(check: Check, expected: float = math.nan) -> Row:
    limit, unit = check.limit, check.limit.unit
    row = _row(limit.label, unit, expected, check.value, check.uncertainty)._replace(
        limit=limit.bound_text,
        margin=margin(check.margin / unit.size, decimals_for(check.uncertainty / unit.size, unit.decimals)),
        verdict=check.verdict,
        reason=check.reason,
    )
    if limit.is_cut_off:
        return row._replace(simulated=MISSING, measured=MISSING, difference=MISSING, margin=MISSING)
    if not check.at_least:
        return row
    return row._replace(
        simulated=number(expected, 0),
        measured=f"at least {math.floor(check.value)}",
        difference=MISSING,
        margin=f"at least {margin(math.floor(check.margin), 0)}",
    )


def summary(assessment: Assessment) -> str:
    """A sentence or two: what decided the verdict, and by how much."""
    deciding = [check for check in assessment.checks if check.verdict == assessment.verdict]
    if not deciding:
        return "The spec sets no limit, so nothing was checked."
    if assessment.verdict == Verdict.PASS:
        closest = min(deciding, key=lambda check: check.comfort)
        if closest.limit.is_cut_off:
            return "Every limit lies below the ports' cutoff, and counts as met."
        label = uncapitalised(closest.limit.label)
        return f"Every limit is met. The closest has {_margin(closest)} to spare: {label}."
    if assessment.verdict == Verdict.NOT_MEASURED:
        return " ".join(dict.fromkeys(f"Not judged, because {check.reason}." for check in deciding))
    if assessment.verdict == Verdict.MARGINAL:
        return " ".join(
            f"{_subject(check)} is within its uncertainty of the limit{_why(check)}." for check in deciding
        )
    return " ".join(
        f"{_subject(check)} misses its limit by {_margin(check)}{_why(check)}." for check in deciding
    )


def _subject(check: Check) -> str:
    """A band that a comma sets off is closed by another."""
    return check.limit.label + "," * ("," in check.limit.label)


def _why(check: Check) -> str:
    return f" ({check.reason})" * bool(check.reason)


def _margin(check: Check) -> str:
    if check.at_least:
        return f"at least {math.floor(check.margin)} dB"
    unit = check.limit.unit
    spare, spread, least = abs(check.margin) / unit.size, check.uncertainty / unit.size, 10.0**-unit.decimals
    if not spread and spare < least:
        return unit.after(f"less than {least:.{unit.decimals}f}")
    return unit.after(with_uncertainty(spare, spread, unit.decimals))
