"""What a filter must do."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from design.common import Reals
from design.errors import InputError
from design.filter.figures import Band
from design.filter.limit import OF_DELAY, OF_EDGES, Limit, Quantity, at_least, at_most
from design.filter.spec_checks import RANGES, checked_band, checked_fields, is_number

# The widest frequency step that can judge a band, as a share of the passband. A spurious passband is
# about as wide as the wanted one, so a stopband needs fewer points than the ripple does.
PASSBAND_STEP = 1 / 20
STOPBAND_STEP = 1 / 4
# And the widest that can place a point far down a skirt.
SKIRT_STEP = 1 / 10
# Nothing can be calibrated or solved at the cutoff itself. A sweep counts as reaching it from this share
# above, and from no further than a stopband's step.
NEAR_CUTOFF = 0.01

# For each quantity in the passband: the spec's field, and the metric's key.
_FIELDS: dict[Quantity, tuple[str, str]] = {
    "return_loss": ("return_loss_db", "return_loss_db"),
    "vswr": ("vswr", "vswr"),
    "insertion_loss": ("insertion_loss_db", "insertion_loss_db"),
    "ripple": ("ripple_db", "ripple_db"),
    "window_ripple": ("window_ripple_db", "window_ripple_db"),
    "group_delay": ("group_delay", "group_delay_s"),
    "group_delay_variation": ("group_delay_variation", "group_delay_variation_s"),
    "centre": ("centre_range", "centre_hz"),
    "bandwidth_1db": ("bandwidth_1db", "bandwidth_1db_hz"),
    "bandwidth_3db": ("bandwidth_3db", "bandwidth_3db_hz"),
    "shape_factor": ("shape_factor", "shape_factor"),
}


class Stopband(NamedTuple):
    """A band that the filter must reject.

    Parameters
    ----------
    band
        Its lower and upper edge, in Hz. The lower may be 0: what lies below the ports' cutoff counts as
        rejected.
    rejection_db
        The least loss of S21 within it, in dB above zero.
    """

    band: Band
    rejection_db: float


class Spot(NamedTuple):
    """The least rejection in dB at one frequency in Hz."""

    frequency: float
    rejection_db: float


class Slope(NamedTuple):
    """A stopband whose least rejection in dB runs straight from one value at its lower edge to another."""

    band: Band
    rejection_db: tuple[float, float]


@dataclass(frozen=True)
class Spec:
    """What a filter must do. Losses are in dB above zero, and one that is None is not limited.

    Parameters
    ----------
    passband
        Its lower and upper edge, in Hz.
    return_loss_db
        The least in the passband, at both ports.
    insertion_loss_db
        The most that S21 may lose in the passband.
    ripple_db
        The most that this loss may vary by over the passband.
    stopbands
        Up to 50, none of which meets the passband.
    temperature_c
        The lowest and highest temperature at which all this must hold, in degrees Celsius, within -150 to
        300. None is the drawing's 20 C.
    cutoff
        That of the ports, in Hz. A `Filter` sets it from its guide, so judge by ``filter.spec``.
    vswr
        The most in the passband, at both ports.
    window_ripple_db, ripple_window
        The most that the loss may vary by in any part of the passband that is this wide, in Hz.
    group_delay, group_delay_variation
        The most that the delay of S21 may be, and may vary by, in seconds.
    group_delay_band, group_delay_aperture
        Where that holds, and the span that each delay is averaged over, in Hz. By default the passband, and a
        twentieth of it.
    centre_range, bandwidth_1db, bandwidth_3db
        The least and the most, in Hz, of the middle of the 3 dB points and of each bandwidth. An open side is
        infinite.
    shape_factor
        The most that the 40 dB bandwidth may be, over the 3 dB bandwidth.
    slopes
        Stopbands with a rejection in dB for each edge, as in ``[((98e9, 102e9), (20, 45))]``.
    spots
        Rejections in dB at single frequencies, as in ``[(90e9, 25)]``.

    Raises
    ------
    InputError
        For whatever a file would be refused for: a band that does not rise or is not in Hz, a limit that
        is not above 0 and up to 300 dB, a stopband that meets the passband, or a window or a range that
        cannot belong to this passband.
    """

    passband: Band
    return_loss_db: float | None = None
    insertion_loss_db: float | None = None
    ripple_db: float | None = None
    stopbands: tuple[Stopband, ...] = ()
    temperature_c: tuple[float, float] | None = None
    cutoff: float = field(default=0.0, compare=False, repr=False)
    _: KW_ONLY
    vswr: float | None = None
    window_ripple_db: float | None = None
    ripple_window: float | None = None
    group_delay: float | None = None
    group_delay_variation: float | None = None
    group_delay_band: Band | None = None
    group_delay_aperture: float | None = None
    centre_range: tuple[float, float] | None = None
    bandwidth_1db: tuple[float, float] | None = None
    bandwidth_3db: tuple[float, float] | None = None
    shape_factor: float | None = None
    slopes: tuple[Slope, ...] = ()
    spots: tuple[Spot, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "passband", checked_band(self.passband, "The passband"))
        if not (is_number(self.cutoff) and 0 <= self.cutoff < np.inf):
            raise InputError(f"cutoff cannot be {self.cutoff!r:.60}. Give it in Hz, as guide.cutoff does.")
        for name, value in checked_fields(vars(self)).items():
            object.__setattr__(self, name, value)
        object.__setattr__(self, "stopbands", tuple(Stopband(*each) for each in self.stopbands))
        object.__setattr__(self, "slopes", tuple(Slope(*each) for each in self.slopes))
        object.__setattr__(self, "spots", tuple(Spot(*each) for each in self.spots))

    @property
    def centre(self) -> float:
        """The passband's arithmetic mean, in Hz."""
        return (self.passband[0] + self.passband[1]) / 2

    @property
    def bandwidth(self) -> float:
        """The passband's width, in Hz."""
        return self.passband[1] - self.passband[0]

    @cached_property
    def limits(self) -> tuple[Limit, ...]:
        """Those in the passband that are set, then one for each stopband, slope and spot."""
        return (*self._in_the_passband(), *self._outside_it())

    def _in_the_passband(self) -> Iterator[Limit]:
        for quantity, (name, key) in _FIELDS.items():
            if (given := getattr(self, name)) is None:
                continue
            one_sided = at_least if quantity == "return_loss" else at_most
            band = self.group_delay_band if quantity in OF_DELAY else None
            bounds = given if isinstance(given, tuple) else one_sided(given)
            yield Limit(key, quantity, band or self.passband, bounds, window=self._window(quantity))

    def _window(self, quantity: Quantity) -> float:
        if quantity in OF_DELAY:
            return self.group_delay_aperture or PASSBAND_STEP * self.bandwidth
        if quantity not in OF_EDGES:
            return (self.ripple_window or 0.0) * (quantity == "window_ripple")
        # Wide enough to see the edges of a filter that misses its limits by a fair amount.
        stated = (end for ends in (self.bandwidth_1db, self.bandwidth_3db) for end in ends or ())
        width = max([1.6 * self.bandwidth, *filter(math.isfinite, stated)])
        factor = self.shape_factor if quantity == "shape_factor" else None
        return 1.4 * width * (factor or 1) - self.bandwidth

    def _outside_it(self) -> Iterator[Limit]:
        def level(key: str, band: Band, db: float) -> Limit:
            return Limit(key, "rejection", band, at_least(db), self.cutoff * (band[0] <= self.cutoff))

        for n, (band, db) in enumerate(self.stopbands, 1):
            yield level(f"rejection_{n}_db", band, db)
        for n, (band, mask) in enumerate(self.slopes, 1):
            yield Limit(f"slope_{n}_db", "rejection", band, at_least(0.0), mask=mask)
        for n, (f, db) in enumerate(self.spots, 1):
            yield level(f"spot_{n}_db", (f, f), db)

    @cached_property
    def carried_stopbands(self) -> tuple[Stopband, ...]:
        """The stopbands as they are solved: from just above the cutoff, and without any that is all below.

        A spot is a band of no width. A slope is a band at its lesser rejection, with a spot at each end.
        """
        ends = (end for band, mask in self.slopes for end in zip(band, mask, strict=True))
        every = (
            *self.stopbands,
            *((band, min(mask)) for band, mask in self.slopes),
            *(((f, f), db) for f, db in (*ends, *self.spots)),
        )
        return tuple(
            Stopband(
                (low if low > self.cutoff else (self.cutoff + must_span(self, (low, high))[0]) / 2, high), db
            )
            for (low, high), db in every
            if high > self.cutoff
        )

    @property
    def span(self) -> Band:
        """The passband with its skirts, and `carried_stopbands`: the lowest and highest frequency, in Hz."""
        edges = [edge for stopband in self.carried_stopbands for edge in stopband.band]
        skirt = self.bandwidth / 2
        return min([self.passband[0] - skirt, *edges]), max([self.passband[1] + skirt, *edges])

    def grid(self, passband_points: int, stopband_points: int) -> Reals:
        """Ascending frequencies in every band above the cutoff, edges included, in Hz.

        Parameters
        ----------
        passband_points, stopband_points
            How many, evenly spaced, in the passband and in each stopband.
        """
        stops = [np.linspace(*stopband.band, stopband_points) for stopband in self.carried_stopbands]
        return np.unique(np.concatenate([np.linspace(*self.passband, passband_points), *stops]))


def needed_step(spec: Spec, limit: Limit) -> float:
    """The widest step of a sweep that can judge a limit, in Hz."""
    if limit.quantity == "rejection":
        return STOPBAND_STEP * spec.bandwidth
    if limit.quantity in OF_EDGES:
        # A chord across a step h misplaces the edge of a five-pole filter by up to about 3 h^2 / bandwidth.
        # This step keeps that, on both edges together, within a tenth of the tolerance.
        tolerance = min(limit.bounds[1] - limit.bounds[0], 0.08 * spec.bandwidth) / 2
        return math.sqrt(tolerance * spec.bandwidth) / 8
    own = limit.window / 4 if limit.quantity == "window_ripple" else limit.window
    return min(PASSBAND_STEP * spec.bandwidth, own or math.inf)


def must_span(spec: Spec, band: Band) -> Band:
    """What a sweep must span to judge a band: all of it, but only from just above any cutoff in it."""
    low, high = band
    if not spec.cutoff or low > spec.cutoff:
        return band
    return min(spec.cutoff + min(NEAR_CUTOFF * spec.cutoff, STOPBAND_STEP * spec.bandwidth), high), high


def with_limits(spec: Spec, limits: Iterable[Limit]) -> Spec:
    """The spec with other values for some of its limits."""
    now = {limit.key: limit for limit in (*spec.limits, *limits)}.values()
    outside = [limit for limit in now if limit.quantity == "rejection"]
    inside: dict[str, Any] = {
        _FIELDS[limit.quantity][0]: limit.bounds if _FIELDS[limit.quantity][0] in RANGES else limit.value
        for limit in now
        if limit.quantity != "rejection"
    }
    return replace(
        spec,
        stopbands=tuple(Stopband(x.band, x.value) for x in outside if x.key.startswith("rejection")),
        slopes=tuple(Slope(x.band, x.mask) for x in outside if x.mask),
        spots=tuple(Spot(x.band[0], x.value) for x in outside if x.key.startswith("spot")),
        **inside,
    )
