"""A TRL kit: what its standards are, how well they are known, and its table in a bench file."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
import skrf
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field, model_validator

from design.common import Complexes, Reals, to_network
from design.common.units import MM, UM, C, ghz, mm, to_mm, to_um
from design.errors import InputError, require_known
from design.files.tables import NonNegative, Number, Positive, Table
from design.filter import Guide, Walls
from design.filter.file import TypedGuide
from design.filter.walls import MIN_CONDUCTIVITY
from instruments.calibration.boxes import line_s, reflect_s
from instruments.calibration.standards import numbered

MAX_SHIMS = 20
MAX_SHIM_POINTS = 210_000
Reflect = Literal["short", "open"]


@dataclass(frozen=True)
class KitTolerances:
    """How well a kit is known, as half-widths of 95 % intervals. The defaults are assumptions.

    Parameters
    ----------
    length, aperture
        Of a shim's length, and of its width and height, in metres.
    flange
        The reflection that mating a pair of flanges adds, and also the phase, in radians.
    drift_db_per_hour, drift_deg_per_hour
        Of a transmission, in dB and in degrees an hour.
    """

    length: float = 5 * UM
    aperture: float = 3 * UM
    flange: float = 0.005
    drift_db_per_hour: float = 0.02
    drift_deg_per_hour: float = 1.0


Tolerances = KitTolerances  # The released name.


@dataclass(frozen=True)
class Kit:
    """A TRL kit: a thru, a reflect and one or more shims (lines). Its reference planes are the thru's ends.

    Parameters
    ----------
    guide
        The lines' guide; None if they are TEM.
    shims
        The whole length of each, in metres. There may be up to 20.
    thru
        Its length, in metres; 0 if it is flush.
    reflect
        "short" or "open".
    reflect_offset
        How far the reflect lies beyond the reference plane, in metres.
    permittivity
        For TEM lines, roughly their effective relative permittivity.
    walls
        The guide's metal, for the loss of a plane shift.
    tolerances
        What the checks and the uncertainty rest on.
    valid_hours
        After this long a calibration is stale.
    name
        For reports.

    Raises
    ------
    InputError
        If there is not just one of `guide` and `permittivity`, a shim is no longer than the thru, or another
        value is impossible.
    """

    guide: Guide | None
    shims: tuple[float, ...]
    thru: float = 0.0
    reflect: Reflect = "short"
    reflect_offset: float = 0.0
    permittivity: float | None = None
    walls: Walls = field(default_factory=Walls)
    tolerances: KitTolerances = field(default_factory=KitTolerances)
    valid_hours: float = 8.0
    name: str = ""

    def __post_init__(self) -> None:
        if (self.guide is None) == (self.permittivity is None):
            raise InputError("A kit needs either a guide, or a permittivity if its lines are TEM. Give one.")
        if self.permittivity is not None and not 1 <= self.permittivity <= 1000:
            raise InputError(f"A permittivity of {self.permittivity:g} is not possible. Give 1 to 1000.")
        require_known(self.reflect, get_args(Reflect), "reflect")
        if not 0 < len(self.shims) <= MAX_SHIMS:
            raise InputError(f"The kit has {len(self.shims)} shims. Give 1 to {MAX_SHIMS}.")
        if not self.thru >= 0:
            raise InputError(f"The thru is {mm(self.thru)} long. Give 0 for a flush one, or its length.")
        for shim in self.shims:
            if not self.thru < shim < 10:
                raise InputError(
                    f"A shim of {mm(shim)} cannot be used. Give its whole length, "
                    f"which is more than the thru's {mm(self.thru)} and less than 10 m."
                )

    def __str__(self) -> str:
        medium = self.guide or "TEM"
        return self.name or f"{medium} kit, {' + '.join(mm(shim) for shim in self.shims)}"

    @property
    def shim_names(self) -> tuple[str, ...]:
        """What the sweep of each shim is called: ``shim``, or ``shim 1``, ``shim 2``..."""
        return numbered("shim", len(self.shims))

    @property
    def extra_lengths(self) -> Reals:
        """How much longer than the thru each shim is, in metres."""
        return np.array(self.shims) - self.thru

    def gamma(self, frequencies: ArrayLike) -> Complexes:
        """The lines' nominal propagation constant in 1/m, for a wave exp(jwt - gamma z).

        It is that of `Guide.gamma`, or j w sqrt(permittivity) / c for TEM.

        Parameters
        ----------
        frequencies
            In Hz.
        """
        if self.guide:
            return self.guide.gamma(frequencies, self.walls)
        return 2j * np.pi * np.asarray(frequencies) * np.sqrt(self.permittivity or 1) / C

    def width_slope(self, frequencies: Reals) -> Reals:
        """How the phase constant grows with the guide's width a, in rad/m per metre. Zero for TEM.

        For TE10 beta^2 = k^2 - (pi / a)^2, whence d(beta)/da = pi^2 / (a^3 beta).

        Parameters
        ----------
        frequencies
            In Hz, above the cutoff.
        """
        if self.guide is None:
            return np.zeros(len(frequencies))
        return np.pi**2 / self.guide.a**3 / self.guide.beta(frequencies)

    def reflection(self, gamma: Complexes) -> Complexes:
        """The reflect as expected at the reference plane: exp(-2 gamma offset), negated for a short.

        Parameters
        ----------
        gamma
            The lines' propagation constant, in 1/m.
        """
        return (-1 if self.reflect == "short" else 1) * np.exp(-2 * gamma * self.reflect_offset)

    def ideals(self, frequencies: Reals) -> dict[str, skrf.Network]:
        """Each standard by name, as it nominally is between the reference planes.

        Parameters
        ----------
        frequencies
            In Hz.
        """
        gamma = self.gamma(frequencies)
        lines = zip(("thru", *self.shim_names), (self.thru, *self.shims), strict=True)
        ideals = {name: line_s(gamma * length) for name, length in lines}
        ideals["reflect"] = reflect_s(self.reflection(gamma))
        return {name: to_network(frequencies, s, name) for name, s in ideals.items()}

    def require_suitable(self, frequencies: Reals) -> None:
        """Make sure that the kit can calibrate a sweep.

        Parameters
        ----------
        frequencies
            Rising, in Hz.

        Raises
        ------
        InputError
            If they reach the cutoff (for TEM, zero), or their count times the shims' is over 210,000.
        """
        if len(frequencies) * len(self.shims) > MAX_SHIM_POINTS:
            raise InputError(
                f"{len(frequencies):,} points with {len(self.shims)} shims is too much: their product "
                f"may be up to {MAX_SHIM_POINTS:,}. Use fewer points."
            )
        if self.guide:
            self.guide.require_above_cutoff(frequencies[0], "The sweep")
        elif not frequencies[0] > 0:
            raise InputError(
                f"The sweep starts at {ghz(frequencies[0])}, where TRL cannot work. Start higher."
            )

    def table(self) -> dict[str, Any]:
        """The kit as a bench file gives it, which `KitTable` reads back."""
        guide, tolerances = self.guide, self.tolerances
        keys = {
            "name": self.name,
            "guide": guide and (guide.name or {"a_mm": to_mm(guide.a), "b_mm": to_mm(guide.b)}),
            "permittivity": self.permittivity,
            "shim_mm": [to_mm(shim) for shim in self.shims],
            "thru_mm": to_mm(self.thru),
            "reflect": self.reflect,
            "reflect_offset_mm": to_mm(self.reflect_offset),
            "material": self.walls.material and self.walls.material.name,
            "conductivity_s_per_m": None if self.walls.material else self.walls.conductivity,
            "length_tolerance_um": to_um(tolerances.length),
            "aperture_tolerance_um": to_um(tolerances.aperture),
            "flange_reflection": tolerances.flange,
            "drift_db_per_hour": tolerances.drift_db_per_hour,
            "drift_deg_per_hour": tolerances.drift_deg_per_hour,
            "valid_hours": self.valid_hours,
        }
        return {key: value for key, value in keys.items() if value is not None}


def _listed(typed: Any) -> Any:
    return typed if isinstance(typed, list | tuple) else [typed]


class KitTable(Table):
    """The `[kit]` table of a bench file. Its `kit()` gives the `Kit`, which is in SI units.

    Parameters
    ----------
    name, reflect, permittivity, valid_hours
        As for `Kit`.
    guide
        A standard name, or a table with `a_mm` and `b_mm`.
    shim_mm
        A shim's whole length in mm, or a list of them for multiline TRL.
    thru_mm, reflect_offset_mm
        As for `Kit`, in mm.
    material, conductivity_s_per_m
        The walls' metal by name, or its conductivity in S/m; not both.
    length_tolerance_um, aperture_tolerance_um
        As for `KitTolerances`, in micrometres.
    flange_reflection, drift_db_per_hour, drift_deg_per_hour
        As for `KitTolerances`.

    Raises
    ------
    ValueError
        Pydantic's `ValidationError`, if a key is unknown or the values make no kit.
    """

    name: str = ""
    guide: TypedGuide | None = None
    permittivity: Positive | None = None
    shim_mm: Annotated[tuple[Positive, ...], BeforeValidator(_listed)]
    thru_mm: NonNegative = 0.0
    reflect: Annotated[Reflect, BeforeValidator(lambda typed: str(typed).strip().lower())] = "short"
    reflect_offset_mm: Number = 0.0
    material: str | None = None
    conductivity_s_per_m: Annotated[float, Field(strict=True, ge=MIN_CONDUCTIVITY)] | None = None
    length_tolerance_um: NonNegative = KitTolerances.length / UM
    aperture_tolerance_um: NonNegative = KitTolerances.aperture / UM
    flange_reflection: Annotated[float, Field(strict=True, ge=0, le=0.3)] = KitTolerances.flange
    drift_db_per_hour: NonNegative = KitTolerances.drift_db_per_hour
    drift_deg_per_hour: NonNegative = KitTolerances.drift_deg_per_hour
    valid_hours: Positive = Kit.valid_hours

    @model_validator(mode="after")
    def _is_a_kit(self) -> Self:
        if self.material and self.conductivity_s_per_m:
            raise ValueError("give material or conductivity_s_per_m, not both.")
        self.kit()
        return self

    def kit(self) -> Kit:
        return Kit(
            guide=self.guide.guide() if self.guide else None,
            shims=tuple(shim * MM for shim in self.shim_mm),
            thru=self.thru_mm * MM,
            reflect=self.reflect,
            reflect_offset=self.reflect_offset_mm * MM,
            permittivity=self.permittivity,
            walls=Walls.of(self.material) if self.material else Walls(self.conductivity_s_per_m),
            tolerances=KitTolerances(
                self.length_tolerance_um * UM,
                self.aperture_tolerance_um * UM,
                self.flange_reflection,
                self.drift_db_per_hour,
                self.drift_deg_per_hour,
            ),
            valid_hours=self.valid_hours,
            name=self.name,
        )
