"""Routes for snapshots and forecasts as JSON documents."""

from fastapi import APIRouter, Response
from sqlalchemy import Table

from app.access.authorized_route import AuthorizedRoute
from app.formats.documents import Forecast, Snapshot, snapshot_media_type
from app.networks import store as network_store
from app.networks.parameters import TheLiveNetworks
from app.storage import tables
from app.storage.database import Database
from app.storage.paging import Page
from app.uploads import store
from app.uploads.models import ForecastSummary, SnapshotSummary
from app.uploads.parameters import ForecastPosting, SnapshotPosting, TheUploads
from app.web.parameters import Actor, Content, NetworkName, Now, Paging, PathId, TheDatabase, takes
from app.web.problem_documents import CONFLICT

router = APIRouter(prefix="/v1/networks", tags=["Networks"], route_class=AuthorizedRoute)


@router.post(
    "/{network}/snapshots", status_code=201, responses=CONFLICT, openapi_extra=takes("Snapshot")
)
def post_snapshot(
    cache: TheLiveNetworks,
    uploads: TheUploads,
    network: NetworkName,
    actor: Actor,
    now: Now,
    content: Content,
    posting: SnapshotPosting,
    response: Response,
) -> SnapshotSummary:
    """Stores a snapshot; the first one creates the network.

    The inventory is reset to it, and every sale, cancellation, adjustment and correction after its
    `as_of` is applied again. Products and fares change only when a run on it becomes active.
    """
    summary = uploads.add_snapshot(network, content, actor, now, posting)
    cache.refresh(network)
    response.headers["Location"] = f"/v1/networks/{network}/snapshots/{summary.id}"
    return summary


@router.get("/{network}/snapshots")
def list_snapshots(
    database: TheDatabase, network: NetworkName, paging: Paging
) -> Page[SnapshotSummary]:
    with database.read() as connection:
        row = network_store.find(connection, network)
        return store.list_snapshots(connection, row, paging.window)


@router.get("/{network}/snapshots/{id}", response_model=Snapshot)
def get_snapshot(database: TheDatabase, network: NetworkName, id: PathId) -> Response:
    """The snapshot in the form in which it can be posted.

    It is JSON, under a media type of its own if a fare varies or a show_up is given by days.
    """
    content = _stored(database, tables.snapshots, network, id)
    return Response(content, media_type=snapshot_media_type(content))


@router.post(
    "/{network}/forecasts", status_code=201, responses=CONFLICT, openapi_extra=takes("Forecast")
)
def post_forecast(
    uploads: TheUploads,
    network: NetworkName,
    actor: Actor,
    now: Now,
    content: Content,
    posting: ForecastPosting,
    response: Response,
) -> ForecastSummary:
    """Stores a forecast. It must fit the newest snapshot."""
    summary = uploads.add_forecast(network, content, actor, now, posting)
    response.headers["Location"] = f"/v1/networks/{network}/forecasts/{summary.id}"
    return summary


@router.get("/{network}/forecasts")
def list_forecasts(
    database: TheDatabase, network: NetworkName, paging: Paging
) -> Page[ForecastSummary]:
    with database.read() as connection:
        row = network_store.find(connection, network)
        return store.list_forecasts(connection, row, paging.window)


@router.get("/{network}/forecasts/{id}", response_model=Forecast)
def get_forecast(database: TheDatabase, network: NetworkName, id: PathId) -> Response:
    """The forecast in the form in which it can be posted."""
    return Response(_stored(database, tables.forecasts, network, id), media_type="application/json")


def _stored(database: Database, table: Table, network: str, upload: str) -> bytes:
    """A stored document. Raises NotFoundError unless it is this network's."""
    with database.read() as connection:
        store.find(connection, table, network_store.find(connection, network), upload)
        return store.document(connection, table, upload)
