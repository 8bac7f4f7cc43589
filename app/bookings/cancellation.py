"""Cancelling a booking, whole or in part, in whatever order the messages arrive."""

from collections.abc import Callable
from datetime import datetime

from pydantic import BaseModel
from sqlalchemy import Connection, update

from app.availability.cache import NetworkCache
from app.availability.live_network import LiveNetwork
from app.bookings import store
from app.bookings.models import Booking, CancellationRequest
from app.errors import ConflictError
from app.inventory import counting
from app.inventory import store as inventory_store
from app.inventory.movements import Movement, When
from app.inventory.skew import time_warnings
from app.networks import store as network_store
from app.storage.database import Database
from app.storage.tables import Record, bookings

_EVERYONE_NOW = CancellationRequest()


class _Cancellation(BaseModel):
    """One cancellation, as a booking's `cancellations` column keeps it."""

    seats: int
    #: Whether it was of all who were left, and named no number.
    is_rest: bool
    when: When
    key: str | None


def cancel(
    database: Database,
    cache: NetworkCache,
    name: str,
    booking: str,
    actor: str,
    clock: Callable[[], datetime],
    request: CancellationRequest = _EVERYONE_NOW,
    key: str | None = None,
) -> Booking:
    """Gives back a booking's seats, or some of them, unless this repeats a cancellation.

    Raises ConflictError if more are cancelled than are held, or if the key was another's.
    """
    before = cache.load(name)  # Anything slow happens before the lock is taken.
    with database.write() as connection:
        network = network_store.find(connection, name, lock=True)
        row = store.find(connection, network, booking)
        if not _is_repeat(row, request, key):
            live = cache.catch_up(connection, network, before)
            row = _cancel(connection, network, live, row, request, key, actor, clock())
    cache.refresh(name)
    return store.present(row)


def _is_repeat(row: Record, request: CancellationRequest, key: str | None) -> bool:
    for earlier in map(_Cancellation.model_validate, row.cancellations):
        if key is not None and earlier.key == key:
            if request.seats != (None if earlier.is_rest else earlier.seats):
                raise ConflictError(
                    f"This Idempotency-Key was used on booking {row.id!r}, with other seats."
                )
            return True
    return request.seats is None and row.cancelled_at is not None


def _cancel(
    connection: Connection,
    network: Record,
    live: LiveNetwork,
    row: Record,
    request: CancellationRequest,
    key: str | None,
    actor: str,
    now: datetime,
) -> Record:
    """Applies a new cancellation to a booking of a locked network, and returns its new row."""
    held = row.seats - store.cancelled_seats(row)
    seats = request.seats or held
    given = When.of(request.occurred_at, network, now)
    when = given.not_before(_when_sold(row))
    cancellations = [_Cancellation.model_validate(each) for each in row.cancellations]
    if seats <= held:
        moves = store.movements_of(row, -seats, when)
    else:
        moves = _take_from_rest(row, cancellations, seats, when)
    cancellations.append(
        _Cancellation(seats=seats, is_rest=request.seats is None, when=when, key=key)
    )

    legs = inventory_store.rows_of(connection, network.number, row.legs)
    warnings = time_warnings(request.occurred_at, now)
    if held and not (given.is_stated or live.cutoff.precedes(_when_sold(row))):
        warnings += counting.maybe_counted(legs, dict.fromkeys(legs, -seats))
    counting.move(connection, network, live, legs, moves, now)

    change = update(bookings).where(bookings.c.number == row.number)
    change = change.values(
        cancellations=[each.model_dump(mode="json") for each in cancellations],
        warnings=list(dict.fromkeys([*row.warnings, *warnings])),
    )
    if seats == held:
        version = network.version + 1
        change = change.values(cancelled_at=now, cancelled_by=actor, cancelled_version=version)
    return connection.execute(change.returning(bookings)).one()


def _when_sold(row: Record) -> When:
    return When(row.occurred_at) if row.occurred_at else When(row.created_at, row.created_version)


def _take_from_rest(
    row: Record, cancellations: list[_Cancellation], seats: int, when: When
) -> list[Movement]:
    """The movements for a partial cancellation that arrives after that of all who were left.

    Its seats have been given back already, but at the later time. Of a party of 4, if 1 left at
    01:00 and the rest at 03:00, a snapshot of 02:00 must be followed by 3 and not by 4.
    """
    rest = next((each for each in cancellations if each.is_rest and each.seats >= seats), None)
    if rest is None:
        held = row.seats - store.cancelled_seats(row)
        raise ConflictError(
            f"Booking {row.id!r} holds {held} seats, so {seats} cannot be cancelled."
        )
    rest.seats -= seats
    earlier = min(when, rest.when, key=lambda each: each.occurred_at)
    return [*store.movements_of(row, seats, rest.when), *store.movements_of(row, -seats, earlier)]
