"""A new verdict on a part that has been changed since it was designed."""

from dataclasses import replace
from functools import partial

from design.assessment import Assessment, Check, Verdict
from design.errors import InputError, warn
from design.filter import Filter
from design.simulation.resonances import dense_response
from design.simulation.response import full_wave
from design.simulation.thermal import worst_over_range


def judged_again(filter: Filter, change: str, remedy: str) -> Assessment | None:
    """As a design is judged, so without any offsets, and with a warning unless it passes.

    `change` begins that warning, as in "With feeds of 9 mm". None if there is no limit, or no solver for it.
    """
    if not (filter.spec and filter.spec.limits):
        return None
    meant = filter.intended()
    try:
        assessment, _ = worst_over_range(meant, full_wave, partial(dense_response, meant))
    except InputError as error:
        warn(f"{change}, the part could not be judged again. {error}")
        return None
    if broken := [check for check in assessment.checks if check.verdict is not Verdict.PASS]:
        outcome = "FAILS its spec" if assessment.verdict is Verdict.FAIL else "has no verdict"
        warn(f"{change}, the part {outcome}. {' '.join(map(_fault, broken))} {remedy}")
    return assessment


def _fault(check: Check) -> str:
    limit = check.limit
    if check.verdict is Verdict.NOT_MEASURED:
        return f"{limit.label}: {check.reason}."
    return f"{limit.label}, is {limit.amount(check.value)} against a limit of {limit.stated}."


def warn_if_plan_fails(filter: Filter) -> None:
    """The design is judged at each temperature of its test plan, under the last test's limits there."""
    tests = sorted((test.condition for test in filter.test_plan.tests), key=lambda each: each.progress)
    for celsius, condition in {each.temperature_c: each for each in tests}.items():
        spec = filter.spec_at(condition)
        if celsius is not None or spec != filter.spec:
            there = replace(spec, temperature_c=None if celsius is None else (celsius, celsius))
            remedy = "Ease the test plan's limits, or design it to them with temperature_c under [spec]."
            judged_again(replace(filter, spec=there), f"At {condition.temperature} in the test plan", remedy)
