"""The measurement that a vector of unknowns predicts, and how far the real one is from it."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, Self

import numpy as np
from scipy.fft import dct

from design.common import Complexes, Reals
from design.filter import Stack
from design.fitting.calibration import calibration_terms
from design.fitting.observed import Observed
from design.fitting.unknowns import ATTENUATIONS, FEEDS, LOSS, PART, PHASES
from design.simulation.surrogate import Surrogate
from design.solvers import solve
from design.solvers.waves import feed_gamma

_LOSS_STEP = 0.1
# No solver or file is better than this in S, so no residual is trusted below it.
_FLOOR = 2e-5
# Of the second differences of normal noise.
_MEDIAN_TO_SIGMA = 1 / (0.6745 * 6**0.5)
_SWALLOWED = 2
# A solver's error looks almost wholly like a change of dimensions, so no residual shows it. These rms values
# of S are allowed for instead: our 3-D solver's own, and another's when the data was plainly computed.
_ERROR_IN_3D = 5e-3
_OTHER_SOLVERS_ERROR = 1e-3
# How often each port's feed is passed by S11, S12, S21 and S22.
_PASSES = np.array([[[2, 1], [1, 0]], [[0, 1], [1, 2]]])


class Part(Protocol):
    """What turns the sizes and the loss into a stack without feeds."""

    @property
    def is_h_plane(self) -> bool: ...

    def steps(self, wanted: float) -> Reals: ...

    def stack(self, part: Reals) -> Stack: ...


class Noise(NamedTuple):
    """A residual's parts, as rms values for one real number.

    `effective` is the white noise that would disturb the fit as much as the two together, and the
    solvers' errors. `computed` data is smoother than any analyser's.
    """

    white: float
    misfit: float
    effective: float
    computed: bool


@dataclass(frozen=True)
class Model:
    """A surrogate between two feeds. `offset` makes it agree with the solver at the last anchor,
    where the solver is good to `solver_error`, as an rms of S.

    The feeds' propagation constant is `gamma`, plus `gamma_slopes` for the change of the part from the
    surrogate's centre. `floor` is the noise that lifts a magnitude where the signal is small.
    """

    unknowns: Part
    observed: Observed
    surrogate: Surrogate
    gamma: Complexes
    gamma_slopes: Complexes
    offset: Complexes
    solver_error: float = 0.0
    floor: float = _FLOOR

    @classmethod
    def around(cls, unknowns: Part, observed: Observed, vector: Reals, step: float) -> Self:
        centre, steps = vector[PART].copy(), np.append(unknowns.steps(step), _LOSS_STEP)
        centre[-1] = max(centre[-1], 2 * _LOSS_STEP)
        f = observed.frequencies

        def gamma_at(part: Reals) -> Complexes:
            return feed_gamma(unknowns.stack(part), f)

        surrogate = Surrogate.around(unknowns.stack, centre, steps, f)
        gamma = gamma_at(centre)
        slopes = (np.array([gamma_at(centre + move) for move in np.diag(steps)]) - gamma) / steps[:, None]
        return cls(unknowns, observed, surrogate, gamma, slopes, np.zeros((len(f), 2, 2), complex))

    def anchored(self, vector: Reals) -> Self:
        """Made exact at `vector`. The H-plane solver is quick enough to run twice, which shows its error."""
        part, f = np.append(vector[PART][:-1], max(vector[LOSS], 0)), self.observed.frequencies
        stacks = [self.unknowns.stack(part)]
        solved, error = solve(stacks, f), _ERROR_IN_3D
        if self.unknowns.is_h_plane:
            usual, solved = solved, solve(stacks, f, "fine")
            error = float(np.sqrt(np.mean(abs(solved - usual) ** 2)))
        return replace(self, offset=(solved - self.surrogate(part[None]))[0], solver_error=error)

    def thinned(self, count: int) -> Self:
        chosen = self.observed.spread(count)
        return replace(
            self,
            observed=self.observed.at_points(chosen),
            surrogate=self.surrogate.at_points(chosen),
            gamma=self.gamma[chosen],
            gamma_slopes=self.gamma_slopes[:, chosen],
            offset=self.offset[chosen],
        )

    def bare(self, vectors: Reals) -> Complexes:
        """S [vector, frequency, 2, 2] without the feeds."""
        return self.surrogate(vectors[:, PART]) + self.offset

    def residual(self, vector: Reals, with_calibration: bool = False) -> tuple[Reals, Reals]:
        """Model minus data [frequency, trace], and its derivatives [unknown, frequency, trace].

        A trace is the real or the imaginary part of a measured parameter, or its magnitude. The feeds' phase
        is taken off the data, so that an error of the model is smooth along the sweep. `with_calibration`
        adds the derivatives for one sigma of each of a calibration's residual terms.
        """
        measured = self.observed.measured
        bare, slopes = self.surrogate.with_slopes(vector[PART])
        passes = _PASSES[:, measured]
        gamma = self.gamma + (vector[PART] - self.surrogate.centre) @ self.gamma_slopes
        exponent = (np.outer(gamma, vector[FEEDS]) + vector[ATTENUATIONS] + 1j * vector[PHASES]) @ passes
        damping = np.exp(-exponent.real)
        s, each_port = (bare + self.offset)[:, measured] * damping, passes[:, None]
        derivatives = np.concatenate(
            [
                slopes[:, :, measured] * damping
                - self.gamma_slopes[:, :, None] * (vector[FEEDS] @ passes) * s,
                -each_port * gamma[:, None] * s,
                -each_port * s,
                -1j * each_port * s,
            ]
        )
        if with_calibration:
            ports = np.exp(-(np.outer(gamma, vector[FEEDS]) + vector[ATTENUATIONS] + 1j * vector[PHASES]))
            terms = calibration_terms(bare + self.offset, ports, self.observed.frequencies)
            derivatives = np.concatenate([derivatives, terms[:, :, measured] * np.exp(1j * exponent.imag)])
        data = self.observed.s[:, measured]
        if self.observed.has_phase:
            difference = s - data * np.exp(1j * exponent.imag)
            return np.ascontiguousarray(difference).view(float), np.ascontiguousarray(derivatives).view(float)
        size = np.sqrt(abs(s) ** 2 + self.floor**2)
        return size - data, (s.conj() * derivatives).real / size

    def noise(self, vector: Reals) -> Noise:
        return self.split(self.residual(vector)[0], len(vector))

    def split(self, residual: Reals, fitted: int) -> Noise:
        """Split what `fitted` unknowns leave by its spectrum: a rule of our own (docs/diagnosis.md).

        White noise fills the spectrum evenly and averages out. An error of the model or of the calibration is
        smooth and does not. The fit has swallowed the part of it that looks like a change of dimensions,
        which is taken to be a few times the part that is left.
        """
        power = dct(residual, axis=0, norm="ortho") ** 2
        slow = min(len(power) // 2, 3 * fitted)
        # The median ignores a sharp resonance that was missed, whose spectrum is as even as that of noise.
        white = max(float(np.median(abs(np.diff(residual, 2, axis=0)))) * _MEDIAN_TO_SIGMA, _FLOOR) ** 2
        fast = max(float(power[slow:].mean()), _FLOOR**2)
        freedom = max(power[:slow].size - fitted, fitted)
        smooth = max(power[:slow].sum() - fast * (freedom + 3 * np.sqrt(2 * freedom)), 0)
        passing = residual[self.observed.passing]
        misfit = max(np.mean(residual**2), np.mean(passing**2)) - white
        computed = bool(np.median(abs(np.diff(residual, 6, axis=0))) < _FLOOR)
        unseen = max(self.solver_error, _OTHER_SOLVERS_ERROR * computed)
        variance = fast + (_SWALLOWED**2 * smooth + unseen**2 / 2 * residual.size) / fitted
        return Noise(white**0.5, float(np.sqrt(max(misfit, 0))), float(np.sqrt(variance)), computed)
