"""Does a response meet its spec? Missing data never passes."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

import numpy as np

from design.assessment.guards import by_magnitudes, by_phases, by_skirts
from design.assessment.metrics import OF_WHOLE_SWEEP, metrics, points_for, samples_for, snapped, whole_figure
from design.assessment.stretches import bad_points, runs, stretches_text, without_bad_points
from design.common import ghz
from design.common.arrays import Complexes, Network, Reals, decibels
from design.common.digits import decimals_for, margin, with_uncertainty
from design.common.marks import FROM_SIMULATED_DATA, is_simulated, unreliability
from design.common.notebook import html_table
from design.common.released import released_as
from design.errors import InputError
from design.filter import Limit, Spec
from design.filter.figures import edges
from design.filter.limit import OF_DELAY, SHAPE_DB, at_least, return_loss_of, vswr_of

CHECK_HEADER = ("Limit", "Value", "Margin", "Verdict")
UNRELIABLE_REASON = "the simulation is outside its solver's range"
_LESS_NOISE = "lower the IF bandwidth or average more"
_IN_THE_NOISE = f"the noise floor hides the {SHAPE_DB} dB points; {_LESS_NOISE}"


class Verdict(StrEnum):
    """From best to worst. A unit's verdict is the worst of its limits'.

    MARGINAL is within the measurement's uncertainty of the limit, on either side. NOT_MEASURED means that the
    data cannot judge it: the sweep is too short or too coarse, has gaps, is lost in the noise, or has a
    bad calibration there.
    """

    PASS = "pass"
    MARGINAL = "marginal"
    NOT_MEASURED = "not measured"
    FAIL = "fail"


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """Where nothing was checked, nothing has passed."""
    return max(verdicts, key=list(Verdict).index, default=Verdict.NOT_MEASURED)


@dataclass(frozen=True)
class Uncertainty:
    """Half-widths of 95 % intervals for a measured response.

    `magnitude` [frequency, 2, 2] is for |S|, and `metrics` for each metric by its key. `noise_floor`
    [frequency] is the |S21| below which a reading is only noise. Where either is NaN, none is known, and
    the data is judged as it stands. An infinite `magnitude` marks a frequency where the calibration is bad.
    """

    magnitude: Reals
    noise_floor: Reals
    metrics: dict[str, float] = field(default_factory=dict)


@released_as(value="value_db", uncertainty="uncertainty_db")
@dataclass(frozen=True)
class Check:
    """One limit against one response. `at_least` marks a rejection that only the noise floor bounds.

    The value, its 95 % uncertainty and the margin are SI, or dB; their names with _db are NaN for a limit in
    any other unit. The value is infinite for a stopband that lies wholly below the ports' cutoff.
    """

    limit: Limit
    verdict: Verdict
    value: float = np.nan
    uncertainty: float = 0.0
    at_least: bool = False
    reason: str = ""

    @property
    def margin(self) -> float:
        return float(self.limit.margin(self.value))

    @property
    def comfort(self) -> float:
        """The margin as so many decibels, by which limits in different units are ranked."""
        return self.margin / self.limit.like_a_decibel

    @property
    def value_db(self) -> float:
        return self.limit.if_decibels(self.value)

    @property
    def uncertainty_db(self) -> float:
        return self.limit.if_decibels(self.uncertainty)

    @property
    def margin_db(self) -> float:
        return self.limit.if_decibels(self.margin)

    def as_dict(self) -> dict[str, Any]:
        figures = ("value_db", "uncertainty_db", "margin_db", "margin")
        described = {"limit": str(self.limit), "key": self.limit.key, "unit": self.limit.si_unit}
        return vars(self) | described | {name: getattr(self, name) for name in figures}


@dataclass(frozen=True)
class Assessment:
    """A response against its spec.

    Attributes
    ----------
    metrics
        Each figure by a key that ends in its unit, such as ``centre_hz``; NaN if the sweep cannot give it.
    checks
        One for each limit, in the spec's order, with its `verdict`, `value`, `uncertainty` (95 %) and
        `margin`, in SI units or dB. `value_db`, `uncertainty_db` and `margin_db` are the same for a limit in
        dB, and NaN for any other.
    simulated
        Whether the data came from a solver or from the simulated analyser.
    """

    metrics: dict[str, float]
    checks: tuple[Check, ...]
    simulated: bool = field(default=False, compare=False, repr=False)

    @property
    def verdict(self) -> Verdict:
        """The worst of the checks'. A spec with no limit has had nothing checked, so it does not pass."""
        return worst(check.verdict for check in self.checks)

    def as_dict(self) -> dict[str, Any]:
        """As every command gives it in JSON."""
        checks = [check.as_dict() for check in self.checks]
        return {"verdict": self.verdict, "metrics": self.metrics, "checks": checks}

    def _repr_html_(self) -> str:
        passband = passband_text(self)
        remarks = [
            FROM_SIMULATED_DATA * self.simulated,
            passband and f"Passband: {passband}.",
            *reasons(self),
            uncertainty_note(self),
        ]
        return html_table(f"Verdict: {self.verdict}", CHECK_HEADER, map(check_cells, self.checks), remarks)


def assess(spec: Spec, network: Network, uncertainty: Uncertainty | None = None) -> Assessment:
    """The metrics of a two-port, and its verdict against each limit.

    The guard band is the metric's 95 % uncertainty: a limit passes when its margin is at least that,
    fails when it is broken by more than that, and is marginal between. A sweep that does not cover a
    band can still fail it, by the points that it has. So can one whose calibration is bad in part of the
    band. An infinite uncertainty or the network's comments mark those points, and no figure rests on them.
    A simulation that is marked as unreliable gives no figure and no verdict at all.

    What a stopband has at or below the spec's `cutoff` counts as rejected, whatever the network holds there.
    The rest passes only if the sweep begins within 1 % of the cutoff, and within the step that a stopband
    needs.

    This is the non-binary statement with a guard band of ILAC-G8:09/2019, with its conditional pass and
    conditional fail both called marginal.

    Parameters
    ----------
    spec
        The limits.
    network
        Measured or simulated.
    uncertainty
        That of a measurement, at the network's frequencies. Without it there is no guard band.

    Raises
    ------
    InputError
        If the network is not a two-port with rising frequencies.
    """
    f = network.f
    if network.nports != 2 or not (np.diff(f) > 0).all():
        raise InputError("Only a two-port with rising frequencies can be judged against a spec.")
    if unreliability(network):
        unjudged = (Check(limit, Verdict.NOT_MEASURED, reason=UNRELIABLE_REASON) for limit in spec.limits)
        return Assessment(dict.fromkeys(metrics(spec, f, network.s), np.nan), tuple(unjudged), True)
    spread = uncertainty.magnitude if uncertainty else None
    s, bad = without_bad_points(network, spread).s, bad_points(network, spread)
    checks = tuple(_blamed(_check(limit, spec, f, s, uncertainty), f, bad) for limit in spec.limits)
    # Below the floor the sweep shows the analyser's noise, which is no figure of the filter's.
    hidden = {check.limit.key: np.nan for check in checks if check.at_least or check.reason == _IN_THE_NOISE}
    return Assessment(metrics(spec, f, s) | hidden, checks, is_simulated(network))


def _blamed(check: Check, f: Reals, bad: Reals) -> Check:
    """With the bad stretches as its reason, if its band needs any of their points."""
    needed = f[points_for(check.limit.reach, f, check.limit.cutoff)]
    if not (check.reason and bad.any() and len(needed)):
        return check
    met = [(low, high) for low, high in runs(f, bad) if low <= needed[-1] and high >= needed[0]]
    return replace(check, reason=f"the calibration is bad {stretches_text(met)}") if met else check


def _check(limit: Limit, spec: Spec, f: Reals, s: Complexes, uncertainty: Uncertainty | None) -> Check:
    if limit.is_cut_off:
        return Check(limit, Verdict.PASS, math.inf)
    if limit.quantity == "vswr":
        return _of_vswr(limit, spec, f, s, uncertainty)
    if limit.quantity in OF_WHOLE_SWEEP:
        return _of_whole_sweep(limit, spec, f, s, uncertainty)
    points, magnitudes, shortfall = samples_for(limit, spec, f, s)
    if not len(points):
        return Check(limit, Verdict.NOT_MEASURED, reason=shortfall)
    if uncertainty is None:
        return _judge(limit, points, magnitudes, 0.0, shortfall)
    nearby = np.searchsorted(snapped(f, limit.band), points).clip(max=len(f) - 1)
    spread, floor = (np.nan_to_num(each[nearby]) for each in (uncertainty.magnitude, uncertainty.noise_floor))
    through, floor = (each * limit.weights(points) for each in (magnitudes[:, 1, 0], floor))
    if limit.quantity == "rejection" and floor[through < floor].max(initial=0) > through.max():
        # Noise can prove that a rejection is met, but only what stands clear of it can break one.
        bound = _below_the_floor(limit, -float(decibels(floor[through < floor].max())), shortfall)
        if not (clear := through >= floor).any():
            return bound
        guard = by_magnitudes(limit, points[clear], magnitudes[clear], spread[clear])
        seen = _judge(limit, points[clear], magnitudes[clear], guard, shortfall)
        return seen if seen.verdict == Verdict.FAIL else bound
    guard = uncertainty.metrics.get(limit.key, np.nan)
    if np.isnan(guard):
        guard = by_magnitudes(limit, points, magnitudes, spread)
    return _judge(limit, points, magnitudes, guard, shortfall)


def _of_vswr(limit: Limit, spec: Spec, f: Reals, s: Complexes, uncertainty: Uncertainty | None) -> Check:
    """Judged as its return loss is. The interval is lopsided, and the side toward the limit is stated."""
    match = Limit("return_loss_db", "return_loss", limit.band, at_least(return_loss_of(limit.value)))
    check = _check(match, spec, f, s, uncertainty)
    value, nearer = vswr_of(check.value - np.array([0, math.copysign(check.uncertainty, check.margin)]))
    return replace(
        check, limit=limit, value=float(value), uncertainty=float(np.nan_to_num(abs(nearer - value)))
    )


def _of_whole_sweep(limit: Limit, spec: Spec, f: Reals, s: Complexes, known: Uncertainty | None) -> Check:
    value, shortfall = whole_figure(limit, spec, f, s)
    if np.isnan(value):
        return Check(limit, Verdict.NOT_MEASURED, reason=shortfall)
    if known is None:
        return _decided(limit, float(value), 0.0)
    if limit.quantity == "shape_factor":
        at = np.searchsorted(f, edges(f, s[:, 1, 0], limit.band, SHAPE_DB))
        if (known.noise_floor[at] > np.nanmax(abs(s[:, 1, 0])) / 10 ** (SHAPE_DB / 20)).any():
            return Check(limit, Verdict.NOT_MEASURED, reason=_IN_THE_NOISE)
    if np.isnan(guard := known.metrics.get(limit.key, np.nan)):
        spread = np.nan_to_num(known.magnitude[:, 1, 0], posinf=0)
        guard = (by_phases if limit.quantity in OF_DELAY else by_skirts)(limit, f, s, spread)
    if np.isnan(guard):
        return Check(
            limit, Verdict.NOT_MEASURED, reason="within its uncertainty, an edge may lie off the sweep"
        )
    return _decided(limit, float(value), guard)


def _judge(limit: Limit, points: Reals, magnitudes: Reals, guard: float, shortfall: str) -> Check:
    check = _decided(limit, float(limit.worst(points, magnitudes)), guard)
    if check.verdict == Verdict.FAIL or not shortfall:
        return replace(check, reason=shortfall)
    return Check(limit, Verdict.NOT_MEASURED, reason=shortfall)


def _decided(limit: Limit, value: float, guard: float) -> Check:
    spare = limit.margin(value)
    verdict = Verdict.FAIL if spare < -guard else Verdict.PASS if spare >= guard else Verdict.MARGINAL
    return Check(limit, verdict, value, guard)


def _below_the_floor(limit: Limit, floor_db: float, shortfall: str) -> Check:
    if shortfall:
        return Check(limit, Verdict.NOT_MEASURED, reason=shortfall)
    if floor_db >= limit.value:
        return Check(limit, Verdict.PASS, floor_db, at_least=True)
    reason = f"the noise floor is above the limit; {_LESS_NOISE}"
    return Check(limit, Verdict.NOT_MEASURED, floor_db, at_least=True, reason=reason)


def check_cells(check: Check) -> tuple[str, ...]:
    """A row under CHECK_HEADER, with the digits that a page gives it."""
    if not math.isfinite(check.value):
        return str(check.limit), "", "", check.verdict
    if check.at_least:
        return str(check.limit), f"at least {math.floor(check.value)} dB", "", check.verdict
    unit = check.limit.unit
    value, spread, spare = (each / unit.size for each in (check.value, check.uncertainty, check.margin))
    figures = (
        with_uncertainty(value, spread, unit.decimals),
        margin(spare, decimals_for(spread, unit.decimals)),
    )
    return str(check.limit), *(unit.after(each.replace("−", "-")) for each in figures), check.verdict


def uncertainty_note(assessment: Assessment) -> str:
    """To go under a table of `check_cells`."""
    return "Each ± in a value is its 95 % uncertainty." * any(c.uncertainty for c in assessment.checks)


def reasons(assessment: Assessment) -> list[str]:
    """Why a limit was not judged, or was judged on part of its band."""
    unjudged = Counter(check.reason for check in assessment.checks if check.verdict == Verdict.NOT_MEASURED)
    shared = {reason: count for reason, count in unjudged.items() if count > 2}
    own = (check for check in assessment.checks if check.reason and check.reason not in shared)
    return [
        *(f"{check.limit.label}: {check.reason}." for check in own),
        *(f"{count} limits are not judged, because {reason}." for reason, count in shared.items()),
    ]


def below_cutoff(assessment: Assessment) -> tuple[str, ...]:
    """The limits that rest in part on the ports' cutoff, for a report that gives no table of them."""
    return tuple(f"{check.limit}." for check in assessment.checks if check.limit.cutoff)


def passband_text(assessment: Assessment) -> str:
    """Empty where the sweep does not show both edges."""
    centre, width = (assessment.metrics.get(key, math.nan) for key in ("centre_hz", "bandwidth_3db_hz"))
    return f"centre {ghz(centre)}, {ghz(round(width, -6))} wide at 3 dB" if math.isfinite(centre) else ""
