"""Routes for networks, snapshots and forecasts."""

from fastapi import APIRouter, Response
from sqlalchemy import Table

from app import networks, uploads
from app.api.guard import GuardedRoute
from app.api.parameters import Actor, Content, NetworkName, Now, Paging, PathId, TheService, takes
from app.formats.documents import Forecast, Snapshot
from app.networks import NetworkSummary
from app.service import Service
from app.storage import tables
from app.storage.paging import Page
from app.uploads import ForecastSummary, SnapshotSummary

router = APIRouter(prefix="/v1/networks", tags=["Networks"], route_class=GuardedRoute)


@router.get("")
def list_networks(service: TheService, paging: Paging) -> Page[NetworkSummary]:
    with service.database.read() as connection:
        return networks.list_networks(connection, paging.window)


@router.get("/{network}")
def get_network(service: TheService, network: NetworkName) -> NetworkSummary:
    with service.database.read() as connection:
        return networks.summary(connection, network)


@router.delete("/{network}", status_code=204)
def delete_network(service: TheService, network: NetworkName, actor: Actor, now: Now) -> None:
    """Deletes the network with its snapshots, forecasts, runs, history and bookings."""
    with service.database.write() as connection:
        networks.remove(connection, network, actor, now)
    service.board.refresh(network)


@router.post("/{network}/snapshots", status_code=201, openapi_extra=takes("Snapshot"))
def post_snapshot(
    service: TheService,
    network: NetworkName,
    actor: Actor,
    now: Now,
    content: Content,
    response: Response,
) -> SnapshotSummary:
    """Stores a snapshot; the first one creates the network.

    The inventory is reset to it, and the bookings and cancellations recorded after its `as_of` are
    applied again. Products and fares change only when a run on it becomes active.
    """
    summary = service.uploads.add_snapshot(network, content, actor, now)
    service.board.refresh(network)
    response.headers["Location"] = f"/v1/networks/{network}/snapshots/{summary.id}"
    return summary


@router.get("/{network}/snapshots")
def list_snapshots(
    service: TheService, network: NetworkName, paging: Paging
) -> Page[SnapshotSummary]:
    with service.database.read() as connection:
        return uploads.list_snapshots(connection, networks.find(connection, network), paging.window)


@router.get("/{network}/snapshots/{id}", response_model=Snapshot)
def get_snapshot(service: TheService, network: NetworkName, id: PathId) -> Response:
    """The snapshot in the form in which it can be posted."""
    return _stored(service, tables.snapshots, network, id)


@router.post("/{network}/forecasts", status_code=201, openapi_extra=takes("Forecast"))
def post_forecast(
    service: TheService,
    network: NetworkName,
    actor: Actor,
    now: Now,
    content: Content,
    response: Response,
) -> ForecastSummary:
    """Stores a forecast. It must fit the newest snapshot."""
    summary = service.uploads.add_forecast(network, content, actor, now)
    response.headers["Location"] = f"/v1/networks/{network}/forecasts/{summary.id}"
    return summary


@router.get("/{network}/forecasts")
def list_forecasts(
    service: TheService, network: NetworkName, paging: Paging
) -> Page[ForecastSummary]:
    with service.database.read() as connection:
        return uploads.list_forecasts(connection, networks.find(connection, network), paging.window)


@router.get("/{network}/forecasts/{id}", response_model=Forecast)
def get_forecast(service: TheService, network: NetworkName, id: PathId) -> Response:
    """The forecast in the form in which it can be posted."""
    return _stored(service, tables.forecasts, network, id)


def _stored(service: Service, table: Table, network: str, upload: str) -> Response:
    with service.database.read() as connection:
        uploads.find(connection, table, networks.find(connection, network), upload)
        return Response(uploads.document(connection, table, upload), media_type="application/json")
