"""A filter solved and judged at each end of its spec's range of temperature."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import skrf

from design.assessment import Assessment, Check, Verdict, assess
from design.common import Complexes, Reals
from design.filter import Filter
from design.filter.temperature import Thermal, extremes
from design.simulation.response import Model
from design.solvers import Accuracy


def at_temperature(model: Model, at: Thermal) -> Model:
    def warmed(filters: Sequence[Filter], frequencies: Reals, accuracy: Accuracy) -> Complexes:
        return model(
            [replace(filter, walls=at.walls) for filter in filters], at.scale * frequencies, accuracy
        )

    return warmed


def worst_over_range(
    filter: Filter, model: Model, respond: Callable[[Model], skrf.Network]
) -> tuple[Assessment, skrf.Network]:
    """Each limit where it is worst, with the metrics and the response of the end that has least to spare."""
    spec = filter.require_spec()
    ends = extremes(spec, filter.walls)
    responses = [respond(at_temperature(model, at)) for at in ends]
    judged = [assess(spec, response) for response in responses]
    if spec.temperature_c is None or not spec.limits:
        return judged[0], responses[0]
    by_end = [[_at(check, at) for check in each.checks] for each, at in zip(judged, ends, strict=True)]
    worst = max(range(len(ends)), key=lambda end: max(map(_harm, by_end[end])))
    checks = tuple(max(same, key=_harm) for same in zip(*by_end, strict=True))
    return replace(judged[worst], checks=checks), responses[worst]


def _at(check: Check, at: Thermal) -> Check:
    if check.limit.is_cut_off:
        return check
    return replace(check, reason=check.reason or f"it is worst at {at.celsius:g} C")


def _harm(check: Check) -> tuple[int, float]:
    return list(Verdict).index(check.verdict), -float(np.nan_to_num(check.comfort))
