"""How a unit moved from stage to stage and with temperature, beside what its design predicts."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from db import Condition, ConditionRecord, UnitRecord
from design.common import Reals
from design.filter.temperature import DRAWN_AT_C
from design.insight.conditions import FOLLOWED, drift, stage_shift


class Shift(NamedTuple):
    """The arrays run over `FOLLOWED`, and are NaN where a figure is not known. `celsius` is as measured.

    `uncertainty` is at 95 %. It takes the two sweeps' errors as independent, which overstates shared ones.
    """

    start: Condition
    end: Condition
    celsius: tuple[float, float]
    measured: Reals
    uncertainty: Reals
    predicted: Reals

    @property
    def is_drift(self) -> bool:
        return self.start.progress == self.end.progress


def shifts(
    record: UnitRecord, simulated: Mapping[str, float], uncertainties: Mapping[Condition, Mapping[str, float]]
) -> Iterator[Shift]:
    """Each temperature from its stage's first, and each stage's first from that of the stage before."""
    filter, first = record.unit.build.revision.filter, None
    for end in (each for each in record.conditions if each.measurements):
        if (start := first) is None or start.condition.progress != end.condition.progress:
            first = end
        if start is None:
            continue
        celsius = _celsius(start), _celsius(end)
        predicted = stage_shift(filter, start.condition, end.condition)
        if start.condition.temperature_c != end.condition.temperature_c:
            before, after = (drift(filter, _followed(simulated), each) for each in celsius)
            predicted = predicted + after - before
        yield Shift(
            start.condition,
            end.condition,
            celsius,
            _followed(end.assessment.metrics) - _followed(start.assessment.metrics),
            np.hypot(*(_followed(uncertainties.get(each.condition, {})) for each in (start, end))),
            predicted,
        )


def _celsius(result: ConditionRecord) -> float:
    reading = result.measurements[0].temperature_c
    return DRAWN_AT_C if reading is None else reading


def _followed(figures: Mapping[str, float]) -> Reals:
    return np.array([figures.get(key, math.nan) for key in FOLLOWED])
