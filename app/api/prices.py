"""Routes for bid prices, present and past."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse

from app import history, networks, runs
from app.api.parameters import NetworkName, PageQuery, PathId, TheService
from app.api.problems import CONFLICT
from app.formats.fields import Id, Instant
from app.formats.results import Result
from app.history import Filters, PastPrice
from app.storage.paging import Page

router = APIRouter(prefix="/v1", tags=["Bid prices"])


class HistoryQuery(PageQuery):
    leg: Id | None = None
    method: Id | None = None
    since: Instant | None = None
    """Prices computed at this instant or later."""
    until: Instant | None = None
    """Prices computed at this instant or earlier."""
    format: Literal["json", "csv"] = "json"
    """CSV has every matching row, unless a limit is given."""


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
    responses={200: {"content": {"text/csv": {"schema": {"type": "string"}}}}},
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
    return StreamingResponse(
        history.as_csv(service.database, row, filters, query.limit, query.cursor),
        media_type="text/csv",
        headers={"Content-Disposition": f'attachment; filename="{network}-history.csv"'},
    )
