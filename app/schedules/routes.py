"""Routes for a network's schedule."""

from fastapi import APIRouter

from app.access.authorized_route import AuthorizedRoute
from app.jobs.routes import TheJobQueue
from app.networks import store as network_store
from app.schedules import scheduler, store
from app.schedules.models import Schedule, ScheduleRequest
from app.web.parameters import Actor, NetworkName, Now, TheDatabase

router = APIRouter(tags=["Operations"], route_class=AuthorizedRoute)


@router.get("/v1/networks/{network}/schedule", response_model_exclude_unset=True)
def get_schedule(database: TheDatabase, network: NetworkName) -> Schedule:
    with database.read() as connection:
        return store.show(connection, network_store.find(connection, network))


@router.put("/v1/networks/{network}/schedule", response_model_exclude_unset=True)
def put_schedule(
    database: TheDatabase,
    queue: TheJobQueue,
    network: NetworkName,
    body: ScheduleRequest,
    actor: Actor,
    now: Now,
) -> Schedule:
    """Sets the times at which a run starts. Each starts one, however many processes there are."""
    scheduler.check_run(queue, network, body, now)
    with database.write() as connection:
        row = network_store.find(connection, network, lock=True)
        store.put(connection, row, body, actor, now)
        return store.show(connection, row)


@router.delete("/v1/networks/{network}/schedule", status_code=204)
def delete_schedule(database: TheDatabase, network: NetworkName, actor: Actor, now: Now) -> None:
    with database.write() as connection:
        store.remove(connection, network_store.find(connection, network, lock=True), actor, now)
