"""Selling seats and giving them back.

A sale is judged and recorded under the network's lock, on counts as of that lock, so no two sales
can take the same seat. The clock is read under the lock too: a sale stamped before it had waited
its turn would be taken for part of a snapshot that was counted meanwhile.
"""

from collections.abc import Callable
from datetime import datetime

from sqlalchemy import Connection, insert, select, update

from app.availability.answers import Availability
from app.availability.cache import NetworkCache
from app.availability.live_network import LiveNetwork
from app.bookings.models import Booking, BookingRequest, ClosedError
from app.errors import ConflictError, NotFoundError
from app.inventory import store as inventory_store
from app.networks import store as network_store
from app.storage.database import Database
from app.storage.paging import Page, Window, page
from app.storage.tables import Record, bookings
from app.uploads.store import Uploads
from bidprice.model.network import Network

#: The fields in which a repeat of a booking must agree with the first request.
_TERMS = ("product", "seats", "force")


def book(
    database: Database,
    cache: NetworkCache,
    uploads: Uploads,
    name: str,
    request: BookingRequest,
    actor: str,
    clock: Callable[[], datetime],
) -> tuple[Booking, bool]:
    """The booking, and whether it is new. Raises ClosedError, or ConflictError for a reused id."""
    before = cache.load(name)  # Anything slow happens before the lock is taken.
    with database.write() as connection:
        network = network_store.find(connection, name, lock=True)
        if earlier := _look_up(connection, network, request.id):
            _require_same_terms(earlier, request)
            return _present(earlier), False

        live = cache.catch_up(connection, network, before)
        now = clock()
        availability = Availability(live, request.moment(), now)
        answer = availability.for_product(request.product, request.seats, request.id)
        catalogue = _catalogue(uploads, connection, live, request)
        product = catalogue.product_index.get(request.product)
        if product is None or not (answer["available"] or request.force):
            raise ClosedError(request.product, answer)

        legs = [catalogue.leg_ids[leg] for leg in catalogue.paths[product]]
        units = catalogue.units.item(product)
        terms = availability.terms(catalogue, product)
        version = inventory_store.take(connection, network, legs, request.seats * units)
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
            created_version=version,
        )
        booking = _present(connection.execute(record.returning(bookings)).one())
    cache.refresh(name)
    return booking, True


def _require_same_terms(earlier: Record, request: BookingRequest) -> None:
    """Raises ConflictError unless the request repeats the booking that has its id."""
    if any(getattr(earlier, term) != getattr(request, term) for term in _TERMS):
        raise ConflictError(
            f"Booking {request.id!r} exists already, "
            f"for {earlier.seats} of product {earlier.product!r}, with force "
            f"{str(earlier.force).lower()}."
        )


def _catalogue(
    uploads: Uploads, connection: Connection, live: LiveNetwork, request: BookingRequest
) -> Network:
    """The snapshot that gives the product's legs and terms: as a rule, the active run's.

    A forced sale was made elsewhere, of the product as it is now, which no run need have seen. So
    it takes the newest snapshot, if that has the product.
    """
    if request.force:
        newest = uploads.network(connection, live.snapshot)
        if request.product in newest.product_index:
            return newest
    return live.network


def cancel(
    database: Database,
    cache: NetworkCache,
    name: str,
    booking: str,
    actor: str,
    clock: Callable[[], datetime],
) -> Booking:
    """Cancels a booking and gives its seats back, unless it is cancelled already."""
    with database.write() as connection:
        network = network_store.find(connection, name, lock=True)
        row = _find(connection, network, booking)
        if row.cancelled_at is None:
            version = inventory_store.take(connection, network, row.legs, -row.seats * row.units)
            cancellation = update(bookings).where(bookings.c.number == row.number)
            cancellation = cancellation.values(
                cancelled_at=clock(), cancelled_by=actor, cancelled_version=version
            )
            row = connection.execute(cancellation.returning(bookings)).one()
    cache.refresh(name)
    return _present(row)


def show(connection: Connection, network: Record, booking: str) -> Booking:
    return _present(_find(connection, network, booking))


def list_bookings(connection: Connection, network: Record, window: Window) -> Page[Booking]:
    query = select(bookings).where(bookings.c.network == network.number)
    return page(connection, query, window, _present)


def _look_up(connection: Connection, network: Record, booking: str) -> Record | None:
    query = select(bookings).where(bookings.c.network == network.number, bookings.c.id == booking)
    return connection.execute(query).first()


def _find(connection: Connection, network: Record, booking: str) -> Record:
    if row := _look_up(connection, network, booking):
        return row
    raise NotFoundError(f"Network {network.name!r} has no booking {booking!r}.")


def _present(row: Record) -> Booking:
    if row.cancelled_at is None:
        return Booking(**row._asdict(), status="confirmed", refunded=None)
    refunded = row.seats * row.fare * row.refund
    return Booking(**row._asdict(), status="cancelled", refunded=refunded)
