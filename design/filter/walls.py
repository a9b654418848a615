"""What the walls are made of, and the surface impedance that follows."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from design.common import Complexes
from design.common.units import MU0
from design.errors import InputError, suggestion

# Below this a wall is no longer a good conductor; such a value is usually MS/m typed as S/m.
MIN_CONDUCTIVITY = 1e4


@dataclass(frozen=True)
class Material:
    """A metal near 20 C: bulk conductivity in S/m; linear expansion, and the rise of resistivity, in 1/K."""

    name: str
    conductivity: float
    expansion: float
    resistivity_slope: float = 0.0


# The pure metals' conductivities are from Pozar, Microwave Engineering, appendix F. The alloys' and the
# figures for temperature are typical values. Brass is the free-machining kind that blocks are cut from;
# richer brasses reach 26 MS/m. Invar is magnetic, which is not modelled, so it serves only under a plating.
MATERIALS = {
    material.name: material
    for material in (
        Material("silver", 61.73e6, 18.9e-6, 3.8e-3),
        Material("copper", 58.13e6, 16.5e-6, 3.9e-3),
        Material("gold", 40.98e6, 14.2e-6, 3.4e-3),
        Material("aluminium", 38.16e6, 23.1e-6, 3.9e-3),
        Material("aluminium-6061", 25e6, 23.6e-6, 2.6e-3),
        Material("brass", 16e6, 20.5e-6, 1.5e-3),
        Material("invar", 1.2e6, 1.4e-6, 1.1e-3),
    )
}
CONDUCTORS = {name: metal for name, metal in MATERIALS.items() if name != "invar"}
_SYMBOLS = {"ag": "silver", "cu": "copper", "au": "gold", "al": "aluminium"}


def material(name: str) -> Material:
    key = (
        re.sub(r"[\s_-]+", "-", name.strip().casefold()).replace("aluminum", "aluminium").removesuffix("-t6")
    )
    if found := MATERIALS.get(_SYMBOLS.get(key, key)):
        return found
    raise InputError(
        f"{name!r} is not a known material. {suggestion(name, MATERIALS)} "
        "For any other metal give conductivity_s_per_m."
    )


def conductivity_of(surface: Material) -> float:
    if surface.name not in CONDUCTORS:
        raise InputError(
            f'Bare {surface.name} is magnetic and very lossy. Plate it, as in plating = "silver".'
        )
    return surface.conductivity


@dataclass(frozen=True)
class Walls:
    """The surface that the wave sees. `Walls()` is perfect, and `Walls.of("copper")` names a metal.

    Parameters
    ----------
    conductivity
        In S/m; None for perfect walls.
    roughness
        The rms roughness, in metres.
    material
        The base metal, if it is a known one. It sets the expansion.
    plating
        The metal on top of it, if any. It sets how the conductivity follows the temperature.
    seam
        The conductance of the block's joint for each metre of its length, in S/m; None for a perfect joint.

    Raises
    ------
    InputError
        If the conductivity is no number, or a roughness or a material is given without one.
    """

    conductivity: float | None = None
    roughness: float = 0.0
    material: Material | None = None
    plating: Material | None = None
    seam: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.conductivity, str) or (
            self.conductivity is None and (self.roughness or self.material or self.plating)
        ):
            raise InputError("Walls need a conductivity in S/m. To name a metal, write Walls.of('copper').")

    @classmethod
    def of(cls, metal: str, roughness: float = 0.0, plating: str | None = None) -> "Walls":
        """Walls of a known metal.

        Parameters
        ----------
        metal
            "silver", "copper", "gold", "aluminium", "aluminium-6061", "brass" or "invar".
        roughness
            The rms roughness, in metres.
        plating
            Another of them, laid on several skin depths thick, so that it alone conducts.

        Raises
        ------
        InputError
            If a metal is not known, or is invar at the surface.
        """
        base, coat = material(metal), material(plating) if plating else None
        return cls(conductivity_of(coat or base), roughness, base, coat)

    def __str__(self) -> str:
        if names := [metal.name for metal in (self.plating, self.material) if metal]:
            return " on ".join(names)
        return "perfect walls" if self.conductivity is None else f"{self.conductivity / 1e6:.3g} MS/m"

    def surface_impedance(self, frequencies: ArrayLike) -> Complexes:
        """Zs = K (1 + j) / (sigma delta) in ohms, for exp(+jwt) and a skin depth delta. Zero if perfect.

        K = 1 + (2 / pi) atan(1.4 (Rq / delta)^2) is the roughness factor of Hammerstad and Jensen (IEEE MTT-S
        Digest, 1980). They give it for the loss; we apply it to the reactance too. It levels off at 2, so it
        understates the loss once Rq is more than about twice delta.

        Parameters
        ----------
        frequencies
            In Hz, above zero.
        """
        f = np.asarray(frequencies, dtype=float)
        if self.conductivity is None:
            return np.zeros(f.shape, complex)
        depth = 1 / np.sqrt(np.pi * MU0 * self.conductivity * f)
        rough = 1 + 2 / np.pi * np.arctan(1.4 * (self.roughness / depth) ** 2)
        return (1 + 1j) * rough / (self.conductivity * depth)

    def recession(self, frequencies: ArrayLike) -> Complexes:
        """d = Zs / (j w mu0) in metres: a real wall acts as a perfect one set back by this complex length.

        It is Wheeler's incremental-inductance rule ("Formulas for the skin effect", Proc. IRE, 1942) in
        complex form, and holds while the skin depth is far below every dimension. See docs/methods-hplane.md.

        Parameters
        ----------
        frequencies
            In Hz, above zero.
        """
        return self.surface_impedance(frequencies) / (2j * np.pi * MU0 * np.asarray(frequencies))
