"""Corrections: setting a leg's counts outright, and the ETag that makes that safe."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from hashlib import blake2b

from sqlalchemy import Connection

from app.access import audit
from app.formats.faults import Finding, and_more, quote, raise_or_warn
from app.formats.snapshot_checks import repeated
from app.inventory import counting, movements, store
from app.inventory.live import LiveInventory
from app.inventory.models import Correction, LegCorrection
from app.inventory.movements import Cutoff, Movement, When
from app.inventory.recount import Count
from app.inventory.store import Levels
from app.storage.tables import Record

#: 96 bits, so that two states never share a tag in practice.
_TAG_BYTES = 12
#: A count is seldom sent back later than this after it was read.
_READ_TO_WRITE = timedelta(minutes=1)


def etag(legs: Iterable[Record]) -> str:
    """A tag for some rows of the inventory, which changes whenever one of them is written."""
    state = "\n".join(f"{row.network} {row.version} {row.leg}" for row in legs)
    return f'"{blake2b(state.encode(), digest_size=_TAG_BYTES).hexdigest()}"'


def is_unchanged(
    connection: Connection, network: Record, correction: Correction, shown: list[str], if_match: str
) -> bool:
    """Whether an If-Match header holds the tag of the legs corrected, of those `shown`, or of all.

    A proxy that compresses a reply marks its tag as weak, so that mark is ignored.
    """
    tags = {tag.strip().removeprefix("W/") for tag in if_match.split(",")}
    named = {leg.id for leg in correction.legs}
    rows = store.rows(connection, network.number)
    current = {"*", etag(rows)}
    for legs in (named, named.union(shown)):
        current.add(etag(row for row in rows if row.leg in legs))
    return not tags.isdisjoint(current)


def correct(
    connection: Connection,
    network: Record,
    live: LiveInventory,
    correction: Correction,
    actor: str,
    now: datetime,
) -> None:
    """Applies all of the corrections to a locked network, or raises InputError."""
    current = store.rows_of(connection, network.number, [leg.id for leg in correction.legs])
    levels = None if live.overbooking else store.active_levels(connection, network)
    raise_or_warn(_check(correction, current, levels))
    when = When.of(correction.occurred_at, network, now)
    since = _changes_since(connection, network, correction, when)
    settings = (_movement(leg, current[leg.id], when, since[leg.id]) for leg in correction.legs)
    moves = [each for each in settings if (each.capacity, each.booked) != (None, None)]
    counting.move(connection, network, live, current, moves, now)
    details = correction.model_dump(mode="json", exclude_none=True)
    audit.record(connection, now, actor, "inventory.corrected", network.name, **details)


def _changes_since(
    connection: Connection, network: Record, correction: Correction, when: When
) -> Counter[str]:
    """For the legs that a late correction calls full, the net seats sold since its time."""
    full = [leg.id for leg in correction.legs if leg.remaining == 0]
    if not (full and when.is_stated):
        return Counter()
    cutoff = Cutoff(when.occurred_at, network.version)
    later = movements.of_legs(connection, network.number, cutoff, full)
    return Counter({leg: sum(row.change for row in rows) for leg, rows in later.items()})


def _movement(leg: LegCorrection, row: Record, when: When, sold_since: int) -> Movement:
    """What a correction sets on one leg, on which so many seats have been sold since its time.

    A count that has no time and is sent back as it was read says nothing new, and must not
    overrule a snapshot that is on its way. A capacity of 0 always does, so the leg stays closed.
    """
    capacity = leg.capacity
    booked = _booked(leg, row, sold_since)
    if not when.is_stated and capacity and capacity == row.capacity:
        capacity = None
    if not when.is_stated and booked == row.booked:
        booked = None
    return Movement(when, leg.id, capacity=capacity, booked=booked)


def overwritten(
    connection: Connection, network: Record, correction: Correction, now: datetime
) -> list[str]:
    """A warning for a correction, not yet applied, that sets `booked` on legs which just moved."""
    current = store.rows_of(connection, network.number, [leg.id for leg in correction.legs])
    changed = [
        leg.id
        for leg in correction.legs
        if leg.id in current and _booked(leg, current[leg.id]) not in (None, current[leg.id].booked)
    ]
    lately = Cutoff(now - _READ_TO_WRITE, network.version)
    recent = movements.of_legs(connection, network.number, lately, changed)
    busy = [leg for leg in changed if any(row.change for row in recent.get(leg, ()))]
    if not busy:
        return []
    return [
        f"leg {quote(busy[0])}{and_more(len(busy))}: had sales or cancellations in the last "
        "minute, and any made since this count was read are lost. Send If-Match, or an adjustment"
    ]


def _booked(leg: LegCorrection, row: Record, sold_since: int = 0) -> int | None:
    """The seats booked that a correction sets, if it sets them.

    On a leg of 100 seats, a `remaining` of 30 sets `booked` to 70.
    """
    if leg.booked is not None or leg.remaining is None:
        return leg.booked
    booked: int = _capacity(leg, row) - leg.remaining
    if leg.remaining == 0:
        # A leg that was oversold at the time shows 0 too, and stays oversold.
        booked = max(booked, row.booked - sold_since)
    return booked


def _capacity(leg: LegCorrection, row: Record) -> int:
    return int(row.capacity if leg.capacity is None else leg.capacity)


def _corrected(leg: LegCorrection, row: Record) -> Count:
    booked = _booked(leg, row)
    return Count(_capacity(leg, row), row.booked if booked is None else booked)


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
        row = current[leg.id]
        if levels is not None and leg.authorized not in (None, store.authorized(row, levels)):
            advice = "is set by runs; a snapshot's max_authorized can cap it"
            yield Finding(("legs", position, "authorized"), advice)
        capacity, booked = _corrected(leg, row)
        if booked < 0:
            yield Finding(("legs", position, "remaining"), f"is above the capacity of {capacity}")
        elif leg.remaining not in (None, max(capacity - booked, 0)):
            message = f"disagrees with a capacity of {capacity} and {booked} booked"
            yield Finding(("legs", position, "remaining"), message)
