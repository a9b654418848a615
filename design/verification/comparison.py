"""Mode matching and finite elements side by side."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import skrf
from numpy.typing import ArrayLike

from design.assessment import Assessment, Verdict, assess
from design.common import Progress, Reals, ghz, silent
from design.common.extras import require_extra
from design.common.marks import unreliability
from design.common.released import released_as
from design.errors import require_known
from design.filter import Filter, Limit
from design.filter.temperature import ONLY_AS_DRAWN
from design.simulation import solver_version
from design.simulation.higher_modes import higher_mode_cautions
from design.simulation.resonances import dense_response
from design.simulation.response import Model, full_wave, simulated_network
from design.simulation.sweeps import checked_frequencies, default_sweep, dense_sweep
from design.simulation.validity import marked, outside_range
from design.solvers import ACCURACIES, Accuracy, fem

# What mode matching is held to in complex S, beyond the finite elements' own error.
H_PLANE_ALLOWANCE = 0.01
SOLID_ALLOWANCE = 0.08


@released_as(modal="modal_db", fem="fem_db", error="error_db")
@dataclass(frozen=True)
class Comparison:
    """One limit by both solvers. `error` is how far a coarser mesh moves the finite elements' value.

    They are SI, or dB. The names with _db are NaN for a limit in any other unit.
    """

    limit: Limit
    modal: float
    fem: float
    error: float
    verdict: Verdict

    modal_db = property(lambda self: self.limit.if_decibels(self.modal))
    fem_db = property(lambda self: self.limit.if_decibels(self.fem))
    error_db = property(lambda self: self.limit.if_decibels(self.error))

    @property
    def is_close(self) -> bool:
        """Whether a finer mesh might turn the verdict."""
        return bool(abs(self.limit.margin(self.fem)) < self.error)

    def as_dict(self) -> dict[str, Any]:
        limit, figures = self.limit, ("modal", "fem", "error", "modal_db", "fem_db", "error_db")
        return (
            {"key": limit.key, "label": limit.label, "limit": limit.bound_text, "unit": limit.si_unit}
            | _known({"limit_db": limit.value_db} | {name: getattr(self, name) for name in figures})
            | {"verdict": self.verdict.value}
        )


@dataclass(frozen=True)
class Verification:
    """One filter by mode matching and by finite elements, at the same frequencies.

    Attributes
    ----------
    filter
        What was solved.
    accuracy
        That of the finite elements.
    modal, fem
        The two responses.
    coarser
        The finite elements' response on their next coarser discretisation.
    """

    filter: Filter
    accuracy: Accuracy
    modal: skrf.Network
    fem: skrf.Network
    coarser: skrf.Network

    @property
    def difference(self) -> float:
        """The largest difference in complex S between the solvers."""
        return float(np.abs(self.modal.s - self.fem.s).max())

    @property
    def difference_at(self) -> float:
        """The frequency of that largest `difference`, in Hz."""
        return float(self.fem.f[np.abs(self.modal.s - self.fem.s).max(axis=(1, 2)).argmax()])

    @property
    def fem_error(self) -> float:
        """The most that complex S changes on the coarser discretisation."""
        return float(np.abs(self.fem.s - self.coarser.s).max())

    @property
    def allowance(self) -> float:
        """What mode matching is held to in complex S: 0.01 for an H-plane filter, and 0.08 for any other."""
        return H_PLANE_ALLOWANCE if self.filter.stack().is_h_plane else SOLID_ALLOWANCE

    @property
    def solvers_agree(self) -> bool:
        """Whether `difference` is within `allowance` plus `fem_error`, and within twice `allowance`."""
        return self.difference <= self.allowance + min(self.fem_error, self.allowance)

    @property
    def comparisons(self) -> tuple[Comparison, ...]:
        """For each limit: its figure by `modal` and by `fem`, the latter's `error`, and its verdict."""
        rows = zip(*(assessment.checks for assessment in self._assessments), strict=True)
        return tuple(
            Comparison(fine.limit, modal.value, fine.value, abs(fine.value - coarse.value), fine.verdict)
            for modal, fine, coarse in rows
        )

    @property
    def metrics(self) -> dict[str, dict[str, float]]:
        """Every metric by its key, for "modal" and for "fem"; nothing without a spec."""
        return {name: found.metrics for name, found in zip(("modal", "fem"), self._assessments, strict=False)}

    @property
    def verdict(self) -> Verdict:
        """The finite elements judge the spec. Where it sets no limit, the solvers must agree.

        Mode matching decides nothing outside its range, so with no limit there is then no verdict.
        """
        if self.comparisons:
            return self._assessments[1].verdict
        if unreliability(self.modal):
            return Verdict.NOT_MEASURED
        return Verdict.PASS if self.solvers_agree else Verdict.FAIL

    @property
    def cautions(self) -> list[str]:
        """A sentence for each verdict that a finer mesh might turn, and one if mode matching is out."""
        finer = "" if self.accuracy == "fine" else " Verify again at a higher accuracy."
        found = [
            f"{row.limit.label}: a coarser mesh moves it "
            f"{row.limit.unit.after(f'{row.error / row.limit.unit.size:.2g}')}, more than its margin.{finer}"
            for row in self.comparisons
            if row.is_close
        ]
        found += higher_mode_cautions(self.filter)
        if self.filter.spec and self.filter.spec.temperature_c:
            found.append(ONLY_AS_DRAWN)
        if reason := unreliability(self.modal):
            found.append(f"{reason} Only the finite elements count, and there can be no yield or diagnosis.")
        elif not self.solvers_agree:
            found.append(
                f"The solvers differ by {self.difference:.2g} in complex S at {ghz(self.difference_at)}; "
                f"up to {self.allowance:g} is expected. Yield and diagnosis rest on mode matching.{finer}"
            )
        return found

    def as_dict(self) -> dict[str, Any]:
        """Plain values, for JSON and the store. A figure that the sweep cannot give is None."""
        return {
            "name": self.filter.name,
            "verdict": self.verdict.value,
            "solvers_agree": self.solvers_agree,
            "difference": self.difference,
            "difference_at_hz": self.difference_at,
            "fem_error": self.fem_error,
            "modal_solver": solver_version(self.filter),
            "modal_unreliable": unreliability(self.modal) or None,
            "fem_solver": solver_version(self.filter, "fem"),
            "accuracy": self.accuracy,
            "band_hz": self.fem.f[[0, -1]].tolist(),
            "points": len(self.fem.f),
            "limits": [row.as_dict() for row in self.comparisons],
            "metrics": {name: _known(values) for name, values in self.metrics.items()},
            "cautions": self.cautions,
        }

    @cached_property
    def _assessments(self) -> list[Assessment]:
        spec = self.filter.spec
        return [assess(spec, network) for network in (self.modal, self.fem, self.coarser)] if spec else []


def verify(
    filter: Filter,
    frequencies_hz: ArrayLike | None = None,
    *,
    accuracy: Accuracy = "normal",
    progress: Progress = silent,
) -> Verification:
    """Solve a design by mode matching, at its finest, and by finite elements.

    Parameters
    ----------
    filter
        With its dimensions.
    frequencies_hz
        Rising, in Hz. By default a sweep that resolves every band of the spec or, without one, the guide's
        band.
    accuracy
        That of the finite elements: "draft", "normal" or "fine".
    progress
        Called with what is happening, and the share that is done or None.

    Raises
    ------
    InputError
        If the fem extra is not installed, the filter cannot be meshed or solved in the memory that there is,
        or as `simulate` does.
    """
    require_extra("fem", "Verification")
    require_known(accuracy, ACCURACIES, "setting")
    progress("Mode matching", None)
    filter.check()
    f = checked_frequencies(filter, _sweep(filter) if frequencies_hz is None else frequencies_hz)
    modal = marked(simulated_network(filter, f, full_wave([filter], f, "fine")[0], "fine"), filter.stack())
    solution = fem.solve_with_error(filter.stack(), f, accuracy, progress)
    fine, coarse = (simulated_network(filter, f, s, accuracy, "fem") for s in solution)
    return Verification(filter, accuracy, modal, fine, coarse)


def _sweep(filter: Filter) -> Reals:
    if filter.spec is None:
        return default_sweep(filter)
    checked_frequencies(filter, filter.spec.grid(2, 2))
    return resolving_sweep(filter)


def resolving_sweep(filter: Filter, model: Model = full_wave) -> Reals:
    """To judge a spec on. Outside its range mode matching would close in on resonances that are not there."""
    if outside_range(filter.stack(), dense_sweep(filter)):
        return dense_response(filter, partial(full_wave, solver="fem"), "draft").f
    return dense_response(filter, model, "normal").f


def _known(values: dict[str, float]) -> dict[str, float | None]:
    return {key: float(value) if np.isfinite(value) else None for key, value in values.items()}
