"""The port condition: each mode of the guide leaves without reflection, whether it travels or decays."""

import math
from typing import Any, NamedTuple

import ngsolve
import numpy as np

from design.common import MM, Complexes, Reals
from design.solvers.fem.domain import Domain

# A mode left out sees a magnetic wall. It has by then decayed this many nepers, and does so again going back.
_NEPERS = 6.0


class Mode(NamedTuple):
    """Wavenumbers are in rad/mm."""

    kx: float
    ky: float
    is_tm: bool = False

    def admittance(self, k: Reals, wider: Complexes, higher: Complexes) -> Complexes:
        """The wave admittance times j w mu0: gamma for a TE mode and -k^2 / gamma for a TM mode.

        Lossy walls make the guide `wider` and `higher` by complex factors. That is right to first order for
        TE(m,0) and TE(0,n), as in `Guide.gamma`, and near enough for the rest.
        """
        filling = higher if not self.ky else wider if not self.kx else 1
        root = np.sqrt((self.kx / wider) ** 2 + (self.ky / higher) ** 2 - k**2 * filling)
        gamma = root.real + 1j * np.abs(root.imag)
        # Exactly at its cutoff a TM mode is a short circuit.
        return -(k**2) / np.where(gamma == 0, 1e-9 * k, gamma) if self.is_tm else gamma

    def field(self, domain: Domain) -> Any:
        """The transverse electric field, to any scale."""
        a, b = domain.stack.guide.a / MM, domain.stack.guide.b / MM
        if domain.is_planar:
            return ngsolve.sin(self.kx * (ngsolve.y + a / 2))
        u, v = self.kx * (ngsolve.x + a / 2), self.ky * (ngsolve.y + b / 2)
        along_x, along_y = (self.kx, self.ky) if self.is_tm else (-self.ky, self.kx)
        return ngsolve.CF(
            (along_x * ngsolve.cos(u) * ngsolve.sin(v), along_y * ngsolve.sin(u) * ngsolve.cos(v), 0)
        )


def port_modes(domain: Domain, k: float) -> list[Mode]:
    """The modes of the domain's symmetry that reach a port at wavenumbers up to `k`. TE10 is first."""
    a, b = domain.stack.guide.a / MM, domain.stack.guide.b / MM
    limit = math.hypot(k, _NEPERS * MM / domain.lead)
    across = range(int(limit * a / math.pi) + 1)
    up = range(1 if domain.is_planar else int(limit * b / math.pi) + 1)
    modes = [
        Mode(m * math.pi / a, n * math.pi / b, is_tm)
        for n in up[:: 2 if domain.mirrored_in_y else 1]
        for m in (across[1::2] if domain.mirrored_in_x else across)
        for is_tm in (False, True)
        if (m and n if is_tm else m or n)
    ]
    return [mode for mode in modes if math.hypot(mode.kx, mode.ky) <= limit]
