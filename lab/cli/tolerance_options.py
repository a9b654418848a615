"""Tolerances as people type them: ``8um``, ``opening=5um``, ``plating=1um..3um``."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from design.common.units import parse_length
from design.errors import InputError
from design.tolerance.model import EVERY, Spread, Tolerances


def parse_tolerances(
    sigma: Sequence[str] = (),
    uniform: Sequence[str] = (),
    common: Sequence[str] = (),
    bias: Sequence[str] = (),
) -> Tolerances:
    each = _unique([*map(_normal, sigma), *map(_uniform, uniform)])
    shared = _unique(_uniform(text) if ".." in text else _normal(text) for text in common)
    for name, offset in _unique(map(_offset, bias)).items():
        spread = shared.get(name, Spread())
        shared[name] = replace(spread, bias=spread.bias + offset.bias)
    return Tolerances(each, shared)


def parse_target(text: str) -> float | None:
    """A yield as a fraction, from ``95%`` or ``0.95``; None from ``none``."""
    if (word := text.strip().lower()) == "none":
        return None
    try:
        return float(word.removesuffix("%")) / (100 if word.endswith("%") else 1)
    except ValueError:
        raise InputError(f"{text!r} is not a yield. Write it as 95% or 0.95, or give none.") from None


def _split(text: str) -> tuple[str, str]:
    name, _, value = text.rpartition("=")
    name = re.sub(r"[\s-]+", "_", name.strip().lower()).replace("_mm", "")
    classes = ("openings", "lengths", "sections", "positions")
    return name.removesuffix("s") if name in classes else name or EVERY, value


def _normal(text: str) -> tuple[str, Spread]:
    name, value = _split(text)
    return name, Spread(parse_length(value))


def _uniform(text: str) -> tuple[str, Spread]:
    name, value = _split(text)
    low, is_range, high = value.rpartition("..")
    top = parse_length(high)
    bottom = parse_length(low) if is_range else -top
    if bottom > top:
        raise InputError(
            f"{text!r} is not a range. Write a half-width such as 10um, or a range such as -5um..15um."
        )
    return name, Spread.uniform(bottom, top)


def _offset(text: str) -> tuple[str, Spread]:
    name, value = _split(text)
    return name, Spread(bias=parse_length(value))


def _unique(pairs: Iterable[tuple[str, Spread]]) -> dict[str, Spread]:
    table: dict[str, Spread] = {}
    for name, spread in pairs:
        if name in table:
            raise InputError(f"{name!r} is given two errors of one sort. Keep one.")
        table[name] = spread
    return table
