"""Writing and reading events.

An event is written in the transaction of its change, under the network's lock. So a network's
events are committed in the order of their numbers, and a reader who has seen one can miss no
earlier one.
"""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, insert, select

from app.events.models import Event, EventKind, Events
from app.storage.journals import events
from app.storage.tables import Record

#: The cursor that stands for the newest event, for a reader who wants only what is still to come.
LATEST = "latest"


class NewEvent(NamedTuple):
    kind: EventKind
    details: dict[str, Any]
    leg: str | None = None


def record(connection: Connection, network: Record, now: datetime, *new: NewEvent) -> None:
    """Adds events to a locked network."""
    if new:
        add = insert(events).values(network=network.number, at=now)
        connection.execute(add, [event._asdict() for event in new])


def legs_ever_closed(connection: Connection, network: Record) -> Sequence[str]:
    query = select(events.c.leg).filter_by(network=network.number, kind=EventKind.LEG_CLOSED)
    return connection.scalars(query.distinct()).all()


def read(connection: Connection, network: Record, after: str, limit: int) -> Events:
    """The first events after a cursor, which is a number or `LATEST`."""
    its_events = events.c.network == network.number
    if after == LATEST:
        newest = connection.scalar(select(func.max(events.c.number)).where(its_events))
        return Events(items=[], next=str(newest or 0))
    query = select(events).where(its_events, events.c.number > int(after))
    rows = connection.execute(query.order_by(events.c.number).limit(limit))
    items = [Event(**row._asdict(), cursor=str(row.number)) for row in rows]
    return Events(items=items, next=items[-1].cursor if items else after)
