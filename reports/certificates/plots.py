"""Measured responses against the limits. The simulation is the design's, and no part of a test."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from db import Response
from design.common import GHZ
from design.filter import Spec
from reports.certificates.document import Block, figures
from reports.charts.chart import Chart, Colour, Trace, thinned
from reports.charts.static import svg
from reports.responses import magnitude, masks, near, passband_loss, response_charts, whole_band

_WIDE, _NARROW = (760, 250), (375, 190)
# For all the lines of a chart together, so that a large lot is still a small file.
_POINTS = 60_000


def unit_plots(title: str, spec: Spec, response: Response) -> Block:
    network, uncertainty = response
    charts = response_charts(spec, network, network, uncertainty)
    return _figures(title, (replace(chart, traces=_measured(chart.traces)) for chart in charts))


def lot_plots(title: str, spec: Spec, passing: Sequence[Response], others: Sequence[Response]) -> Block:
    """Every unit's line. The legend names each colour once."""
    points = max(_POINTS // (len(passing) + len(others)), 100)

    def traces(kind: str, span: tuple[float, float]) -> list[Trace]:
        found = []
        groups = ((passing, "Within limits", Colour.BLUE), (others, "Failed or in doubt", Colour.ORANGE))
        for responses, name, colour in groups:
            for n, (network, _) in enumerate(responses):
                x, y = magnitude(network, kind)
                seen = slice(max(x.searchsorted(span[0]) - 1, 0), x.searchsorted(span[1]) + 1)
                found.append(Trace(name * (n == 0), *thinned(x[seen], y[seen], points), colour))
        return found

    edges = [network.f[end] / GHZ for network, _ in (*passing, *others) for end in (0, -1)]
    whole, close = (min(edges), max(edges)), near(spec)
    through = whole_band(spec, traces("S21", whole), (), whole, "Transmission")
    match = whole_band(spec, traces("S11", close), (), close, "Match at port 1")
    charts = [
        replace(through, y_label="S21 (dB)", masks=masks(spec, "rejection")),
        passband_loss(spec, traces("S21", close)),
        replace(match, y_label="S11 (dB)", masks=masks(spec, "return_loss"), y_range=(-45, 1)),
    ]
    return _figures(title, charts)


def _measured(traces: Iterable[Trace]) -> tuple[Trace, ...]:
    return tuple(
        trace._replace(name=trace.name.removesuffix(" measured"))
        for trace in traces
        if "simulated" not in trace.name.lower()
    )


def _figures(title: str, charts: Iterable[Chart]) -> Block:
    opening = '<svg xmlns="http://www.w3.org/2000/svg" font-family="DejaVu Sans" '
    drawn = (
        (chart.title, svg(chart, *(_NARROW if n else _WIDE)).replace("<svg ", opening, 1))
        for n, chart in enumerate(charts)
    )
    return figures(drawn, title)
