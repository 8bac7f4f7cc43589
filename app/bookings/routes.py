"""Routes for making, reading and cancelling bookings."""

from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Query, Response

from app.access.authorized_route import AuthorizedRoute
from app.availability.parameters import TheCache
from app.bookings import cancellation, store
from app.bookings.models import Booking, BookingRequest, CancellationRequest, ClosedDocument
from app.inventory.parameters import SomeLegs
from app.networks import store as network_store
from app.runtime.clock import utc_now
from app.storage.paging import Page
from app.uploads.parameters import RepeatKey
from app.web.attendance import CallerCheck
from app.web.parameters import Actor, NetworkName, PageQuery, PathId, TheDatabase
from app.web.problem_documents import CONFLICT, ProblemDocument, described

router = APIRouter(
    prefix="/v1/networks/{network}", tags=["Bookings and inventory"], route_class=AuthorizedRoute
)


class BookingQuery(PageQuery):
    leg: SomeLegs
    """List only the bookings that were sold on this leg. Repeat it for any of several."""


@router.post(
    "/bookings",
    status_code=201,
    responses={
        200: {"model": Booking, "description": "A repeat: nothing more was sold"},
        409: described("Closed, or the id is another booking's", ClosedDocument, ProblemDocument),
    },
)
def post_booking(
    database: TheDatabase,
    cache: TheCache,
    network: NetworkName,
    body: BookingRequest,
    actor: Actor,
    require_caller: CallerCheck,
    response: Response,
) -> Booking:
    """Checks availability and sells in one step, so that no two sales take the same seat."""
    booking, is_new = store.book(database, cache, network, body, actor, utc_now, require_caller)
    response.status_code = 201 if is_new else 200
    response.headers["Location"] = f"/v1/networks/{network}/bookings/{quote(booking.id, safe='')}"
    return booking


@router.get("/bookings")
def list_bookings(
    database: TheDatabase, network: NetworkName, query: Annotated[BookingQuery, Query()]
) -> Page[Booking]:
    with database.read() as connection:
        row = network_store.find(connection, network)
        return store.list_bookings(connection, row, query.leg, query.window)


@router.get("/bookings/{id:path}")
def get_booking(database: TheDatabase, network: NetworkName, id: PathId) -> Booking:
    with database.read() as connection:
        return store.show(connection, network_store.find(connection, network), id)


@router.delete("/bookings/{id:path}", responses=CONFLICT)
def cancel_booking(
    database: TheDatabase,
    cache: TheCache,
    network: NetworkName,
    id: PathId,
    query: Annotated[CancellationRequest, Query()],
    actor: Actor,
    key: RepeatKey = None,
) -> Booking:
    """Cancels a booking, or some of its `seats`, and gives them back. A repeat changes nothing."""
    return cancellation.cancel(database, cache, network, id, actor, utc_now, query, key)
