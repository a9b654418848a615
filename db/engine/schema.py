"""The tables. Those of the `HISTORY` only grow: triggers refuse to change or delete their rows.

A table's `identity` is the columns that tell, across two stores, that two rows are the same thing.
A later column has a `server_default`, and a later table a `since`, so that older exports load.
"""

import getpass
import uuid
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy import CheckConstraint, Column

from db.engine.columns import Json, Text, Utc

VERSION = "0003"

metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
    }
)


def now() -> datetime:
    return datetime.now(UTC)


def new_uid() -> str:
    return uuid.uuid4().hex


def login() -> str:
    """Who is working, when nobody is named."""
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"


def _table(name: str, identity: str, *parts: Any) -> sa.Table:
    key = Column("id", sa.Integer, primary_key=True)
    unique = sa.UniqueConstraint(*identity.split())
    return sa.Table(name, metadata, key, *parts, unique, info={"identity": identity.split()})


def _events(name: str, *parts: Any) -> sa.Table:
    """Things that happened have no name of their own, so each is given one."""
    return _table(name, "uid", _required("uid", Text, default=new_uid), *parts)


def _required(name: str, kind: Any, **options: Any) -> Column[Any]:
    return Column(name, kind, nullable=False, **options)


def _link(to: str, optional: bool = False) -> Column[int]:
    return Column(f"{to}_id", sa.Integer, sa.ForeignKey(f"{to}s.id"), nullable=optional, index=True)


def _blob(name: str, holds: str, optional: bool = False) -> Column[str]:
    return Column(name, Text, sa.ForeignKey("blobs.sha256"), nullable=optional, info={"holds": holds})


def _subject(*kinds: str) -> list[Any]:
    count = " + ".join(f"CASE WHEN {kind}_id IS NULL THEN 0 ELSE 1 END" for kind in kinds)
    return [*(_link(kind, optional=True) for kind in kinds), CheckConstraint(f"{count} = 1", "one_subject")]


def _signature() -> list[Any]:
    return [_required("author", Text), _required("at", Utc, default=now)]


def _name(column: str) -> list[Any]:
    """A name as it was typed, and the `key` that it shares with its other spellings."""
    return [_required(column, Text), _required("key", Text), CheckConstraint("key <> ''", "named")]


def _verdict() -> list[Any]:
    known = "verdict IN ('pass', 'marginal', 'not measured', 'fail')"
    return [_required("verdict", Text), CheckConstraint(known, "verdict")]


def _assessment() -> list[Any]:
    return [
        *_verdict(),
        Column("margin_db", sa.Double),
        _required("metrics", Json),
        _required("checks", Json),
    ]


def _sweep() -> list[Any]:
    return [
        _required("band", Text),
        _required("start_hz", sa.Double),
        _required("stop_hz", sa.Double),
        _required("points", sa.Integer),
        _required("settings", Json),
        _required("operator", Text),
        Column("temperature_c", sa.Double),
        _required("simulated", sa.Boolean),
        CheckConstraint("points > 0 AND start_hz <= stop_hz", "sweep"),
    ]


blobs = sa.Table(
    "blobs", metadata, Column("sha256", Text, primary_key=True), _required("data", sa.LargeBinary)
)

designs = _table("designs", "key", *_name("name"))
revisions = _table(
    "revisions",
    "design_id number",
    _link("design"),
    _required("number", sa.Integer),
    _required("text", Text, info={"holds": "design"}),
    *_signature(),
    CheckConstraint("number > 0", "number"),
)
simulations = _events(
    "simulations",
    _link("revision"),
    _blob("network", "network"),
    _required("solver", Text),
    _required("settings", Json),
    _required("at", Utc, default=now),
)
builds = _table(
    "builds",
    "key",
    *_name("name"),
    _link("revision"),
    _required("shop", Text),
    _required("material", Text),
    _required("built_on", sa.Date),
)
units = _table("units", "key", *_name("serial"), _link("build"))

instruments = _table("instruments", "identity", _required("identity", Text))
kits = _table("kits", "sha256", _required("sha256", Text), _required("definition", Json))
calibrations = _events(
    "calibrations",
    _link("instrument"),
    _link("kit"),
    *_sweep(),
    *_verdict(),
    _required("reasons", Json),
    _required("details", Json),
    _required("calibrated_at", Utc),
)
standards = _table(
    "standards", "calibration_id name", _link("calibration"), _required("name", Text), _blob("raw", "network")
)

measurements = _events(
    "measurements",
    _link("unit"),
    _link("instrument", optional=True),
    *_sweep(),
    _required("measured_at", Utc),
    _blob("raw", "network", optional=True),
    _blob("switch_forward", "network", optional=True),
    _blob("switch_reverse", "network", optional=True),
    _required("stage", Text, server_default=""),
)
originals = _table(
    "originals",
    "measurement_id name",
    _link("measurement"),
    _required("name", Text),
    _blob("content", "bytes"),
)
sa.Index(None, originals.c.content)
corrections = _events(
    "corrections",
    _link("measurement"),
    _link("calibration", optional=True),
    _required("source", Text),
    _blob("corrected", "network"),
    _blob("uncertainty", "uncertainty", optional=True),
    _required("metric_uncertainties", Json),
    *_assessment(),
    _required("overrides", Json),
    _required("reason", Text),
    *_signature(),
    CheckConstraint("source IN ('wglab', 'analyser', 'imported')", "source"),
    CheckConstraint("source <> 'wglab' OR calibration_id IS NOT NULL", "calibrated"),
)

findings = _events(
    "findings",
    *_subject("revision", "unit", "correction"),
    _required("kind", Text),
    _required("content", Json),
    *_signature(),
)
notes = _events(
    "notes",
    *_subject("revision", "build", "unit", "calibration", "measurement"),
    _required("text", Text),
    *_signature(),
)
voids = _events(
    "voids",
    *_subject("unit", "calibration", "measurement"),
    _required("text", Text),
    *_signature(),
    CheckConstraint("text <> ''", "reason"),
)

# Why a unit was measured again. A reason answers only for the sweeps on record when it was given, a row each.
retests = _events(
    "retests",
    _link("measurement"),
    Column("earlier_id", sa.Integer, sa.ForeignKey("measurements.id"), nullable=False, index=True),
    _required("text", Text),
    *_signature(),
    CheckConstraint("text <> ''", "reason"),
)
retests.info["since"] = "0002"

certificates = _events(
    "certificates",
    _required("number", Text),
    _required("sequence", sa.Integer),
    *_subject("build", "unit"),
    _required("internal", sa.Boolean),
    *(
        _required(name, Text)
        for name in ("customer", "part_number", "part_revision", "order_number", "digest")
    ),
    _blob("pdf", "bytes"),
    *_signature(),
)
# Where each of a certificate's units stood, and the data that it showed. It holds while these do.
declarations = _table(
    "declarations",
    "certificate_id unit_id",
    _link("certificate"),
    _link("unit"),
    *_verdict(),
    _required("first_verdict", Text),
    _required("stage", Text),
    _required("simulated", sa.Boolean),
)
citations = _table("citations", "certificate_id correction_id", _link("certificate"), _link("correction"))
certificates.info["since"] = declarations.info["since"] = citations.info["since"] = "0003"

# Each unit's present verdict, rewritten with every change to it, so that lists need no arrays.
# The table keeps the name that it was released with.
unit_status = sa.Table(
    "standings",
    metadata,
    Column("unit_id", sa.Integer, sa.ForeignKey("units.id"), primary_key=True, autoincrement=False),
    *_assessment(),
    Column("measurement_id", sa.Integer, sa.ForeignKey("measurements.id")),
    Column("measured_at", Utc),
    _required("simulated", sa.Boolean),
    _required("stamp", Text),
    _required("stage", Text, server_default=""),
    _required("first_verdict", Text, server_default="not measured"),
)
# Rewritten with it: the condition of each sweep that was weighed, and whether the verdict rests on it.
weighings = sa.Table(
    "weighings",
    metadata,
    Column(
        "measurement_id", sa.Integer, sa.ForeignKey("measurements.id"), primary_key=True, autoincrement=False
    ),
    _required("condition", Text),
    _required("counts", sa.Boolean),
)
# Damaged blobs that a repair has set aside. One leaves this table if its data turns up again.
losses = sa.Table("losses", metadata, Column("sha256", Text, primary_key=True))
# The standards measured so far for a calibration that is not finished. Nothing refers to them.
drafts = sa.Table(
    "drafts",
    metadata,
    Column("setup", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    _required("data", sa.LargeBinary),
    _required("at", Utc, default=now),
)

# The lab's history, each table after those that it refers to.
HISTORY = tuple(table for table in metadata.tables.values() if "identity" in table.info)
