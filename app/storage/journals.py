"""The tables that are only ever added to, and never pruned. A change here needs a migration."""

from sqlalchemy import JSON, BigInteger, Column, Index, Integer, Table, Text

from app.storage.columns import Instant, metadata, network_column, number_column

# The reply to each upload that had an Idempotency-Key. It outlasts the upload itself.
receipts = Table(
    "receipts",
    metadata,
    network_column(primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("digest", Text, nullable=False),
    Column("reply", JSON, nullable=False),
)

adjustments = Table(
    "adjustments",
    metadata,
    network_column(primary_key=True),
    Column("id", Text, primary_key=True),
    Column("legs", JSON, nullable=False),
    Column("occurred_at", Instant),
    Column("warnings", JSON, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("created_by", Text, nullable=False),
)

# A row is a `Movement` of `app.inventory.movements`, with the network's version that it made.
movements = Table(
    "movements",
    metadata,
    number_column(),
    network_column(),
    Column("version", BigInteger, nullable=False),
    Column("occurred_at", Instant, nullable=False),
    Column("stamped_version", BigInteger),
    Column("leg", Text),
    Column("product", Text),
    Column("change", BigInteger, nullable=False),
    Column("capacity", Integer),
    Column("booked", BigInteger),
    Column("booking", BigInteger),
    Index(None, "network", "version"),
    Index(None, "network", "occurred_at"),
    Index(None, "network", "leg", "occurred_at"),
    sqlite_autoincrement=True,
)

events = Table(
    "events",
    metadata,
    number_column(),
    network_column(),
    Column("at", Instant, nullable=False),
    Column("kind", Text, nullable=False),
    Column("leg", Text),
    Column("details", JSON, nullable=False),
    Index(None, "network", "number"),
    Index(None, "network", "leg"),
    sqlite_autoincrement=True,
)
