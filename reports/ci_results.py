"""Verdicts for a CI system, as plain values and as JUnit XML."""

from collections.abc import Iterable
from typing import Any
from xml.etree import ElementTree

from db import UnitRecord
from design.assessment import Verdict, worst
from design.common.marks import SIMULATED
from design.files.markup import legal_xml


def verdicts(records: Iterable[UnitRecord]) -> dict[str, Any]:
    """Each unit's checks, and the worst verdict of all. A void unit counts as not measured.

    Parameters
    ----------
    records
        From ``store.units.record``. With none, the verdict is "not measured".

    Returns
    -------
    result
        Plain values under "verdict" and "units". A figure that is missing is NaN.
    """
    units: list[dict[str, Any]] = [
        {
            "serial": record.unit.serial,
            "build": record.unit.build.name,
            **record.as_dict(),
            "void": record.unit.void is not None,
            "simulated": record.simulated,
            "overrides": _overrides(record),
        }
        for record in records
    ]
    return {"verdict": worst(unit["verdict"] for unit in units), "units": units}


def junit_xml(records: Iterable[UnitRecord]) -> str:
    """JUnit XML, with a suite for each unit and a case for each limit. Only a pass passes.

    A limit that is broken or marginal is a failure; one that was not measured is an error, never a skip.

    Parameters
    ----------
    records
        From ``store.units.record``. Having none is an error too.
    """
    root = ElementTree.Element("testsuites", name="wglab")
    root.extend([_suite(record) for record in records])
    if not len(root):
        _add_error(
            ElementTree.SubElement(root, "testsuite", name="wglab"), "wglab", "Units", "there are none"
        )
    for group in (root, *root):
        for total, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
            group.set(total, str(len(group.findall(f".//{tag}"))))
    ElementTree.indent(root)
    return legal_xml(ElementTree.tostring(root, encoding="unicode", xml_declaration=False)) + "\n"


def _suite(record: UnitRecord) -> ElementTree.Element:
    suite = ElementTree.Element("testsuite", name=record.unit.serial)
    place = f"{record.unit.build.name}.{record.unit.serial}"
    if record.unit.void:
        _add_error(suite, place, "Unit", "the unit is void")
    if not record.assessment.checks:
        _add_error(suite, place, "Spec", "the spec sets no limit")
    for check in () if record.unit.void else record.assessment.checks:
        if check.verdict == Verdict.NOT_MEASURED:
            _add_error(suite, place, str(check.limit), check.reason)
            continue
        case = ElementTree.SubElement(suite, "testcase", classname=place, name=str(check.limit))
        if check.verdict != Verdict.PASS:
            message = (
                f"{check.limit.amount(check.value)}, a margin of {check.limit.amount(check.margin, True)}"
            )
            message += f"; {check.reason}" * bool(check.reason)
            ElementTree.SubElement(case, "failure", type=check.verdict, message=message)
    allowed = (f"Allowed as {each}" for each in _overrides(record))
    if remarks := [*[SIMULATED] * record.simulated, *allowed, *record.cautions]:
        ElementTree.SubElement(suite, "system-out").text = "\n".join(remarks)
    return suite


def _add_error(suite: ElementTree.Element, place: str, name: str, reason: str) -> None:
    case = ElementTree.SubElement(suite, "testcase", classname=place, name=name)
    ElementTree.SubElement(case, "error", type=Verdict.NOT_MEASURED, message=reason)


def _overrides(record: UnitRecord) -> list[str]:
    return [override for each in record.measurements for override in each.correction.overrides]
