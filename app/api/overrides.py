"""Routes for overrides."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app import networks, overrides
from app.api.guard import GuardedRoute
from app.api.parameters import Actor, NetworkName, Now, PageQuery, PathId, TheService
from app.api.problems import CONFLICT
from app.overrides import Override, OverrideRequest
from app.storage.paging import Page

router = APIRouter(
    prefix="/v1/networks/{network}/overrides", tags=["Overrides"], route_class=GuardedRoute
)


class OverrideQuery(PageQuery):
    active: bool = False
    """Leave out those that have expired or been removed."""


@router.post("", status_code=201, responses=CONFLICT)
def post_override(
    service: TheService,
    network: NetworkName,
    body: OverrideRequest,
    actor: Actor,
    now: Now,
    response: Response,
) -> Override:
    """Applies at once, and under every run, until it expires or is removed."""
    served = service.board.load(network)
    with service.database.read() as connection:
        known = [served.network, service.uploads.network(connection, served.snapshot)]
    with service.database.write() as connection:
        row = networks.find(connection, network, lock=True)
        override = overrides.add(connection, row, known, body, actor, now)
    service.board.refresh(network)
    response.headers["Location"] = f"/v1/networks/{network}/overrides/{override.id}"
    return override


@router.get("")
def list_overrides(
    service: TheService, network: NetworkName, query: Annotated[OverrideQuery, Query()], now: Now
) -> Page[Override]:
    with service.database.read() as connection:
        row = networks.find(connection, network)
        return overrides.list_overrides(connection, row, query.active, query.window, now)


@router.get("/{id}")
def get_override(service: TheService, network: NetworkName, id: PathId, now: Now) -> Override:
    with service.database.read() as connection:
        return overrides.show(connection, networks.find(connection, network), id, now)


@router.delete("/{id}")
def remove_override(
    service: TheService, network: NetworkName, id: PathId, actor: Actor, now: Now
) -> Override:
    """Ends it now. It stays on record, and a repeat changes nothing."""
    with service.database.write() as connection:
        override = overrides.remove(
            connection, networks.find(connection, network, lock=True), id, actor, now
        )
    service.board.refresh(network)
    return override
