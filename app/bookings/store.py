"""Selling seats, and finding bookings.

A sale is judged and recorded under the network's lock, on counts as of that lock, so no two sales
can take the same seat. The clock is read under the lock too: a sale stamped before it had waited
its turn would be taken for part of a snapshot that was counted meanwhile.
"""

from collections.abc import Callable, Sequence
from datetime import datetime

from sqlalchemy import Connection, insert, select

from app.availability.answers import Availability
from app.availability.cache import NetworkCache
from app.availability.live_network import LiveNetwork
from app.bookings.models import Booking, BookingRequest, ClosedError
from app.errors import ConflictError, NotFoundError
from app.inventory import counting, movements
from app.inventory import store as inventory_store
from app.inventory.movements import Movement, When
from app.inventory.skew import time_warnings
from app.networks import store as network_store
from app.storage.database import Database
from app.storage.paging import Page, Window, page
from app.storage.tables import Record, bookings
from bidprice.model.network import Network

#: The fields in which a repeat of a booking must agree with the first request.
_TERMS = ("product", "seats", "force")


def book(
    database: Database,
    cache: NetworkCache,
    name: str,
    request: BookingRequest,
    actor: str,
    clock: Callable[[], datetime],
    require_caller: Callable[[], None] = lambda: None,
) -> tuple[Booking, bool]:
    """The booking, and whether it is new. Raises ClosedError, or ConflictError for a reused id.

    `require_caller` raises if nobody would hear of the sale. A forced one is recorded even so.
    """
    before = cache.load(name)  # Anything slow happens before the lock is taken.
    with database.write() as connection:
        network = network_store.find(connection, name, lock=True)
        if earlier := _look_up(connection, network, request.id):
            _require_same_terms(earlier, request)
            return present(earlier), False

        live = cache.catch_up(connection, network, before)
        if not request.force:
            require_caller()
        now = clock()
        when = When.of(request.occurred_at, network, now)
        availability = Availability(live, request.moment(), when.occurred_at)
        answer = availability.for_product(request.product, request.seats, request.id)
        catalogue = _catalogue(live, request)
        product = catalogue.product_index.get(request.product)
        if product is None or not (answer["available"] or request.force):
            raise ClosedError(request.product, answer)

        legs = [catalogue.leg_ids[leg] for leg in catalogue.paths[product]]
        units = catalogue.units.item(product)
        terms = availability.terms(catalogue, product)
        counts = inventory_store.rows_of(connection, network.number, legs)
        warnings = time_warnings(request.occurred_at, now)
        if request.force and not when.is_stated:
            warnings += counting.maybe_counted(counts, dict.fromkeys(legs, request.seats))
        record = insert(bookings).values(
            network=network.number,
            **request.model_dump(include={"id", *_TERMS}),
            legs=legs,
            units=units,
            fare=terms.fare,
            show_up=terms.show_up,
            refund=terms.refund,
            bid_price=answer["bid_price"],
            run=live.run,
            created_at=now,
            created_by=actor,
            created_version=network.version + 1,
            occurred_at=when.occurred_at if when.is_stated else None,
            warnings=warnings,
        )
        row = connection.execute(record.returning(bookings)).one()
        counting.move(connection, network, live, counts, movements_of(row, row.seats, when), now)
    cache.refresh(name)
    return present(row), True


def movements_of(booking: Record, customers: int, when: When) -> list[Movement]:
    """The movements by which so many customers join a booking, or if negative leave it."""
    seats = customers * booking.units
    return [
        Movement(when, product=booking.product, change=customers, booking=booking.number),
        *(Movement(when, leg=leg, change=seats, booking=booking.number) for leg in booking.legs),
    ]


def _require_same_terms(earlier: Record, request: BookingRequest) -> None:
    """Raises ConflictError unless the request repeats the booking that has its id."""
    if any(getattr(earlier, term) != getattr(request, term) for term in _TERMS):
        raise ConflictError(
            f"Booking {request.id!r} exists already, "
            f"for {earlier.seats} of product {earlier.product!r}, with force "
            f"{str(earlier.force).lower()}."
        )


def _catalogue(live: LiveNetwork, request: BookingRequest) -> Network:
    """The snapshot that gives the product's legs and terms: as a rule, the active run's.

    A forced sale was made elsewhere, of the product as it is now, which no run need have seen. So
    it takes the newest snapshot, if that has the product.
    """
    if request.force and request.product in live.newest.product_index:
        return live.newest
    return live.network


def show(connection: Connection, network: Record, booking: str) -> Booking:
    return present(find(connection, network, booking))


def list_bookings(
    connection: Connection, network: Record, legs: Sequence[str], window: Window
) -> Page[Booking]:
    """A page of the bookings that were sold on any of these legs, or of all if none is named."""
    query = select(bookings).where(bookings.c.network == network.number)
    if legs:
        query = query.where(bookings.c.number.in_(movements.bookings_on(network.number, legs)))
    return page(connection, query, window, present)


def _look_up(connection: Connection, network: Record, booking: str) -> Record | None:
    query = select(bookings).where(bookings.c.network == network.number, bookings.c.id == booking)
    return connection.execute(query).first()


def find(connection: Connection, network: Record, booking: str) -> Record:
    """A booking's row. Raises NotFoundError."""
    if row := _look_up(connection, network, booking):
        return row
    raise NotFoundError(f"Network {network.name!r} has no booking {booking!r}.")


def cancelled_seats(row: Record) -> int:
    """How many of a booking's party have cancelled."""
    return int(row.seats if row.cancelled_at else sum(each["seats"] for each in row.cancellations))


def present(row: Record) -> Booking:
    cancelled = cancelled_seats(row)
    return Booking(
        **row._asdict(),
        status="cancelled" if row.cancelled_at else "confirmed",
        cancelled_seats=cancelled,
        refunded=cancelled * row.fare * row.refund if cancelled else None,
    )
