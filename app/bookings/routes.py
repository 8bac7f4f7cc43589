"""Routes for making, reading and cancelling bookings."""

from urllib.parse import quote

from fastapi import APIRouter, Response

from app.access.authorized_route import AuthorizedRoute
from app.availability.parameters import TheCache
from app.bookings import store
from app.bookings.models import Booking, BookingRequest, ClosedDocument
from app.networks import store as network_store
from app.runtime.clock import utc_now
from app.storage.paging import Page
from app.uploads.parameters import TheUploads
from app.web.parameters import Actor, NetworkName, Paging, PathId, TheDatabase
from app.web.problem_documents import ProblemDocument, described

router = APIRouter(
    prefix="/v1/networks/{network}", tags=["Bookings and inventory"], route_class=AuthorizedRoute
)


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
    uploads: TheUploads,
    network: NetworkName,
    body: BookingRequest,
    actor: Actor,
    response: Response,
) -> Booking:
    """Checks availability and sells in one step, so that no two sales take the same seat."""
    booking, is_new = store.book(database, cache, uploads, network, body, actor, utc_now)
    response.status_code = 201 if is_new else 200
    response.headers["Location"] = f"/v1/networks/{network}/bookings/{quote(booking.id, safe='')}"
    return booking


@router.get("/bookings")
def list_bookings(database: TheDatabase, network: NetworkName, paging: Paging) -> Page[Booking]:
    with database.read() as connection:
        row = network_store.find(connection, network)
        return store.list_bookings(connection, row, paging.window)


@router.get("/bookings/{id:path}")
def get_booking(database: TheDatabase, network: NetworkName, id: PathId) -> Booking:
    with database.read() as connection:
        return store.show(connection, network_store.find(connection, network), id)


@router.delete("/bookings/{id:path}")
def cancel_booking(
    database: TheDatabase, cache: TheCache, network: NetworkName, id: PathId, actor: Actor
) -> Booking:
    """Cancels a booking and gives its seats back. A repeat changes nothing."""
    return store.cancel(database, cache, network, id, actor, utc_now)
