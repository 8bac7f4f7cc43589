"""Overrides, and the labels of a snapshot that are shown with its network."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("networks", sa.Column("overrides_version", sa.BigInteger()))
    op.add_column("snapshots", sa.Column("currency", sa.Text()))
    op.add_column("snapshots", sa.Column("description", sa.Text()))
    op.create_table(
        "overrides",
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("network", sa.BigInteger(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("leg", sa.Text()),
        sa.Column("product", sa.Text()),
        sa.Column("value", sa.Double()),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("removed_at", sa.DateTime(timezone=True)),
        sa.Column("removed_by", sa.Text()),
        sa.ForeignKeyConstraint(
            ["network"], ["networks.number"], name="fk_overrides_network", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("number", name="pk_overrides"),
        sa.UniqueConstraint("id", name="uq_overrides_id"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_overrides_network_expires_at", "overrides", ["network", "expires_at"])
