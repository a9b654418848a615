"""A network as Touchstone text that reads back to the very same numbers."""

import re
from pathlib import Path

import numpy as np
import skrf

from design.errors import InputError
from design.files.text import PathLike, write_file

# We write NaN for what is missing, so a zero in a file of ours is a true zero.
WRITTEN_HERE = "Written by wglab"


def touchstone_text(network: skrf.Network, *, version_2: bool = False) -> str:
    """A network as Touchstone text, with its comments and every digit.

    Parameters
    ----------
    network
        A one-port or a two-port.
    version_2
        Write version 2. That is used anyway where the ports' reference impedances differ.

    Raises
    ------
    InputError
        If the network has more than two ports.
    """
    if network.nports > 2:
        raise InputError(f"The network has {network.nports} ports. Choose two of them before writing it.")
    references = [f"{ohms:.12g}" for ohms in network.z0[0].real]
    version_2 = version_2 or len(set(references)) > 1
    remarks = [*(network.comments or "").splitlines(), WRITTEN_HERE]
    lines = [f"! {remark.strip()}" for remark in remarks if remark.strip()]
    options = f"# Hz S RI R {references[0]}"
    if version_2:
        lines += ["[Version] 2.0", options, f"[Number of Ports] {network.nports}"]
        lines += ["[Two-Port Data Order] 21_12"] if network.nports == 2 else []
        lines += [
            f"[Number of Frequencies] {len(network.f)}",
            f"[Reference] {' '.join(references)}",
            "[Network Data]",
        ]
    else:
        lines.append(options)
    pairs = (
        np.ascontiguousarray(network.s.swapaxes(1, 2), dtype=complex).reshape(len(network.f), -1).view(float)
    )
    lines += [" ".join(map(repr, row)) for row in np.column_stack([network.f, pairs]).tolist()]
    return "\n".join([*lines, "[End]\n" if version_2 else ""])


def write_touchstone(network: skrf.Network, path: PathLike) -> None:
    """Write a network with every digit, and with its comments and so its marks. What is missing is NaN.

    Parameters
    ----------
    network
        A one-port or a two-port.
    path
        It is replaced if it exists. A name that ends in ``.ts`` gives Touchstone 2.

    Raises
    ------
    InputError
        If the network has more ports, the name's ending belongs to another format or count of ports, or the
        file cannot be written.
    """
    suffix = Path(path).suffix.lower()
    if suffix in (".csv", ".cti", ".citi", ".toml") or (
        re.fullmatch(r"\.s\d+p", suffix) and suffix != f".s{network.nports}p"
    ):
        raise InputError(f"{path}: this is Touchstone data. Give a name that ends in .s{network.nports}p.")
    write_file(path, touchstone_text(network, version_2=suffix == ".ts"))
