"""Routes for health checks and metrics."""

from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.concurrency import run_in_threadpool
from prometheus_client import CONTENT_TYPE_LATEST

from app.access.authorized_route import AuthorizedRoute
from app.availability.parameters import TheCache
from app.jobs.dispatch import Dispatcher
from app.operations.models import Health
from app.operations.readiness import job_trouble
from app.web.parameters import TheDatabase, TheMetrics, provided
from app.web.problem_documents import UNAVAILABLE_RETRY_SECONDS, described

router = APIRouter(tags=["Operations"], route_class=AuthorizedRoute)

TheDispatcher = Annotated[Dispatcher, provided(Dispatcher)]


@router.get("/healthz")
async def get_health() -> Health:
    """The process is alive."""
    return Health()


@router.get("/readyz", responses={503: described("Not ready; the detail says why")})
async def get_readiness(
    database: TheDatabase,
    cache: TheCache,
    dispatcher: TheDispatcher,
    only: Annotated[Literal["availability"] | None, Query()] = None,
) -> Health:
    """Prices are loaded, the database and broker answer, and workers take tasks.

    With `only=availability`, just the first: that is the check for a load balancer, since
    availability goes on while the rest is down.
    """
    # The first check needs no thread, since a stalled database can hold them all.
    trouble = None if cache.is_warm else "prices are still being loaded"
    if not (trouble or only):
        trouble = await run_in_threadpool(job_trouble, database, dispatcher)
    if trouble:
        headers = {"Retry-After": str(UNAVAILABLE_RETRY_SECONDS)}
        raise HTTPException(503, f"Not ready: {trouble}.", headers)
    return Health()


@router.get(
    "/metrics",
    response_class=Response,
    responses={200: {"content": {"text/plain": {"schema": {"type": "string"}}}}},
)
def get_metrics(metrics: TheMetrics) -> Response:
    """In Prometheus's format."""
    return Response(metrics.text(), media_type=CONTENT_TYPE_LATEST)
