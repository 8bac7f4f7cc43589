"""Routes for bookings and inventory."""

from urllib.parse import quote

from fastapi import APIRouter, Response

from app import boarding, bookings, inventory, networks
from app.api.guard import GuardedRoute
from app.api.parameters import Actor, NetworkName, Now, Paging, PathId, TheService
from app.api.problems import ClosedDocument, ProblemDocument, described
from app.boarding import Denials, Shown
from app.bookings import Booking, BookingRequest
from app.inventory import Correction, Inventory
from app.periodic import utc_now
from app.storage.paging import Page

router = APIRouter(
    prefix="/v1/networks/{network}", tags=["Bookings and inventory"], route_class=GuardedRoute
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
    service: TheService,
    network: NetworkName,
    body: BookingRequest,
    actor: Actor,
    response: Response,
) -> Booking:
    """Checks and sells in one step."""
    booking, is_new = bookings.book(service, network, body, actor, utc_now)
    response.status_code = 201 if is_new else 200
    response.headers["Location"] = f"/v1/networks/{network}/bookings/{quote(booking.id, safe='')}"
    return booking


@router.get("/bookings")
def list_bookings(service: TheService, network: NetworkName, paging: Paging) -> Page[Booking]:
    with service.database.read() as connection:
        return bookings.list_bookings(connection, networks.find(connection, network), paging.window)


@router.get("/bookings/{id:path}")
def get_booking(service: TheService, network: NetworkName, id: PathId) -> Booking:
    with service.database.read() as connection:
        return bookings.show(connection, networks.find(connection, network), id)


@router.delete("/bookings/{id:path}")
def cancel_booking(service: TheService, network: NetworkName, id: PathId, actor: Actor) -> Booking:
    """Gives the seats back. A repeat changes nothing."""
    return bookings.cancel(service, network, id, actor, utc_now)


@router.get("/inventory")
def get_inventory(service: TheService, network: NetworkName) -> Inventory:
    with service.database.read() as connection:
        return inventory.show(connection, networks.find(connection, network))


@router.put("/inventory")
def put_inventory(
    service: TheService, network: NetworkName, body: Correction, actor: Actor, now: Now
) -> Inventory:
    """Corrects the legs that it names, until the next snapshot, and returns all legs."""
    with service.database.write() as connection:
        row = networks.find(connection, network, lock=True)
        inventory.correct(connection, row, body, actor, now)
        corrected = inventory.show(connection, row)
    service.board.refresh(network)
    return corrected


@router.post("/denied-boardings")
def post_denied_boardings(service: TheService, network: NetworkName, body: Shown) -> Denials:
    """Whom to deny boarding at least cost, given who showed up. It changes nothing."""
    return boarding.least_cost_denials(service, network, body)
