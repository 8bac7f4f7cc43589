"""Routes for runs."""

from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool

from app import networks, runs
from app.api.guard import GuardedRoute
from app.api.jobs import JobPaging, Wait, wait_for
from app.api.parameters import Actor, NetworkName, Now, Paging, PathId, Submitted, TheService
from app.api.problems import BUSY, CONFLICT
from app.formats.fields import Document, Id
from app.jobs import records
from app.jobs.records import TaskRecord
from app.runs import Run, RunRequest
from app.storage.paging import Page

router = APIRouter(prefix="/v1", tags=["Runs"], route_class=GuardedRoute)


class RunChoice(Document):
    run: Id


@router.post("/networks/{network}/runs", status_code=202, responses=CONFLICT | BUSY)
def post_run(
    service: TheService,
    network: NetworkName,
    submission: Submitted,
    response: Response,
    body: RunRequest | None = None,
) -> Run:
    """Starts a run on the seats left at this instant. Once accepted, it is never lost."""
    run = runs.submit(service, network, body or RunRequest(), submission)
    response.headers["Location"] = f"/v1/runs/{run.id}"
    return run


@router.get("/networks/{network}/runs")
def list_runs(service: TheService, network: NetworkName, query: JobPaging) -> Page[Run]:
    with service.database.read() as connection:
        row = networks.find(connection, network)
        return records.list_jobs(
            connection, row, runs.KIND, query.status, query.window, runs.present
        )


@router.get("/runs/{id}")
async def get_run(service: TheService, id: PathId, wait: Wait = 0) -> Run:
    """Once this has shown a run as active, availability from the same process uses it."""
    run = runs.present(await wait_for(service, runs.KIND, id, wait))
    if run.active:
        await run_in_threadpool(service.board.refresh, run.network)
    return run


@router.post("/runs/{id}/cancel", responses=CONFLICT)
def cancel_run(service: TheService, id: PathId, now: Now) -> Run:
    with service.database.write() as connection:
        return runs.present(records.cancel(connection, runs.KIND, id, now))


@router.get("/runs/{id}/tasks")
def list_tasks(service: TheService, id: PathId, paging: Paging) -> Page[TaskRecord]:
    """Which worker did each part of the run, and when."""
    with service.database.read() as connection:
        run = records.find(connection, runs.KIND, id)
        return records.list_tasks(connection, run, paging.window)


@router.get("/networks/{network}/active-run")
def get_active_run(service: TheService, network: NetworkName) -> Run:
    with service.database.read() as connection:
        run = runs.active_run(networks.find(connection, network))
        return runs.present(records.find(connection, runs.KIND, run))


@router.put("/networks/{network}/active-run", responses=CONFLICT)
def put_active_run(
    service: TheService, network: NetworkName, body: RunChoice, actor: Actor, now: Now
) -> Run:
    """Serves another run that has succeeded: rolls back, or promotes a what-if."""
    with service.database.write() as connection:
        runs.activate(
            connection, networks.find(connection, network, lock=True), body.run, actor, now
        )
        run = runs.present(records.find(connection, runs.KIND, body.run))
    service.board.refresh(network)
    return run
