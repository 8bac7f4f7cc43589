"""Live seat counts: set by a snapshot, moved by bookings, and open to correction."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Annotated

import numpy as np
from pydantic import Field
from sqlalchemy import Connection, bindparam, case, delete, insert, select, update

from app import networks
from app.formats.faults import Finding, quote, settle
from app.formats.fields import Document, Id, Seats
from app.formats.results import Reply
from app.formats.snapshot_checks import repeated
from app.storage.tables import Record, bookings, inventory
from bidprice.arrays import Ints
from bidprice.network import Network


class LegInventory(Reply):
    id: str
    capacity: int
    booked: int
    remaining: int
    """Never below 0, even when forced sales have passed the capacity."""


class Inventory(Reply):
    legs: list[LegInventory]


class LegCorrection(Document):
    """What is left out stays as it is. Setting `remaining` changes `booked`."""

    id: Id
    capacity: Seats | None = None
    booked: Seats | None = None
    remaining: Seats | None = None


class Correction(Document):
    legs: Annotated[list[LegCorrection], Field(min_length=1)]


def seats_left(row: Record) -> int:
    return max(int(row.capacity - row.booked), 0)


def rows(connection: Connection, network: int, since: int = -1) -> Sequence[Record]:
    """The legs that changed after the given version, in the snapshot's order."""
    changed = (inventory.c.network == network) & (inventory.c.version > since)
    return connection.execute(select(inventory).where(changed).order_by(inventory.c.position)).all()


def show(connection: Connection, network: Record) -> Inventory:
    return Inventory(
        legs=[
            LegInventory(
                id=row.leg, capacity=row.capacity, booked=row.booked, remaining=seats_left(row)
            )
            for row in rows(connection, network.number)
        ]
    )


def booked_now(connection: Connection, network: int, snapshot: Network, as_of: datetime) -> Ints:
    """A snapshot's booked seats, with the bookings and cancellations recorded since applied."""
    mine = select(bookings.c.legs, bookings.c.seats * bookings.c.units).where(
        bookings.c.network == network
    )
    added = mine.where(bookings.c.created_at > as_of, bookings.c.cancelled_at.is_(None))
    freed = mine.where(bookings.c.created_at <= as_of, bookings.c.cancelled_at > as_of)
    change: Counter[str] = Counter()
    for query, sign in ((added, 1), (freed, -1)):
        for legs, seats in connection.execute(query):
            change.update(dict.fromkeys(legs, sign * seats))
    return np.maximum(snapshot.booked + [change[leg] for leg in snapshot.leg_ids], 0)


def reset(
    connection: Connection, network: int, version: int, snapshot: Network, as_of: datetime
) -> None:
    booked = booked_now(connection, network, snapshot, as_of)
    departures = snapshot.departures
    connection.execute(delete(inventory).where(inventory.c.network == network))
    connection.execute(
        insert(inventory).values(network=network, version=version),
        [
            {
                "leg": leg,
                "position": position,
                "capacity": snapshot.capacity.item(position),
                "booked": booked.item(position),
                "departs_at": None
                if departures is None
                else datetime.fromtimestamp(departures[position], UTC),
            }
            for position, leg in enumerate(snapshot.leg_ids)
        ],
    )


def take(connection: Connection, network: Record, legs: Sequence[str], seats: int) -> int:
    """Adds to the seats booked on a locked network's legs, and returns its new version.

    A negative number gives seats back.
    """
    version, booked = networks.revise(connection, network), inventory.c.booked + seats
    connection.execute(
        update(inventory)
        .where(inventory.c.network == network.number, inventory.c.leg.in_(legs))
        .values(booked=case((booked > 0, booked), else_=0), version=version)
    )
    return version


def correct(connection: Connection, network: Record, correction: Correction) -> None:
    """Applies all of the corrections to a locked network, or raises InputError."""
    current = {row.leg: row for row in rows(connection, network.number)}
    settle(_check(correction, current))
    connection.execute(
        update(inventory)
        .where(inventory.c.network == network.number, inventory.c.leg == bindparam("named"))
        .values(version=networks.revise(connection, network)),
        [{"named": leg.id, **_corrected(leg, current[leg.id])} for leg in correction.legs],
    )


def _corrected(leg: LegCorrection, row: Record) -> dict[str, int]:
    capacity = row.capacity if leg.capacity is None else leg.capacity
    if leg.booked is not None:
        return {"capacity": capacity, "booked": leg.booked}
    booked = row.booked if leg.remaining is None else capacity - leg.remaining
    return {"capacity": capacity, "booked": booked}


def _check(correction: Correction, current: Mapping[str, Record]) -> Iterator[Finding]:
    yield from repeated("legs", "id", (leg.id for leg in correction.legs))
    for position, leg in enumerate(correction.legs):
        if leg.id not in current:
            yield Finding(("legs", position, "id"), f"{quote(leg.id)} is not a leg")
            continue
        counts = _corrected(leg, current[leg.id])
        capacity, booked = counts["capacity"], counts["booked"]
        if booked < 0:
            yield Finding(("legs", position, "remaining"), f"is above the capacity of {capacity}")
        elif leg.remaining not in (None, max(capacity - booked, 0)):
            message = f"disagrees with a capacity of {capacity} and {booked} booked"
            yield Finding(("legs", position, "remaining"), message)
