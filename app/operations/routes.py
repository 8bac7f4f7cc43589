"""Routes for health checks and metrics."""

from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.concurrency import run_in_threadpool
from prometheus_client import CONTENT_TYPE_LATEST

from app.access.authorized_route import AuthorizedRoute
from app.availability.parameters import TheCache
from app.jobs.dispatch import Dispatcher
from app.operations.models import Health
from app.operations.readiness import WriteCheck, job_trouble
from app.web.parameters import TheDatabase, TheMetrics, provided
from app.web.problem_documents import RETRY_SOON, described

router = APIRouter(tags=["Operations"], route_class=AuthorizedRoute)

TheDispatcher = Annotated[Dispatcher, provided(Dispatcher)]
TheWriteCheck = Annotated[WriteCheck, provided(WriteCheck)]


@router.get("/healthz")
async def get_health() -> Health:
    """The process is alive."""
    return Health()


@router.get("/readyz", responses={503: described("Not ready; the detail says why")})
async def get_readiness(
    database: TheDatabase,
    cache: TheCache,
    dispatcher: TheDispatcher,
    writes: TheWriteCheck,
    only: Annotated[Literal["availability"] | None, Query()] = None,
) -> Health:
    """Prices are loaded, the database takes writes, the broker answers, and workers take tasks.

    With `only=availability`, just the first: that is the check for a load balancer, since
    availability goes on while the rest is down.
    """
    # The first check needs no thread, since a stalled database can hold them all.
    trouble = None if cache.is_warm else "prices are still being loaded"
    if not (trouble or only):
        trouble = await run_in_threadpool(
            lambda: writes.trouble() or job_trouble(database, dispatcher)
        )
    if trouble:
        raise HTTPException(503, f"Not ready: {trouble}.", RETRY_SOON)
    return Health()


@router.get(
    "/metrics",
    response_class=Response,
    responses={200: {"content": {"text/plain": {"schema": {"type": "string"}}}}},
)
def get_metrics(metrics: TheMetrics) -> Response:
    """In Prometheus's format."""
    return Response(metrics.text(), media_type=CONTENT_TYPE_LATEST)
