"""Diagnoses and microscope readings, for people and as JSON."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from design.common.marks import FROM_SIMULATED_DATA
from design.fitting.microscope import disagreeing
from design.fitting.result import (
    BUILD_TITLE,
    DEVIATION_HEADER,
    LISTED_ONLY,
    BuildDiagnosis,
    Deviation,
    Diagnosis,
    build_rows,
    deviation_cells,
    deviation_text,
    particulars,
    set_aside_lines,
)
from lab.analysis.stored_units import Diagnosed
from lab.cli import terminal

_COLUMNS = 6


def show_diagnosis(found: Diagnosis, readings: Sequence[Deviation], out: Path | None, as_json: bool) -> None:
    doubted = disagreeing(found, readings)
    if as_json:
        microscope = {"readings": _readings(readings), "disagreeing": [each.key for each in doubted]}
        terminal.say_json(
            found.as_dict()
            | {"microscope": microscope if readings else None, "simulated": found.simulated, "file": out}
        )
        return
    if found.simulated:
        terminal.say(f"{FROM_SIMULATED_DATA}\n")
    seen = {each.key: deviation_text(each.deviation, each.sigma) for each in readings}
    terminal.table(
        (*DEVIATION_HEADER, *["Microscope, um (95 %)"] * bool(seen)),
        ((*deviation_cells(each), *[seen.get(each.key, "")] * bool(seen)) for each in found.deviations),
    )
    for line in ("", *particulars(found), "", *found.causes):
        terminal.say(line)
    if doubted:
        terminal.say(f"The microscope disagrees on: {', '.join(each.label for each in doubted)}.")
    elif readings:
        terminal.say("The microscope agrees within the uncertainties.")
    if out:
        terminal.say(f"\nWrote {out}.")


def show_units(whole: BuildDiagnosis, names: Sequence[str], as_json: bool) -> None:
    if as_json:
        result = whole.as_dict()
        units = [{"file": name} | unit for name, unit in zip(names, result["units"], strict=True)]
        terminal.say_json(result | {"units": units})
        return
    if whole.simulated:
        terminal.say(f"{FROM_SIMULATED_DATA}\n")
    terminal.say(f"{BUILD_TITLE}:")
    for first in range(0, len(names), _COLUMNS):
        some = slice(first, first + _COLUMNS)
        terminal.table(
            ("Dimension", *(Path(name).name for name in names[some])), build_rows(whole.units[some])
        )
        terminal.say()
    _say_causes(whole, zip(names, map(_own_lines, whole.units), strict=True))


def show_build(
    findings: Sequence[Diagnosed], whole: BuildDiagnosis | None, as_json: bool, as_build: bool
) -> None:
    if as_json:
        units = [
            {"serial": m.serial, "measurement": m.id, "simulated": m.simulated, "misfit": misfit or None}
            | (found.as_dict() if found else {})
            for m, found, misfit in findings
        ]
        terminal.say_json((whole.as_dict() if whole else {}) | {"units": units} if as_build else units)
        return
    if any(finding.measurement.simulated for finding in findings):
        terminal.say(f"{FROM_SIMULATED_DATA}\n")
    if any(found and found.fit == "listed" for _, found, _ in findings):
        terminal.say(f"{LISTED_ONLY}\n")
    names = (f"Unit {measurement.serial}, measurement {measurement.id}" for measurement, _, _ in findings)
    _say_causes(
        whole, zip(names, (_own_lines(found) if found else [why] for _, found, why in findings), strict=True)
    )


def _own_lines(found: Diagnosis) -> list[str]:
    return [*found.causes, *set_aside_lines(found)]


def _say_causes(whole: BuildDiagnosis | None, units: Iterable[tuple[str, list[str]]]) -> None:
    """What the units have in common is said once."""
    common = whole.causes if whole else ()
    for line in (*common, *[""] * bool(common)):
        terminal.say(line)
    for name, lines in units:
        terminal.say(name)
        for line in [line for line in lines if line not in common] or ["Nothing beyond that."]:
            terminal.say(f"  {line}")


def show_microscope(units: Mapping[str, Sequence[Deviation]], as_json: bool) -> None:
    if as_json:
        terminal.say_json({serial: _readings(readings) for serial, readings in units.items()})
        return
    for serial, readings in units.items():
        terminal.say(f"Unit {serial}: kept {len(readings)} microscope reading{'s' * (len(readings) != 1)}.")


def _readings(readings: Sequence[Deviation]) -> list[dict[str, Any]]:
    return [
        {
            "key": r.key,
            "deviation_um": 1e6 * r.deviation,
            "sigma_um": 1e6 * r.sigma,
            "uncertainty_95_um": 1e6 * r.uncertainty_95,
        }
        for r in readings
    ]
