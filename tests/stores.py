"""Stores for tests, and quick ways to fill them. Nothing here needs a solver or an analyser."""

import os
import uuid
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest
import sqlalchemy as sa

import design
from db import Deviation, DiagnosisRecord, RawSweep, Source, Store
from db.engine.address import Address
from db.records.certificates import Order
from design.assessment import Uncertainty, Verdict
from design.common.arrays import to_network
from design.filter.file import dumps
from tests.support import EXAMPLES, lopsided_network

POSTGRES = os.environ.get("WGLAB_TEST_POSTGRES")
ENGINES = [
    "sqlite",
    pytest.param("postgresql", marks=pytest.mark.skipif(not POSTGRES, reason="no PostgreSQL")),
]

FILTER = design.load(EXAMPLES / "designs" / "wr10-iris-5.toml")
SWEEP = np.linspace(90e9, 145e9, 221)
INSTRUMENT = "Keysight Technologies,N5245A,MY00000001,A.10.49.08"
KIT = {"guide": "WR-10", "lines_mm": [0.877], "reflect": "short"}
START = datetime(2026, 3, 2, 9, tzinfo=UTC)


@pytest.fixture
def store(tmp_path):
    """An empty SQLite store, which is also the one that the `wglab` fixture's commands find."""
    with Store.open(tmp_path / "wglab.db", create=True) as opened:
        yield opened


@contextmanager
def empty_location(engine, folder):
    """Where a new store can be made: a file, or a schema of its own on the test server."""
    name = f"test_{uuid.uuid4().hex}"
    if engine == "sqlite":
        yield str(folder / f"{name}.db")
        return
    url = Address.of(POSTGRES).url
    server = sa.create_engine(url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
    with server.connect() as connection:
        connection.exec_driver_sql(f"CREATE SCHEMA {name}")
    try:
        yield url.update_query_dict({"options": f"-csearch_path={name}"}).render_as_string(
            hide_password=False
        )
    finally:
        with server.connect() as connection:
            connection.exec_driver_sql(f"DROP SCHEMA {name} CASCADE")


def response(frequencies=SWEEP, shift=0.0, loss_db=0.8):
    """A five-pole Chebyshev response that meets FILTER's spec until it is shifted by about 1 GHz."""
    f = np.asarray(frequencies, float)
    centre, width, ripple = 104.4e9 + shift, 10e9, 0.15
    x = centre / width * (f / centre - centre / f)
    poles = 1j * np.cos((np.arange(5) + 0.5) * np.pi / 5 - 1j * np.arcsinh(1 / ripple) / 5)
    poles = -abs(poles.real) + 1j * poles.imag
    s21 = np.prod(-poles / (1j * x[:, None] - poles), axis=1)
    s11 = 1j * ripple * np.polynomial.Chebyshev.basis(5)(x) * s21
    s = np.array([[s11, s21], [0.999 * s21, 0.98 * s11]]).transpose(2, 0, 1)
    return to_network(f, s * 10 ** (-loss_db / 20))


def uncertainty_of(network):
    metrics = {"insertion_loss_db": 0.05, "return_loss_db": 0.4, "rejection_1_db": 0.6, "centre_hz": 4e6}
    return Uncertainty(0.005 * abs(network.s) + 2e-5, np.full(len(network.f), 2e-5), metrics)


def add_revision(store, filter=FILTER):
    return store.designs.add(filter, response(), solver="hplane 1", settings={"accuracy": "normal"})


def add_build(store, name="B1", serials=("001",), filter=FILTER, shop="Acme", built_on=date(2026, 3, 1)):
    build = store.builds.add(
        name, add_revision(store, filter), shop=shop, material="brass", built_on=built_on
    )
    store.units.add(name, serials)
    return build


def switch_terms(frequencies=SWEEP):
    terms = lopsided_network(frequencies, 9)
    return terms.s11, terms.s22


def add_calibration(store, frequencies=SWEEP, **changes):
    standards = {name: lopsided_network(frequencies, n) for n, name in enumerate(("thru", "reflect", "line"))}
    standards["switch_forward"], standards["switch_reverse"] = switch_terms(frequencies)
    usual = {"instrument": INSTRUMENT, "kit": KIT, "band": "WR-10", "verdict": Verdict.PASS}
    return store.calibrations.add(standards, **usual | changes)


def add_measurement(store, serial, network=None, calibration=None, **changes):
    """As from the bench if a calibration is given, and otherwise as an import."""
    network = response() if network is None else network
    usual = {"source": Source.IMPORTED}
    if calibration:
        usual = {
            "source": Source.WGLAB,
            "calibration_id": calibration.id,
            "raw": RawSweep(to_network(network.f, 0.8j * network.s + 0.05), switch_terms(network.f)),
            "uncertainty": uncertainty_of(network),
        }
    return store.measurements.add(serial, network, **usual | changes)


def add_certificate(store, subject, digest="same", internal=False, **order):
    """Of a unit or a build, with a few bytes in place of its pages."""
    rows = [vars(subject)] if hasattr(subject, "serial") else store.units.rows(build=subject.name)
    records = [store.units.record(row["serial"]) for row in rows]
    return store.certificates.add(
        subject,
        records,
        lambda issue: repr(issue).encode(),
        digest=digest,
        order=Order(**order),
        internal=internal,
    )


def diagnosis_of(deviations, filter=FILTER):
    nominal = filter.dimensions.vector
    found = zip(filter.entries, nominal, deviations, strict=True)
    return DiagnosisRecord(
        tuple(Deviation(e.key, e.label, e.kind, drawn, off, 0.6e-6) for e, drawn, off in found),
        conductivity=1.4e7,
        causes=("The openings are all undersize.",),
        as_built=dumps(filter.with_vector(nominal + deviations)),
    )


def fill(store, builds=2, units=3, simulated=False, seed=0):
    """Builds B1, B2... of units 1-001..., measured and diagnosed. Unit 1-002 fails; B2 is a new revision."""
    rng = np.random.default_rng(seed)
    with store.transaction():
        calibration = add_calibration(store, simulated=simulated, calibrated_at=START)
        for b in range(1, builds + 1):
            serials = [f"{b}-{n:03}" for n in range(1, units + 1)]
            filter = FILTER if b == 1 else replace(FILTER, feed_lengths=(0.005, 0.005))
            add_build(store, f"B{b}", serials, filter, built_on=START.date() + timedelta(days=7 * b))
            for n, serial in enumerate(serials):
                shift = 2e9 if serial == "1-002" else rng.normal(0, 0.1e9)
                at = START + timedelta(days=7 * b + 1, minutes=n)
                network = response(shift=shift, loss_db=rng.normal(0.8, 0.05))
                measured = add_measurement(
                    store, serial, network, calibration, measured_at=at, temperature_c=22.5
                )
                store.findings.add_diagnosis(measured, diagnosis_of(rng.normal(-3e-6, 4e-6, 11), filter))
    return store
