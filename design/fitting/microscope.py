"""Dimensions from a measuring microscope, as a table."""

import math
from collections.abc import Callable, Sequence

from design.common import MM, UM, mm
from design.errors import InputError, suggestion, warn
from design.files.sheets import Row, heading_key, read_sheet
from design.files.text import PathLike
from design.filter import Filter
from design.fitting.result import Deviation, Diagnosis
from design.tolerance import variation

# Taken for a reading that states no uncertainty.
_USUAL_SIGMA = 2 * UM
# Two columns that give one size differ by no more than this when they are rounded.
_ROUNDING = 1.001 * UM
_UNITS = {"mm": MM, "um": UM}
_SPELLINGS = {
    "measured": ("actual", "value", "size", "as built"),
    "deviation": ("error",),
    "sigma": ("uncertainty",),
}
_COLUMNS = {
    "dimension": ("key", "name", "feature", "label"),
    "serial": ("serial number", "s/n", "unit"),
    **{
        f"{column}_{unit}": tuple(f"{other} {unit}" for other in others)
        for column, others in _SPELLINGS.items()
        for unit in _UNITS
    },
}


def read_microscope(path: PathLike, filter: Filter) -> tuple[Deviation, ...]:
    """One unit's dimensions from a measuring microscope.

    Parameters
    ----------
    path
        A CSV file or a workbook with the columns `dimension` (a key or a label), `measured_mm` or
        `deviation_um`, and optionally `sigma_um`. Either unit serves for any of them.
    filter
        As drawn.

    Raises
    ------
    InputError
        If the file cannot be read or holds several units, or a dimension is unknown, is listed twice, or is
        off by more than a quarter of the guide's width.
    """
    units = read_microscope_by_serial(path, lambda serial: filter)
    if len(units) > 1:
        raise InputError(
            f"{path}: holds {len(units)} units. Keep one, or import them with `wglab microscope`."
        )
    return next(iter(units.values()))


def read_microscope_by_serial(
    path: PathLike, design_of: Callable[[str], Filter]
) -> dict[str, tuple[Deviation, ...]]:
    """The readings by the `serial` column, or under "" if there is none."""
    units: dict[str, dict[str, Deviation]] = {}
    for row in (each.named("serial") for each in read_sheet(path, _COLUMNS, required=["dimension"])):
        reading = _reading(row, design_of(row["serial"]))
        if units.setdefault(row["serial"], {}).setdefault(reading.key, reading) is not reading:
            raise InputError(
                f"{row.place}: {reading.label} is listed twice. Keep one reading, or their mean."
            )
    return {serial: tuple(readings.values()) for serial, readings in units.items()}


def disagreeing(found: Diagnosis, readings: Sequence[Deviation]) -> list[Deviation]:
    """The readings that are more than three joint standard deviations from the fit.

    A size that the fit held counts as found exactly as drawn, since every other result rests on that.
    """
    fitted = {each.key: (each.deviation, each.sigma) for each in (*found.deviations, *found.others)}

    def differs(reading: Deviation) -> bool:
        deviation, sigma = fitted.get(reading.key, (0.0, 0.0))
        return abs(reading.deviation - deviation) > 3 * math.hypot(sigma, sigma_of(reading))

    return [reading for reading in readings if differs(reading) or reading.key in found.disputed]


def sigma_of(reading: Deviation) -> float:
    return reading.sigma if reading.sigma > 0 else _USUAL_SIGMA


def _reading(row: Row, filter: Filter) -> Deviation:
    keys, labels, sizes = variation.keys(filter), variation.labels(filter), variation.drawn_sizes(filter)
    places = {
        heading_key(name): i
        for names in (keys, labels)
        for i, name in enumerate(names)
        if not math.isnan(sizes[i])
    }
    index = places.get(heading_key(row["dimension"].replace("_mm", "")))
    if index is None:
        hint = suggestion(row["dimension"], labels)
        raise InputError(f"{row.place}: {filter.name!r} has no {row['dimension']!r}. {hint}")
    nominal = float(sizes[index])
    measured, deviations, sigmas = (_lengths(row, column) for column in _SPELLINGS)
    deviation = _first(row, {name: size - nominal for name, size in measured.items()} | deviations)
    sigma = _first(row, sigmas)
    if deviation is None:
        raise InputError(f"{row.place}: gives no size. Fill in a column headed measured_mm or deviation_um.")
    if abs(deviation) > filter.guide.a / 4:
        raise InputError(
            f"{row.place}: {labels[index]} reads {mm(nominal + deviation)} against a drawn {mm(nominal)}. "
            "Check the unit in the heading, and the numbering."
        )
    if sigma is not None and sigma <= 0:
        raise InputError(
            f"{row.place}: the uncertainty is {sigma / UM:g} um. Give one above zero, or leave it out."
        )
    kind = variation.kinds(filter)[index]
    return Deviation(keys[index], labels[index], kind, nominal, deviation, sigma or math.nan)


def _lengths(row: Row, column: str) -> dict[str, float]:
    sizes = {f"{column}_{unit}": size for unit, size in _UNITS.items()}
    return {name: row.number(name) * size for name, size in sizes.items() if row[name]}


def _first(row: Row, lengths: dict[str, float]) -> float | None:
    """One of the columns that should say the same."""
    if not lengths:
        return None
    (taken, length), *others = lengths.items()
    for name, other in others:
        if (apart := abs(other - length)) > _ROUNDING:
            warn(f"{row.place}: {taken} and {name} disagree by {apart / UM:.3g} um. {taken} was taken.")
    return length
