"""What can be connected between the simulated analyser's ports."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import skrf
from scipy.interpolate import CubicSpline

import design
from design.common import Complexes, Reals, ghz_band, mm, to_network
from design.common.units import UM
from design.errors import InputError
from design.filter import Filter, Guide, Kind, Walls
from design.filter.temperature import thermal
from design.simulation.sweeps import overlay_sweep
from instruments.calibration.boxes import line_s, reflect_s
from instruments.sweeps import is_inside

_USUAL_WALL_SIGMA = 1 * UM


@dataclass(frozen=True)
class Thru:
    """The two flanges, face to face."""


@dataclass(frozen=True)
class Load:
    """A perfect load on each port."""


@dataclass(frozen=True)
class Short:
    """A short on each port.

    Parameters
    ----------
    guide
        The lossless guide that leads to it; needed only with an offset.
    offset
        How far down that guide it lies, in metres.

    Raises
    ------
    InputError
        If there is an offset but no guide.
    """

    guide: Guide | None = None
    offset: float = 0.0

    def __post_init__(self) -> None:
        if self.offset and not self.guide:
            raise InputError(f"A short with an offset of {mm(self.offset)} needs a guide. Name one.")


@dataclass(frozen=True)
class Shim:
    """A length of guide: TRL's line standard.

    Parameters
    ----------
    guide
        Its cross-section.
    length
        In metres.
    conductivity
        Of its walls, in S/m; None for perfect ones.

    Raises
    ------
    InputError
        If the length is negative.
    """

    guide: Guide
    length: float
    conductivity: float | None = None

    def __post_init__(self) -> None:
        if not self.length >= 0:
            raise InputError(f"A shim cannot be {mm(self.length)} long. Give a positive length.")


# A one-port network stands for two alike, one on each port.
Device: TypeAlias = Thru | Load | Short | Shim | Filter | skrf.Network


def machined(filter: Filter, sigma: float, seed: int = 0, offset: float = 0.0) -> Filter:
    """A plainer model than `milled`: each listed dimension has a normal error, and thicknesses have none.

    Parameters
    ----------
    filter
        With its dimensions.
    sigma, offset
        The errors' standard deviation and mean, in metres.
    seed
        The same seed gives the same errors.

    Raises
    ------
    InputError
        If `sigma` is negative, or the filter has no dimensions.
    """
    if not sigma >= 0:
        raise InputError(f"A scatter of {mm(sigma)} is negative. Give 0 or more.")
    cut = np.array([entry.kind != Kind.THICKNESS for entry in filter.entries])
    errors = np.random.default_rng(seed).normal(offset, sigma, len(cut))
    return filter.with_vector(filter.require_dimensions().vector + cut * errors)


def milled(filter: Filter, seed: int = 0, build: int = 0) -> Filter:
    """The filter as its own shop might cut it, wall by wall. One that gives no scatter has 1 um.

    Parameters
    ----------
    filter
        With its dimensions.
    seed, build
        The same seed gives the same scatter, and the same build the same overcut.

    Raises
    ------
    InputError
        As `design.tolerance.draw_units` does.
    """
    shop = filter.shop
    overcut = float(np.random.default_rng([build, 1]).normal(shop.overcut, shop.overcut_sigma))
    scatter = _USUAL_WALL_SIGMA if shop.wall_sigma is None else shop.wall_sigma
    errors = design.tolerance.Tolerances(
        shop=replace(shop, overcut=overcut, overcut_sigma=0, wall_sigma=scatter)
    )
    return design.tolerance.draw_units(filter, errors, 1, seed)[0]


def in_a_chamber(filter: Filter, celsius: float, frequencies: Reals) -> skrf.Network:
    """Its response at another temperature, at these frequencies and on a dense sweep of its guide's band."""
    dense = overlay_sweep(filter) if filter.spec else np.linspace(*filter.guide.band, 2001)
    at, f = thermal(filter.walls, celsius), np.union1d(dense.round(-3), frequencies.round(-3))
    s = design.simulate(replace(filter, walls=at.walls), at.scale * f).s
    return to_network(f, s, filter.name)


def require_connectable(device: Device) -> None:
    if isinstance(device, Filter):
        design.simulate(device, [device.guide.band[1]], accuracy="draft")
    elif isinstance(device, skrf.Network):
        if device.nports > 2 or len(device.f) < 2 or not np.isfinite(device.s).all():
            raise InputError(
                f"{describe(device)} cannot be connected. Give a one- or two-port network with every "
                "parameter known, at two frequencies or more."
            )
    elif not isinstance(device, Thru | Load | Short | Shim):
        raise InputError(
            f"{device!r} cannot be connected. Give a Thru, Short, Shim, Load, Filter or Network."
        )


def describe(device: Device) -> str:
    match device:
        case Short(offset=offset) if offset:
            return f"short, offset by {mm(offset)}"
        case Shim(guide, length):
            return f"{mm(length)} {guide} shim"
        case Filter() | skrf.Network():
            return device.name or "network"
    return type(device).__name__.lower()


def response(device: Device, frequencies: Reals) -> Complexes:
    """S [frequency, 2, 2] between the flanges."""
    zeros = np.zeros(len(frequencies), complex)
    match device:
        case Thru():
            return line_s(zeros)
        case Load():
            return reflect_s(zeros)
        case Short(guide, offset):
            return reflect_s(-np.exp(-2 * offset * guide.gamma(frequencies, Walls()) if guide else zeros))
        case Shim(guide, length, conductivity):
            return line_s(guide.gamma(frequencies, Walls(conductivity)) * length)
        case Filter():
            return design.simulate(device, frequencies).s
    return _interpolated(device, frequencies)


def _interpolated(network: skrf.Network, frequencies: Reals) -> Complexes:
    known, asked = (network.f[0], network.f[-1]), (frequencies.min(), frequencies.max())
    if not is_inside(asked, known):
        raise InputError(
            f"{describe(network)} is known from {ghz_band(known)}, but the sweep runs from "
            f"{ghz_band(asked)}. Narrow the sweep."
        )
    s = CubicSpline(network.f, network.s)(frequencies)
    return s if network.nports == 2 else reflect_s(s[:, 0, 0])
