"""The page of a data file against a design or another file."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import skrf

from design.common import GHZ, Reals, to_network
from design.common.marks import FROM_SIMULATED_DATA
from design.common.words import capitalised
from design.filter import Spec
from design.filter.limit import within
from reports.charts.chart import Chart, Colour, Style, Trace
from reports.checked import NO_GUARD_BAND, NO_VERDICT, Checked
from reports.comparison import summary
from reports.differences import passband_of, shared_band
from reports.pages.page import Page
from reports.responses import (
    COLOURS,
    FREQUENCY,
    delay,
    magnitude,
    near,
    passband_loss,
    response_charts,
    whole_band,
)


class _Side(NamedTuple):
    """One of two responses, and how it is drawn."""

    name: str
    network: skrf.Network
    colour: Colour = Colour.BLUE
    style: Style = "solid"

    def line(self, x: Reals, y: Reals) -> Trace:
        return Trace(self.name, x, y, self.colour, self.style)

    def magnitudes(self) -> list[Trace]:
        return _with_values(
            Trace(f"{kind} {self.name}".strip(), *magnitude(self.network, kind), colour, self.style)
            for kind, colour in COLOURS.items()
        )


def check_page(checked: Checked) -> Page:
    context = {
        "checked": checked,
        "summary": summary(checked.assessment) if checked.assessment else NO_VERDICT,
        "charts": _against_a_spec(checked, checked.spec) if checked.spec else _side_by_side(checked),
        "NO_GUARD_BAND": NO_GUARD_BAND,
        "BANNER": FROM_SIMULATED_DATA,
    }
    return Page("check.html", f"{checked.name} against {checked.against}", checked.simulated, context)


def _against_a_spec(checked: Checked, spec: Spec) -> list[Chart]:
    """A unit's charts. Where there is no simulation a blank one stands in, and is then left out."""
    f = checked.measured.f
    blank = to_network(f, np.full_like(checked.measured.s, np.nan), "")
    whole, *others = response_charts(spec, checked.reference or blank, checked.measured)
    if f[0] > spec.passband[0] or f[-1] < spec.passband[1]:
        # Data that misses the passband is shown with it.
        low, high = whole.ranges[0]
        whole = replace(whole, x_range=(min(low, spec.span[0] / GHZ), max(high, spec.span[1] / GHZ)))
    names = {"measured": checked.headings[0].lower(), "simulated": "design"}

    def renamed(trace: Trace) -> Trace:
        return trace._replace(name=capitalised(" ".join(names.get(w.lower(), w) for w in trace.name.split())))

    return [replace(each, traces=tuple(map(renamed, _with_values(each.traces)))) for each in (whole, *others)]


def _side_by_side(checked: Checked) -> list[Chart]:
    """On one pair of axes or, if they share no frequency, each on its own."""
    assert checked.reference is not None
    ours, theirs = checked.headings
    sides = [_Side(theirs, checked.reference, Colour.GREY, "dashed"), _Side(ours, checked.measured)]
    if not shared_band(checked.measured, checked.reference):
        return [
            whole_band(None, _Side("", side.network).magnitudes(), title=side.name) for side in sides[::-1]
        ]
    whole = whole_band(None, [trace for side in sides for trace in side.magnitudes()])
    return [whole, *_in_the_passband(sides)]


def _in_the_passband(sides: list[_Side]) -> Iterator[Chart]:
    if not (bands := [band for side in sides if (band := passband_of(side.network))]):
        return
    span = min(near(band)[0] for band in bands), max(near(band)[1] for band in bands)
    through = _with_values(side.line(*magnitude(side.network, "S21")) for side in sides)
    lower_peak = min(float(np.nanmax(trace.y)) for trace in through)
    yield replace(passband_loss(bands[0], through), x_range=span, y_range=(lower_peak - 4, 0.1))
    if delays := _with_values(side.line(*delay(side.network)) for side in sides):
        passing = [trace.y[within(band.passband, trace.x * GHZ)] for trace in delays for band in bands]
        top = 1.7 * float(np.nanpercentile(abs(np.concatenate([*passing, [1e-3]])), 95))
        title = "Group delay" + f", {delays[0].name}" * (len(delays) == 1)
        yield Chart(title, FREQUENCY, "Delay (ns)", tuple(delays), x_range=span, y_range=(0, top))


def _with_values(traces: Iterable[Trace]) -> list[Trace]:
    return [trace for trace in traces if np.isfinite(trace.y).any()]
