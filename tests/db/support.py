"""Looking at a store from beneath its interface."""

from contextlib import closing, contextmanager

import numpy as np
import sqlalchemy as sa

from db import Deviation, Source
from db.engine import blobs, schema
from db.engine.address import Address
from db.engine.database import Database
from db.engine.guards import thawed
from design.common.arrays import to_network
from tests import stores

HOSTILE = [
    "<script>alert(1)</script>",
    "x'); DROP TABLE units; --",
    '=HYPERLINK("x")',
    "../../up",
    "..\\up",
    "CON",
    "nul.txt",
    "'007",
    "100%_;@-é中",
    "NA",
]


@contextmanager
def sql(location):
    """As another program would open it."""
    with closing(Database(Address.of(location))) as database, database.writing() as connection:
        yield connection


def thaw(connection, table):
    """Take the guards off a table, so that a test can do what a failing disk does."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"ALTER TABLE {table} DISABLE TRIGGER ALL")
    else:
        for change in ("update", "delete"):
            connection.exec_driver_sql(f"DROP TRIGGER no_{change}_of_{table}")


def flip_a_bit(store, column, id):
    """In the blob that a row names in this column."""
    [(key,)] = store._database.rows(sa.select(column).where(column.table.c.id == id))
    with store._database.writing() as connection, thawed(connection, "blobs"):
        data = bytearray(blobs.get(connection, key))
        data[len(data) // 2] ^= 1
        connection.execute(schema.blobs.update().filter_by(sha256=key).values(data=bytes(data)))


def contents(store):
    """Every row of the history and every verdict, as text in which NaN equals NaN."""
    verdicts = sa.select(*(column for column in schema.unit_status.c if column.name != "stamp"))
    queries = {table.name: table.select() for table in schema.HISTORY}
    queries |= {
        "unit_status": verdicts,
        "weighings": schema.weighings.select(),
        "blobs": sa.select(schema.blobs.c.sha256),
    }
    return {name: sorted(map(repr, store._database.rows(query))) for name, query in queries.items()}


def fill_with_everything(store):
    """At least one row in every table of the history, with awkward text and numbers."""
    stores.fill(store, units=2)
    store.units.add("B1", HOSTILE)
    awkward = stores.response(np.linspace(140e9, 220e9, 31) + 1 / 3)
    awkward.s[3] = [[np.nan, -0.0], [5e-324, np.inf]]
    awkward = to_network(awkward.f, awkward.s)
    awkward.comments = "Gemessen bei 23 °C\n\n# Hz S RI R 50\n! twice"
    for serial in ("1-001", *HOSTILE[2:6]):
        files = {"..\\CON.s2p": b"\xff\xfe" + serial.encode()}
        store.measurements.add(serial, awkward, source=Source.IMPORTED, files=files, note='=1+1\r\n"a",b;c')
    better = stores.add_calibration(store, reasons=["The shim is short."], details={"phase": [np.nan, 90.0]})
    for id in (2, 4):
        store.measurements.add_correction(
            id, stores.response(), calibration_id=better.id, reason="Wrong shim"
        )
    stores.add_measurement(store, "2-002", stores.response(loss_db=0.9), stage="as machined", reason="=Again")
    store.measurements.void(3, "Loose flange", author="night shift")
    store.calibrations.void(1, "Wrong shim")
    store.units.void("NA", "Mistyped")
    store.notes.add(store.builds.get("B1"), "'quoted")
    store.findings.add(store.designs.get(stores.FILTER.name), "yield", {"yield": 0.67})
    store.findings.add_microscope(
        store.units.get("1-001"), [Deviation("a[1]", "a 1", "length", 1e-3, 2e-6, np.nan)]
    )
    stores.add_certificate(store, store.units.get("1-001"), customer='=Acme; "North"')
    stores.add_certificate(store, store.builds.get("B2"))
    return store
