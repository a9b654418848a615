"""Quantities as people type and read them. Inside wglab everything is SI."""

import math
import re

from design.errors import InputError

C = 299_792_458.0
MU0 = 1.25663706127e-6

GHZ = 1e9
MHZ = 1e6
NS = 1e-9
MM = 1e-3
UM = 1e-6
NEPER_DB = 20 / math.log(10)
# The coverage factor: standard deviations in the half-width of a normal 95 % interval.
COVERAGE = 1.96
# In Hz. No guide works this low, so a frequency under it was typed in GHz or MHz.
LOWEST_FREQUENCY = 1e7
# A fitted size is rounded to this before it is written to a file.
FILE_GRAIN = 0.01 * UM

FREQUENCY_UNITS = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": GHZ, "thz": 1e12}
# casefold() turns the micro sign into a Greek mu.
LENGTH_UNITS = {"m": 1.0, "cm": 1e-2, "mm": MM, "um": UM, "μm": UM, "nm": 1e-9, "in": 25.4e-3, "mil": 25.4e-6}

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(\S*)\s*")


def parse_frequency(text: str) -> float:
    """Hertz from text such as ``95GHz``. The unit is required."""
    return _parse(text, FREQUENCY_UNITS, "frequency", "95GHz or 1kHz")


def parse_length(text: str) -> float:
    """Metres from text such as ``0.877mm``. The unit is required."""
    return _parse(text, LENGTH_UNITS, "length", "0.877mm or 8um")


def _parse(text: str, units: dict[str, float], quantity: str, example: str) -> float:
    match = _QUANTITY.fullmatch(text.casefold())
    if match and match[2] in units and math.isfinite(value := float(match[1]) * units[match[2]]):
        return value
    if match and not match[2] and float(match[1]) == 0:
        return 0.0
    raise InputError(f"{text!r} is not a {quantity}. Write a number with its unit, such as {example}.")


def to_mm(length: float) -> float:
    """Millimetres for a file, without the binary dust that the conversion leaves."""
    return round(float(length) / MM, 10)


def to_um(length: float) -> float:
    return round(float(length) / UM, 7)


def ghz(frequency: float) -> str:
    return f"{frequency / GHZ:.6g} GHz"


def mhz(frequency: float) -> str:
    return f"{frequency / MHZ:.6g} MHz"


def ghz_band(band: tuple[float, float]) -> str:
    return f"{band[0] / GHZ:.6g} to {ghz(band[1])}"


def mm(length: float) -> str:
    return f"{length / MM:.5g} mm"


def require_temperature(celsius: float | None) -> None:
    if celsius is not None and not -273.15 <= celsius < 1000:
        raise InputError(
            f"{celsius:g} is not a temperature that a filter is tested at. Give it in degrees Celsius."
        )


def band_hz(band_ghz: tuple[float, float]) -> tuple[float, float]:
    return round(band_ghz[0] * GHZ, 3), round(band_ghz[1] * GHZ, 3)
