"""The decision rule that each limit was judged by, as design/assessment/verdicts.py applies them."""

from collections.abc import Iterable

from design.assessment import Check, Verdict
from design.common.digits import MISSING
from reports.certificates.document import Block, heading, paragraph

MEASURED = "Measured ± U (95 %)"

_GUARDED, _SIMPLE, _FLOOR, _CUTOFF = "Guard band", "Simple acceptance", "Noise floor", "Below cutoff"
_EXPLAINED = {
    _GUARDED: (
        "U is the expanded uncertainty, for a coverage probability of 95 %. It allows for noise, flange "
        "repeatability, the kit's tolerances and drift, but not for the analyser's non-linearity. The guard "
        "band is U (ILAC-G8:09/2019, non-binary statement). A limit is passed if it is met by at least U, "
        "and failed if it is missed by more than U. Between these the result is marginal, and no pass."
    ),
    _SIMPLE: (
        "A value with no ± has no known uncertainty, as when its data was imported or corrected by the "
        "analyser itself. It is compared with the limit as it stands, with no guard band (ILAC-G8:09/2019), "
        "so the risk of a wrong decision reaches 50 % at the limit."
    ),
    _FLOOR: (
        "“At least” marks a signal below the analyser's noise floor. The limit is passed only if the floor "
        "itself meets it."
    ),
    _CUTOFF: "The ports carry no wave in this band. The limit counts as met, and was not measured.",
}


def rule_of(check: Check) -> str:
    if check.verdict == Verdict.NOT_MEASURED:
        return MISSING
    if check.limit.is_cut_off:
        return _CUTOFF
    return _FLOOR if check.at_least else _GUARDED if check.uncertainty > 0 else _SIMPLE


def explained(checks: Iterable[Check]) -> list[Block]:
    """Only the rules that were applied."""
    applied = set(map(rule_of, checks))
    found = [paragraph(text, f"{rule}.") for rule, text in _EXPLAINED.items() if rule in applied]
    return [heading("Uncertainty and decision rule"), *found] if found else []
