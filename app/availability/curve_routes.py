"""The route for each leg's prices by seats left."""

from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse

from app.access.authorized_route import AuthorizedRoute
from app.availability import curves
from app.availability.answers import Availability
from app.availability.models import PriceCurves
from app.availability.parameters import TheCache
from app.errors import NotFoundError
from app.formats.fields import Id
from app.formats.options import MomentQuery
from app.storage.paging import Window
from app.web.downloads import OR_TABLE_FILE, TableFormat, table_file
from app.web.parameters import NetworkName, Now, PageQuery

router = APIRouter(prefix="/v1", tags=["Bid prices"], route_class=AuthorizedRoute)


class CurvesQuery(PageQuery, MomentQuery):
    leg: Id | None = None
    format: TableFormat = "json"
    """A file has every matching leg, unless a limit is given."""


@router.get(
    "/networks/{network}/bid-prices/curves", response_model=PriceCurves, responses=OR_TABLE_FILE
)
def get_price_curves(
    cache: TheCache, network: NetworkName, query: Annotated[CurvesQuery, Query()], now: Now
) -> PriceCurves | StreamingResponse:
    """The price of a seat for each number of seats left, at a moment and with overrides."""
    live = cache.load(network)
    if live.run is None:
        raise NotFoundError(f"Network {network!r} has no active run yet.")
    availability = Availability(live, query.moment(), now)
    legs = [live.leg(query.leg)] if query.leg else range(len(live.remaining))
    if query.format != "json":
        shown, _ = Window(query.limit or len(legs), query.cursor).of(legs)
        rows = curves.as_rows(availability, shown)
        return table_file(rows, network, "price-curves", query.format)
    items, cursor = curves.page(availability, legs, query.window)
    return PriceCurves(run=live.run, items=items, next=cursor)
