"""The journal of movements, with adjustments, events, receipts, guards and keys for some networks.

The journal is filled from the bookings and from the corrections in the audit trail, so that a
snapshot counted before the upgrade and posted after it is followed by them all.
"""

from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

#: Bookings are copied so many at a time, which bounds the memory that it takes.
_BOOKINGS_PER_BATCH = 5_000
#: The columns by which sales were looked up, before the journal took that over.
_UNUSED_INDEXES = ("created_at", "cancelled_at", "created_version", "cancelled_version")

_Instant = sa.DateTime(timezone=True)
_Serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    _add_columns()
    _add_tables()
    for column in _UNUSED_INDEXES:
        op.drop_index(f"ix_bookings_network_{column}", table_name="bookings")
    movements = _add_movements()
    _copy_bookings(movements)
    _copy_corrections(movements)
    op.execute(
        "UPDATE snapshots SET version = "
        "(SELECT version FROM networks WHERE networks.number = snapshots.network)"
    )
    op.execute("UPDATE inventory SET closed = (booked >= capacity)")


def _add_columns() -> None:
    def flag(name: str) -> sa.Column[bool]:
        return sa.Column(name, sa.Boolean(), nullable=False, server_default=sa.false())

    def count(name: str) -> sa.Column[int]:
        return sa.Column(name, sa.BigInteger(), nullable=False, server_default="0")

    def items(name: str) -> sa.Column[Any]:
        return sa.Column(name, sa.JSON(), nullable=False, server_default="[]")

    op.add_column("networks", sa.Column("held_run", sa.Text()))
    op.add_column("snapshots", count("version"))
    op.add_column("snapshots", flag("what_if"))
    op.add_column("snapshots", sa.Column("reconciliation", sa.JSON()))
    op.add_column("forecasts", flag("what_if"))
    op.add_column("inventory", count("unexplained"))
    op.add_column("inventory", flag("closed"))
    op.add_column("bookings", sa.Column("occurred_at", _Instant))
    op.add_column("bookings", items("cancellations"))
    op.add_column("bookings", items("warnings"))
    op.add_column("jobs", sa.Column("guard_check", sa.JSON()))
    op.add_column("controls", sa.Column("revenues", sa.JSON()))
    op.add_column("keys", sa.Column("networks", sa.JSON()))


def _create(name: str, key: list[str], *columns: sa.Column[Any]) -> sa.Table:
    """Creates a table whose rows belong to a network."""
    return op.create_table(
        name,
        sa.Column("network", sa.BigInteger(), nullable=False),
        *columns,
        sa.ForeignKeyConstraint(
            ["network"], ["networks.number"], name=f"fk_{name}_network", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint(*key, name=f"pk_{name}"),
        sqlite_autoincrement=key == ["number"],
    )


def _index(table: str, *columns: str) -> None:
    op.create_index(f"ix_{table}_network_{'_'.join(columns)}", table, ["network", *columns])


def _add_tables() -> None:
    _create(
        "receipts",
        ["network", "kind", "key"],
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("reply", sa.JSON(), nullable=False),
    )
    _create(
        "adjustments",
        ["network", "id"],
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("legs", sa.JSON(), nullable=False),
        sa.Column("occurred_at", _Instant),
        sa.Column("warnings", sa.JSON(), nullable=False),
        sa.Column("created_at", _Instant, nullable=False),
        sa.Column("created_by", sa.Text(), nullable=False),
    )
    _create(
        "events",
        ["number"],
        sa.Column("number", _Serial, nullable=False),
        sa.Column("at", _Instant, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("leg", sa.Text()),
        sa.Column("details", sa.JSON(), nullable=False),
    )
    _index("events", "number")
    _index("events", "leg")


def _add_movements() -> sa.Table:
    movements = _create(
        "movements",
        ["number"],
        sa.Column("number", _Serial, nullable=False),
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.Column("occurred_at", _Instant, nullable=False),
        sa.Column("stamped_version", sa.BigInteger()),
        sa.Column("leg", sa.Text()),
        sa.Column("product", sa.Text()),
        sa.Column("change", sa.BigInteger(), nullable=False),
        sa.Column("capacity", sa.Integer()),
        sa.Column("booked", sa.BigInteger()),
        sa.Column("booking", sa.BigInteger()),
    )
    _index("movements", "version")
    _index("movements", "occurred_at")
    _index("movements", "leg", "occurred_at")
    return movements


def _copy_bookings(movements: sa.Table) -> None:
    connection = op.get_bind()
    query = sa.text(
        "SELECT number, network, product, seats, legs, units, created_at, created_version, "
        "cancelled_at, cancelled_version FROM bookings WHERE number > :after "
        "ORDER BY number LIMIT :limit"
    ).columns(legs=sa.JSON(), created_at=_Instant, cancelled_at=_Instant)
    after = 0
    while batch := connection.execute(query, {"after": after, "limit": _BOOKINGS_PER_BATCH}).all():
        rows = [row for booking in batch for row in _movements_of(booking)]
        connection.execute(sa.insert(movements), rows)
        after = batch[-1].number


def _movements_of(booking: Any) -> Iterator[dict[str, Any]]:
    """The rows of a sale and of its cancellation: one for the product, and one for each leg."""
    steps = [(booking.created_at, booking.created_version, booking.seats)]
    if booking.cancelled_at:
        steps.append((booking.cancelled_at, booking.cancelled_version, -booking.seats))
    for at, version, customers in steps:
        row = {
            "network": booking.network,
            "booking": booking.number,
            "version": version,
            "occurred_at": at,
        }
        yield {**row, "leg": None, "product": booking.product, "change": customers}
        for leg in booking.legs:
            yield {**row, "leg": leg, "product": None, "change": customers * booking.units}


def _copy_corrections(movements: sa.Table) -> None:
    """Copies the corrections that were made since each network's newest snapshot was stored."""
    connection = op.get_bind()
    entries = sa.text(
        "SELECT networks.number AS network, audit.at, audit.details FROM audit "
        "JOIN networks ON networks.name = audit.network "
        "WHERE audit.action = 'inventory.corrected' AND audit.number > ("
        "  SELECT max(posted.number) FROM audit AS posted "
        "  WHERE posted.network = audit.network AND posted.action = 'snapshot.posted') "
        "ORDER BY audit.number"
    ).columns(at=_Instant, details=sa.JSON())
    capacities = sa.text("SELECT leg, capacity FROM inventory WHERE network = :network")
    for network, at, details in connection.execute(entries).all():
        legs = connection.execute(capacities, {"network": network})
        current = {row.leg: row.capacity for row in legs}
        rows = [
            {"leg": leg["id"], "capacity": leg.get("capacity"), "booked": _booked(leg, current)}
            for leg in details["legs"]
        ]
        row = {"network": network, "version": 0, "occurred_at": at, "change": 0}
        connection.execute(sa.insert(movements).values(row), rows)


def _booked(correction: dict[str, Any], capacities: dict[str, int]) -> int | None:
    """The seats booked that a correction set, if it set them."""
    if "booked" in correction or "remaining" not in correction:
        return correction.get("booked")
    capacity: int = correction.get("capacity", capacities[correction["id"]])
    return max(capacity - int(correction["remaining"]), 0)
