"""The [spec] and [[test_plan]] tables of a design file."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from design.common.units import GHZ, MHZ, NS, band_hz
from design.errors import InputError, naming
from design.files.tables import NonNegative, Number, Positive, Table
from design.filter.conditions import ROOM, SAME_TEMPERATURE, condition_of, stage_named
from design.filter.figures import Band
from design.filter.limit import Limit
from design.filter.plan import NO_PLAN, Plan, Test
from design.filter.spec import Slope, Spec, Spot, Stopband
from design.filter.spec_checks import COLDEST, HOTTEST, MAX_DECIBELS, MAX_STOPBANDS

_LowerEdge = Annotated[NonNegative, BeforeValidator(lambda edge: 0 if edge in ("DC", "dc") else edge)]
_Decibels = Annotated[float, Field(strict=True, gt=0, le=MAX_DECIBELS)]
_Delay = Annotated[float, Field(strict=True, ge=1e-4, le=1000)]

# The keys that are not named as the spec's fields are: each one's field, and its unit.
_SCALED = {
    "ripple_window_mhz": ("ripple_window", MHZ),
    "group_delay_ns": ("group_delay", NS),
    "group_delay_variation_ns": ("group_delay_variation", NS),
    "group_delay_aperture_mhz": ("group_delay_aperture", MHZ),
}
_RANGES = {
    "centre_ghz": "centre_range",
    "bandwidth_1db_ghz": "bandwidth_1db",
    "bandwidth_3db_ghz": "bandwidth_3db",
}


class _RangeTable(Table):
    nominal: Positive | None = None
    tolerance: Positive | None = None
    min: Positive | None = None
    max: Positive | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_a_list(cls, typed: Any) -> Any:
        if isinstance(typed, list) and len(typed) == 2:
            return {"min": typed[0], "max": typed[1]}
        return typed if isinstance(typed, dict) else {}

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.model_fields_set not in ({"nominal", "tolerance"}, {"min", "max"}, {"min"}, {"max"}):
            raise ValueError("give { nominal, tolerance }, or a { min }, a { max } or both, all in GHz.")
        return self

    def hertz(self) -> Band:
        if self.nominal and self.tolerance:
            return band_hz((self.nominal - self.tolerance, self.nominal + self.tolerance))
        return band_hz((self.min or -math.inf, self.max or math.inf))


class _StopbandTable(Table):
    band_ghz: tuple[_LowerEdge, Positive] | None = None
    at_ghz: Positive | None = None
    rejection_db: _Decibels
    end_rejection_db: _Decibels | None = Field(None, exclude=True)

    @model_validator(mode="before")
    @classmethod
    def _sloped(cls, typed: Any) -> Any:
        """Two plain keys, as pydantic's errors for a choice of types are hard to read."""
        keys = [key for key in typed if key.lower() == "rejection_db"] if isinstance(typed, dict) else []
        if keys and isinstance(ends := typed[keys[0]], list) and len(ends) == 2:
            return typed | {keys[0]: ends[0], "end_rejection_db": ends[1]}
        return typed

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if not (self.band_ghz or self.at_ghz):
            raise ValueError("band_ghz is missing. Add it, or at_ghz for one frequency.")
        if self.at_ghz and (self.band_ghz or self.end_rejection_db):
            raise ValueError("at_ghz is one frequency. Give it no band_ghz, and one rejection_db.")
        return self

    def read(self) -> Stopband | Slope | Spot:
        if self.band_ghz is None:
            return Spot(round((self.at_ghz or 0) * GHZ, 3), self.rejection_db)
        if self.end_rejection_db:
            return Slope(band_hz(self.band_ghz), (self.rejection_db, self.end_rejection_db))
        return Stopband(band_hz(self.band_ghz), self.rejection_db)


class _LimitsTable(Table):
    """The values of the limits, which a condition of the test plan may change."""

    return_loss_db: _Decibels | None = None
    vswr: Number | None = None
    insertion_loss_db: _Decibels | None = None
    ripple_db: _Decibels | None = None
    window_ripple_db: _Decibels | None = None
    group_delay_ns: _Delay | None = None
    group_delay_variation_ns: _Delay | None = None
    centre_ghz: _RangeTable | None = None
    bandwidth_1db_ghz: _RangeTable | None = None
    bandwidth_3db_ghz: _RangeTable | None = None
    shape_factor: Number | None = None
    stopbands: tuple[_StopbandTable, ...] = Field((), max_length=MAX_STOPBANDS)

    def fields(self, *without: str) -> dict[str, Any]:
        """What is given, as a spec's fields."""
        outside = [each.read() for each in self.stopbands]
        found: dict[str, Any] = {
            name: tuple(each for each in outside if isinstance(each, kind))
            for name, kind in (("stopbands", Stopband), ("slopes", Slope), ("spots", Spot))
        }
        for key, value in self:
            if value is None or key in ("stopbands", *without):
                continue
            if key in _RANGES:
                found[_RANGES[key]] = value.hertz()
            elif key in _SCALED:
                found[_SCALED[key][0]] = _tidy(value * _SCALED[key][1])
            else:
                found[key.removesuffix("_ghz")] = band_hz(value) if key.endswith("_ghz") else value
        return found


class SpecTable(_LimitsTable):
    passband_ghz: tuple[Positive, Positive]
    ripple_window_mhz: Positive | None = None
    group_delay_band_ghz: tuple[Positive, Positive] | None = None
    group_delay_aperture_mhz: Positive | None = None
    temperature_c: tuple[Number, Number] | None = None

    def spec(self) -> Spec:
        if (self.window_ripple_db is None) != (self.ripple_window_mhz is None):
            raise InputError("window_ripple_db and ripple_window_mhz go together. Give both, or neither.")
        return Spec(**self.fields())


class ConditionTable(_LimitsTable):
    stage: str = ""
    temperature_c: Annotated[float, Field(strict=True, ge=COLDEST, le=HOTTEST)] | None = None

    def test(self, spec: Spec) -> Test:
        if self.temperature_c and min(abs(self.temperature_c - end) for end in ROOM) < SAME_TEMPERATURE:
            raise InputError(
                f"temperature_c = {self.temperature_c:g} is within {SAME_TEMPERATURE:g} K of an end of room "
                f"temperature, {ROOM[0]:g} to {ROOM[1]:g} C. Leave it out for that, or move it further away."
            )
        condition = condition_of(stage_named(self.stage), self.temperature_c)
        return Test(condition, tuple(_changed(spec, self.fields("stage", "temperature_c"))))


def _changed(spec: Spec, fields: dict[str, Any]) -> Iterator[Limit]:
    """The limits that these fields give other values, each under its key in the spec."""
    if "window_ripple_db" in fields and not spec.ripple_window:
        raise InputError("window_ripple_db is not limited in [spec]. Add it there, or remove it here.")
    for new in replace(spec, **fields).limits:
        like = [
            x
            for x in spec.limits
            if (x.quantity, x.band, bool(x.mask)) == (new.quantity, new.band, bool(new.mask))
        ]
        if not like:
            raise InputError(
                f"{new.label} is not limited in [spec]. A condition changes only the values of its limits: "
                "add this one there, or remove it here."
            )
        if like[1:]:
            raise InputError(
                f"{new.label} is in [spec] twice, so it is unclear which to change. Keep one there."
            )
        if (own := replace(like[0], bounds=new.bounds, mask=new.mask)) != like[0]:
            yield own


def read_plan(tables: Sequence[ConditionTable], spec: Spec | None) -> Plan:
    if not tables:
        return NO_PLAN
    if not (spec and spec.limits):
        raise InputError("[[test_plan]] has no limit to test. Add a [spec] that sets some.")
    tests = []
    for number, table in enumerate(tables, 1):
        with naming(f"test_plan[{number}]"):
            tests.append(table.test(spec))
    return Plan(tuple(tests))


def spec_keys(spec: Spec) -> dict[str, Any]:
    def scaled(key: str) -> dict[str, float | None]:
        name, unit = _SCALED[key]
        return {key: getattr(spec, name) and _tidy(getattr(spec, name) / unit)}

    stopbands = [
        *({"band_ghz": _in_ghz(band), "rejection_db": db} for band, db in spec.stopbands),
        *({"band_ghz": _in_ghz(band), "rejection_db": list(mask)} for band, mask in spec.slopes),
        *({"at_ghz": round(f / GHZ, 12), "rejection_db": db} for f, db in spec.spots),
    ]
    return {
        "passband_ghz": _in_ghz(spec.passband),
        "return_loss_db": spec.return_loss_db,
        "vswr": spec.vswr,
        "insertion_loss_db": spec.insertion_loss_db,
        "ripple_db": spec.ripple_db,
        "window_ripple_db": spec.window_ripple_db,
        **{key: value for each in _SCALED for key, value in scaled(each).items()},
        "group_delay_band_ghz": spec.group_delay_band and _in_ghz(spec.group_delay_band),
        **{key: getattr(spec, name) and _range_keys(getattr(spec, name)) for key, name in _RANGES.items()},
        "shape_factor": spec.shape_factor,
        "stopbands": stopbands or None,
        "temperature_c": spec.temperature_c and list(spec.temperature_c),
    }


def condition_keys(test: Test, spec: Spec) -> dict[str, Any]:
    """With only what differs from the spec."""
    usual, own = spec_keys(spec), spec_keys(test.spec(spec))
    own["stopbands"] = [each for each in own["stopbands"] or () if each not in usual["stopbands"]] or None
    return {
        "stage": test.condition.stage or None,
        "temperature_c": test.condition.temperature_c,
        **{key: value for key, value in own.items() if value != usual[key]},
    }


def _range_keys(ends: Band) -> dict[str, float]:
    low, high = _in_ghz(ends)
    if math.isfinite(high - low):
        return {"nominal": round((low + high) / 2, 12), "tolerance": round((high - low) / 2, 12)}
    return {"min": low} if math.isfinite(low) else {"max": high}


def _in_ghz(band: Band) -> list[float]:
    return [round(edge / GHZ, 12) for edge in band]


def _tidy(value: float) -> float:
    """Without the binary dust that a change of unit leaves."""
    return float(f"{value:.13g}")
