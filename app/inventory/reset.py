"""Replacing the stored counts with a snapshot's."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime

import numpy as np
from sqlalchemy import Connection, delete, insert

from app.events import store as event_store
from app.events.store import NewEvent
from app.inventory import closures, movements, store
from app.inventory.movements import Cutoff
from app.inventory.recount import Count, recount
from app.storage.tables import Record, inventory
from bidprice.model.network import Network


def reset(
    connection: Connection, network: Record, snapshot: Network, cutoff: Cutoff, now: datetime
) -> dict[str, tuple[Record, Count]]:
    """Gives a locked network's next version a snapshot's counts, and the movements that follow.

    Returns each leg that was there before, with its old row and its new count.
    """
    before = {row.leg: row for row in store.rows(connection, network.number)}
    following = movements.of_legs(connection, network.number, cutoff)
    counts = {leg: recount(snapshot, leg, following) for leg in snapshot.leg_ids}
    closed = {
        leg: _is_closed(count, before.get(leg), snapshot.has_no_shows)
        for leg, count in counts.items()
    }
    connection.execute(delete(inventory).where(inventory.c.network == network.number))
    connection.execute(
        insert(inventory).values(network=network.number, version=network.version + 1),
        [
            {
                "leg": leg,
                "position": position,
                **count._asdict(),
                "max_authorized": _max_authorized(snapshot, position),
                "departs_at": _departs_at(snapshot, position),
                "unexplained": count.booked - (before[leg].booked if leg in before else 0),
                "closed": closed[leg],
            }
            for position, (leg, count) in enumerate(counts.items())
        ],
    )
    events = _closures(connection, network, before, counts, closed)
    event_store.record(connection, network, now, *events)
    return {leg: (before[leg], count) for leg, count in counts.items() if leg in before}


def _is_closed(count: Count, before: Record | None, may_oversell: bool) -> bool:
    """Whether a leg has no seat for sale.

    With no-shows that depends on the run. A full leg then stays as it was, unless seats were freed.
    """
    if count.booked < count.capacity:
        return False
    if not (may_oversell and count.capacity):
        return True
    if before is None or not before.closed:
        return False
    is_as_full = count.booked - count.capacity >= before.booked - before.capacity
    return bool(before.capacity and is_as_full)


def _closures(
    connection: Connection,
    network: Record,
    before: Mapping[str, Record],
    counts: Mapping[str, Count],
    closed: Mapping[str, bool],
) -> Iterator[NewEvent]:
    """The events of the legs that a snapshot closes, drops or reopens."""
    was_closed = {leg: row.closed for leg, row in before.items()}
    if added := counts.keys() - before.keys():
        returning = added.intersection(event_store.legs_ever_closed(connection, network))
        was_closed.update(dict.fromkeys(returning, True))
    for leg, is_closed in closed.items():
        if is_closed != was_closed.get(leg, False):
            yield closures.event(leg, counts[leg].capacity, is_closed)
    for leg, row in before.items():
        if leg not in counts and not row.closed:
            yield closures.dropped(leg)


def _max_authorized(snapshot: Network, leg: int) -> int | None:
    cap = snapshot.max_authorized[leg]
    return int(cap) if np.isfinite(cap) else None


def _departs_at(snapshot: Network, leg: int) -> datetime | None:
    if snapshot.departures is None:
        return None
    return datetime.fromtimestamp(snapshot.departures[leg], UTC)
