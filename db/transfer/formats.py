"""What the store holds, as the files of an export and back. Every number keeps every bit."""

import io
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from db.engine import blobs
from design.assessment import Uncertainty
from design.common import Reals, to_network
from design.files.touchstone import touchstone_text

_OPTION_LINE = "# Hz S RI R 50"
_UNCERTAINTY_HEADER = "frequency_hz,s11,s21,s12,s22,noise_floor"


class Form(NamedTuple):
    """`write` makes a suffix and a file of stored bytes and a title; `read` gives the bytes back."""

    write: Callable[[bytes, str], tuple[str, bytes]]
    read: Callable[[bytes], bytes]


def _write_network(data: bytes, title: str) -> tuple[str, bytes]:
    network = blobs.unpack_network(data)
    network.comments = f"{title}\n{network.comments}"
    return f".s{network.nports}p", touchstone_text(network).encode()


def _read_network(content: bytes) -> bytes:
    head, _, body = content.decode().partition(f"\n{_OPTION_LINE}\n")
    rows = np.loadtxt(io.StringIO(body), ndmin=2)
    network = to_network(rows[:, 0], _as_matrices(np.ascontiguousarray(rows[:, 1:]).view(complex)))
    _title, *comments, _written_here = head.split("\n")
    network.comments = "\n".join(line.removeprefix("! ") for line in comments)
    return blobs.pack_network(network)


def _write_uncertainty(data: bytes, title: str) -> tuple[str, bytes]:
    arrays = blobs.unpack(data)
    magnitudes = arrays["magnitude"].swapaxes(1, 2).reshape(-1, 4)
    rows = np.column_stack([arrays["frequency_hz"], magnitudes, arrays["noise_floor"]]).tolist()
    return ".csv", "\n".join([_UNCERTAINTY_HEADER, *(",".join(map(repr, row)) for row in rows), ""]).encode()


def _read_uncertainty(content: bytes) -> bytes:
    rows = np.loadtxt(io.BytesIO(content), delimiter=",", skiprows=1, ndmin=2)
    return blobs.pack_uncertainty(rows[:, 0], Uncertainty(_as_matrices(rows[:, 1:5]), rows[:, 5]))


def _as_matrices(columns: Reals) -> Reals:
    """From Touchstone's order: 11, 21, 12, 22."""
    ports = round(columns.shape[1] ** 0.5)
    return columns.reshape(len(columns), ports, ports).swapaxes(1, 2)


# By what a column of the schema says that it holds.
FORMS = {
    "network": Form(_write_network, _read_network),
    "uncertainty": Form(_write_uncertainty, _read_uncertainty),
    "design": Form(lambda data, _: (".toml", data), bytes),
    "bytes": Form(lambda data, _: ("", data), bytes),
}
