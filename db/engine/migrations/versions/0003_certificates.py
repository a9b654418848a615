"""Issued certificates, what each declared of its units, and the corrections that it cited."""

import sqlalchemy as sa
from alembic import op

from db.engine.guards import freeze

revision = "0003"
down_revision = "0002"


def _link(to: str, optional: bool = False) -> sa.Column[int]:
    return sa.Column(f"{to}_id", sa.Integer, sa.ForeignKey(f"{to}s.id"), nullable=optional, index=True)


def _texts(*names: str) -> list[sa.Column[str]]:
    return [sa.Column(name, sa.Text, nullable=False) for name in names]


def upgrade() -> None:
    op.create_table(
        "certificates",
        sa.Column("id", sa.Integer, primary_key=True),
        *_texts("uid", "number"),
        sa.Column("sequence", sa.Integer, nullable=False),
        _link("build", optional=True),
        _link("unit", optional=True),
        sa.Column("internal", sa.Boolean, nullable=False),
        *_texts("customer", "part_number", "part_revision", "order_number", "digest"),
        sa.Column("pdf", sa.Text, sa.ForeignKey("blobs.sha256"), nullable=False),
        *_texts("author"),
        sa.Column("at", sa.DateTime, nullable=False),
        sa.CheckConstraint(
            "CASE WHEN build_id IS NULL THEN 0 ELSE 1 END + CASE WHEN unit_id IS NULL THEN 0 ELSE 1 END = 1",
            "one_subject",
        ),
        sa.UniqueConstraint("uid"),
    )
    op.create_table(
        "declarations",
        sa.Column("id", sa.Integer, primary_key=True),
        _link("certificate"),
        _link("unit"),
        *_texts("verdict", "first_verdict", "stage"),
        sa.Column("simulated", sa.Boolean, nullable=False),
        sa.CheckConstraint("verdict IN ('pass', 'marginal', 'not measured', 'fail')", "verdict"),
        sa.UniqueConstraint("certificate_id", "unit_id"),
    )
    op.create_table(
        "citations",
        sa.Column("id", sa.Integer, primary_key=True),
        _link("certificate"),
        _link("correction"),
        sa.UniqueConstraint("certificate_id", "correction_id"),
    )
    for table in ("certificates", "declarations", "citations"):
        freeze(op.get_bind(), table)
