"""The stored seat counts, and how they are shown."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import TypeAlias

from sqlalchemy import Connection, select

from app.errors import NotFoundError
from app.formats.faults import quote
from app.inventory.models import Inventory, LegInventory
from app.inventory.movements import MAX_NAMED_LEGS
from app.inventory.overbooking import Overbooking
from app.storage.tables import Record, controls, inventory
from bidprice.model.clock import Moment

#: For each leg that a run of release 0.1.0 lets be oversold: its capacity then, and its authorised
#: level. Later runs have none, and limit expected show-ups instead: see `Overbooking`.
Levels: TypeAlias = Mapping[str, Sequence[int]]

#: Versions start at 0, so every row has changed since this one.
BEFORE_ANY_VERSION = -1


def authorized(row: Record, levels: Levels) -> int:
    """The max seats that may be booked on a leg: its capacity, plus the run's `Levels`.

    A leg that grew since the run keeps its extra seats, and one that shrank keeps their share. If
    the run authorised 110 on 100 seats, 120 seats allow 130 and 50 allow 55. The snapshot's
    `max_authorized` caps the level, but never below the capacity.
    """
    capacity: int = row.capacity
    if row.leg not in levels:
        return capacity
    run_capacity, run_level = levels[row.leg]
    extra = (run_level - run_capacity) * min(capacity, run_capacity) // run_capacity
    level = capacity + extra
    if row.max_authorized is not None:
        level = min(level, row.max_authorized)
    return max(level, capacity)


def active_levels(connection: Connection, network: Record) -> Levels:
    query = select(controls.c.levels).where(controls.c.run == network.active_run)
    return connection.scalar(query) or {}


def rows(connection: Connection, network: int, since: int = BEFORE_ANY_VERSION) -> Sequence[Record]:
    """The legs that changed after the given version, in the snapshot's order."""
    changed = (inventory.c.network == network) & (inventory.c.version > since)
    return connection.execute(select(inventory).where(changed).order_by(inventory.c.position)).all()


def rows_of(connection: Connection, network: int, legs: Collection[str]) -> dict[str, Record]:
    """By id, in the snapshot's order, those of these legs that the inventory has."""
    wanted = set(legs)
    query = select(inventory).where(inventory.c.network == network)
    if len(wanted) <= MAX_NAMED_LEGS:
        query = query.where(inventory.c.leg.in_(wanted))
    found = connection.execute(query.order_by(inventory.c.position))
    return {row.leg: row for row in found if row.leg in wanted}


def selected(connection: Connection, network: Record, legs: Sequence[str]) -> Sequence[Record]:
    """The rows of these legs, or of all if none is named. Raises NotFoundError."""
    if not legs:
        return rows(connection, network.number)
    found = rows_of(connection, network.number, legs)
    for leg in legs:
        if leg not in found:
            raise NotFoundError(f"There is no leg {quote(leg)} in the newest snapshot.")
    return list(found.values())


def authorized_levels(
    connection: Connection,
    network: Record,
    legs: Sequence[Record],
    overbooking: Overbooking | None,
    moment: Moment,
    now: datetime,
) -> list[int]:
    """The max seats that may be booked on each of these rows at a moment, under the active run."""
    if overbooking:
        return overbooking.authorized(legs, moment, now)
    levels = active_levels(connection, network)
    return [authorized(row, levels) for row in legs]


def present(legs: Sequence[Record], levels: Sequence[int]) -> Inventory:
    """The counts of some rows, each with its authorised level."""
    return Inventory(
        legs=[
            LegInventory(
                id=row.leg,
                capacity=row.capacity,
                booked=row.booked,
                remaining=max(row.capacity - row.booked, 0),
                authorized=level,
            )
            for row, level in zip(legs, levels, strict=True)
        ]
    )
