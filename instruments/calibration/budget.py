"""The errors in one corrected sweep, and the 95 % intervals that follow for its values and its metrics."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from design.assessment import Uncertainty
from design.assessment.metrics import metrics_of_each
from design.common import Complexes, Reals
from design.common.units import COVERAGE
from design.filter import Spec

# Noise alone passes this many times its rms at one point in 200,000: by Rayleigh's law, exp(-3.5^2).
FLOOR_OVER_RMS = 3.5
# A circular error stays within this many standard deviations of one component 95 % of the time:
# sqrt(-2 ln 0.05), by the same law.
_CIRCULAR_COVERAGE = 2.45
_DRAWS = 200
_VALUES_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Budget:
    """The uncertainty budget of one corrected sweep, as `Calibration.budget` gives it.

    Errors are propagated to first order, as in the GUM (JCGM 100:2008). The model of their sources is our
    own; see docs/calibration.md.

    Attributes
    ----------
    frequencies
        In Hz.
    s
        The corrected S-parameters, as `[frequency, 2, 2]`.
    systematic
        By cause, the change in `s` for one standard deviation of each of its independent sources, as
        `[source, frequency, 2, 2]`.
    noise
        The rms of the error in `s` that is independent from point to point.
    floor
        At each frequency, the rms of S21 when nothing passes.
    faulty, blind
        At each frequency, whether a check found the calibration bad, and whether no shim is of use. The first
        has no interval. The second has one to first order, but is unchecked and so gets no verdict either.
    """

    frequencies: Reals
    s: Complexes
    systematic: dict[str, Complexes]
    noise: Reals
    floor: Reals
    faulty: Reals | bool = False
    blind: Reals | bool = False

    @property
    def magnitude(self) -> Reals:
        """The half-width of the 95 % interval of each |S|, as a ratio, not in dB.

        Close to zero an error in any direction adds to |S|, so the interval is wider there. It is infinite
        where the calibration is faulty.
        """
        along, across = self._deviation(np.real), self._deviation(np.imag)
        width = np.where(abs(self.s) > 3 * along, COVERAGE, _CIRCULAR_COVERAGE) * np.maximum(
            along, np.hypot(abs(self.s), across) - abs(self.s)
        )
        return np.where(_by_point(self.faulty), np.inf, width)

    @property
    def phase(self) -> Reals:
        """The half-width of the 95 % interval of each phase, in radians; pi where it is unknown."""
        sine = COVERAGE * self._deviation(np.imag) / np.maximum(abs(self.s), 1e-20)
        return np.where((sine < 1) & ~_by_point(self.faulty), np.arcsin(np.minimum(sine, 1)), np.pi)

    def uncertainty(self, spec: Spec | None = None) -> Uncertainty:
        """The intervals and the noise floor, as `assess` takes them: infinite wherever no verdict is to rest.

        Parameters
        ----------
        spec
            With one, its metrics get intervals too, from seeded Monte Carlo draws of all the errors together.
        """
        magnitude = np.where(self._bad, np.inf, self.magnitude)
        return Uncertainty(magnitude, FLOOR_OVER_RMS * self.floor, self._metrics(spec) if spec else {})

    @property
    def _bad(self) -> Reals:
        return _by_point(self.faulty | self.blind)

    @cached_property
    def _sources(self) -> Complexes:
        return np.concatenate(list(self.systematic.values()))

    def _deviation(self, part: Callable[[Complexes], Reals]) -> Reals:
        """The standard deviation along S (np.real) or across it (np.imag)."""
        turned = self._sources * np.exp(-1j * np.angle(self.s))
        return np.sqrt(np.sum(part(turned) ** 2, axis=0) + self.noise**2 / 2)

    def _metrics(self, spec: Spec) -> dict[str, float]:
        def of(s: Complexes) -> dict[str, Reals]:
            return metrics_of_each(spec, self.frequencies, np.where(self._bad, np.nan, s))

        measured, batches = of(self.s), [of(draws) for draws in self._draws()]
        widths = {}
        for key, value in measured.items():
            change = np.concatenate([batch[key] for batch in batches]) - value
            if np.isfinite(change).mean() > 0.5:
                widths[key] = COVERAGE * float(np.sqrt(np.nanmean(change**2)))
        return widths

    def _draws(self) -> Iterator[Complexes]:
        rng, count = np.random.default_rng(0), len(self._sources)
        draws = max(_DRAWS, count)
        # Orthogonal weights give the systematic part its exact variance from few draws.
        weights = np.linalg.qr(rng.standard_normal((draws, count)))[0] * np.sqrt(draws)
        for batch in np.array_split(weights, min(draws, draws * self.s.size // _VALUES_AT_ONCE + 1)):
            noise = rng.standard_normal((len(batch), *self.s.shape, 2), np.float32).view(np.complex64)[..., 0]
            yield self.s + np.tensordot(batch, self._sources, 1) + noise * (self.noise / np.sqrt(2))


def _by_point(marked: Reals | bool) -> Reals:
    return np.reshape(marked, (-1, 1, 1))
