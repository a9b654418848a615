"""Standards from files, in the forms that labs save them."""

from collections.abc import Sequence

import numpy as np
import skrf

from design.common import to_network
from design.errors import InputError
from design.files.text import PathLike
from instruments.calibration.standards import require_sweep
from instruments.files import Reading, read_network


def read_reflect(paths: Sequence[PathLike], reading: Reading | None = None) -> skrf.Network:
    """From one two-port file, or from a file for each port."""
    if len(paths) > 2:
        raise InputError(
            f"{len(paths)} reflects were given. Give one two-port file, or a file for each port."
        )
    sweeps = [read_network(path, reading, raw=True) for path in paths]
    first, last = sweeps[0], sweeps[-1]
    if len(sweeps) == 1 and first.nports == 1:
        raise InputError(f"{paths[0]}: holds the reflect at one port only. Give port 2's file too, after it.")
    s = np.nan_to_num(first.s) if len(sweeps) == 1 else np.zeros((len(first), 2, 2), complex)
    require_sweep(last.subnetwork([last.nports - 1]), f"The reflect in {paths[-1]}", first.f, ports=1)
    s[:, 0, 0], s[:, 1, 1] = first.s[:, 0, 0], last.s[:, -1, -1]
    return to_network(first.f, s, first.name, first.comments)


def read_switch_terms(
    forward: PathLike, reverse: PathLike, reading: Reading | None = None
) -> tuple[skrf.Network, skrf.Network]:
    """From one-port files. A two-port file holds the forward term as S21 and the reverse as S12."""

    def term(path: PathLike, row: int, column: int) -> skrf.Network:
        network = read_network(path, reading, raw=True)
        if network.nports == 1:
            return network
        if not network.s[:, row, column].any():
            raise InputError(
                f"{path}: has only zeros for S{row + 1}{column + 1}, where a two-port file holds this switch "
                "term. Give each term as a one-port file."
            )
        return to_network(network.f, network.s[:, row, column], network.name)

    return term(forward, 1, 0), term(reverse, 0, 1)
