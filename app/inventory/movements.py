"""The journal of everything that moves a count, and the one rule for what follows a count.

Every sale, cancellation, adjustment and correction is written here with its time. A count, such as
a snapshot, is followed by exactly the movements after it. The journal is never pruned, so the rule
holds for a snapshot of any age.
"""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, Select, case, func, insert, select

from app.inventory.skew import is_in_future
from app.storage.journals import movements
from app.storage.tables import Record, bookings, snapshots

#: A query names at most so many legs. For more, reading them all is as quick.
MAX_NAMED_LEGS = 500
#: Far more than the clocks of two API processes differ, or than an `as_of` may be ahead of them.
_MAX_CLOCK_DIFFERENCE = timedelta(hours=1)


class When(NamedTuple):
    """When a movement happened."""

    occurred_at: datetime
    #: If its source gave no time, the network's version that it made. Clocks differ, but such a
    #: movement is certainly later than every count that had arrived by then.
    stamped_version: int | None = None

    @classmethod
    def of(cls, stated: datetime | None, network: Record, now: datetime) -> "When":
        """The time of a movement that is about to be made on a locked network."""
        if stated is None or is_in_future(stated, now):
            return cls(now, network.version + 1)
        return cls(stated)

    @property
    def is_stated(self) -> bool:
        return self.stamped_version is None

    def not_before(self, earlier: "When") -> "When":
        """This time, moved on if need be so that it follows every count that `earlier` follows."""
        return When(
            max(self.occurred_at, earlier.occurred_at),
            self.stamped_version or earlier.stamped_version,
        )


class Cutoff(NamedTuple):
    """When seats were counted: the instant, and the network's version when the count arrived."""

    as_of: datetime
    version: int

    @classmethod
    def of_count(cls, as_of: datetime, arrived_at: datetime, version: int) -> "Cutoff":
        """That of a snapshot which arrived at an instant, when its network had a version."""
        return cls(arrived_at if is_in_future(as_of, arrived_at) else as_of, version)

    @classmethod
    def of(cls, snapshot: Record) -> "Cutoff":
        """That of a stored snapshot."""
        return cls.of_count(snapshot.as_of, snapshot.created_at, snapshot.version)

    @classmethod
    def read(cls, connection: Connection, *wanted: ColumnElement[bool]) -> "Cutoff":
        """That of the last snapshot which meets these conditions."""
        columns = snapshots.c
        query = select(columns.as_of, columns.created_at, columns.version).where(*wanted)
        return cls.of(connection.execute(query.order_by(columns.number.desc()).limit(1)).one())

    def precedes(self, movement: When | Record) -> bool:
        """Whether a movement follows this count, and so is not in it."""
        return movement.occurred_at > self.as_of or (movement.stamped_version or 0) > self.version

    def following(self, network: int) -> ColumnElement[bool]:
        """`precedes` in SQL, with a bound on the time by which an index can skip the past."""
        columns = movements.c
        is_recent = columns.occurred_at > self.as_of - _MAX_CLOCK_DIFFERENCE
        follows = (columns.occurred_at > self.as_of) | (columns.stamped_version > self.version)
        return (columns.network == network) & is_recent & follows


class Movement(NamedTuple):
    """A change to one count: a leg's seats, or the customers who hold a product."""

    when: When
    leg: str | None = None
    product: str | None = None
    change: int = 0
    #: What a correction sets.
    capacity: int | None = None
    booked: int | None = None
    #: The number of the booking that is sold or cancelled.
    booking: int | None = None


def record(connection: Connection, network: int, version: int, moves: Sequence[Movement]) -> None:
    """Adds the movements that make a new version of a locked network."""
    rows = []
    for movement in moves:
        fields = movement._asdict()
        del fields["when"]
        rows.append({"network": network, "version": version, **fields, **movement.when._asdict()})
    if rows:
        connection.execute(insert(movements), rows)


def of_legs(
    connection: Connection, network: int, cutoff: Cutoff, legs: Collection[str] | None = None
) -> dict[str, list[Record]]:
    """By leg, the movements that follow a count, as they arrived. More legs than asked may come."""
    query = select(movements).where(cutoff.following(network), movements.c.leg.is_not(None))
    if legs is not None and len(legs) <= MAX_NAMED_LEGS:
        query = query.where(movements.c.leg.in_(legs))
    by_leg: dict[str, list[Record]] = {}
    for row in _as_arrived(connection.execute(query)):
        by_leg.setdefault(row.leg, []).append(row)
    return by_leg


def of_products(
    connection: Connection, network: int, cutoff: Cutoff, since: int | None = None
) -> Sequence[Record]:
    """The `product`, `change` and `show_up` of the movements that follow a count.

    `show_up` is that of the sale, if the sale follows the count too. Otherwise it is None: the
    customers are like those who were counted. `since` leaves out all up to a version.
    """
    sale = bookings.c
    is_later = func.coalesce(sale.occurred_at, sale.created_at) > cutoff.as_of
    came_later = sale.occurred_at.is_(None) & (sale.created_version > cutoff.version)
    show_up = case((is_later | came_later, sale.show_up)).label("show_up")
    columns = movements.c
    query = (
        select(columns.number, columns.product, columns.change, show_up)
        .add_columns(columns.occurred_at, columns.stamped_version)
        .outerjoin(bookings, sale.number == columns.booking)
        .where(columns.product.is_not(None))
    )
    if since is None:
        query = query.where(cutoff.following(network))
    else:
        query = query.where(columns.network == network, columns.version > since)
    return _as_arrived(filter(cutoff.precedes, connection.execute(query)))


def _as_arrived(rows: Iterable[Record]) -> list[Record]:
    """Sorted here, since an ORDER BY would tempt the database to walk the whole journal."""
    return sorted(rows, key=lambda row: row.number)


def bookings_on(network: int, legs: Collection[str]) -> Select[int]:
    """A query for the numbers of the bookings that were sold on any of these legs."""
    columns = movements.c
    return select(columns.booking).where(columns.network == network, columns.leg.in_(legs))
