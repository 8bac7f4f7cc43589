"""Routes for reading and correcting seat counts."""

from fastapi import APIRouter

from app.access.authorized_route import AuthorizedRoute
from app.inventory import store
from app.inventory.models import Correction, Inventory
from app.inventory.parameters import TheLiveInventories, TheMoment
from app.networks import store as network_store
from app.web.parameters import Actor, NetworkName, Now, TheDatabase

router = APIRouter(
    prefix="/v1/networks/{network}", tags=["Bookings and inventory"], route_class=AuthorizedRoute
)


@router.get("/inventory")
def get_inventory(
    database: TheDatabase,
    cache: TheLiveInventories,
    network: NetworkName,
    query: TheMoment,
    now: Now,
) -> Inventory:
    """Each leg's seats. With no-shows, `authorized` is as of the moment asked about."""
    with database.read() as connection:
        row = network_store.find(connection, network)
        overbooking = cache.overbooking(connection, row)
        return store.show(connection, row, overbooking, query.moment(), now)


@router.put("/inventory")
def put_inventory(
    database: TheDatabase,
    cache: TheLiveInventories,
    network: NetworkName,
    query: TheMoment,
    body: Correction,
    actor: Actor,
    now: Now,
) -> Inventory:
    """Corrects the legs that it names, until the next snapshot, and returns all legs."""
    cache.refresh(network)  # Anything slow happens before the lock is taken.
    with database.write() as connection:
        row = network_store.find(connection, network, lock=True)
        overbooking = cache.overbooking(connection, row)
        store.correct(connection, row, overbooking, body, actor, now)
        corrected = store.show(connection, row, overbooking, query.moment(), now)
    cache.refresh(network)
    return corrected
