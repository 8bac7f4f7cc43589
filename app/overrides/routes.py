"""Routes for overrides."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.access.authorized_route import AuthorizedRoute
from app.networks import store as network_store
from app.networks.parameters import TheLiveNetworks
from app.overrides import store
from app.overrides.models import Override, OverrideRequest
from app.storage.paging import Page
from app.web.parameters import Actor, NetworkName, Now, PageQuery, PathId, TheDatabase
from app.web.problem_documents import CONFLICT

router = APIRouter(
    prefix="/v1/networks/{network}/overrides", tags=["Overrides"], route_class=AuthorizedRoute
)


class OverrideQuery(PageQuery):
    active: bool = False
    """Leave out those that have expired or been removed."""


@router.post("", status_code=201, responses=CONFLICT)
def post_override(
    database: TheDatabase,
    cache: TheLiveNetworks,
    network: NetworkName,
    body: OverrideRequest,
    actor: Actor,
    now: Now,
    response: Response,
) -> Override:
    """Adds an override. It applies at once, under every run, until it expires or is removed."""
    known = cache.snapshots_in_use(network)
    with database.write() as connection:
        row = network_store.find(connection, network, lock=True)
        override = store.add(connection, row, known, body, actor, now)
    cache.refresh(network)
    response.headers["Location"] = f"/v1/networks/{network}/overrides/{override.id}"
    return override


@router.get("")
def list_overrides(
    database: TheDatabase, network: NetworkName, query: Annotated[OverrideQuery, Query()], now: Now
) -> Page[Override]:
    with database.read() as connection:
        row = network_store.find(connection, network)
        return store.list_overrides(connection, row, query.active, query.window, now)


@router.get("/{id}")
def get_override(database: TheDatabase, network: NetworkName, id: PathId, now: Now) -> Override:
    with database.read() as connection:
        return store.show(connection, network_store.find(connection, network), id, now)


@router.delete("/{id}")
def remove_override(
    database: TheDatabase,
    cache: TheLiveNetworks,
    network: NetworkName,
    id: PathId,
    actor: Actor,
    now: Now,
) -> Override:
    """Ends an override now. It stays on record, and a repeat changes nothing."""
    with database.write() as connection:
        row = network_store.find(connection, network, lock=True)
        override = store.remove(connection, row, id, actor, now)
    cache.refresh(network)
    return override
