"""What a spec may hold. Each check gives the value as plain floats, or says what to write instead."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from design.common import ghz, ghz_band
from design.common.units import LOWEST_FREQUENCY, NS, mhz
from design.errors import InputError
from design.filter.figures import Band

MAX_DECIBELS = 300
MAX_STOPBANDS = 50
MAX_RATIO = 20
MAX_DELAY = 1000 * NS
# In degrees Celsius. Beyond these, expansion and resistivity are far from linear.
COLDEST, HOTTEST = -150, 300
# As a share of the passband: the narrowest window or aperture, and the least tolerance.
NARROWEST = 1 / 500
RANGES = {"centre_range": "centre", "bandwidth_1db": "1 dB bandwidth", "bandwidth_3db": "3 dB bandwidth"}


def checked_fields(spec: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are set, of a spec whose passband and cutoff have been checked."""
    passband = spec["passband"]
    checks: dict[str, Callable[[Any, str], Any]] = {
        **dict.fromkeys(("return_loss_db", "insertion_loss_db", "ripple_db", "window_ripple_db"), _decibels),
        **dict.fromkeys(("vswr", "shape_factor"), _ratio),
        **dict.fromkeys(("group_delay", "group_delay_variation"), _delay),
        **dict.fromkeys(("ripple_window", "group_delay_aperture"), partial(_window, passband=passband)),
        **dict.fromkeys(RANGES, partial(_range, passband=passband)),
        "group_delay_band": lambda given, _: _delay_band(given, passband),
        "temperature_c": _temperatures,
    }
    if (spec["window_ripple_db"] is None) != (spec["ripple_window"] is None):
        raise InputError("window_ripple_db and the ripple's window go together. Give both, or neither.")
    for name in ("group_delay_band", "group_delay_aperture"):
        if spec[name] is not None and spec["group_delay"] is None and spec["group_delay_variation"] is None:
            raise InputError(f"{name} limits nothing. Add a group delay or its variation, or remove it.")
    found = {name: check(spec[name], name) for name, check in checks.items() if spec[name] is not None}
    return found | _outside(spec)


def _outside(spec: Mapping[str, Any]) -> dict[str, Any]:
    stopbands, slopes = [*map(_stopband, spec["stopbands"])], [*map(_slope, spec["slopes"])]
    spots = [*map(_spot, spec["spots"])]
    bands = [*(band for band, _ in (*stopbands, *slopes)), *((f, f) for f, _ in spots)]
    if len(bands) > MAX_STOPBANDS:
        raise InputError(f"The spec has {len(bands)} stopbands. Give at most {MAX_STOPBANDS}.")
    for low, high in bands:
        if low <= spec["passband"][1] and high >= spec["passband"][0]:
            name = f"spot frequency {ghz(low)}" if low == high else f"stopband {ghz_band((low, high))}"
            raise InputError(
                f"The {name} meets the passband {ghz_band(spec['passband'])}. "
                "Leave room for a skirt between them."
            )
    for band, _ in slopes:
        if band[0] <= spec["cutoff"]:
            raise InputError(
                f"The sloped stopband {ghz_band(band)} reaches the ports' cutoff, {ghz(spec['cutoff'])}. "
                "Begin it above that, and give what lies below a level stopband."
            )
    return {"stopbands": stopbands, "slopes": slopes, "spots": spots}


def checked_band(given: Any, what: str, lowest: float = LOWEST_FREQUENCY) -> Band:
    edges = _pair(given)
    is_numbers = edges and all(lowest <= edge < np.inf for edge in edges)
    if not (is_numbers and max(edges) >= LOWEST_FREQUENCY):
        raise InputError(f"{what} cannot be {given!r:.60}. Give its two edges in Hz, as in (92e9, 96e9).")
    band = edges[0], edges[1]
    if band[0] >= band[1]:
        raise InputError(f"{what}, {ghz_band(band)}, does not rise. Give its lower edge first.")
    return band


def is_number(given: object) -> bool:
    return isinstance(given, Real) and not isinstance(given, bool)


def _pair(given: Any) -> tuple[float, ...]:
    """Two numbers, or nothing."""
    ends = tuple(given) if np.iterable(given) else ()
    return tuple(map(float, ends)) if len(ends) == 2 and all(map(is_number, ends)) else ()


def _temperatures(given: Any, _: str) -> tuple[float, ...]:
    if not ((ends := _pair(given)) and COLDEST <= ends[0] <= ends[1] <= HOTTEST):
        raise InputError(
            f"temperature_c cannot be {given!r:.60}. Give the lowest and the highest in degrees Celsius, "
            f"within {COLDEST} to {HOTTEST}, as in [-40, 85]."
        )
    return ends


def _decibels(given: Any, name: str = "rejection_db") -> float:
    if not (is_number(given) and 0 < given <= MAX_DECIBELS):
        raise InputError(f"{name} cannot be {given!r:.60}. Give decibels above 0, up to {MAX_DECIBELS}.")
    return float(given)


def _ratio(given: Any, name: str) -> float:
    if not (is_number(given) and 1.001 <= given <= MAX_RATIO):
        raise InputError(
            f"{name} cannot be {given!r:.60}. Give a ratio from 1.001 to {MAX_RATIO}, as in 1.5."
        )
    return float(given)


def _delay(given: Any, name: str) -> float:
    if not (is_number(given) and 1e-4 * NS <= given <= MAX_DELAY):
        raise InputError(f"{name} cannot be {given!r:.60} s. Give 0.0001 to {MAX_DELAY / NS:g} ns.")
    return float(given)


def _window(given: Any, name: str, passband: Band) -> float:
    width = passband[1] - passband[0]
    if not (is_number(given) and NARROWEST * width * (1 - 1e-9) <= given <= width):
        raise InputError(
            f"{name} cannot be {mhz(given) if is_number(given) else repr(given)[:60]}. "
            f"Give {mhz(NARROWEST * width)} to {mhz(width)}, the passband's width."
        )
    return float(given)


def _delay_band(given: Any, passband: Band) -> Band:
    band = checked_band(given, "The group delay's band")
    if band[0] < passband[0] or band[1] > passband[1]:
        raise InputError(
            f"The group delay's band, {ghz_band(band)}, leaves the passband, {ghz_band(passband)}. "
            "Keep it within."
        )
    return band


def _range(given: Any, name: str, passband: Band) -> tuple[float, ...]:
    what, ends, width = RANGES[name], _pair(given), passband[1] - passband[0]
    if not (ends and ends[0] < ends[1] and any(map(math.isfinite, ends))):
        raise InputError(f"The {what} cannot be {given!r:.60} Hz. Give its least, and then a greater most.")
    if ends[1] - ends[0] < 2 * NARROWEST * width * (1 - 1e-6):
        raise InputError(
            f"The {what} has a tolerance of {mhz((ends[1] - ends[0]) / 2)}, finer than a sweep can judge. "
            f"Give {mhz(NARROWEST * width)} or more."
        )
    low, high = (passband[0] - width, passband[1] + width) if name == "centre_range" else (0, 5 * width)
    for end in filter(math.isfinite, ends):
        if not low < end <= high:
            raise InputError(
                f"A {what} of {ghz(end)} cannot belong to the passband {ghz_band(passband)}. "
                f"Check its unit, and keep it within {ghz_band((low, high))}."
            )
    return ends


def _stopband(given: Any) -> tuple[Band, float]:
    if not (isinstance(given, tuple | list) and len(given) == 2 and np.iterable(given[0])):
        raise InputError(f"{given!r:.60} is not a stopband. Give a list of Stopband((80e9, 88e9), 40).")
    return checked_band(given[0], "A stopband", lowest=0), _decibels(given[1])


def _slope(given: Any) -> tuple[Band, tuple[float, ...]]:
    if not (isinstance(given, tuple | list) and len(given) == 2 and _pair(given[1])):
        raise InputError(f"{given!r:.60} is not a slope. Give a list of ((98e9, 102e9), (20, 45)).")
    return checked_band(given[0], "A sloped stopband"), tuple(map(_decibels, given[1]))


def _spot(given: Any) -> tuple[float, float]:
    if not ((both := _pair(given)) and LOWEST_FREQUENCY <= both[0] < math.inf):
        raise InputError(f"{given!r:.60} is not a spot. Give a list of (90e9, 25), in Hz and dB.")
    return both[0], _decibels(both[1])
