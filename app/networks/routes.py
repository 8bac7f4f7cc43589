"""Routes for listing, reading and deleting networks."""

from fastapi import APIRouter

from app.access.authorized_route import AuthorizedRoute
from app.access.parameters import TheCaller
from app.networks import store
from app.networks.models import NetworkSummary
from app.networks.parameters import TheCatalogues, TheLiveNetworks
from app.storage.paging import Page
from app.web.parameters import Actor, NetworkName, Now, Paging, TheDatabase

router = APIRouter(prefix="/v1/networks", tags=["Networks"], route_class=AuthorizedRoute)


@router.get("")
def list_networks(
    database: TheDatabase, catalogues: TheCatalogues, caller: TheCaller, paging: Paging
) -> Page[NetworkSummary]:
    """The networks that the key may use."""
    with database.read() as connection:
        return store.list_networks(connection, catalogues, caller, paging.window)


@router.get("/{network}")
def get_network(
    database: TheDatabase, catalogues: TheCatalogues, network: NetworkName
) -> NetworkSummary:
    with database.read() as connection:
        return store.summary(connection, catalogues, network)


@router.delete("/{network}", status_code=204)
def delete_network(
    database: TheDatabase, cache: TheLiveNetworks, network: NetworkName, actor: Actor, now: Now
) -> None:
    """Deletes the network with its snapshots, forecasts, runs, history and bookings."""
    with database.write() as connection:
        store.remove(connection, network, actor, now)
    cache.refresh(network)
