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
from app.inventory.overbooking import Overbooking
from app.networks import store as network_store
from app.storage.tables import Record, bookings, controls, inventory
from bidprice.model.clock import Moment
from bidprice.model.network import Network
from bidprice.model.sales import Sales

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


def _active_levels(connection: Connection, network: Record) -> Levels:
    query = select(controls.c.levels).where(controls.c.run == network.active_run)
    return connection.scalar(query) or {}


def rows(connection: Connection, network: int, since: int = BEFORE_ANY_VERSION) -> Sequence[Record]:
    """The legs that changed after the given version, in the snapshot's order."""
    changed = (inventory.c.network == network) & (inventory.c.version > since)
    return connection.execute(select(inventory).where(changed).order_by(inventory.c.position)).all()


def show(
    connection: Connection,
    network: Record,
    overbooking: Overbooking | None,
    moment: Moment,
    now: datetime,
) -> Inventory:
    """Every leg's counts, with its authorised level at a moment."""
    legs = rows(connection, network.number)
    if overbooking:
        by_leg = overbooking.authorized(legs, moment, now)
    else:
        levels = _active_levels(connection, network)
        by_leg = [authorized(row, levels) for row in legs]
    return Inventory(
        legs=[
            LegInventory(
                id=row.leg,
                capacity=row.capacity,
                booked=row.booked,
                remaining=max(row.capacity - row.booked, 0),
                authorized=level,
            )
            for row, level in zip(legs, by_leg, strict=True)
        ]
    )


def sales_since(connection: Connection, network: int, snapshot: Network, as_of: datetime) -> Sales:
    """A snapshot's sales, with the bookings and cancellations recorded after `as_of` applied."""
    columns = bookings.c
    of_network = select(
        columns.product, columns.seats, columns.show_up, columns.legs, columns.units
    ).where(columns.network == network)
    added = of_network.where(columns.created_at > as_of, columns.cancelled_at.is_(None))
    freed = of_network.where(columns.created_at <= as_of, columns.cancelled_at > as_of)

    booked_change: Counter[str] = Counter()
    held = _by_product_and_show_up(Sales.of(snapshot))
    for query, sign in ((added, 1), (freed, -1)):
        for name, seats, show_up, legs, units in connection.execute(query):
            booked_change.update(dict.fromkeys(legs, sign * seats * units))
            product = snapshot.product_index.get(name)
            if product is None:
                continue
            # What is freed was counted in the snapshot, and so at the snapshot's first rate.
            probability = show_up if sign > 0 else snapshot.show_up.item(product, 0)
            held[product, probability] += sign * seats

    booked = np.maximum(snapshot.booked + [booked_change[leg] for leg in snapshot.leg_ids], 0)
    groups = [(*group, count) for group, count in held.items() if count > 0]
    products, probabilities, counts = np.array(groups).reshape(-1, 3).T
    return Sales(
        snapshot.capacity, booked, products.astype(np.int64), counts.astype(np.int64), probabilities
    )


def _by_product_and_show_up(sales: Sales) -> Counter[tuple[int, float]]:
    """The passengers booked, by their product and their probability of showing up."""
    groups = zip(sales.products.tolist(), sales.show_up.tolist(), strict=True)
    return Counter(dict(zip(groups, sales.counts.tolist(), strict=True)))


def uncounted(
    connection: Connection, network: int, snapshot: Network, since: datetime, as_of: datetime
) -> list[str]:
    """A warning, if a snapshot shows fewer seats booked than were sold here since the last one."""
    columns = bookings.c
    held: Counter[str] = Counter()
    query = select(columns.legs, columns.seats * columns.units).where(
        columns.network == network,
        columns.created_at > since,
        columns.created_at <= as_of,
        columns.cancelled_at.is_(None),
    )
    for legs, seats in connection.execute(query):
        held.update(dict.fromkeys(legs, seats))
    counted = dict(zip(snapshot.leg_ids, snapshot.booked.tolist(), strict=True))
    short = [leg for leg in counted if counted[leg] < held[leg]]
    if not short:
        return []
    leg = short[0]
    more = f" and {len(short) - 1:,} more" if len(short) > 1 else ""
    return [
        f"leg {quote(leg)}{more}: booked is {counted[leg]}, but {held[leg]} seats were sold here "
        "since the last snapshot. They are for sale again, unless as_of is before their sale"
    ]


def reset(
    connection: Connection, network: int, version: int, snapshot: Network, as_of: datetime
) -> None:
    """Replaces the inventory with a snapshot's, and applies the sales recorded after `as_of`."""
    booked = sales_since(connection, network, snapshot, as_of).booked
    connection.execute(delete(inventory).where(inventory.c.network == network))
    connection.execute(
        insert(inventory).values(network=network, version=version),
        [
            {
                "leg": leg,
                "position": position,
                "capacity": snapshot.capacity.item(position),
                "booked": booked.item(position),
                "max_authorized": _max_authorized(snapshot, position),
                "departs_at": _departs_at(snapshot, position),
            }
            for position, leg in enumerate(snapshot.leg_ids)
        ],
    )


def _max_authorized(snapshot: Network, leg: int) -> int | None:
    cap = snapshot.max_authorized[leg]
    return int(cap) if np.isfinite(cap) else None


def _departs_at(snapshot: Network, leg: int) -> datetime | None:
    if snapshot.departures is None:
        return None
    return datetime.fromtimestamp(snapshot.departures[leg], UTC)


def take(connection: Connection, network: Record, legs: Sequence[str], seats: int) -> int:
    """Adds to the seats booked on a locked network's legs, and returns its new version.

    A negative number gives seats back.
    """
    version = network_store.revise(connection, network)
    booked = inventory.c.booked + seats
    connection.execute(
        update(inventory)
        .where(inventory.c.network == network.number, inventory.c.leg.in_(legs))
        .values(booked=case((booked > 0, booked), else_=0), version=version)
    )
    return version


def correct(
    connection: Connection,
    network: Record,
    overbooking: Overbooking | None,
    correction: Correction,
    actor: str,
    now: datetime,
) -> None:
    """Applies all of the corrections to a locked network, or raises InputError."""
    current = {row.leg: row for row in rows(connection, network.number)}
    levels = None if overbooking else _active_levels(connection, network)
    raise_or_warn(_check(correction, current, levels))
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
    """A leg's capacity and seats booked after a correction.

    On a leg of 100 seats, a `remaining` of 30 sets `booked` to 70.
    """
    capacity = row.capacity if leg.capacity is None else leg.capacity
    if leg.booked is not None:
        return {"capacity": capacity, "booked": leg.booked}
    booked = row.booked if leg.remaining is None else capacity - leg.remaining
    if leg.remaining == 0:
        booked = max(booked, row.booked)  # An oversold leg shows 0 too, and stays oversold.
    return {"capacity": capacity, "booked": booked}


def _check(
    correction: Correction, current: Mapping[str, Record], levels: Levels | None
) -> Iterator[Finding]:
    """A finding for each leg that is repeated or unknown, or whose counts cannot be set.

    `levels` is None where authorised levels move by themselves, so that any may be sent back.
    """
    yield from repeated("legs", "id", (leg.id for leg in correction.legs))
    for position, leg in enumerate(correction.legs):
        if leg.id not in current:
            yield Finding(("legs", position, "id"), f"{quote(leg.id)} is not a leg")
            continue
        if levels is not None and leg.authorized not in (None, authorized(current[leg.id], levels)):
            advice = "is set by runs; a snapshot's max_authorized can cap it"
            yield Finding(("legs", position, "authorized"), advice)
        counts = _corrected(leg, current[leg.id])
        capacity = counts["capacity"]
        booked = counts["booked"]
        if booked < 0:
            yield Finding(("legs", position, "remaining"), f"is above the capacity of {capacity}")
        elif leg.remaining not in (None, max(capacity - booked, 0)):
            message = f"disagrees with a capacity of {capacity} and {booked} booked"
            yield Finding(("legs", position, "remaining"), message)
