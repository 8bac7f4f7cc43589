"""The tables, but for the `journals`. A change here needs a migration; a test compares the two."""

from secrets import token_hex
from typing import Any, TypeAlias

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    Row,
    Table,
    Text,
    UniqueConstraint,
    false,
)

from app.storage import journals  # noqa: F401  So that `metadata` has its tables too.
from app.storage.columns import Instant, network_column, number_column
from app.storage.columns import metadata as metadata

Record: TypeAlias = Row[*tuple[Any, ...]]

#: 80 random bits, so that two ids never collide in practice.
_ID_BYTES = 10


def new_id(kind: str) -> str:
    """A random id that says what it names, such as `run_5f0c1d7be2a94c368d10`."""
    return f"{kind}_{token_hex(_ID_BYTES)}"


networks = Table(
    "networks",
    metadata,
    number_column(),
    Column("name", Text, nullable=False, unique=True),
    Column("created_at", Instant, nullable=False),
    # Rises with every change to what is served, so that a process can tell when it is behind.
    Column("version", BigInteger, nullable=False),
    # The ids of the newest snapshot and forecast, and of the run being served.
    Column("snapshot", Text),
    Column("forecast", Text),
    Column("active_run", Text),
    # The version at which its overrides last changed.
    Column("overrides_version", BigInteger),
    # The run that its guard held, until any run is activated.
    Column("held_run", Text),
    sqlite_autoincrement=True,
)

snapshots = Table(
    "snapshots",
    metadata,
    number_column(),
    Column("id", Text, nullable=False, unique=True),
    network_column(),
    Column("created_at", Instant, nullable=False),
    Column("as_of", Instant, nullable=False),
    Column("leg_count", Integer, nullable=False),
    Column("product_count", Integer, nullable=False),
    Column("currency", Text),
    Column("description", Text),
    Column("warnings", JSON, nullable=False),
    # The network's version when the snapshot arrived.
    Column("version", BigInteger, nullable=False, server_default="0"),
    Column("what_if", Boolean, nullable=False, server_default=false()),
    Column("reconciliation", JSON(none_as_null=True)),
    # Gzipped JSON, in the form in which it is posted.
    Column("document", LargeBinary, nullable=False),
    Index(None, "network", "number"),
    sqlite_autoincrement=True,
)

forecasts = Table(
    "forecasts",
    metadata,
    number_column(),
    Column("id", Text, nullable=False, unique=True),
    network_column(),
    Column("created_at", Instant, nullable=False),
    Column("as_of", Instant, nullable=False),
    Column("warnings", JSON, nullable=False),
    Column("what_if", Boolean, nullable=False, server_default=false()),
    Column("document", LargeBinary, nullable=False),
    Index(None, "network", "number"),
    sqlite_autoincrement=True,
)

compiled = Table(
    "compiled",
    metadata,
    Column("snapshot", Text, ForeignKey("snapshots.id", ondelete="CASCADE"), primary_key=True),
    # Empty for the snapshot's own arrays.
    Column("forecast", Text, primary_key=True),
    Column("version", Integer, primary_key=True, autoincrement=False),
    Column("warnings", JSON, nullable=False),
    Column("arrays", LargeBinary, nullable=False),
)

inventory = Table(
    "inventory",
    metadata,
    network_column(primary_key=True),
    Column("leg", Text, primary_key=True),
    Column("position", Integer, nullable=False),
    Column("capacity", Integer, nullable=False),
    Column("booked", BigInteger, nullable=False),
    Column("departs_at", Instant),
    Column("max_authorized", Integer),
    # The seats by which the newest snapshot moved `booked`, and no movement had.
    Column("unexplained", BigInteger, nullable=False, server_default="0"),
    # Whether the leg's last event said that it closed.
    Column("closed", Boolean, nullable=False, server_default=false()),
    # The network's version when the row last changed.
    Column("version", BigInteger, nullable=False),
)

bookings = Table(
    "bookings",
    metadata,
    number_column(),
    network_column(),
    Column("id", Text, nullable=False),
    Column("product", Text, nullable=False),
    Column("seats", Integer, nullable=False),
    Column("force", Boolean, nullable=False),
    # What the product was when sold. A later snapshot may change it or drop it.
    Column("legs", JSON, nullable=False),
    Column("units", Integer, nullable=False),
    Column("fare", Double, nullable=False),
    Column("show_up", Double, nullable=False),
    Column("refund", Double, nullable=False, server_default="0"),
    Column("bid_price", Double),
    Column("run", Text),
    Column("created_at", Instant, nullable=False),
    Column("created_by", Text, nullable=False),
    Column("cancelled_at", Instant),
    Column("cancelled_by", Text),
    # The network's versions that the sale and the cancellation made.
    Column("created_version", BigInteger, nullable=False),
    Column("cancelled_version", BigInteger),
    # When the sale was made, if its source said so.
    Column("occurred_at", Instant),
    Column("cancellations", JSON, nullable=False, server_default="[]"),
    Column("warnings", JSON, nullable=False, server_default="[]"),
    UniqueConstraint("network", "id"),
    Index(None, "network", "number"),
    sqlite_autoincrement=True,
)

jobs = Table(
    "jobs",
    metadata,
    number_column(),
    Column("id", Text, nullable=False, unique=True),
    network_column(),
    Column("kind", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("progress", Double, nullable=False),
    Column("error", Text),
    Column("idempotency_key", Text),
    Column("created_by", Text, nullable=False),
    # The body as posted, and what it came to once defaults were settled.
    Column("request", JSON, nullable=False),
    Column("setup", JSON, nullable=False),
    Column("warnings", JSON, nullable=False),
    Column("snapshot", Text, nullable=False),
    Column("forecast", Text, nullable=False),
    # The network's version when the job was submitted, and arrays of the state of sales then.
    Column("version", BigInteger, nullable=False),
    Column("sales", LargeBinary, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("started_at", Instant),
    Column("loaded_at", Instant),
    Column("finished_at", Instant),
    # For a run with a guard, what the guard found.
    Column("guard_check", JSON(none_as_null=True)),
    UniqueConstraint("network", "idempotency_key"),
    Index(None, "network", "kind", "number"),
    Index(None, "status"),
    sqlite_autoincrement=True,
)

tasks = Table(
    "tasks",
    metadata,
    number_column(),
    Column("job", Text, ForeignKey("jobs.id", ondelete="CASCADE"), nullable=False),
    Column("stage", Integer, nullable=False),
    Column("position", Integer, nullable=False),
    Column("status", Text, nullable=False),
    # What finishing this task adds to its job's progress.
    Column("weight", Double, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("worker", Text),
    Column("queued_at", Instant, nullable=False),
    Column("published_at", Instant),
    Column("started_at", Instant),
    Column("lease_until", Instant),
    Column("finished_at", Instant),
    # Arrays, kept until the job ends.
    Column("result", LargeBinary),
    UniqueConstraint("job", "stage", "position"),
    Index(None, "status", "number"),
    sqlite_autoincrement=True,
)

results = Table(
    "results",
    metadata,
    Column("job", Text, ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    Column("document", JSON, nullable=False),
)

controls = Table(
    "controls",
    metadata,
    Column("run", Text, ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    Column("kind", Text, nullable=False),
    Column("clock", JSON, nullable=False),
    # The positions of the legs that had left by the run's moment.
    Column("unpriced", JSON, nullable=False),
    # For each leg that a run of release 0.1.0 lets be oversold, by id: its capacity at the run, and
    # its authorised level. Later runs leave it empty, since their controls carry their limits.
    Column("levels", JSON, nullable=False),
    # By leg id, the revenue that a guard compares. Null for a run of release 0.1.0.
    Column("revenues", JSON(none_as_null=True)),
    Column("arrays", LargeBinary, nullable=False),
)

prices = Table(
    "prices",
    metadata,
    network_column(primary_key=True),
    # Differs between any two runs of a network.
    Column("computed_at", Instant, primary_key=True),
    # Counts down, so that reading the key backwards gives the newest run first, legs in order.
    Column("rank", Integer, primary_key=True, autoincrement=False),
    Column("run", Text, nullable=False),
    Column("method", Text, nullable=False),
    Column("leg", Text, nullable=False),
    Column("bid_price", Double),
    Column("std_error", Double),
    Column("remaining", Integer, nullable=False),
    Index(None, "network", "leg", "computed_at"),
    Index(None, "network", "method", "computed_at", "rank"),
)

overrides = Table(
    "overrides",
    metadata,
    number_column(),
    Column("id", Text, nullable=False, unique=True),
    network_column(),
    Column("kind", Text, nullable=False),
    Column("leg", Text),
    Column("product", Text),
    Column("value", Double),
    Column("reason", Text, nullable=False),
    Column("author", Text, nullable=False),
    Column("expires_at", Instant, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("created_by", Text, nullable=False),
    Column("removed_at", Instant),
    Column("removed_by", Text),
    Index(None, "network", "expires_at"),
    sqlite_autoincrement=True,
)

schedules = Table(
    "schedules",
    metadata,
    network_column(primary_key=True, autoincrement=False),
    Column("cron", Text, nullable=False),
    Column("timezone", Text, nullable=False),
    Column("run", JSON, nullable=False),
    Column("next_at", Instant, nullable=False),
    Column("last_run", Text),
    Column("last_error", Text),
)

keys = Table(
    "keys",
    metadata,
    Column("name", Text, primary_key=True),
    Column("role", Text, nullable=False),
    Column("digest", Text, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("revoked_at", Instant),
    # The patterns of the networks that the key may use, or null for all.
    Column("networks", JSON(none_as_null=True)),
)

audit = Table(
    "audit",
    metadata,
    number_column(),
    Column("at", Instant, nullable=False),
    Column("actor", Text, nullable=False),
    Column("action", Text, nullable=False),
    # By name, so that entries outlast their network.
    Column("network", Text),
    Column("details", JSON, nullable=False),
    Index(None, "network", "number"),
    sqlite_autoincrement=True,
)
