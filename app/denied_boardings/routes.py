"""The route for the list of passengers to deny boarding."""

from fastapi import APIRouter

from app.access.authorized_route import AuthorizedRoute
from app.denied_boardings import selection
from app.denied_boardings.models import Denials, Shown
from app.uploads.parameters import TheUploads
from app.web.parameters import NetworkName, TheDatabase

router = APIRouter(
    prefix="/v1/networks/{network}", tags=["Bookings and inventory"], route_class=AuthorizedRoute
)


@router.post("/denied-boardings")
def post_denied_boardings(
    database: TheDatabase, uploads: TheUploads, network: NetworkName, body: Shown
) -> Denials:
    """Whom to deny boarding at the min cost, given who showed up. It changes nothing."""
    return selection.least_cost_denials(database, uploads, network, body)
