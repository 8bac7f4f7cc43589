"""Routes for bid prices, present and past."""

from typing import Annotated, Literal, TypeAlias

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse

from app import history, networks, runs
from app.api.downloads import files_of, table_file
from app.api.guard import GuardedRoute
from app.api.parameters import NetworkName, Now, PageQuery, PathId, TheService
from app.api.problems import CONFLICT
from app.availability import curves
from app.availability.answers import Situation
from app.availability.curves import PriceCurves
from app.errors import NotFoundError
from app.formats.fields import Document, Id, Instant
from app.formats.options import MomentQuery
from app.formats.results import LegPrice, Result
from app.history import Filters, PastPrice
from app.service import Service
from app.storage.paging import Page, Window

router = APIRouter(prefix="/v1", tags=["Bid prices"], route_class=GuardedRoute)

_Format: TypeAlias = Literal["json", "csv", "xlsx"]
_OR_FILE = files_of("csv", "xlsx")


class HistoryQuery(PageQuery):
    leg: Id | None = None
    method: Id | None = None
    since: Instant | None = None
    """Prices computed at this instant or later."""
    until: Instant | None = None
    """Prices computed at this instant or earlier."""
    format: _Format = "json"
    """A file has every matching row, unless a limit is given."""


class CurvesQuery(PageQuery, MomentQuery):
    leg: Id | None = None
    format: _Format = "json"
    """A file has every matching leg, unless a limit is given."""


class FormatQuery(Document):
    format: _Format = "json"
    """A file has a row for each leg."""


def _result(service: Service, run: str, kind: _Format) -> Result | StreamingResponse:
    with service.database.read() as connection:
        result = runs.result(connection, run)
    if kind == "json":
        return result
    rows = [list(LegPrice.model_fields), *(list(vars(leg).values()) for leg in result.legs)]
    return table_file(rows, result.run or "run", "bid-prices", kind)


@router.get("/runs/{id}/bid-prices", response_model=Result, responses=CONFLICT | _OR_FILE)
def get_run_bid_prices(
    service: TheService, id: PathId, query: Annotated[FormatQuery, Query()]
) -> Result | StreamingResponse:
    return _result(service, id, query.format)


@router.get("/networks/{network}/bid-prices", response_model=Result, responses=_OR_FILE)
def get_bid_prices(
    service: TheService, network: NetworkName, query: Annotated[FormatQuery, Query()]
) -> Result | StreamingResponse:
    """The result of the active run."""
    with service.database.read() as connection:
        run = runs.active_run(networks.find(connection, network))
    return _result(service, run, query.format)


@router.get(
    "/networks/{network}/bid-prices/history",
    response_model=Page[PastPrice],
    responses=_OR_FILE,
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
    rows = history.as_rows(service.database, row, filters, query.limit, query.cursor)
    return table_file(rows, network, "history", query.format)


@router.get("/networks/{network}/bid-prices/curves", response_model=PriceCurves, responses=_OR_FILE)
def get_price_curves(
    service: TheService, network: NetworkName, query: Annotated[CurvesQuery, Query()], now: Now
) -> PriceCurves | StreamingResponse:
    """The price of a seat for each number of seats left, at a moment and with overrides."""
    served = service.board.load(network)
    if served.run is None:
        raise NotFoundError(f"Network {network!r} has no active run yet.")
    situation = Situation(served, query.moment(), now)
    legs = [served.leg(query.leg)] if query.leg else range(len(served.remaining))
    if query.format != "json":
        shown, _ = Window(query.limit or len(legs), query.cursor).of(legs)
        return table_file(curves.as_rows(situation, shown), network, "price-curves", query.format)
    shown, cursor = query.window.of(legs)
    return PriceCurves(
        run=served.run, items=[curves.price_curve(situation, leg) for leg in shown], next=cursor
    )
