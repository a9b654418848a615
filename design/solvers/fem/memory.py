"""What a solve will take, so that one too large is refused before the memory is touched."""

import psutil

from design.errors import InputError
from design.solvers.fem.domain import Domain
from design.solvers.fem.settings import Settings
from design.solvers.fem.sweep import MAX_BASIS


def least_unknowns(domain: Domain, wavelength: float, settings: Settings) -> float:
    """From the sizes alone, and on the low side: enough to refuse what should not even be meshed."""
    size, layers = wavelength / settings.per_wavelength, domain.layers
    if domain.is_planar:
        cells = sum(
            length * o.width / size**2 + 4 * settings.levels for length, openings in layers for o in openings
        )
        return domain.share * cells * settings.order**2
    cells = sum(
        3 * length * o.width * o.height / size**3 + 150 * (1 + settings.levels)
        for length, openings in layers
        for o in openings
    )
    return domain.share * cells * (settings.order + 1) ** 3 / 2


def bytes_needed(domain: Domain, unknowns: float, order: int) -> float:
    """The reduced basis with its images, the matrices and the factor: a fit that covers measured peaks."""
    basis = 8 * MAX_BASIS * 2
    if domain.is_planar:
        return unknowns * (2 * basis + 40 * (order + 1) ** 2)
    # Each row of the factor grows with the cube root of the unknowns.
    return unknowns * (basis + 80 * (order + 1) ** 3 + 60 * unknowns ** (1 / 3))


def require_memory(domain: Domain, unknowns: float, order: int) -> None:
    needed, free = bytes_needed(domain, unknowns, order), psutil.virtual_memory().available
    if needed > free:
        raise InputError(
            f"Finite elements need about {needed / 1e9:.3g} GB for this filter ({unknowns:,.0f} unknowns), "
            f"and {free / 1e9:.3g} GB is free. Lower the accuracy or the highest frequency."
        )
