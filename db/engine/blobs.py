"""Arrays and files, each kept once under its SHA-256. Arrays are NumPy .npz archives, never pickles."""

import hashlib
import io
from typing import Any

import numpy as np
import sqlalchemy as sa

from db.engine.guards import thawed
from db.engine.schema import (
    blobs,
    certificates,
    corrections,
    designs,
    losses,
    measurements,
    originals,
    revisions,
    simulations,
    standards,
    units,
)
from design.assessment import Uncertainty
from design.common.arrays import MAX_POINTS, Network, Reals, require_rising, to_network
from design.errors import InputError, StoreError

MAX_BYTES = 500_000_000
_NAMED = 4


class DamagedError(StoreError):
    """One stored array or file no longer matches its hash. The rest of the store can still be used."""


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def put(connection: sa.Connection, data: bytes) -> str:
    """Data that is there already, but damaged, is mended."""
    if len(data) > MAX_BYTES:
        raise InputError(
            f"{len(data) / 1e6:.0f} MB is over the store's limit of {MAX_BYTES / 1e6:g} MB a file."
        )
    key = sha256(data)
    if (kept := as_stored(connection, key)) is None:
        connection.execute(blobs.insert(), {"sha256": key, "data": data})
    elif kept != data:
        with thawed(connection, blobs.name):
            connection.execute(blobs.update().filter_by(sha256=key).values(data=data))
        connection.execute(losses.delete().filter_by(sha256=key))
    return key


def get(connection: sa.Connection, key: str) -> bytes:
    data = as_stored(connection, key)
    if data is None or sha256(data) != key:
        lost = connection.scalar(sa.select(losses.c.sha256).filter_by(sha256=key))
        remedy = "It was set aside, and only a backup has it" if lost else "Run `wglab store repair`"
        raise DamagedError(f"The data of {users(connection, key)} is damaged. {remedy}.")
    return data


def as_stored(connection: sa.Connection, key: str) -> bytes | None:
    """Unchecked. Damage can change even its type."""
    data = connection.scalar(sa.select(sa.cast(blobs.c.data, sa.LargeBinary)).where(blobs.c.sha256 == key))
    return None if data is None else bytes(data)


def users(connection: sa.Connection, key: str) -> str:
    """The records that a blob belongs to, as people know them."""
    measured = sa.select(measurements.c.id, units.c.serial).join_from(measurements, units)
    owners = [
        (measured.where(measurements.c.raw == key), "measurement {} of unit {} (raw sweep)"),
        (
            measured.where((measurements.c.switch_forward == key) | (measurements.c.switch_reverse == key)),
            "measurement {} of unit {} (switch terms)",
        ),
        (
            measured.join(corrections).where(
                (corrections.c.corrected == key) | (corrections.c.uncertainty == key)
            ),
            "measurement {} of unit {}",
        ),
        (
            measured.join(originals).where(originals.c.content == key),
            "measurement {} of unit {} (imported file)",
        ),
        (sa.select(*standards.c["calibration_id", "name"]).filter_by(raw=key), "calibration {} ({})"),
        (sa.select(certificates.c.number).filter_by(pdf=key), "certificate {}"),
        (
            sa.select(designs.c.name, revisions.c.number)
            .select_from(simulations.join(revisions).join(designs))
            .where(simulations.c.network == key),
            "{} revision {} (simulation)",
        ),
    ]
    named = [name.format(*row) for query, name in owners for row in sorted(set(connection.execute(query)))]
    return ", ".join(named[:_NAMED]) + f" and {len(named) - _NAMED} more" * (len(named) > _NAMED) or key[:12]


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
