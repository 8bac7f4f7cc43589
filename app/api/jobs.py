"""What the routes of every kind of job share."""

import asyncio
from time import monotonic
from typing import Annotated

from fastapi import Query
from fastapi.concurrency import run_in_threadpool

from app.api.parameters import PageQuery
from app.jobs import records
from app.jobs.ledger import UNFINISHED, Status
from app.service import Service
from app.storage.tables import Record

_FIRST_PAUSE, _LONGEST_PAUSE = 0.02, 0.2

Wait = Annotated[
    float,
    Query(ge=0, le=3600, description="Hold the reply up to so many seconds, until the job ends."),
]


class JobQuery(PageQuery):
    status: Status | None = None


JobPaging = Annotated[JobQuery, Query()]


async def wait_for(service: Service, kind: str, job: str, seconds: float) -> Record:
    """The job once it has ended or the time is up. No thread or connection is held meanwhile."""

    def look() -> Record:
        with service.database.read() as connection:
            return records.find(connection, kind, job)

    deadline, pause = monotonic() + seconds, _FIRST_PAUSE
    while (record := await run_in_threadpool(look)).status in UNFINISHED:
        if (left := deadline - monotonic()) <= 0 or service.is_stopping():
            break
        await asyncio.sleep(min(pause, left))
        pause = min(pause * 1.2, _LONGEST_PAUSE)
    return record
