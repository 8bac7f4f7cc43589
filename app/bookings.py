"""Selling seats and giving them back.

A sale is judged and recorded under the network's lock, on counts as of that lock, so no two sales
can take the same seat. The clock is read under the lock too: a sale stamped before it had waited
its turn would be taken for part of a snapshot that was counted meanwhile.
"""

from collections.abc import Callable
from datetime import datetime
from typing import Literal

from sqlalchemy import Connection, insert, select, update

from app import inventory, networks
from app.availability.answers import Answer, Situation
from app.availability.served import Served
from app.errors import ConflictError, NotFoundError
from app.formats.fields import Flag, Id, PartySize
from app.formats.options import MomentFields
from app.formats.results import Reply
from app.service import Service
from app.storage.paging import Page, Window, page
from app.storage.tables import Record, bookings
from bidprice.model.network import Network

_TERMS = ("product", "seats", "force")


class BookingRequest(MomentFields):
    id: Id
    """The caller's own reference. Sending it again sells nothing more."""
    product: Id
    seats: PartySize = 1
    force: Flag = False
    """Records a sale made elsewhere, whatever the prices and seats left."""


class Booking(Reply):
    id: str
    product: str
    seats: int
    force: bool
    status: Literal["confirmed", "cancelled"]
    legs: list[str]
    fare: float
    bid_price: float | None
    """At the time of sale; null if a forced sale had no price."""
    run: str | None
    created_at: datetime
    created_by: str
    cancelled_at: datetime | None
    cancelled_by: str | None


class ClosedError(ConflictError):
    """The product is not for sale to this party now."""

    def __init__(self, product: str, answer: Answer) -> None:
        super().__init__(f"Product {product!r} cannot be sold: {answer['reason']}.")
        self.answer = answer


def book(
    service: Service, name: str, request: BookingRequest, actor: str, clock: Callable[[], datetime]
) -> tuple[Booking, bool]:
    """The booking, and whether it is new. Raises ClosedError, or ConflictError for a reused id."""
    before = service.board.load(name)  # Anything slow happens before the lock is taken.
    with service.database.write() as connection:
        network = networks.find(connection, name, lock=True)
        if earlier := _look_up(connection, network, request.id):
            if any(getattr(earlier, name) != getattr(request, name) for name in _TERMS):
                raise ConflictError(
                    f"Booking {request.id!r} exists already, "
                    f"for {earlier.seats} of product {earlier.product!r}, with force "
                    f"{str(earlier.force).lower()}."
                )
            return _present(earlier), False

        served, now = service.board.catch_up(connection, network, before), clock()
        situation = Situation(served, request.moment(), now)
        answer = situation.for_product(request.product, request.seats, request.id)
        catalogue = _catalogue(service, connection, served, request)
        product = catalogue.product_index.get(request.product)
        if product is None or not (answer["available"] or request.force):
            raise ClosedError(request.product, answer)

        legs = [catalogue.leg_ids[leg] for leg in catalogue.paths[product]]
        units = catalogue.units.item(product)
        version = inventory.take(connection, network, legs, request.seats * units)
        record = insert(bookings).values(
            network=network.number,
            **request.model_dump(include={"id", *_TERMS}),
            legs=legs,
            units=units,
            fare=catalogue.fares.item(product),
            show_up=situation.show_up(catalogue, product),
            bid_price=answer["bid_price"],
            run=served.run,
            created_at=now,
            created_by=actor,
            created_version=version,
        )
        booking = _present(connection.execute(record.returning(bookings)).one())
    service.board.refresh(name)
    return booking, True


def _catalogue(
    service: Service, connection: Connection, served: Served, request: BookingRequest
) -> Network:
    """A sale made elsewhere is of the product as it is now, which no run need have seen."""
    if request.force:
        newest = service.uploads.network(connection, served.snapshot)
        if request.product in newest.product_index:
            return newest
    return served.network


def cancel(
    service: Service, name: str, booking: str, actor: str, clock: Callable[[], datetime]
) -> Booking:
    """Gives the seats back, unless that has been done."""
    with service.database.write() as connection:
        network = networks.find(connection, name, lock=True)
        row = _find(connection, network, booking)
        if row.cancelled_at is None:
            version = inventory.take(connection, network, row.legs, -row.seats * row.units)
            mark = update(bookings).where(bookings.c.number == row.number)
            mark = mark.values(cancelled_at=clock(), cancelled_by=actor, cancelled_version=version)
            row = connection.execute(mark.returning(bookings)).one()
    service.board.refresh(name)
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
    return Booking(**row._asdict(), status="cancelled" if row.cancelled_at else "confirmed")
