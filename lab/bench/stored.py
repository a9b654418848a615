"""A calibration as the store keeps it, and back."""

import math
from dataclasses import astuple, replace
from typing import Any

import numpy as np
import skrf

import db
from design.assessment import worst
from design.common import decibels
from design.errors import naming, warn
from design.files.tables import validate
from instruments.bench import Bench
from instruments.calibration import Calibration, Fixture, Kit, KitTable, Standards
from instruments.sweeps import Segment, Sweep

_TRANSITIONS = ("transition at port 1", "transition at port 2")
_PLOTTED_POINTS = 400


def band_of(kit: Kit) -> str:
    """A unit's record has one current measurement in each band."""
    return str(kit.guide) if kit.guide else kit.name or "TEM"


def settings_of(bench: Bench, sweep: Sweep) -> dict[str, Any]:
    # A calibration holds for one side only.
    side = ", LO below" * bool(bench.extenders and bench.extenders.lo_side == "below")
    return {
        "segments": [list(astuple(segment)) for segment in sweep.segments],
        "if_bandwidth_hz": sweep.if_bandwidth,
        "averages": sweep.averages,
        "extenders": bench.extenders.name + side if bench.extenders else None,
    }


def sweep_of(settings: dict[str, Any]) -> Sweep:
    segments = tuple(Segment(*segment) for segment in settings["segments"])
    return Sweep(segments, settings["if_bandwidth_hz"], settings["averages"])


def noise_scale(sweep: Sweep, calibrated: Sweep) -> float:
    """A sweep's rms noise over that of the calibration's."""
    return math.sqrt(sweep.if_bandwidth / sweep.averages * calibrated.averages / calibrated.if_bandwidth)


def sweeps_of(calibration: Calibration) -> dict[str, skrf.Network]:
    transitions = zip(_TRANSITIONS, calibration.fixture.transitions, strict=True)
    return calibration.standards.named() | {name: each for name, each in transitions if each is not None}


def details_of(calibration: Calibration) -> dict[str, Any]:
    """What a calibration's page shows."""
    details: dict[str, Any] = {"findings": [finding.table() for finding in calibration.findings]}
    details |= {"bad_hz": [list(band) for band in calibration.bad_stretches], "unseen": calibration.unseen}
    if not calibration.solvable:
        return details
    points = len(calibration.frequencies)
    some = np.unique(np.linspace(0, points - 1, min(points, _PLOTTED_POINTS)).round().astype(int))
    f, kit, terms = calibration.frequencies[some], calibration.kit, calibration.twelve_terms()
    return details | {
        "frequency_hz": f.tolist(),
        "shim_phase_deg": np.degrees(calibration.shim_phases[:, some]).round(3).tolist(),
        "expected_phase_deg": np.degrees(np.outer(kit.extra_lengths, kit.gamma(f).imag)).round(3).tolist(),
        "error_terms_db": {
            name: decibels(term[some]).round(2).tolist() for name, term in terms.items() if term.any()
        },
    }


def load_calibration(store: db.Store, id: int) -> Calibration:
    """Solve and check a stored calibration again from its raw standards. It warns of what is found anew."""
    record, sweeps = store.calibrations.get(id), store.calibrations.standards(id)
    with naming(f"Calibration {id}"):
        first, second = (sweeps.get(name) for name in _TRANSITIONS)
        fixture = Fixture(tuple(record.settings["shift_m"]), (first, second))
        calibration = Calibration(validate(KitTable, record.kit).kit(), Standards.from_named(sweeps), fixture)
        new = [reason for reason in calibration.reasons if reason not in record.reasons]
    if new:
        warn(f"Calibration {id} was stored as {record.verdict}, and was checked again. {' '.join(new)}")
    return calibration


def as_checked_now(record: db.CalibrationRecord, calibration: Calibration) -> db.CalibrationRecord:
    """An earlier release stored what its medians found, which may be a pass that no longer stands."""
    if worst([record.verdict, calibration.verdict]) != calibration.verdict:
        return record
    return replace(record, verdict=calibration.verdict, reasons=calibration.reasons)
