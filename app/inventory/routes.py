"""Routes for reading, correcting and adjusting seat counts."""

from datetime import datetime
from typing import Any

from fastapi import APIRouter, HTTPException, Response
from sqlalchemy import Connection

from app.access.authorized_route import AuthorizedRoute
from app.inventory import adjustments, corrections, store
from app.inventory.models import Adjustment, AdjustmentRequest, Correction, Inventory
from app.inventory.overbooking import Overbooking
from app.inventory.parameters import IfMatch, InventoryQuery, TheLiveInventories, TheSelection
from app.inventory.skew import time_warnings
from app.networks import store as network_store
from app.runtime.clock import utc_now
from app.storage.tables import Record
from app.web.parameters import Actor, NetworkName, Now, TheDatabase
from app.web.problem_documents import CONFLICT, described

router = APIRouter(
    prefix="/v1/networks/{network}", tags=["Bookings and inventory"], route_class=AuthorizedRoute
)

_ETAG = {"description": "Changes with the counts of the legs shown", "schema": {"type": "string"}}
_TAGGED: dict[int | str, dict[str, Any]] = {200: {"headers": {"ETag": _ETAG}}}
_CHANGED = "The inventory has changed since it was read. Read it again, or send an adjustment."


def _show(
    connection: Connection,
    network: Record,
    overbooking: Overbooking | None,
    query: InventoryQuery,
    now: datetime,
    response: Response,
) -> Inventory:
    """The legs that the query selects. Their ETag is put on the response."""
    legs = store.selected(connection, network, query.leg)
    response.headers["ETag"] = corrections.etag(legs)
    levels = store.authorized_levels(connection, network, legs, overbooking, query.moment(), now)
    return store.present(legs, levels)


@router.get("/inventory", responses=_TAGGED)
def get_inventory(
    database: TheDatabase,
    cache: TheLiveInventories,
    network: NetworkName,
    query: TheSelection,
    now: Now,
    response: Response,
) -> Inventory:
    """Each leg's seats. With no-shows, `authorized` is as of the moment asked about."""
    with database.read() as connection:
        row = network_store.find(connection, network)
        return _show(connection, row, cache.overbooking(connection, row), query, now, response)


@router.put("/inventory", responses=_TAGGED | {412: described("Changed since it was read")})
def put_inventory(
    database: TheDatabase,
    cache: TheLiveInventories,
    network: NetworkName,
    query: TheSelection,
    body: Correction,
    actor: Actor,
    response: Response,
    if_match: IfMatch = None,
) -> Inventory:
    """Corrects the legs that it names, until a snapshot counted later. It returns what GET does."""
    cache.refresh(network)  # Anything slow happens before the lock is taken.
    with database.write() as connection:
        row = network_store.find(connection, network, lock=True)
        if if_match is not None and not corrections.is_unchanged(
            connection, row, body, query.leg, if_match
        ):
            raise HTTPException(412, _CHANGED)
        live = cache.catch_up(connection, row, None)
        now = utc_now()
        warnings = time_warnings(body.occurred_at, now)
        if if_match is None and body.occurred_at is None:
            warnings += corrections.overwritten(connection, row, body, now)
        corrections.correct(connection, row, live, body, actor, now)
        corrected = _show(connection, row, live.overbooking, query, now, response)
    cache.refresh(network)
    corrected.warnings = warnings
    return corrected


@router.post(
    "/inventory/adjustments",
    status_code=201,
    responses={200: {"model": Adjustment, "description": "A repeat: nothing moved"}} | CONFLICT,
)
def post_adjustment(
    database: TheDatabase,
    cache: TheLiveInventories,
    network: NetworkName,
    body: AdjustmentRequest,
    actor: Actor,
    response: Response,
) -> Adjustment:
    """Moves the seats booked by so much, once for each id. No sale made meanwhile is lost."""
    cache.refresh(network)
    with database.write() as connection:
        row = network_store.find(connection, network, lock=True)
        if repeated := adjustments.earlier(connection, row, body):
            response.status_code = 200
            return repeated
        live = cache.catch_up(connection, row, None)
        adjustment = adjustments.adjust(connection, row, live, body, actor, utc_now())
    cache.refresh(network)
    return adjustment
