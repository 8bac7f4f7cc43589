"""The first tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

INSTANT = sa.DateTime(timezone=True)
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "audit",
        sa.Column("number", SERIAL, nullable=False),
        sa.Column("at", INSTANT, nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("network", sa.Text()),
        sa.Column("details", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("number", name="pk_audit"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_audit_network_number", "audit", ["network", "number"])

    op.create_table(
        "keys",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("created_at", INSTANT, nullable=False),
        sa.Column("revoked_at", INSTANT),
        sa.PrimaryKeyConstraint("name", name="pk_keys"),
    )
    op.create_table(
        "networks",
        sa.Column("number", SERIAL, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("created_at", INSTANT, nullable=False),
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.Column("snapshot", sa.Text()),
        sa.Column("forecast", sa.Text()),
        sa.Column("active_run", sa.Text()),
        sa.PrimaryKeyConstraint("number", name="pk_networks"),
        sa.UniqueConstraint("name", name="uq_networks_name"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "bookings",
        sa.Column("number", SERIAL, nullable=False),
        sa.Column("network", sa.BigInteger(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("product", sa.Text(), nullable=False),
        sa.Column("seats", sa.Integer(), nullable=False),
        sa.Column("force", sa.Boolean(), nullable=False),
        sa.Column("legs", sa.JSON(), nullable=False),
        sa.Column("units", sa.Integer(), nullable=False),
        sa.Column("fare", sa.Double(), nullable=False),
        sa.Column("show_up", sa.Double(), nullable=False),
        sa.Column("bid_price", sa.Double()),
        sa.Column("run", sa.Text()),
        sa.Column("created_at", INSTANT, nullable=False),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("cancelled_at", INSTANT),
        sa.Column("cancelled_by", sa.Text()),
        sa.Column("created_version", sa.BigInteger(), nullable=False),
        sa.Column("cancelled_version", sa.BigInteger()),
        sa.ForeignKeyConstraint(
            ["network"], ["networks.number"], name="fk_bookings_network", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("number", name="pk_bookings"),
        sa.UniqueConstraint("network", "id", name="uq_bookings_network_id"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_bookings_network_cancelled_at", "bookings", ["network", "cancelled_at"])
    op.create_index(
        "ix_bookings_network_cancelled_version", "bookings", ["network", "cancelled_version"]
    )
    op.create_index("ix_bookings_network_created_at", "bookings", ["network", "created_at"])
    op.create_index(
        "ix_bookings_network_created_version", "bookings", ["network", "created_version"]
    )
    op.create_index("ix_bookings_network_number", "bookings", ["network", "number"])

    op.create_table(
        "forecasts",
        sa.Column("number", SERIAL, nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("network", sa.BigInteger(), nullable=False),
        sa.Column("created_at", INSTANT, nullable=False),
        sa.Column("as_of", INSTANT, nullable=False),
        sa.Column("warnings", sa.JSON(), nullable=False),
        sa.Column("document", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["network"], ["networks.number"], name="fk_forecasts_network", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("number", name="pk_forecasts"),
        sa.UniqueConstraint("id", name="uq_forecasts_id"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_forecasts_network_number", "forecasts", ["network", "number"])

    op.create_table(
        "inventory",
        sa.Column("network", sa.BigInteger(), nullable=False),
        sa.Column("leg", sa.Text(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("capacity", sa.Integer(), nullable=False),
        sa.Column("booked", sa.BigInteger(), nullable=False),
        sa.Column("departs_at", INSTANT),
        sa.Column("max_authorized", sa.Integer()),
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["network"], ["networks.number"], name="fk_inventory_network", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("network", "leg", name="pk_inventory"),
    )
    op.create_table(
        "jobs",
        sa.Column("number", SERIAL, nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("network", sa.BigInteger(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("progress", sa.Double(), nullable=False),
        sa.Column("error", sa.Text()),
        sa.Column("idempotency_key", sa.Text()),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("request", sa.JSON(), nullable=False),
        sa.Column("setup", sa.JSON(), nullable=False),
        sa.Column("warnings", sa.JSON(), nullable=False),
        sa.Column("snapshot", sa.Text(), nullable=False),
        sa.Column("forecast", sa.Text(), nullable=False),
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.Column("sales", sa.LargeBinary(), nullable=False),
        sa.Column("created_at", INSTANT, nullable=False),
        sa.Column("started_at", INSTANT),
        sa.Column("loaded_at", INSTANT),
        sa.Column("finished_at", INSTANT),
        sa.ForeignKeyConstraint(
            ["network"], ["networks.number"], name="fk_jobs_network", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("number", name="pk_jobs"),
        sa.UniqueConstraint("id", name="uq_jobs_id"),
        sa.UniqueConstraint("network", "idempotency_key", name="uq_jobs_network_idempotency_key"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_jobs_network_kind_number", "jobs", ["network", "kind", "number"])
    op.create_index("ix_jobs_status", "jobs", ["status"])

    op.create_table(
        "prices",
        sa.Column("network", sa.BigInteger(), nullable=False),
        sa.Column("computed_at", INSTANT, nullable=False),
        sa.Column("rank", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("run", sa.Text(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("leg", sa.Text(), nullable=False),
        sa.Column("bid_price", sa.Double()),
        sa.Column("std_error", sa.Double()),
        sa.Column("remaining", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["network"], ["networks.number"], name="fk_prices_network", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("network", "computed_at", "rank", name="pk_prices"),
    )
    op.create_index(
        "ix_prices_network_leg_computed_at", "prices", ["network", "leg", "computed_at"]
    )
    op.create_index(
        "ix_prices_network_method_computed_at_rank",
        "prices",
        ["network", "method", "computed_at", "rank"],
    )

    op.create_table(
        "schedules",
        sa.Column("network", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("cron", sa.Text(), nullable=False),
        sa.Column("timezone", sa.Text(), nullable=False),
        sa.Column("run", sa.JSON(), nullable=False),
        sa.Column("next_at", INSTANT, nullable=False),
        sa.Column("last_run", sa.Text()),
        sa.Column("last_error", sa.Text()),
        sa.ForeignKeyConstraint(
            ["network"], ["networks.number"], name="fk_schedules_network", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("network", name="pk_schedules"),
    )
    op.create_table(
        "snapshots",
        sa.Column("number", SERIAL, nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("network", sa.BigInteger(), nullable=False),
        sa.Column("created_at", INSTANT, nullable=False),
        sa.Column("as_of", INSTANT, nullable=False),
        sa.Column("leg_count", sa.Integer(), nullable=False),
        sa.Column("product_count", sa.Integer(), nullable=False),
        sa.Column("warnings", sa.JSON(), nullable=False),
        sa.Column("document", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["network"], ["networks.number"], name="fk_snapshots_network", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("number", name="pk_snapshots"),
        sa.UniqueConstraint("id", name="uq_snapshots_id"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_snapshots_network_number", "snapshots", ["network", "number"])

    op.create_table(
        "controls",
        sa.Column("run", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("clock", sa.JSON(), nullable=False),
        sa.Column("unpriced", sa.JSON(), nullable=False),
        sa.Column("levels", sa.JSON(), nullable=False),
        sa.Column("arrays", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["run"], ["jobs.id"], name="fk_controls_run", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run", name="pk_controls"),
    )
    op.create_table(
        "results",
        sa.Column("job", sa.Text(), nullable=False),
        sa.Column("document", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["job"], ["jobs.id"], name="fk_results_job", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("job", name="pk_results"),
    )
    op.create_table(
        "tasks",
        sa.Column("number", SERIAL, nullable=False),
        sa.Column("job", sa.Text(), nullable=False),
        sa.Column("stage", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("weight", sa.Double(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("worker", sa.Text()),
        sa.Column("queued_at", INSTANT, nullable=False),
        sa.Column("published_at", INSTANT),
        sa.Column("started_at", INSTANT),
        sa.Column("lease_until", INSTANT),
        sa.Column("finished_at", INSTANT),
        sa.Column("result", sa.LargeBinary()),
        sa.ForeignKeyConstraint(["job"], ["jobs.id"], name="fk_tasks_job", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("number", name="pk_tasks"),
        sa.UniqueConstraint("job", "stage", "position", name="uq_tasks_job_stage_position"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_tasks_status_number", "tasks", ["status", "number"])
