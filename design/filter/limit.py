"""One line of a spec, which can describe and evaluate itself. docs/limits.md defines each quantity."""

import math
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from design.common import Complexes, Reals, decibels, ghz, ghz_band
from design.common.digits import Unit, unit_of
from design.common.released import released_as
from design.common.units import mhz
from design.filter.figures import Band, delay_points, delays, edges, window_ripples

Quantity = Literal[
    "return_loss",
    "vswr",
    "insertion_loss",
    "ripple",
    "window_ripple",
    "rejection",
    "group_delay",
    "group_delay_variation",
    "centre",
    "bandwidth_1db",
    "bandwidth_3db",
    "shape_factor",
]

OF_MATCH = ("return_loss", "vswr")
OF_DELAY = ("group_delay", "group_delay_variation")
OF_EDGES = ("centre", "bandwidth_1db", "bandwidth_3db", "shape_factor")
EDGE_LABELS = {
    "centre": "Centre frequency",
    "bandwidth_1db": "1 dB bandwidth",
    "bandwidth_3db": "3 dB bandwidth",
    "shape_factor": "Shape factor, 40 dB to 3 dB",
}
SHAPE_DB = 40
# A total reflection has no VSWR. It reads as this, like an analyser's display.
MAX_VSWR = 999.0


@released_as(bounds="value_db")
@dataclass(frozen=True)
class Limit:
    """`key` names the metric that it holds within `bounds`, which are SI and infinite on an open side.

    Losses are positive decibels. `cutoff` is the ports' for a stopband that reaches down to it, and otherwise
    0: only what lies above it is judged. `window`, in Hz, is a ripple's window, a delay's aperture, or twice
    how far outside the passband an edge is to be expected. `mask` is the rejection that is wanted at each end
    of a sloped band, and the figure is then the least that a response clears it by.
    """

    key: str
    quantity: Quantity
    band: Band
    bounds: tuple[float, float]
    cutoff: float = 0.0
    window: float = 0.0
    mask: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.bounds, tuple):  # As released: the one bound of a limit in dB.
            one_sided = at_least if self.quantity in ("return_loss", "rejection") else at_most
            object.__setattr__(self, "bounds", one_sided(self.bounds))

    @property
    def is_cut_off(self) -> bool:
        """Whether the ports carry no wave anywhere in the band, so that every unit meets it."""
        return self.band[1] <= self.cutoff

    @property
    def is_minimum(self) -> bool:
        return self.bounds[1] == math.inf

    @property
    def is_two_sided(self) -> bool:
        return all(map(math.isfinite, self.bounds))

    @property
    def in_decibels(self) -> bool:
        return self.key.endswith("_db")

    @property
    def value(self) -> float:
        """Its one bound, or the middle of two."""
        return float(np.mean([bound for bound in self.bounds if math.isfinite(bound)]))

    @property
    def value_db(self) -> float:
        return self.if_decibels(self.value)

    def if_decibels(self, figure: float) -> float:
        """For the names that end in _db, which never hold another unit."""
        return figure if self.in_decibels else math.nan

    @property
    def reach(self) -> Band:
        """The frequencies that its figure rests on."""
        beyond = self.window / 2 * (self.quantity != "window_ripple")
        return self.band[0] - beyond, self.band[1] + beyond

    @property
    def like_a_decibel(self) -> float:
        """The margin that weighs as one decibel, where limits of different units are set against each other.

        The weights are our own: three of them are as ample as 3 dB of return loss. No verdict rests on them.
        """
        if self.is_two_sided:
            return (self.bounds[1] - self.bounds[0]) / 9
        if self.quantity in OF_EDGES:
            return 0.01 * (self.value if self.quantity == "shape_factor" else self.band[1] - self.band[0])
        shares = {"vswr": 0.1 * (self.value - 1), "group_delay": 0.05 * self.value}
        return 1.0 if self.in_decibels else shares.get(self.quantity, 0.1 * self.value)

    @property
    def unit(self) -> Unit:
        """As it is shown, with decimals enough for its margins."""
        unit = unit_of(self.key)
        needed = -math.floor(math.log10(self.like_a_decibel / unit.size))
        return unit._replace(decimals=max(unit.decimals, needed))

    @property
    def si_unit(self) -> str:
        """That of its figures, for JSON; empty for a ratio."""
        return {"GHz": "Hz", "ns": "s"}.get(self.unit.name, self.unit.name)

    @property
    def label(self) -> str:
        low, high = self.band
        if self.quantity in OF_EDGES:
            return EDGE_LABELS[self.quantity]
        if self.mask:
            return f"Clearance of the {self.mask[0]:g} to {self.mask[1]:g} dB mask, {ghz_band(self.band)}"
        name = {"vswr": "VSWR", "window_ripple": f"Ripple in any {mhz(self.window)}"}.get(
            self.quantity, self.quantity.replace("_", " ").capitalize()
        )
        aperture = f" (aperture {mhz(self.window)})" * (self.quantity in OF_DELAY)
        below = f" (counted as rejected below the cutoff, {ghz(self.cutoff)})" * bool(self.cutoff)
        where = f" at {ghz(low)}" if low == high else f", {ghz_band(self.band)}"
        return f"{name}{where}{aperture}{below}"

    @property
    def bound_text(self) -> str:
        """In its `unit`, such as "≥ 20" or "94 ± 0.1"."""
        if self.is_two_sided:
            return f"{self._typed(self.value)} ± {self._typed(self.bounds[1] - self.value)}"
        return f"{'≥' if self.is_minimum else '≤'} {self._typed(self.value)}"

    @property
    def stated(self) -> str:
        """Such as "20 dB" or "94 ± 0.1 GHz"."""
        return self.unit.after(self.bound_text.lstrip("≥≤ "))

    def __str__(self) -> str:
        side = "" if self.is_two_sided else "at least " if self.is_minimum else "at most "
        return f"{self.label}: {side}{self.stated}"

    def _typed(self, figure: float) -> str:
        return f"{figure / self.unit.size:.{6 if self.in_decibels else 9}g}"

    def amount(self, figure: float, signed: bool = False) -> str:
        """A value or a margin with its unit, for a sentence."""
        unit = self.unit
        return unit.after(f"{figure / unit.size:{'+' * signed}.{unit.decimals}f}")

    @released_as(figure="value_db")
    def margin(self, figure: Reals | float) -> Reals:
        """What there is to spare, in the figure's unit; negative where the limit is broken."""
        if self.is_two_sided:
            return np.minimum(np.subtract(figure, self.bounds[0]), np.subtract(self.bounds[1], figure))
        return np.subtract(figure, self.value) * (1 if self.is_minimum else -1)

    def eased(self, by: float) -> Self:
        """With this much more margin for every response. A mask sinks."""
        if self.mask:
            return replace(self, mask=(self.mask[0] - by, self.mask[1] - by))
        return replace(self, bounds=(self.bounds[0] - by, self.bounds[1] + by))

    def weights(self, frequencies: Reals) -> Reals:
        """What |S21| is multiplied by, to be judged as under a level limit: the mask, straight in dB."""
        return 10 ** (np.interp(frequencies, self.band, self.mask or (0, 0)) / 20)

    def worst(self, frequencies: Reals, s: Complexes) -> Reals:
        """Its figure from the given points, for every response along s's leading axes."""
        if self.quantity in OF_EDGES:
            return self.from_edges(frequencies, s)
        if self.quantity in OF_DELAY:
            found = self.delays(frequencies, s)
            return found.max(-1) if self.quantity == "group_delay" else np.ptp(found, axis=-1)
        chosen = within(self.band, frequencies) & (frequencies > self.cutoff)
        f, inside = frequencies[chosen], s[..., chosen, :, :]
        if self.quantity in OF_MATCH:
            loss = -decibels(np.maximum(abs(inside[..., 0, 0]), abs(inside[..., 1, 1])).max(-1))
            return vswr_of(loss) if self.quantity == "vswr" else loss
        through = abs(inside[..., 1, 0]) * self.weights(f)
        if self.is_cut_off:
            return -decibels(np.zeros(through.shape[:-1]))
        if self.quantity == "window_ripple":
            return window_ripples(f, through, self.window).max(-1)
        least, most = -decibels(through.max(-1)), -decibels(through.min(-1))
        return {"insertion_loss": most, "ripple": most - least, "rejection": least}[self.quantity]

    def delays(self, frequencies: Reals, s: Complexes) -> Reals:
        """[..., point] across the band, in seconds."""
        low, high = self.reach
        near = slice(
            max(np.searchsorted(frequencies, low, "right") - 1, 0), np.searchsorted(frequencies, high) + 1
        )
        return delays(
            frequencies[near], s[..., near, 1, 0], delay_points(self.band, self.window), self.window
        )

    def from_edges(self, frequencies: Reals, s: Complexes, steps: Band = (math.inf, math.inf)) -> Reals:
        """NaN where an edge is not seen, or is between points further apart than `steps`: the first at the
        passband's edges, and the second far down its skirts."""
        down_db = 1 if self.quantity == "bandwidth_1db" else 3
        low, high = edges(frequencies, s[..., 1, 0], self.band, down_db, steps[0])
        if self.quantity == "shape_factor":
            lowest, highest = edges(frequencies, s[..., 1, 0], self.band, SHAPE_DB, steps[1])
            return (highest - lowest) / (high - low)
        return (low + high) / 2 if self.quantity == "centre" else high - low


def at_least(value: float) -> tuple[float, float]:
    return value, math.inf


def at_most(value: float) -> tuple[float, float]:
    return -math.inf, value


def within(band: Band, frequencies: Reals) -> Reals:
    """Which of the frequencies lie in a band, edges included."""
    return (frequencies >= band[0]) & (frequencies <= band[1])


def vswr_of(return_loss_db: Reals | float) -> Reals:
    """(1 + |S11|) / (1 - |S11|), up to `MAX_VSWR`."""
    reflection = np.minimum(10 ** (-np.asarray(return_loss_db) / 20), (MAX_VSWR - 1) / (MAX_VSWR + 1))
    return (1 + reflection) / (1 - reflection)


def return_loss_of(vswr: float) -> float:
    return 20 * math.log10((vswr + 1) / (vswr - 1))
