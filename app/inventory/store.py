"""Live seat counts: set by a snapshot, moved by bookings, and open to correction."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import TypeAlias

import numpy as np
from sqlalchemy import Connection, bindparam, case, delete, insert, select, update

from app.access import audit
from app.formats.faults import Finding, quote, raise_or_warn
from app.formats.snapshot_checks import repeated
from app.inventory.models import Correction, Inventory, LegCorrection, LegInventory
from app.networks import store as network_store
from app.storage.tables import Record, bookings, controls, inventory
from bidprice.model.network import Network
from bidprice.model.sales import Sales

#: For each leg that a run lets be oversold: its capacity then, and its authorised level.
Levels: TypeAlias = Mapping[str, Sequence[int]]


def authorized(row: Record, levels: Levels) -> int:
    """A leg that grew since the run keeps its extra seats; one that shrank, their share."""
    capacity: int = row.capacity
    if row.leg not in levels:
        return capacity
    then, level = levels[row.leg]
    extra = (level - then) * min(capacity, then) // then
    return max(
        min(
            capacity + extra, capacity + extra if row.max_authorized is None else row.max_authorized
        ),
        capacity,
    )


def _active_levels(connection: Connection, network: Record) -> Levels:
    return (
        connection.scalar(select(controls.c.levels).where(controls.c.run == network.active_run))
        or {}
    )


def rows(connection: Connection, network: int, since: int = -1) -> Sequence[Record]:
    """The legs that changed after the given version, in the snapshot's order."""
    changed = (inventory.c.network == network) & (inventory.c.version > since)
    return connection.execute(select(inventory).where(changed).order_by(inventory.c.position)).all()


def show(connection: Connection, network: Record) -> Inventory:
    levels = _active_levels(connection, network)
    return Inventory(
        legs=[
            LegInventory(
                id=row.leg,
                capacity=row.capacity,
                booked=row.booked,
                remaining=max(row.capacity - row.booked, 0),
                authorized=authorized(row, levels),
            )
            for row in rows(connection, network.number)
        ]
    )


def sales_since(connection: Connection, network: int, snapshot: Network, as_of: datetime) -> Sales:
    """A snapshot's sales, with the bookings and cancellations recorded after `as_of` applied."""
    columns, first = bookings.c, Sales.of(snapshot)
    mine = select(
        columns.product, columns.seats, columns.show_up, columns.legs, columns.units
    ).where(columns.network == network)
    added = mine.where(columns.created_at > as_of, columns.cancelled_at.is_(None))
    freed = mine.where(columns.created_at <= as_of, columns.cancelled_at > as_of)

    change: Counter[str] = Counter()
    held = Counter(
        dict(
            zip(
                zip(first.products.tolist(), first.show_up.tolist(), strict=True),
                first.counts.tolist(),
                strict=True,
            )
        )
    )
    for query, sign in ((added, 1), (freed, -1)):
        for name, seats, chance, legs, units in connection.execute(query):
            change.update(dict.fromkeys(legs, sign * seats * units))
            if (product := snapshot.product_index.get(name)) is not None:
                # What is freed was counted in the snapshot, and so at the snapshot's first rate.
                held[product, chance if sign > 0 else snapshot.show_up.item(product, 0)] += (
                    sign * seats
                )
    groups = np.array([(*group, count) for group, count in held.items() if count > 0]).reshape(
        -1, 3
    )
    booked = np.maximum(snapshot.booked + [change[leg] for leg in snapshot.leg_ids], 0)
    products, chances, counts = groups.T
    return Sales(
        snapshot.capacity, booked, products.astype(np.int64), counts.astype(np.int64), chances
    )


def uncounted(
    connection: Connection, network: int, snapshot: Network, since: datetime, as_of: datetime
) -> list[str]:
    """A warning, if a snapshot shows fewer seats booked than were sold here since the last one."""
    columns, held = bookings.c, Counter[str]()
    query = select(columns.legs, columns.seats * columns.units).where(
        columns.network == network,
        columns.created_at > since,
        columns.created_at <= as_of,
        columns.cancelled_at.is_(None),
    )
    for legs, seats in connection.execute(query):
        held.update(dict.fromkeys(legs, seats))
    counted = dict(zip(snapshot.leg_ids, snapshot.booked.tolist(), strict=True))
    if not (short := [leg for leg in counted if counted[leg] < held[leg]]):
        return []
    leg, more = short[0], f" and {len(short) - 1:,} more" if short[1:] else ""
    return [
        f"leg {quote(leg)}{more}: booked is {counted[leg]}, but {held[leg]} seats were sold here "
        "since the last snapshot. They are for sale again, unless as_of is before their sale"
    ]


def reset(
    connection: Connection, network: int, version: int, snapshot: Network, as_of: datetime
) -> None:
    booked = sales_since(connection, network, snapshot, as_of).booked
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
                "max_authorized": int(cap)
                if np.isfinite(cap := snapshot.max_authorized[position])
                else None,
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
    version, booked = network_store.revise(connection, network), inventory.c.booked + seats
    connection.execute(
        update(inventory)
        .where(inventory.c.network == network.number, inventory.c.leg.in_(legs))
        .values(booked=case((booked > 0, booked), else_=0), version=version)
    )
    return version


def correct(
    connection: Connection, network: Record, correction: Correction, actor: str, now: datetime
) -> None:
    """Applies all of the corrections to a locked network, or raises InputError."""
    current = {row.leg: row for row in rows(connection, network.number)}
    raise_or_warn(_check(correction, current, _active_levels(connection, network)))
    connection.execute(
        update(inventory)
        .where(inventory.c.network == network.number, inventory.c.leg == bindparam("named"))
        .values(version=network_store.revise(connection, network)),
        [{"named": leg.id, **_corrected(leg, current[leg.id])} for leg in correction.legs],
    )
    audit.record(
        connection,
        now,
        actor,
        "inventory.corrected",
        network.name,
        **correction.model_dump(exclude_none=True),
    )


def _corrected(leg: LegCorrection, row: Record) -> dict[str, int]:
    capacity = row.capacity if leg.capacity is None else leg.capacity
    if leg.booked is not None:
        return {"capacity": capacity, "booked": leg.booked}
    booked = row.booked if leg.remaining is None else capacity - leg.remaining
    if leg.remaining == 0:
        booked = max(booked, row.booked)  # An oversold leg shows 0 too, and stays oversold.
    return {"capacity": capacity, "booked": booked}


def _check(
    correction: Correction, current: Mapping[str, Record], levels: Levels
) -> Iterator[Finding]:
    yield from repeated("legs", "id", (leg.id for leg in correction.legs))
    for position, leg in enumerate(correction.legs):
        if leg.id not in current:
            yield Finding(("legs", position, "id"), f"{quote(leg.id)} is not a leg")
            continue
        if leg.authorized not in (None, authorized(current[leg.id], levels)):
            advice = "is set by runs; a snapshot's max_authorized can cap it"
            yield Finding(("legs", position, "authorized"), advice)
        counts = _corrected(leg, current[leg.id])
        capacity, booked = counts["capacity"], counts["booked"]
        if booked < 0:
            yield Finding(("legs", position, "remaining"), f"is above the capacity of {capacity}")
        elif leg.remaining not in (None, max(capacity - booked, 0)):
            message = f"disagrees with a capacity of {capacity} and {booked} booked"
            yield Finding(("legs", position, "remaining"), message)
