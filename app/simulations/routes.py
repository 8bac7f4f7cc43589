"""Routes for simulations."""

from fastapi import APIRouter, Response

from app.access.authorized_route import AuthorizedRoute
from app.jobs import store as job_store
from app.jobs.routes import Submitted, TheJobQueue, add_job_routes
from app.simulations import work
from app.simulations.models import KIND, Simulation, SimulationRequest
from app.storage.paging import Page
from app.web.parameters import NetworkName
from app.web.problem_documents import BUSY, CONFLICT

router = APIRouter(prefix="/v1", tags=["Simulations and quotes"], route_class=AuthorizedRoute)

#: Separate, because the spec lists these paths after the collections of both kinds of job.
by_id_router = APIRouter(prefix="/v1", tags=["Simulations and quotes"], route_class=AuthorizedRoute)


@router.post("/networks/{network}/simulations", status_code=202, responses=CONFLICT | BUSY)
def post_simulation(
    queue: TheJobQueue,
    network: NetworkName,
    submission: Submitted,
    response: Response,
    body: SimulationRequest | None = None,
) -> Simulation:
    """Compares what methods would earn from the seats left, on the same simulated departures."""
    job = work.submit(queue, network, body or SimulationRequest(), submission)
    response.headers["Location"] = f"/v1/simulations/{job.id}"
    return Simulation(**job_store.fields(job))


add_job_routes(router, by_id_router, KIND, Simulation, Page[Simulation])
