"""Error boxes and switch terms: what lies between a reading and the device."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from design.common import Complexes, Reals


@dataclass(frozen=True)
class Boxes:
    """A two-port at each port of a device: the eight-term error model. Each term is [frequency, port].

    (Rytting, Network Analyzer Error Models and Calibration Methods, 1996.) There is no leakage between the
    ports. With the terms as diagonal matrices, a device S is seen as M = directivity + outward S (1 - match
    S)^-1 inward, so the reflection tracking is inward times outward.
    """

    directivity: Complexes
    match: Complexes
    inward: Complexes
    outward: Complexes

    @classmethod
    def lines(cls, gamma: Complexes, lengths: ArrayLike) -> Self:
        """A matched line at each port. A negative length takes line away."""
        transmission = np.exp(-gamma[:, None] * np.broadcast_to(lengths, 2))
        return cls(np.zeros_like(transmission), np.zeros_like(transmission), transmission, transmission)

    @classmethod
    def two_ports(cls, first: Complexes, second: Complexes) -> Self:
        """From S-parameters that each have their port 1 towards the analyser."""
        s = np.stack([first, second], axis=-1)
        return cls(s[:, 0, 0], s[:, 1, 1], s[:, 1, 0], s[:, 0, 1])

    def then(self, inner: "Boxes") -> "Boxes":
        """These boxes with `inner` between them and the device."""
        bounces = 1 / (1 - self.match * inner.directivity)
        return Boxes(
            self.directivity + self.outward * inner.directivity * self.inward * bounces,
            inner.match + inner.inward * self.match * inner.outward * bounces,
            self.inward * inner.inward * bounces,
            self.outward * inner.outward * bounces,
        )

    def remove(self, seen: Complexes) -> Complexes:
        """The device that is seen through the boxes."""
        bare = (seen - _diagonal(self.directivity)) / (self.outward[:, :, None] * self.inward[:, None, :])
        return np.linalg.solve(np.eye(2) + bare * self.match[:, None, :], bare)

    def sensitivity(self, device: Complexes) -> tuple[Complexes, Complexes]:
        """Matrices A and B such that a small change dM in what is seen moves the device by A dM B."""
        left = (np.eye(2) - device * self.match[:, None, :]) / self.outward[:, None, :]
        right = (np.eye(2) - self.match[:, :, None] * device) / self.inward[:, :, None]
        return left, right

    def variance(self, device: Complexes, seen_variance: Reals) -> Reals:
        """The variance in the device's S-parameters from independent noise on those that are seen."""
        left, right = self.sensitivity(device)
        return abs(left) ** 2 @ seen_variance @ abs(right) ** 2


def _diagonal(terms: Complexes) -> Complexes:
    return terms[:, :, None] * np.eye(2)


def line_s(exponents: Complexes) -> Complexes:
    """A matched line, from gamma times its length."""
    return np.exp(-exponents)[..., None, None] * np.array([[0, 1], [1, 0]])


def reflect_s(reflection: Complexes) -> Complexes:
    """The same reflection at both ports, and nothing between them."""
    return reflection[..., None, None] * np.eye(2)


def unterminate(raw: Complexes, switch_terms: Complexes) -> Complexes:
    """Raw ratios as if the idle port were matched. `switch_terms` is [frequency, (a2/b2, a1/b1)].

    The raw ratios are the waves b for a unit wave at the driving port, so S = b a^-1 (Marks, Formulations of
    the Basic Vector Network Analyzer Error Model including Switch-Terms, 1997).
    """
    incident = np.ones_like(raw)
    incident[:, 1, 0] = switch_terms[:, 0] * raw[:, 1, 0]
    incident[:, 0, 1] = switch_terms[:, 1] * raw[:, 0, 1]
    return raw @ np.linalg.inv(incident)
