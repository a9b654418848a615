"""Diagnoses and microscope readings, for people and as JSON."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from design.common import UM
from design.common.marks import FROM_SIMULATED_DATA
from design.fitting.microscope import disagreeing
from design.fitting.result import DEVIATION_HEADER, Deviation, Diagnosis, deviation_cells, particulars
from lab.analysis.diagnosis import Diagnosed
from lab.cli import terminal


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
    seen = {each.key: f"{each.deviation / UM:+7.2f}" for each in readings}
    terminal.table(
        (*DEVIATION_HEADER, *["Microscope, um"] * bool(seen)),
        ((*deviation_cells(each), *[seen.get(each.key, "")] * bool(seen)) for each in found.deviations),
    )
    for line in ("", *particulars(found), "", *found.causes):
        terminal.say(line)
    if doubted:
        terminal.say(f"The microscope disagrees on: {', '.join(each.label for each in doubted)}.")
    elif readings:
        terminal.say("The microscope agrees within the errors.")
    if out:
        terminal.say(f"\nWrote {out}.")


def show_build(findings: Sequence[Diagnosed], as_json: bool) -> None:
    if as_json:
        terminal.say_json(
            [
                {"serial": m.serial, "measurement": m.id, "simulated": m.simulated, "misfit": misfit or None}
                | (found.as_dict() if found else {})
                for m, found, misfit in findings
            ]
        )
        return
    if any(finding.measurement.simulated for finding in findings):
        terminal.say(f"{FROM_SIMULATED_DATA}\n")
    for measurement, found, misfit in findings:
        terminal.say(f"Unit {measurement.serial}, measurement {measurement.id}")
        for line in found.causes if found else (misfit,):
            terminal.say(f"  {line}")


def show_microscope(units: Mapping[str, Sequence[Deviation]], as_json: bool) -> None:
    if as_json:
        terminal.say_json({serial: _readings(readings) for serial, readings in units.items()})
        return
    for serial, readings in units.items():
        terminal.say(f"Unit {serial}: kept {len(readings)} microscope reading{'s' * (len(readings) != 1)}.")


def _readings(readings: Sequence[Deviation]) -> list[dict[str, Any]]:
    return [{"key": r.key, "deviation_um": 1e6 * r.deviation, "sigma_um": 1e6 * r.sigma} for r in readings]
