"""A calibration in a simulated analyser: its kind, its terms and the settings that it was made with."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from design.common import Complexes, Reals

Kind = Literal["full", "one-path", "one-port", "response"]
# An error term's name, its receiving port and its driving port.
Term = tuple[str, int, int]

_ONE_PORT = {("EDIR", 1, 1), ("ESRM", 1, 1), ("ERFT", 1, 1)}
_MEASURED: dict[Kind, set[Term]] = {
    "one-path": {*_ONE_PORT, ("ETRT", 2, 1)},
    "one-port": _ONE_PORT,
    "response": {("ERFT", 1, 1), ("ERFT", 2, 2), ("ETRT", 2, 1), ("ETRT", 1, 2)},
}


@dataclass
class CalSet:
    name: str
    frequencies: Reals
    if_bandwidth: float
    power_dbm: float
    terms: dict[Term, Complexes] = field(default_factory=dict)
    kind: Kind = "full"

    @np.errstate(all="ignore")
    def correct(self, frequencies: Reals, raw: Complexes) -> Complexes:
        """The twelve-term model (Marks, 50th ARFTG Conference, 1997).

        It finds the waves at the device for each drive; then S = B / A.
        """
        incident, leaving = np.zeros_like(raw), np.zeros_like(raw)
        for driving, idle in ((1, 2), (2, 1)):
            d, i = driving - 1, idle - 1
            directivity, source, tracking = (
                self._term((t, driving, driving), frequencies) for t in ("EDIR", "ESRM", "ERFT")
            )
            leak, load, through = (
                self._term((t, idle, driving), frequencies) for t in ("EXTLK", "ELDM", "ETRT")
            )
            leaving[:, d, d] = (raw[:, d, d] - directivity) / tracking
            leaving[:, i, d] = (raw[:, i, d] - leak) / through
            incident[:, d, d] = 1 + source * leaving[:, d, d]
            incident[:, i, d] = load * leaving[:, i, d]
        (a11, a12), (a21, a22) = incident.transpose(1, 2, 0)
        # Written out, so that senseless terms give NaN and not an exception.
        return leaving @ (np.array([[a22, -a12], [-a21, a11]]) / (a11 * a22 - a12 * a21)).transpose(2, 0, 1)

    def _term(self, term: Term, frequencies: Reals) -> Complexes:
        """One that this kind does not measure is taken to be perfect."""
        if term not in _MEASURED.get(self.kind, self.terms):
            return np.full(len(frequencies), complex(term[0] in ("ERFT", "ETRT")))
        if same(self.frequencies, frequencies):
            return self.terms[term]
        return np.interp(frequencies, self.frequencies, self.terms[term])


def same(first: Reals, second: Reals) -> bool:
    return len(first) == len(second) and np.allclose(first, second, rtol=0, atol=1)
