"""Routes for the bid prices that a run computed."""

from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse

from app.access.authorized_route import AuthorizedRoute
from app.formats.base import Document
from app.formats.results import LegPrice, Result
from app.networks import store as network_store
from app.runs import store
from app.storage.database import Database
from app.web.downloads import OR_TABLE_FILE, TableFormat, table_file
from app.web.parameters import NetworkName, PathId, TheDatabase
from app.web.problem_documents import CONFLICT

router = APIRouter(prefix="/v1", tags=["Bid prices"], route_class=AuthorizedRoute)


class FormatQuery(Document):
    format: TableFormat = "json"
    """A file has a row for each leg."""


def _result(database: Database, run: str, table_format: TableFormat) -> Result | StreamingResponse:
    with database.read() as connection:
        result = store.result(connection, run)
    if table_format == "json":
        return result
    header = list(LegPrice.model_fields)
    rows = [header, *(list(vars(leg).values()) for leg in result.legs)]
    return table_file(rows, result.run or "run", "bid-prices", table_format)


@router.get("/runs/{id}/bid-prices", response_model=Result, responses=CONFLICT | OR_TABLE_FILE)
def get_run_bid_prices(
    database: TheDatabase, id: PathId, query: Annotated[FormatQuery, Query()]
) -> Result | StreamingResponse:
    """The result of a run that has succeeded, whether or not it is active."""
    return _result(database, id, query.format)


@router.get("/networks/{network}/bid-prices", response_model=Result, responses=OR_TABLE_FILE)
def get_bid_prices(
    database: TheDatabase, network: NetworkName, query: Annotated[FormatQuery, Query()]
) -> Result | StreamingResponse:
    """The result of the active run."""
    with database.read() as connection:
        run = store.active_run(network_store.find(connection, network))
    return _result(database, run, query.format)
