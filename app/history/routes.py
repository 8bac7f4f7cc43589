"""The route for past bid prices."""

from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse

from app.access.authorized_route import AuthorizedRoute
from app.formats.fields import Id, Instant
from app.history import store
from app.history.models import Filters, PastPrice
from app.networks import store as network_store
from app.storage.paging import Page
from app.web.downloads import OR_TABLE_FILE, TableFormat, table_file
from app.web.parameters import NetworkName, PageQuery, TheDatabase

router = APIRouter(prefix="/v1", tags=["Bid prices"], route_class=AuthorizedRoute)


class HistoryQuery(PageQuery):
    leg: Id | None = None
    method: Id | None = None
    since: Instant | None = None
    """Prices computed at this instant or later."""
    until: Instant | None = None
    """Prices computed at this instant or earlier."""
    format: TableFormat = "json"
    """A file has every matching row, unless a limit is given."""


@router.get(
    "/networks/{network}/bid-prices/history",
    response_model=Page[PastPrice],
    responses=OR_TABLE_FILE,
)
def get_history(
    database: TheDatabase, network: NetworkName, query: Annotated[HistoryQuery, Query()]
) -> Page[PastPrice] | StreamingResponse:
    """The prices of every run that succeeded, what-ifs included, newest first."""
    filters = Filters(query.leg, query.method, query.since, query.until)
    with database.read() as connection:
        row = network_store.find(connection, network)
        if query.format == "json":
            return store.read(connection, row, filters, query.window)
    # A bad cursor must be refused before the reply starts.
    query.window.position(store.CURSOR_LENGTH)
    rows = store.as_rows(database, row, filters, query.limit, query.cursor)
    return table_file(rows, network, "history", query.format)
