"""Arrays and files, each kept once under its SHA-256. Arrays are NumPy .npz archives, never pickles."""

import hashlib
import io
from typing import Any

import numpy as np
import sqlalchemy as sa

from db.engine.schema import blobs
from design.assessment import Uncertainty
from design.common.arrays import MAX_POINTS, Network, Reals, require_rising, to_network
from design.errors import InputError, StoreError

MAX_BYTES = 500_000_000


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def put(connection: sa.Connection, data: bytes) -> str:
    if len(data) > MAX_BYTES:
        raise InputError(
            f"{len(data) / 1e6:.0f} MB is over the store's limit of {MAX_BYTES / 1e6:g} MB a file."
        )
    key = sha256(data)
    if not connection.scalar(sa.select(blobs.c.sha256).where(blobs.c.sha256 == key)):
        connection.execute(blobs.insert(), {"sha256": key, "data": data})
    return key


def get(connection: sa.Connection, key: str) -> bytes:
    data = connection.scalar(sa.select(blobs.c.data).where(blobs.c.sha256 == key))
    if data is None or sha256(data) != key:
        raise StoreError(f"Stored data {key[:12]} is damaged. Run `wglab store check`, and restore a backup.")
    return bytes(data)


def pack(**arrays: Any) -> bytes:
    archive = io.BytesIO()
    # In one order of memory, so that equal arrays have equal hashes.
    arrays = {name: np.asarray(array, order="C") for name, array in arrays.items()}
    np.savez(archive, **arrays)
    return archive.getvalue()


def unpack(data: bytes) -> dict[str, Any]:
    with np.load(io.BytesIO(data), allow_pickle=False) as archive:
        return dict(archive)


def require_sweep(network: Network) -> None:
    f = network.f
    if not 0 < len(f) <= MAX_POINTS or network.nports > 2:
        raise InputError(
            f"The sweep has {len(f):,} points and {network.nports} ports. "
            f"The store takes 1 to {MAX_POINTS:,} points, of one or two ports."
        )
    require_rising(f)


def pack_network(network: Network) -> bytes:
    require_sweep(network)
    # Trimmed as a Touchstone file trims them, so that an export loads back to the same hash.
    lines = "\n".join(filter(None, map(str.strip, (network.comments or "").splitlines())))
    comments = np.frombuffer(lines.encode(errors="replace"), np.uint8)
    return pack(
        frequency_hz=np.asarray(network.f, float), s=np.asarray(network.s, complex), comments=comments
    )


def unpack_network(data: bytes, name: str = "") -> Network:
    arrays = unpack(data)
    return to_network(arrays["frequency_hz"], arrays["s"], name, arrays["comments"].tobytes().decode())


def pack_uncertainty(frequencies: Reals, uncertainty: Uncertainty) -> bytes:
    magnitude, floor = np.asarray(uncertainty.magnitude, float), np.asarray(uncertainty.noise_floor, float)
    if (magnitude.shape, floor.shape) != ((len(frequencies), 2, 2), (len(frequencies),)):
        raise InputError(f"The uncertainty does not fit the sweep. Give it at all {len(frequencies)} points.")
    return pack(frequency_hz=np.asarray(frequencies, float), magnitude=magnitude, noise_floor=floor)


def put_network(connection: sa.Connection, network: Network) -> str:
    return put(connection, pack_network(network))


def get_network(connection: sa.Connection, key: str, name: str = "") -> Network:
    return unpack_network(get(connection, key), name)


def require_two_ports(network: Network) -> None:
    if network.nports != 2:
        raise InputError(
            f"A filter's response has two ports, and this has {network.nports}. Give a two-port."
        )
