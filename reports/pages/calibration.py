"""A calibration's page: its verdict with the reasons, what it found, and what was measured with it."""

from typing import Any

import numpy as np

from db import CalibrationRecord, Store
from design.common import GHZ, ghz_band
from reports.charts.chart import PALETTE, Area, Chart, Colour, Trace
from reports.pages.page import Page
from reports.responses import FREQUENCY, with_bad_stretches

# Within this many degrees of a multiple of 180, a shim looks too much like the thru.
BLIND_DEGREES = 20
# By the ending of a kit's key.
_UNITS = {"_mm": "mm", "_um": "µm", "_db_per_hour": "dB/h", "_deg_per_hour": "°/h", "_hours": "h"}


def calibration_page(store: Store, calibration: CalibrationRecord) -> Page:
    measurements = store.measurements.rows(calibration_id=calibration.id, voided=True)
    details = calibration.details
    charts = [_shim_phase(details), _error_terms(details)] if "frequency_hz" in details else []
    bad = details.get("bad_hz", [])
    context = {
        "calibration": calibration,
        "kit": "; ".join(
            _in_words(key, value) for key, value in calibration.kit.items() if value not in ("", [], None)
        ),
        "findings": details.get("findings", []),
        "charts": [with_bad_stretches(chart, bad) for chart in charts],
        "bad": [ghz_band(band) for band in bad],
        "measurements": measurements,
        "notes": store.notes.on(calibration),
    }
    simulated = calibration.simulated or any(row["simulated"] for row in measurements)
    return Page("calibration.html", f"Calibration {calibration.id}", simulated, context)


def _in_words(key: str, value: object) -> str:
    """Such as "length tolerance: 5 µm", for ``length_tolerance_um = 5.0``."""
    ending = next(filter(key.endswith, _UNITS), "")
    values = (
        f"{each:g}" if isinstance(each, float) else str(each)
        for each in (value if isinstance(value, list) else [value])
    )
    return (
        f"{key.removesuffix(ending).replace('_', ' ')}: {', '.join(values)} {_UNITS.get(ending, '')}".rstrip()
    )


def _shim_phase(details: dict[str, Any]) -> Chart:
    x = np.array(details["frequency_hz"]) / GHZ
    found, expected = (np.array(details[key], float) for key in ("shim_phase_deg", "expected_phase_deg"))
    traces = []
    for number, phases in enumerate(zip(found, expected, strict=True)):
        colour = PALETTE[number % len(PALETTE)]
        traces.append(Trace(f"Line {number + 1}", x, phases[0], colour))
        traces.append(Trace(f"Line {number + 1}, expected", x, phases[1], Colour.BLACK, "dashed"))
    top = 180 * int(np.ceil(expected.max() / 180))
    blind = [
        Area(
            "Unusable" * (centre == 0),
            x[[0, -1]],
            np.full(2, centre - BLIND_DEGREES),
            np.full(2, centre + BLIND_DEGREES),
            Colour.GREY,
        )
        for centre in range(0, top + 1, 180)
    ]
    return Chart(
        "Phase of the line standard",
        FREQUENCY,
        "Phase (degrees)",
        tuple(traces),
        tuple(blind),
        y_range=(0, top),
    )


def _error_terms(details: dict[str, Any]) -> Chart:
    x = np.array(details["frequency_hz"]) / GHZ
    colours: dict[str, Colour] = {}
    traces = []
    for name, values in details["error_terms_db"].items():
        direction, _, term = name.partition(" ")
        colour = colours.setdefault(term, PALETTE[len(colours) % len(PALETTE)])
        forward = direction == "forward"
        traces.append(
            Trace(
                term.capitalize() * forward,
                x,
                np.array(values, float),
                colour,
                "solid" if forward else "dashed",
            )
        )
    return Chart(
        "Error terms, forward (solid) and reverse (dashed)", FREQUENCY, "Magnitude (dB)", tuple(traces)
    )
