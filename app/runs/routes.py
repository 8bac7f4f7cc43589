"""Routes for runs."""

from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool

from app.access.authorized_route import AuthorizedRoute
from app.jobs import store as job_store
from app.jobs.models import TaskRecord
from app.jobs.routes import JobPaging, Submitted, TheJobQueue, Wait, wait_for
from app.networks import store as network_store
from app.networks.parameters import TheLiveNetworks
from app.runs import store, work
from app.runs.models import KIND, Run, RunChoice, RunRequest
from app.storage.paging import Page
from app.uploads.parameters import TheUploads
from app.web.parameters import Actor, NetworkName, Now, Paging, PathId, TheDatabase
from app.web.problem_documents import BUSY, CONFLICT

router = APIRouter(prefix="/v1", tags=["Runs"], route_class=AuthorizedRoute)


@router.post("/networks/{network}/runs", status_code=202, responses=CONFLICT | BUSY)
def post_run(
    queue: TheJobQueue,
    network: NetworkName,
    submission: Submitted,
    response: Response,
    body: RunRequest | None = None,
) -> Run:
    """Starts a run on the seats left at this instant. Once accepted, it is never lost."""
    run = work.submit(queue, network, body or RunRequest(), submission)
    response.headers["Location"] = f"/v1/runs/{run.id}"
    return run


@router.get("/networks/{network}/runs")
def list_runs(database: TheDatabase, network: NetworkName, query: JobPaging) -> Page[Run]:
    with database.read() as connection:
        row = network_store.find(connection, network)
        return job_store.list_jobs(connection, row, KIND, query.status, query.window, store.present)


@router.get("/runs/{id}")
async def get_run(cache: TheLiveNetworks, queue: TheJobQueue, id: PathId, wait: Wait = 0) -> Run:
    """A run and its status.

    Once this has shown a run as active, availability from the same process uses it.
    """
    run = store.present(await wait_for(queue, KIND, id, wait))
    if run.active:
        await run_in_threadpool(cache.refresh, run.network)
    return run


@router.post("/runs/{id}/cancel", responses=CONFLICT)
def cancel_run(database: TheDatabase, id: PathId, actor: Actor, now: Now) -> Run:
    with database.write() as connection:
        return store.present(job_store.cancel(connection, KIND, id, now, actor))


@router.get("/runs/{id}/tasks")
def list_tasks(database: TheDatabase, id: PathId, paging: Paging) -> Page[TaskRecord]:
    """Which worker did each part of the run, and when."""
    with database.read() as connection:
        run = job_store.find(connection, KIND, id)
        return job_store.list_tasks(connection, run, paging.window)


@router.get("/networks/{network}/active-run")
def get_active_run(database: TheDatabase, network: NetworkName) -> Run:
    with database.read() as connection:
        run = store.active_run(network_store.find(connection, network))
        return store.present(job_store.find(connection, KIND, run))


@router.put("/networks/{network}/active-run", responses=CONFLICT)
def put_active_run(
    database: TheDatabase,
    cache: TheLiveNetworks,
    uploads: TheUploads,
    network: NetworkName,
    body: RunChoice,
    actor: Actor,
    now: Now,
) -> Run:
    """Makes another successful run the active one: an older one, a what-if or a held run.

    If the run's snapshot and forecast are what-ifs, they become the newest, unless later ones are.
    """
    with database.write() as connection:
        row = network_store.find(connection, network, lock=True)
        store.activate(connection, uploads, row, body.run, actor, now)
        run = store.present(job_store.find(connection, KIND, body.run))
    cache.refresh(network)
    return run
