"""Routes for those who run the service."""

from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from prometheus_client import CONTENT_TYPE_LATEST

from app import networks, schedules
from app.access import audit
from app.access.audit import AuditEntry
from app.access.keys import Role
from app.api.guard import GuardedRoute
from app.api.parameters import Actor, NetworkName, Now, PageQuery, TheService
from app.api.problems import described
from app.formats.fields import Id
from app.formats.results import Reply
from app.schedules import Schedule, ScheduleRequest
from app.storage.paging import Page

router = APIRouter(tags=["Operations"], route_class=GuardedRoute)


class Health(Reply):
    status: Literal["ok"] = "ok"


class Identity(Reply):
    name: str
    role: Role


class AuditQuery(PageQuery):
    network: Id | None = None


@router.get("/healthz")
async def get_health() -> Health:
    """The process is alive."""
    return Health()


@router.get("/readyz", responses={503: described("Not ready; the detail says why")})
async def get_readiness(
    service: TheService, only: Annotated[Literal["availability"] | None, Query()] = None
) -> Health:
    """Prices are loaded, the database and broker answer, and workers take tasks.

    With `only=availability`, just the first: that is the check for a load balancer, since
    availability goes on while the rest is down.
    """
    # The first check needs no thread, since a stalled database can hold them all.
    trouble = None if service.board.is_warm else "prices are still being loaded"
    if not (trouble or only):
        trouble = await run_in_threadpool(service.trouble)
    if trouble:
        raise HTTPException(503, f"Not ready: {trouble}.", {"Retry-After": "2"})
    return Health()


@router.get(
    "/metrics",
    response_class=Response,
    responses={200: {"content": {"text/plain": {"schema": {"type": "string"}}}}},
)
def get_metrics(service: TheService) -> Response:
    """In Prometheus's format."""
    return Response(service.metrics.text(), media_type=CONTENT_TYPE_LATEST)


@router.get("/v1/caller")
async def get_caller(request: Request) -> Identity:
    """Whose key this is."""
    return Identity(**request.scope["caller"]._asdict())


@router.get("/v1/audit")
def list_audit(service: TheService, query: Annotated[AuditQuery, Query()]) -> Page[AuditEntry]:
    """Who changed what is served. It outlasts the network."""
    with service.database.read() as connection:
        return audit.read(connection, query.network, query.window)


@router.get("/v1/networks/{network}/schedule", response_model_exclude_unset=True)
def get_schedule(service: TheService, network: NetworkName) -> Schedule:
    with service.database.read() as connection:
        return schedules.show(connection, networks.find(connection, network))


@router.put("/v1/networks/{network}/schedule", response_model_exclude_unset=True)
def put_schedule(
    service: TheService, network: NetworkName, body: ScheduleRequest, actor: Actor, now: Now
) -> Schedule:
    """Starts a run at these times: one, however many processes serve."""
    schedules.check_run(service, network, body, now)
    with service.database.write() as connection:
        row = networks.find(connection, network, lock=True)
        schedules.put(connection, row, body, actor, now)
        return schedules.show(connection, row)


@router.delete("/v1/networks/{network}/schedule", status_code=204)
def delete_schedule(service: TheService, network: NetworkName, actor: Actor, now: Now) -> None:
    with service.database.write() as connection:
        schedules.remove(connection, networks.find(connection, network, lock=True), actor, now)
