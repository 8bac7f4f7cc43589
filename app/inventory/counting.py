"""Applying movements to the stored counts."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

from sqlalchemy import Connection, bindparam, update

from app.events import store as event_store
from app.formats.faults import and_more, quote
from app.inventory import closures, movements, store
from app.inventory.live import LiveInventory
from app.inventory.movements import Movement
from app.inventory.recount import Count, recount
from app.networks import store as network_store
from app.storage.tables import Record, inventory
from bidprice.model.clock import Moment

_OF_LEG = update(inventory).where(
    inventory.c.network == bindparam("owner"), inventory.c.leg == bindparam("named")
)


def move(
    connection: Connection,
    network: Record,
    live: LiveInventory,
    legs: Mapping[str, Record],
    moves: Sequence[Movement],
    now: datetime,
) -> None:
    """Records movements on a locked network, which makes its next version, and applies them.

    `live` is the network as of its row, and `legs` has the rows of the legs that are moved. A leg
    that the inventory lacks gets its movement if a later snapshot brings it back.
    """
    version = network_store.revise(connection, network)
    movements.record(connection, network.number, version, moves)
    if not legs:
        return
    if all(_is_plainly_last(movement, version) for movement in moves):
        counts = _advanced(legs, moves)
    else:
        following = movements.of_legs(connection, network.number, live.cutoff, legs.keys())
        counts = {leg: recount(live.newest, leg, following) for leg in legs}
    changed = [
        {"owner": network.number, "named": leg, "version": version, **count._asdict()}
        for leg, count in counts.items()
    ]
    connection.execute(_OF_LEG, changed)
    # A leg with a physical seat left is open, so most sales need look no further.
    near_closing = [
        leg for leg, count in counts.items() if legs[leg].closed or count.booked >= count.capacity
    ]
    if near_closing:
        _announce_closures(connection, network, live, near_closing, now)


def _is_plainly_last(movement: Movement, version: int) -> bool:
    """Whether it is a change made now, so that it follows everything and needs no recount."""
    is_correction = movement.capacity is not None or movement.booked is not None
    is_now = movement.when.stamped_version == version
    return is_now and not is_correction


def _advanced(legs: Mapping[str, Record], moves: Iterable[Movement]) -> dict[str, Count]:
    counts = {leg: Count(row.capacity, row.booked) for leg, row in legs.items()}
    for movement in moves:
        if movement.leg in counts:
            capacity, booked = counts[movement.leg]
            counts[movement.leg] = Count(capacity, max(booked + movement.change, 0))
    return counts


def _announce_closures(
    connection: Connection, network: Record, live: LiveInventory, legs: list[str], now: datetime
) -> None:
    """Adds an event for each of these legs that has just closed or reopened."""
    rows = list(store.rows_of(connection, network.number, legs).values())
    overbooking = live.overbooking
    if overbooking:
        overbooking = overbooking.with_sales(connection, network.number, since=network.version)
    levels = store.authorized_levels(connection, network, rows, overbooking, Moment(), now)
    turned = [
        row for row, level in zip(rows, levels, strict=True) if row.closed != (row.booked >= level)
    ]
    if not turned:
        return
    flags = [
        {"owner": network.number, "named": row.leg, "closed": not row.closed} for row in turned
    ]
    connection.execute(_OF_LEG, flags)
    events = [closures.event(row.leg, row.capacity, is_closed=not row.closed) for row in turned]
    event_store.record(connection, network, now, *events)


def maybe_counted(legs: Mapping[str, Record], changes: Mapping[str, int]) -> list[str]:
    """A warning for changes that come without a time, if the newest snapshot may hold them already.

    That is so where it moved the leg the same way, and nothing that was reported explains it.
    """
    suspect = [row for leg, row in legs.items() if row.unexplained * changes[leg] > 0]
    if not suspect:
        return []
    first = suspect[0]
    return [
        f"leg {quote(first.leg)}{and_more(len(suspect))}: the newest snapshot moved booked by "
        f"{first.unexplained:+} that nothing reported explains. If this change is among those, it "
        "is now counted twice; give occurred_at to prevent that"
    ]
