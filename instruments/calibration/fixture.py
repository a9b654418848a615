"""What lies between the calibrated flanges and the device, and is to be taken away."""

from dataclasses import dataclass

import numpy as np
import skrf

from design.common import Complexes, Reals, ghz
from design.errors import InputError
from instruments.calibration.boxes import Boxes, line_s
from instruments.calibration.standards import resampled

# Through less than this (-60 dB) a transition leaves nothing of the device to recover.
LEAST_TRANSMISSION = 1e-3


@dataclass(frozen=True)
class Fixture:
    """What is de-embedded at each port: a length of the kit's line, and beyond that a known transition.

    Parameters
    ----------
    shift
        At ports 1 and 2, in metres. A positive shift moves the reference plane away from the analyser.
    transitions
        At ports 1 and 2, a two-port or None. Each has its port 1 towards the analyser, so one file serves for
        two like transitions.
    """

    shift: tuple[float, float] = (0.0, 0.0)
    transitions: tuple[skrf.Network | None, skrf.Network | None] = (None, None)

    def boxes(self, frequencies: Reals, gamma: Complexes) -> Boxes:
        """The fixture as a pair of error boxes.

        Parameters
        ----------
        frequencies
            In Hz.
        gamma
            The line's propagation constant at each, in 1/m.

        Raises
        ------
        InputError
            If a transition is no complete two-port, does not cover the frequencies, is too coarse to
            interpolate, or passes less than -60 dB.
        """
        first, second = (self._transition(port, frequencies) for port in (1, 2))
        return Boxes.lines(gamma, self.shift).then(Boxes.two_ports(first, second))

    def _transition(self, port: int, frequencies: Reals) -> Complexes:
        network, what = self.transitions[port - 1], f"The transition at port {port}"
        if network is None:
            return line_s(np.zeros(len(frequencies), complex))
        s = resampled(network, what, frequencies)
        if (opaque := np.minimum(abs(s[:, 1, 0]), abs(s[:, 0, 1])) < LEAST_TRANSMISSION).any():
            raise InputError(
                f"{what} passes nothing at {ghz(frequencies[opaque][0])}, so it cannot be taken away. "
                "Check the file, or narrow the sweep."
            )
        return s
