"""What the routes of every kind of job share: parameters, waiting, and reading a job back."""

import asyncio
from time import monotonic
from typing import Annotated, TypeVar

from anyio import to_thread
from fastapi import APIRouter, Depends, Header, Query
from fastapi.concurrency import run_in_threadpool

from app.formats.fields import PRINTABLE
from app.jobs import store
from app.jobs.models import UNFINISHED, Job, Status, Submission
from app.jobs.queue import JobQueue
from app.networks import store as network_store
from app.storage.paging import Page
from app.storage.tables import Record
from app.web.parameters import Actor, NetworkName, Now, PageQuery, PathId, TheDatabase, provided
from app.web.problem_documents import CONFLICT

#: Room for a UUID or a hash with a prefix, while what is stored and indexed stays small.
_MAX_KEY_LENGTH = 200
#: The max time that a reply may be held, so that no request stays open without end.
_MAX_WAIT_SECONDS = 3600
#: A job is polled quickly at first, so that a short one is answered soon after it ends.
_FIRST_PAUSE_SECONDS = 0.02
#: Each pause is this many times the last, so that a long job costs few queries.
_PAUSE_GROWTH = 1.2
#: The max pause, and so the max delay in noticing that a job has ended.
_MAX_PAUSE_SECONDS = 0.2

J = TypeVar("J", bound=Job)

TheJobQueue = Annotated[JobQueue, provided(JobQueue)]

IdempotencyKey = Annotated[
    str | None,
    Header(
        min_length=1,
        max_length=_MAX_KEY_LENGTH,
        pattern=PRINTABLE,
        alias="Idempotency-Key",
        description="Sending the same key and body again returns the first job, and starts none.",
    ),
]


async def _submission(actor: Actor, now: Now, idempotency_key: IdempotencyKey = None) -> Submission:
    return Submission(actor, now, idempotency_key)


Submitted = Annotated[Submission, Depends(_submission)]


Wait = Annotated[
    float,
    Query(
        ge=0,
        le=_MAX_WAIT_SECONDS,
        description="Hold the reply up to so many seconds, until the job ends.",
    ),
]


class JobQuery(PageQuery):
    status: Status | None = None


JobPaging = Annotated[JobQuery, Query()]


async def wait_for(queue: JobQueue, kind: str, job: str, seconds: float) -> Record:
    """The job once it has ended or the time is up. No thread or connection is held meanwhile."""
    deadline = monotonic() + seconds
    pause = _FIRST_PAUSE_SECONDS
    while True:
        record = await to_thread.run_sync(queue.find, kind, job, limiter=queue.lookers)
        if record.status not in UNFINISHED:
            return record
        seconds_left = deadline - monotonic()
        if seconds_left <= 0 or queue.is_stopping():
            return record
        await asyncio.sleep(min(pause, seconds_left))
        pause = min(pause * _PAUSE_GROWTH, _MAX_PAUSE_SECONDS)


def add_job_routes(
    router: APIRouter, by_id_router: APIRouter, kind: str, model: type[J], page: type[Page[J]]
) -> None:
    """Adds the route that lists a kind of job, and those that read and cancel one by its id."""

    def present(record: Record) -> J:
        return model(**store.fields(record))

    @router.get(f"/networks/{{network}}/{kind}s", name=f"list_{kind}s", response_model=page)
    def list_jobs(database: TheDatabase, network: NetworkName, query: JobPaging) -> Page[J]:
        with database.read() as connection:
            row = network_store.find(connection, network)
            return store.list_jobs(connection, row, kind, query.status, query.window, present)

    @by_id_router.get(f"/{kind}s/{{id}}", name=f"get_{kind}", response_model=model)
    async def get_job(database: TheDatabase, queue: TheJobQueue, id: PathId, wait: Wait = 0) -> J:
        def with_result(record: Record) -> J:
            with database.read() as connection:
                return model(**store.fields(record), result=store.result(connection, record))

        record = await wait_for(queue, kind, id, wait)
        if record.status != Status.SUCCEEDED:
            return present(record)
        return await run_in_threadpool(with_result, record)

    @by_id_router.post(
        f"/{kind}s/{{id}}/cancel", name=f"cancel_{kind}", response_model=model, responses=CONFLICT
    )
    def cancel_job(database: TheDatabase, id: PathId, actor: Actor, now: Now) -> J:
        with database.write() as connection:
            return present(store.cancel(connection, kind, id, now, actor))
