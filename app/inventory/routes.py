"""Routes for reading and correcting seat counts."""

from fastapi import APIRouter

from app.access.authorized_route import AuthorizedRoute
from app.inventory import store
from app.inventory.models import Correction, Inventory
from app.networks import store as network_store
from app.networks.parameters import TheLiveNetworks
from app.web.parameters import Actor, NetworkName, Now, TheDatabase

router = APIRouter(
    prefix="/v1/networks/{network}", tags=["Bookings and inventory"], route_class=AuthorizedRoute
)


@router.get("/inventory")
def get_inventory(database: TheDatabase, network: NetworkName) -> Inventory:
    with database.read() as connection:
        return store.show(connection, network_store.find(connection, network))


@router.put("/inventory")
def put_inventory(
    database: TheDatabase,
    cache: TheLiveNetworks,
    network: NetworkName,
    body: Correction,
    actor: Actor,
    now: Now,
) -> Inventory:
    """Corrects the legs that it names, until the next snapshot, and returns all legs."""
    with database.write() as connection:
        row = network_store.find(connection, network, lock=True)
        store.correct(connection, row, body, actor, now)
        corrected = store.show(connection, row)
    cache.refresh(network)
    return corrected
