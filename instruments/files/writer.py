"""Touchstone files that read back to the very same numbers."""

import re
from pathlib import Path

import skrf

from design.errors import InputError
from design.files.text import PathLike, write_file
from design.files.touchstone import touchstone_text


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
