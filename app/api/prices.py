"""Routes for bid prices, present and past."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse

from app import history, networks, runs
from app.api.guard import GuardedRoute
from app.api.parameters import NetworkName, Now, PageQuery, PathId, TheService
from app.api.problems import CONFLICT
from app.availability import curves
from app.availability.answers import Situation
from app.availability.curves import PriceCurves
from app.errors import NotFoundError
from app.formats.fields import Id, Instant
from app.formats.options import MomentQuery
from app.formats.results import Result
from app.history import Filters, PastPrice
from app.storage.paging import Page

router = APIRouter(prefix="/v1", tags=["Bid prices"], route_class=GuardedRoute)


class HistoryQuery(PageQuery):
    leg: Id | None = None
    method: Id | None = None
    since: Instant | None = None
    """Prices computed at this instant or later."""
    until: Instant | None = None
    """Prices computed at this instant or earlier."""
    format: Literal["json", "csv"] = "json"
    """CSV has every matching row, unless a limit is given."""


class CurvesQuery(PageQuery, MomentQuery):
    leg: Id | None = None
    format: Literal["json", "csv"] = "json"
    """CSV has every matching leg, unless a limit is given."""


_OR_CSV: dict[int | str, dict[str, Any]] = {
    200: {"content": {"text/csv": {"schema": {"type": "string"}}}}
}


def _csv(lines: Iterator[str], name: str) -> StreamingResponse:
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return StreamingResponse(lines, media_type="text/csv", headers=headers)


@router.get("/runs/{id}/bid-prices", responses=CONFLICT)
def get_run_bid_prices(service: TheService, id: PathId) -> Result:
    with service.database.read() as connection:
        return runs.result(connection, id)


@router.get("/networks/{network}/bid-prices")
def get_bid_prices(service: TheService, network: NetworkName) -> Result:
    """The result of the active run."""
    with service.database.read() as connection:
        return runs.result(connection, runs.active_run(networks.find(connection, network)))


@router.get(
    "/networks/{network}/bid-prices/history",
    response_model=Page[PastPrice],
    responses=_OR_CSV,
)
def get_history(
    service: TheService, network: NetworkName, query: Annotated[HistoryQuery, Query()]
) -> Page[PastPrice] | StreamingResponse:
    """The prices of every run that succeeded, what-ifs included, newest first."""
    filters = Filters(query.leg, query.method, query.since, query.until)
    with service.database.read() as connection:
        row = networks.find(connection, network)
        if query.format == "json":
            return history.read(connection, row, filters, query.window)
    query.window.position(2)  # A bad cursor must be refused before the reply starts.
    lines = history.as_csv(service.database, row, filters, query.limit, query.cursor)
    return _csv(lines, f"{network}-history")


@router.get("/networks/{network}/bid-prices/curves", response_model=PriceCurves, responses=_OR_CSV)
def get_price_curves(
    service: TheService, network: NetworkName, query: Annotated[CurvesQuery, Query()], now: Now
) -> PriceCurves | StreamingResponse:
    """Under the active run and at a moment: the price of a seat for each number of seats left."""
    served = service.board.load(network)
    if served.run is None:
        raise NotFoundError(f"Network {network!r} has no active run yet.")
    situation, index = Situation(served, query.moment(), now), served.network.leg_index
    if query.leg is not None and query.leg not in index:
        raise NotFoundError(f"The active run has no leg {query.leg!r}.")
    (first,) = query.window.position(1) or [0]
    legs = range(first, len(index)) if query.leg is None else [index[query.leg]]
    if query.format == "csv":
        return _csv(curves.as_csv(situation, legs[: query.limit]), f"{network}-price-curves")
    shown, rest = legs[: query.window.limit], legs[query.window.limit :]
    items = [curves.price_curve(situation, leg) for leg in shown]
    return PriceCurves(run=served.run, items=items, next=str(rest[0]) if rest else None)
