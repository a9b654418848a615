"""Charts of S-parameters against a spec's mask."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import skrf

from design.assessment import Uncertainty
from design.assessment.metrics import group_delay
from design.assessment.stretches import bad_points, runs, without_bad_points
from design.common import GHZ, Reals, decibels
from design.common.marks import unreliability
from design.common.units import NS
from design.filter import Band, Limit, Spec
from design.filter.limit import OF_MATCH, return_loss_of
from reports.charts.chart import Area, Chart, Colour, Mask, Style, Trace

FREQUENCY = "Frequency (GHz)"
USUAL_DEPTH_DB = 80
COLOURS = {"S21": Colour.BLUE, "S11": Colour.ORANGE, "S22": Colour.GREEN}


def response_charts(
    spec: Spec | None,
    simulated: skrf.Network,
    measured: skrf.Network | None = None,
    uncertainty: Uncertainty | None = None,
) -> list[Chart]:
    """The whole response, and then the passband's loss and group delay as far as the data shows them."""
    bad: Sequence[Band] = ()
    if measured is not None:
        spread = uncertainty.magnitude if uncertainty else None
        bad, measured = runs(measured.f, bad_points(measured, spread)), without_bad_points(measured, spread)
    shown = simulated if measured is None else measured
    # With a measurement to compare, the simulation steps back.
    behind: Style = "dashed" if measured is not None else "solid"
    kinds = ["S21", "S11", *["S22"] * _ports_differ(simulated)]
    name = "simulated, UNRELIABLE" if unreliability(simulated) else "simulated"
    traces = [Trace(f"{k} {name}", *magnitude(simulated, k), COLOURS[k], behind) for k in kinds]
    delays = [Trace(name.title(), *delay(simulated), Colour.GREY if measured else Colour.BLUE, behind)]
    areas = []
    if measured is not None:
        lines = [
            Trace(f"{kind} measured", *magnitude(measured, kind), colour) for kind, colour in COLOURS.items()
        ]
        traces += [trace for trace in lines if np.isfinite(trace.y).any()]
        delays.append(Trace("Measured", *delay(measured)))
    if measured is not None and uncertainty:
        areas = [_interval(measured, uncertainty, kind) for kind in COLOURS]
        traces.append(
            Trace(
                "Noise floor",
                *_with_gaps(measured.f, decibels(uncertainty.noise_floor)),
                Colour.GREY,
                "dotted",
            )
        )
    charts = [whole_band(spec, traces, areas, (shown.f[0] / GHZ, shown.f[-1] / GHZ))]
    if spec and ((shown.f > spec.passband[0]) & (shown.f < spec.passband[1])).sum() > 2:
        through = [
            trace._replace(name=trace.name[4:].title()) for trace in traces if trace.name.startswith("S21")
        ]
        charts.append(passband_loss(spec, through, [area._replace(name="") for area in areas[:1]]))
        if np.isfinite(delays[-1].y).any():
            charts.append(_group_delay(spec, delays))
    return [with_bad_stretches(chart, bad) for chart in charts]


def with_bad_stretches(chart: Chart, bad: Sequence[Band]) -> Chart:
    """Shaded from top to bottom where the calibration is bad."""
    x_range, y_range = chart.ranges
    shown = [band for band in np.divide(bad, GHZ) if band[0] <= x_range[1] and band[1] >= x_range[0]]
    if not shown:
        return chart
    # Wide enough for a single point to show, and with a gap after each.
    least = (x_range[1] - x_range[0]) / 500
    x = np.ravel([(low - least, high + least, high + least) for low, high in shown])
    bottom, top = (np.tile([y, y, np.nan], len(shown)) for y in y_range)
    areas = (*chart.areas, Area("Calibration bad", x, bottom, top, Colour.PINK))
    return replace(chart, areas=areas, x_range=x_range, y_range=y_range)


def whole_band(
    spec: Spec | None,
    traces: Sequence[Trace],
    areas: Sequence[Area] = (),
    span: tuple[float, float] | None = None,
    title: str = "Response",
) -> Chart:
    limits = masks(spec, "rejection", "return_loss") if spec else ()
    depth = max([USUAL_DEPTH_DB, *(25 - min(mask.levels) for mask in limits)])
    chart = Chart(title, FREQUENCY, "Magnitude (dB)", tuple(traces), tuple(areas), limits, span, (-depth, 3))
    return _with_cutoff(chart, spec.cutoff) if spec and any(limit.cutoff for limit in spec.limits) else chart


def _with_cutoff(chart: Chart, cutoff: float) -> Chart:
    """Widened to show where the ports cut off, and so any stretch between that and the sweep."""
    (low, high), (bottom, top) = chart.ranges
    x = np.array([min(low, cutoff / GHZ - 0.05 * (high - cutoff / GHZ)), cutoff / GHZ])
    below = Area("Below cutoff: rejected", x, np.full(2, bottom), np.full(2, top), Colour.GREY)
    return replace(chart, areas=(*chart.areas, below), x_range=(x[0], high))


def passband_loss(spec: Spec, traces: Sequence[Trace], areas: Sequence[Area] = ()) -> Chart:
    typical = [-np.median(values) for trace in traces if (values := _inside(spec, trace)).size]
    depth = 1.7 * max([spec.insertion_loss_db or 0, 0.1, *(1.3 * loss for loss in typical)])
    limits = masks(spec, "insertion_loss")
    return Chart(
        "Passband loss",
        FREQUENCY,
        "S21 (dB)",
        tuple(traces),
        tuple(areas),
        limits,
        near(spec),
        (-depth, 0.03 * depth),
    )


def masks(spec: Spec, *quantities: str) -> tuple[Mask, ...]:
    """Each in the colour of the trace that must stay out of it. A VSWR is drawn as its return loss."""
    wanted = {*quantities, *OF_MATCH * ("return_loss" in quantities)}
    return tuple(_mask(limit, spec) for limit in spec.limits if limit.quantity in wanted)


def _mask(limit: Limit, spec: Spec) -> Mask:
    low, high = limit.band
    # Wide enough for a spot to show.
    beyond = np.ptp(spec.span) / 300 * (low == high)
    span = (low - beyond) / GHZ, (high + beyond) / GHZ
    if limit.quantity in OF_MATCH:
        loss = return_loss_of(limit.value) if limit.quantity == "vswr" else limit.value
        return Mask(span, -loss, "above", COLOURS["S11"])
    if limit.mask:
        return Mask(span, -limit.mask[0], "above", COLOURS["S21"], -limit.mask[1])
    if limit.quantity == "group_delay":
        return Mask(span, limit.value / NS, "above", COLOURS["S21"])
    return Mask(span, -limit.value, "above" if limit.is_minimum else "below", COLOURS["S21"])


def near(spec: Spec) -> tuple[float, float]:
    """The passband with a little of each skirt, in GHz."""
    return (spec.centre - 0.7 * spec.bandwidth) / GHZ, (spec.centre + 0.7 * spec.bandwidth) / GHZ


def magnitude(network: skrf.Network, kind: str) -> tuple[Reals, Reals]:
    """GHz and dB of a parameter such as "S21"."""
    return _with_gaps(network.f, decibels(without_bad_points(network).s[_index(kind)]))


def delay(network: skrf.Network) -> tuple[Reals, Reals]:
    """GHz and ns. Data without phase has none."""
    through, bad = network.s[:, 1, 0], bad_points(network)
    known = np.isfinite(through) & through.imag.any() & ~bad
    values = np.full(len(network.f), np.nan)
    if known.sum() > 2:
        values[known] = group_delay(network.f[known], network.s[known]) * 1e9
    # Beside a bad stretch the slope would be taken across it.
    values[np.convolve(bad, [1, 1, 1])[1:-1] > 0] = np.nan
    return _with_gaps(network.f, values)


def _group_delay(spec: Spec, traces: list[Trace]) -> Chart:
    highest = max(np.percentile(np.r_[_inside(spec, trace), 1e-3], 98) for trace in traces)
    limits = masks(spec, "group_delay")
    top = max([1.7 * highest, *(1.2 * mask.level for mask in limits)])
    return Chart("Group delay", FREQUENCY, "Delay (ns)", tuple(traces), (), limits, near(spec), (0, top))


def _inside(spec: Spec, trace: Trace) -> Reals:
    return trace.y[(abs(trace.x * GHZ - spec.centre) <= spec.bandwidth / 2) & np.isfinite(trace.y)]


def _interval(network: skrf.Network, uncertainty: Uncertainty, kind: str) -> Area:
    size, spread = abs(network.s[_index(kind)]), uncertainty.magnitude[_index(kind)]
    x, low = _with_gaps(network.f, decibels(np.maximum(size - spread, 1e-9)))
    high = _with_gaps(network.f, decibels(size + spread))[1]
    return Area("95 % interval" if kind == "S21" else "", x, low, high, COLOURS[kind])


def _index(kind: str) -> tuple[slice, int, int]:
    return slice(None), int(kind[1]) - 1, int(kind[2]) - 1


def _ports_differ(network: skrf.Network) -> bool:
    return not np.allclose(abs(network.s[:, 0, 0]), abs(network.s[:, 1, 1]), atol=1e-3)


def _with_gaps(f: Reals, values: Reals) -> tuple[Reals, Reals]:
    """No line is drawn across the space between two bands."""
    steps = np.diff(f)
    around = np.maximum(np.r_[steps[1:], 0], np.r_[0, steps[:-1]])
    gaps = np.flatnonzero((steps > 10 * around) & (len(steps) > 2)) + 1
    return np.insert(f, gaps, f[gaps]) / GHZ, np.insert(values, gaps, np.nan)
