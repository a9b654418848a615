"""The simulated analyser's physics: error boxes, switch terms, flanges and noise around a device."""

import math
from dataclasses import dataclass
from functools import reduce
from typing import Literal

import numpy as np
import skrf

from design.common import Complexes, Reals, to_network
from design.common.marks import SIMULATED
from design.errors import InputError, require_known
from instruments.simulator.devices import Device, Thru, describe, require_connectable, response
from instruments.simulator.faults import USUAL_SIZES, Fault
from instruments.sweeps import Sweep

# The least and the greatest size of each smooth term: an error box's S11, S12, S21 and S22 for
# port 1, the same for port 2 (whose S11 faces the device), and the forward and reverse switch terms.
_LOW = np.array([0.03, 0.80, 0.65, 0.08, 0.08, 0.70, 0.85, 0.03, 0.08, 0.12])
_HIGH = np.array([0.07, 0.90, 0.75, 0.14, 0.14, 0.80, 0.95, 0.07, 0.11, 0.15])
_RIPPLE = 0.06
_FLOOR_BANDWIDTH = 10.0

# Incident or reflected, the port where it is measured, and the port that drives.
Wave = tuple[Literal["a", "b"], int, int]


@dataclass(frozen=True)
class Waves:
    """One sweep from each port. `a` and `b` are [frequency, port, driving port], for a drive of 1."""

    frequencies: Reals
    a: Complexes
    b: Complexes

    def wave(self, wave: Wave) -> Complexes:
        kind, port, driving = wave
        if max(port, driving) > 2:
            # Ports 3 and 4 are open.
            return np.full(len(self.frequencies), complex(port == driving))
        return (self.a if kind == "a" else self.b)[:, port - 1, driving - 1]

    def ratio(self, numerator: Wave, denominator: Wave | None) -> Complexes:
        over = self.wave(denominator) if denominator else np.ones(len(self.frequencies))
        return np.divide(self.wave(numerator), over, out=np.zeros(len(over), complex), where=over != 0)


class Rig:
    """The simulated analyser's physics, which works with no link too. It starts with a thru connected.

    A device is seen through two error boxes and the switch terms (Marks, 50th ARFTG Conference, 1997). Their
    sizes, the noise and the flanges are our own model; see docs/simulator.md.

    Parameters
    ----------
    seed
        The same seed gives the same hardware, flanges and noise.
    noise_floor_db
        Each receiver's circular Gaussian noise in 10 Hz, in dB relative to the drive.
    repeatability
        Each time a flange is mated it gets a new lossless step. This is the rms of its reflection, and of its
        phase in radians.
    """

    def __init__(self, seed: int = 0, noise_floor_db: float = -100.0, repeatability: float = 1e-3) -> None:
        self.seed = seed
        self._noise = 10 ** (noise_floor_db / 20)
        self._repeatability = repeatability
        hardware, self._flange_rng, self._noise_rng = np.random.default_rng(seed).spawn(3)
        self._sizes = hardware.uniform(_LOW, _HIGH)
        self._delays = hardware.uniform(0.05e-9, 0.4e-9, len(_LOW))
        self._ripple_delays = hardware.uniform(0.02e-9, 0.1e-9, len(_LOW))
        self._phases = hardware.uniform(0, 2 * np.pi, (2, len(_LOW)))
        self._drift = 0.0
        self._connections = 0
        self._waiting: list[tuple[Fault, float, int]] = []
        self.connect(Thru())

    @classmethod
    def noiseless(cls, seed: int = 0) -> "Rig":
        """Error boxes and switch terms, but neither noise nor flange steps.

        Parameters
        ----------
        seed
            The same seed gives the same hardware.
        """
        return cls(seed, -math.inf, 0.0)

    @property
    def is_noiseless(self) -> bool:
        """Whether the receivers add no noise."""
        return not self._noise

    @property
    def connected(self) -> str:
        """What is between the ports, in words."""
        return describe(self._device)

    def connect(self, device: Device) -> None:
        """Put a device between the ports, with newly mated flanges.

        Parameters
        ----------
        device
            A `Thru`, `Short`, `Shim`, `Load`, `Filter` or `skrf.Network`. A one-port goes on both ports.

        Raises
        ------
        InputError
            If it is none of those, a filter that cannot be simulated, or a network with over two ports, a
            single frequency or values missing.
        """
        require_connectable(device)
        self._device = device
        self._solved: tuple[Reals, Complexes] | None = None
        self._connections += 1
        # Normalised series impedance and shunt admittance, at each port.
        self._series, self._shunt = 1j * self._flange_rng.normal(0, 2**0.5 * self._repeatability, (2, 2))

    def reseat(self) -> None:
        """Undo the flanges and mate them again."""
        self.connect(self._device)

    def inject(self, fault: Fault | str, size: float | None = None, after: int = 0) -> None:
        """Make a fault strike once.

        Parameters
        ----------
        fault
            A `Fault`, or its name such as "loose-flange".
        size
            In the unit that `Fault` gives for it; by default the usual one.
        after
            It strikes at the first sweep that follows this many more connections.

        Raises
        ------
        InputError
            If the fault is not known, or cannot have that size.
        """
        require_known(fault, [known.value for known in Fault], "fault")
        fault = Fault(fault)
        if size is not None and fault not in USUAL_SIZES:
            raise InputError(f"A {fault} has no size. Leave it out.")
        if size is not None and not 0 < size <= 86_400:
            raise InputError(f"A {fault} cannot have a size of {size:g}. Give a small positive number.")
        self._waiting.append((fault, size or USUAL_SIZES.get(fault, 1), self._connections + after))

    def strike(self, fault: Fault) -> float:
        """The size of a fault if one is due, which uses it up; otherwise 0.

        Parameters
        ----------
        fault
            The kind to look for.
        """
        for index, (waiting, size, due) in enumerate(self._waiting):
            if waiting == fault and due <= self._connections:
                del self._waiting[index]
                return size
        return 0.0

    def measure(self, sweep: Sweep) -> skrf.Network:
        """The raw two-port that `Analyser.measure` would give.

        Parameters
        ----------
        sweep
            Its IF bandwidth and averages set the noise.

        Raises
        ------
        InputError
            If the device is not known, or cannot be simulated, over the whole sweep.
        """
        return _marked(sweep, self.read(sweep.frequencies, sweep.if_bandwidth / sweep.averages).b, "raw")

    def measure_switch_terms(self, sweep: Sweep) -> tuple[skrf.Network, skrf.Network]:
        """The forward (a2/b2) and reverse (a1/b1) switch terms, as one-ports. Connect a thru first.

        Parameters
        ----------
        sweep
            As for `measure`.

        Raises
        ------
        InputError
            As `measure` does.
        """
        waves = self.read(sweep.frequencies, sweep.if_bandwidth / sweep.averages)
        return (
            _marked(sweep, waves.ratio(("a", 2, 1), ("b", 2, 1)), "forward"),
            _marked(sweep, waves.ratio(("a", 1, 2), ("b", 1, 2)), "reverse"),
        )

    def read(self, frequencies: Reals, noise_bandwidth: float, signal: bool = True) -> Waves:
        """The waves at the receivers, for one sweep from each port.

        Parameters
        ----------
        frequencies
            In Hz.
        noise_bandwidth
            The IF bandwidth over the count of averages, in Hz.
        signal
            If False, as with a wrong multiplier, the test receivers get only noise.

        Raises
        ------
        InputError
            As `measure` does.
        """
        self._drift += self.strike(Fault.DRIFT)
        self._shunt[0] += 2j * self.strike(Fault.MISALIGNED_FLANGE)
        self._series[1] += (1 + 1j) * 2**0.5 * self.strike(Fault.LOOSE_FLANGE)
        if self._solved is None or not np.array_equal(self._solved[0], frequencies):
            self._solved = frequencies, response(self._device, frequencies)
        first, second, forward, reverse = self._hardware(frequencies)
        near, far = map(_step, self._series, self._shunt)
        s = signal * reduce(_cascade, (first, near, self._solved[1], far, second))
        (s11, s12), (s21, s22) = s.transpose(1, 2, 0)
        # The idle port sends back a = (switch term) b.
        b21, b12 = s21 / (1 - s22 * forward), s12 / (1 - s11 * reverse)
        a21, a12 = forward * b21, reverse * b12
        waves = np.array([s11 + s12 * a21, b12, b21, s22 + s21 * a12, a12, a21])
        rms = self._noise * math.sqrt(noise_bandwidth / _FLOOR_BANDWIDTH)
        waves += self._noise_rng.normal(0, rms / 2**0.5, (*waves.shape, 2)).view(complex)[..., 0]
        return Waves(frequencies, _matrix(1, waves[4], waves[5], 1), _matrix(*waves[:4]))

    def error_terms(self, frequencies: Reals) -> dict[tuple[str, int, int], Complexes]:
        """The true twelve terms, by the PNA's name, the receiving port and the driving port.

        Parameters
        ----------
        frequencies
            In Hz.
        """
        first, second, forward, reverse = self._hardware(frequencies)
        boxes = {1: first, 2: second[:, ::-1, ::-1]}
        terms: dict[tuple[str, int, int], Complexes] = {}
        for driving, idle, switch in ((1, 2, forward), (2, 1, reverse)):
            # Each box with its port 1 at the receivers.
            (directivity, back), (out, match) = boxes[driving].transpose(1, 2, 0)
            (idle_directivity, idle_back), (idle_out, idle_match) = boxes[idle].transpose(1, 2, 0)
            loop = 1 - idle_directivity * switch
            terms |= {
                ("EDIR", driving, driving): directivity,
                ("ESRM", driving, driving): match,
                ("ERFT", driving, driving): out * back,
                ("ELDM", idle, driving): idle_match + idle_out * idle_back * switch / loop,
                ("ETRT", idle, driving): out * idle_back / loop,
                ("EXTLK", idle, driving): 0 * loop,
            }
        return terms

    def _hardware(self, frequencies: Reals) -> tuple[Complexes, Complexes, Complexes, Complexes]:
        omega = 2 * np.pi * frequencies[:, None]
        size = self._sizes * (1 + _RIPPLE * np.cos(omega * self._ripple_delays + self._phases[0]))
        terms = (size * np.exp(1j * (self._phases[1] - omega * self._delays))).T
        terms[5:7] *= np.exp(-1j * self._drift)
        return _matrix(*terms[:4]), _matrix(*terms[4:8]), terms[8], terms[9]


def _marked(sweep: Sweep, s: Complexes, name: str) -> skrf.Network:
    return to_network(sweep.frequencies, s, name, SIMULATED)


def _matrix(*by_row: Complexes | complex) -> Complexes:
    return np.stack(np.broadcast_arrays(*by_row), axis=-1).reshape(-1, 2, 2)


def _step(series: complex, shunt: complex) -> Complexes:
    """A symmetric lattice, with an impedance in the odd mode and an admittance in the even."""
    even, odd = (2 - shunt) / (2 + shunt), (series - 2) / (series + 2)
    return _matrix(even + odd, even - odd, even - odd, even + odd) / 2


def _cascade(left: Complexes, right: Complexes) -> Complexes:
    (l11, l12), (l21, l22) = left.transpose(1, 2, 0)
    (r11, r12), (r21, r22) = right.transpose(1, 2, 0)
    loop = 1 - l22 * r11
    return _matrix(
        l11 + l12 * l21 * r11 / loop, l12 * r12 / loop, l21 * r21 / loop, r22 + r12 * r21 * l22 / loop
    )
