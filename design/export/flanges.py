"""Hole patterns of the standard flanges. docs/drawings.md names the sources: none is the standard itself."""

import cmath
import math
from typing import NamedTuple

from design.common import MM
from design.filter import Guide, standard_guide

TAP_DRILLS = {"4-40 UNC": 2.26 * MM, "6-32 UNC": 2.70 * MM, "8-32 UNC": 3.45 * MM}
PIN_HOLE = 1.65 * MM
# A size of one's own takes a standard guide's flange if it is that guide, rounded.
_SAME_SIZE = 0.003


class Flange(NamedTuple):
    """Holes are at x + jy in metres. `doubt` says what is less sure than the rest."""

    name: str
    size: float
    thread: str
    screws: tuple[complex, ...]
    pins: tuple[complex, ...] = ()
    doubt: str = ""


def _square(name: str, side: float, x: float, y: float, thread: str, doubt: str = "") -> Flange:
    corners = (complex(x * across, y * up) * MM for across in (1, -1) for up in (1, -1))
    return Flange(name, side * MM, thread, tuple(corners), doubt=doubt)


def _round(name: str, diameter: float, circle: float, doubt: str = "") -> Flange:
    """Screws on the axes, and pins between them on the same circle."""
    holes = tuple(cmath.rect(circle / 2 * MM, n * math.pi / 4) for n in range(8))
    return Flange(
        name, diameter * MM, "4-40 UNC", holes[::2], holes[1::2], f"Only one table gave it. {doubt}".strip()
    )


_ASSUMED = "It does not list this guide, for which the pattern of WR-5 is assumed."
_FLANGES = {
    "WR-90": _square("UBR 100", 41.4, 15.49, 16.26, "8-32 UNC"),
    "WR-75": _square("UBR 120", 38.3, 13.21, 14.25, "6-32 UNC"),
    "WR-62": _square("UBR 140", 33.3, 12.63, 12.14, "6-32 UNC"),
    "WR-51": _square("UBR 180", 31.0, 10.29, 11.25, "6-32 UNC"),
    "WR-42": _square("UBR 220", 22.41, 8.13, 8.51, "4-40 UNC"),
    "WR-34": _square("UBR 260", 22.1, 7.5, 7.9, "4-40 UNC"),
    "WR-28": _square(
        "UG-599/U", 19.05, 6.34, 6.73, "4-40 UNC", "Only one table gave it, and none its thread."
    ),
    **dict.fromkeys(("WR-22", "WR-19"), _round("UG-383/U", 28.55, 23.81)),
    "WR-15": _round("UG-385/U", 19.05, 14.29),
    **dict.fromkeys(("WR-12", "WR-10", "WR-8", "WR-6", "WR-5"), _round("UG-387/U", 19.05, 14.29)),
}


def flange_for(guide: Guide) -> Flange | None:
    for name, flange in _FLANGES.items():
        standard = standard_guide(name)
        if math.isclose(guide.a, standard.a, rel_tol=_SAME_SIZE) and math.isclose(
            guide.b, standard.b, rel_tol=_SAME_SIZE
        ):
            return flange
    return _round("UG-387/U", 19.05, 14.29, _ASSUMED) if guide.a < standard_guide("WR-5").a else None
