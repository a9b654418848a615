"""Raw sweeps made with scikit-rf's own cascades, so that none of our algebra checks itself."""

from dataclasses import replace

import numpy as np
from skrf.calibration.calibration import terminate

from design.common.arrays import to_network
from design.common.units import MM, C
from design.filter.guides import standard_guide
from instruments.calibration import Calibration, CheckPiece, Kit, Standards

WR10 = standard_guide("WR-10")
F = np.linspace(75e9, 110e9, 141)
QUARTER = Kit(WR10, (1.078 * MM,))
THREE_QUARTERS = Kit(WR10, (3.234 * MM,))


def two_port(f, s11, s21, s12, s22):
    s = np.array(
        [[np.broadcast_to(each, len(f)) for each in row] for row in ((s11, s12), (s21, s22))], complex
    )
    return to_network(f, s.transpose(2, 0, 1))


def iris(f, susceptance=1.5):
    reflection = 1j * susceptance / (2 - 1j * susceptance)
    return two_port(f, reflection, 1 + reflection, 1 + reflection, reflection)


class Synthetic:
    """An analyser, and a kit whose lines truly have the propagation constant `gamma`."""

    def __init__(self, kit=QUARTER, f=F, seed=0, noise=0.0, gamma=None, mismatch=0.15):
        self.kit, self.f, self.noise, self.rng = kit, f, noise, np.random.default_rng(seed)
        if gamma is None:
            cutoff = C / (2 * kit.guide.a) if kit.guide else 0
            gamma = 0.3 + 2j * np.pi / C * np.sqrt((kit.permittivity or 1) * f**2 - cutoff**2)
        self.gamma = gamma
        self.left = two_port(f, *map(self._term, (mismatch, 0.8, 0.6, 1.2 * mismatch)))
        self.right = two_port(f, *map(self._term, (0.9 * mismatch, 0.7, 0.9, 0.6 * mismatch)))
        self.switch_terms = to_network(f, self._term(0.15)), to_network(f, self._term(0.1))

    def _term(self, size):
        turns = self.rng.uniform(3, 30) * (self.f - self.f[0]) / self.f[-1]
        return size * np.exp(1j * (self.rng.uniform(0, 2 * np.pi) - turns))

    def line(self, length):
        passage = np.exp(-self.gamma * length)
        return two_port(self.f, 0, passage, passage, 0)

    def reflect(self, size=-0.995, offset=0.0):
        reflection = size * np.exp(-2 * self.gamma * offset)
        return two_port(self.f, reflection, 0, 0, reflection)

    def raw(self, device, terminated=True):
        raw = self.left**device**self.right
        raw = terminate(raw, *self.switch_terms) if terminated else raw
        raw.s = raw.s + self.noise * (self.rng.normal(size=(*raw.s.shape, 2)) @ [1, 1j]) / np.sqrt(2)
        return raw

    def standards(self, **changes):
        kit = self.kit
        reflect = self.reflect(-0.995 if kit.reflect == "short" else 0.98, kit.reflect_offset)
        shims = tuple(self.raw(self.line(length)) for length in kit.shims)
        made = Standards(self.raw(self.line(kit.thru)), self.raw(reflect), shims, self.switch_terms)
        return replace(made, **changes)

    def check_piece(self):
        return CheckPiece(self.raw(iris(self.f)), iris(self.f))

    def calibration(self, **changes):
        return Calibration(self.kit, self.standards(**changes))
