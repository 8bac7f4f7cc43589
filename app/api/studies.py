"""Routes for simulations and quotes: jobs that report, and change nothing that is served."""

from typing import TypeVar

from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool

from app import networks, quotes, simulations
from app.api.guard import GuardedRoute
from app.api.jobs import JobPaging, Wait, wait_for
from app.api.parameters import NetworkName, Now, PathId, Submitted, TheService
from app.api.problems import BUSY, CONFLICT
from app.jobs import records
from app.jobs.ledger import Status
from app.jobs.records import Job
from app.quotes import Quote, QuoteRequest
from app.simulations import Simulation, SimulationRequest
from app.storage.paging import Page
from app.storage.tables import Record

J = TypeVar("J", bound=Job)

router = APIRouter(prefix="/v1", tags=["Simulations and quotes"], route_class=GuardedRoute)


@router.post("/networks/{network}/simulations", status_code=202, responses=CONFLICT | BUSY)
def post_simulation(
    service: TheService,
    network: NetworkName,
    submission: Submitted,
    response: Response,
    body: SimulationRequest | None = None,
) -> Simulation:
    """Compares what methods would earn from the seats left, on the same simulated departures."""
    job = simulations.submit(service, network, body or SimulationRequest(), submission)
    response.headers["Location"] = f"/v1/simulations/{job.id}"
    return Simulation(**records.fields(job))


@router.post("/networks/{network}/quotes", status_code=202, responses=CONFLICT | BUSY)
def post_quote(
    service: TheService,
    network: NetworkName,
    submission: Submitted,
    response: Response,
    body: QuoteRequest,
) -> Quote:
    """Works out the least fare at which a group is worth the seats that it takes."""
    job = quotes.submit(service, network, body, submission)
    response.headers["Location"] = f"/v1/quotes/{job.id}"
    return Quote(**records.fields(job))


def _add_reading_routes(kind: str, model: type[J], page: type[Page[J]]) -> None:
    def present(record: Record) -> J:
        return model(**records.fields(record))

    @router.get(f"/networks/{{network}}/{kind}s", name=f"list_{kind}s", response_model=page)
    def list_jobs(service: TheService, network: NetworkName, query: JobPaging) -> Page[J]:
        with service.database.read() as connection:
            row = networks.find(connection, network)
            return records.list_jobs(connection, row, kind, query.status, query.window, present)

    @router.get(f"/{kind}s/{{id}}", name=f"get_{kind}", response_model=model)
    async def get_job(service: TheService, id: PathId, wait: Wait = 0) -> J:
        def with_result(record: Record) -> J:
            with service.database.read() as connection:
                return model(**records.fields(record), result=records.result(connection, record))

        record = await wait_for(service, kind, id, wait)
        done = record.status == Status.SUCCEEDED
        return await run_in_threadpool(with_result, record) if done else present(record)

    @router.post(
        f"/{kind}s/{{id}}/cancel", name=f"cancel_{kind}", response_model=model, responses=CONFLICT
    )
    def cancel_job(service: TheService, id: PathId, now: Now) -> J:
        with service.database.write() as connection:
            return present(records.cancel(connection, kind, id, now))


_add_reading_routes(simulations.KIND, Simulation, Page[Simulation])
_add_reading_routes(quotes.KIND, Quote, Page[Quote])
