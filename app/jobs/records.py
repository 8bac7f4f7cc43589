"""Submitting jobs of any kind, and reading them back."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from sqlalchemy import Connection, Select, func, select

from app import inventory, networks, uploads
from app.errors import BusyError, ConflictError, NotFoundError
from app.formats.arrays import pack
from app.formats.fields import Id
from app.formats.moment import moment_warnings, problem_at
from app.formats.options import MomentFields
from app.formats.results import Reply
from app.jobs import ledger
from app.jobs.ledger import UNFINISHED, Status
from app.storage import tables
from app.storage.paging import Page, Window, page
from app.storage.tables import Record, jobs, tasks
from bidprice.errors import Fault, InputError
from bidprice.model.problem import Problem

if TYPE_CHECKING:
    from app.service import Service

T = TypeVar("T")

log = logging.getLogger(__name__)


class JobRequest(MomentFields):
    snapshot: Id | None = None
    """The default is the newest."""
    forecast: Id | None = None
    """The default is the newest."""


class Job(Reply):
    id: str
    network: str
    status: Status
    progress: float
    """From 0 to 1."""
    error: str | None
    """Why it failed."""
    snapshot: str
    forecast: str
    at: datetime | None = None
    period: int | None = None
    days_prior: float | None = None
    warnings: list[str]
    created_at: datetime
    created_by: str
    started_at: datetime | None
    finished_at: datetime | None


class TaskRecord(Reply):
    stage: int
    position: int
    """The task's place in its stage, or -1 for the task that plans the stage."""
    status: Status
    attempts: int
    worker: str | None
    """The host and process that took it last."""
    started_at: datetime | None
    finished_at: datetime | None


class Submission(NamedTuple):
    actor: str
    now: datetime
    idempotency_key: str | None = None


@dataclass(frozen=True)
class Accepted:
    """What a kind of job makes of a request: all that a worker needs beside the problem."""

    setup: dict[str, Any]
    warnings: list[str]


def submit(
    service: "Service",
    name: str,
    kind: str,
    request: JobRequest,
    accept: Callable[[Problem], Accepted],
    submission: Submission,
) -> Record:
    """Stores a job with the seats left at this instant, or finds the one made with the same key.

    `accept` raises InputError for a problem that the job cannot honour, and nothing is stored.
    """
    actor, now, idempotency_key = submission
    body = request.model_dump(mode="json", exclude_none=True)
    with service.database.read() as connection:
        network = networks.find(connection, name)
        if earlier := _made_with_key(connection, network, kind, idempotency_key, body):
            return earlier
        _check_room(connection, network, kind, service.settings.max_queued_jobs)
        values = freeze(service, connection, network, request, accept, now)

    with service.database.write() as connection:
        if networks.find(connection, name, lock=True).number != network.number:
            raise ConflictError(f"Network {name!r} was deleted and made anew meanwhile.")
        if earlier := _made_with_key(connection, network, kind, idempotency_key, body):
            return earlier
        _check_room(connection, network, kind, service.settings.max_queued_jobs)
        for table, upload in ((tables.snapshots, "snapshot"), (tables.forecasts, "forecast")):
            uploads.find(connection, table, network, values[upload])  # Unless pruned meanwhile.
        job = tables.new_id(kind)
        ledger.add_job(
            connection,
            **values,
            id=job,
            network=network.number,
            kind=kind,
            request=body,
            idempotency_key=idempotency_key,
            created_at=now,
            created_by=actor,
        )
        record = find(connection, kind, job)
    log.info("a job was accepted", extra={"fields": {"run": job}})
    service.sweeper.wake()
    return record


def _check_room(connection: Connection, network: Record, kind: str, most: int) -> None:
    alike = select(func.count()).where(jobs.c.network == network.number, jobs.c.kind == kind)
    if connection.execute(alike.where(jobs.c.status.in_(UNFINISHED))).scalar_one() >= most:
        raise BusyError(
            f"Network {network.name!r} has {most} unfinished {kind}s, which is the most."
        )


def freeze(
    service: "Service",
    connection: Connection,
    network: Record,
    request: JobRequest,
    accept: Callable[[Problem], Accepted],
    now: datetime,
) -> dict[str, Any]:
    """The columns that fix a job's problem."""
    if not (request.forecast or network.forecast):
        raise ConflictError(f"Network {network.name!r} has no forecast yet.")
    snapshot = uploads.find(
        connection, tables.snapshots, network, request.snapshot or network.snapshot
    )
    forecast = uploads.find(
        connection, tables.forecasts, network, request.forecast or network.forecast
    )
    compiled = service.uploads.network(connection, snapshot.id)
    try:
        demand, warnings = service.uploads.forecast(connection, snapshot.id, forecast.id)
    except InputError as error:
        misfit = Fault("forecast", f"{forecast.id} does not fit {snapshot.id}")
        raise InputError(misfit, *error.faults) from None

    sales = inventory.sales_since(connection, network.number, compiled, snapshot.as_of)
    if snapshot.id == network.snapshot:
        counts = [(leg.capacity, leg.booked) for leg in inventory.rows(connection, network.number)]
        capacity, booked = np.array(counts).T
        sales = replace(sales, capacity=capacity, booked=booked)

    problem = problem_at(compiled, demand, request.moment(), now, sales)
    accepted = accept(problem)
    return {
        "snapshot": snapshot.id,
        "forecast": forecast.id,
        "version": network.version,
        "sales": pack(vars(sales)),
        "setup": accepted.setup,
        "warnings": snapshot.warnings
        + warnings
        + moment_warnings(demand, request.moment())
        + accepted.warnings,
    }


def _records() -> Select[*tuple[Any, ...]]:
    owner = tables.networks.c
    columns = [column for column in jobs.c if column.name not in ("network", "sales")]
    return select(*columns, owner.name.label("network"), owner.active_run).join(tables.networks)


def _made_with_key(
    connection: Connection, network: Record, kind: str, key: str | None, body: dict[str, Any]
) -> Record | None:
    if key is None:
        return None
    query = _records().where(jobs.c.network == network.number, jobs.c.idempotency_key == key)
    earlier = connection.execute(query).first()
    if earlier and (earlier.kind, earlier.request) != (kind, body):
        raise ConflictError(f"This Idempotency-Key was used for {earlier.id}, with another body.")
    return earlier


def find(connection: Connection, kind: str, job: str) -> Record:
    record = connection.execute(_records().where(jobs.c.id == job, jobs.c.kind == kind)).first()
    if record is None:
        raise NotFoundError(f"There is no {kind} {job!r}.")
    return record


def fields(record: Record) -> dict[str, Any]:
    """What a `Job` and its subclasses are made from."""
    return {**record.request, **record.setup, **record._asdict()}


def list_jobs(
    connection: Connection,
    network: Record,
    kind: str,
    status: Status | None,
    window: Window,
    present: Callable[[Record], T],
) -> Page[T]:
    query = _records().where(jobs.c.network == network.number, jobs.c.kind == kind)
    if status:
        query = query.where(jobs.c.status == status)
    return page(connection, query, window, present)


def list_tasks(connection: Connection, job: Record, window: Window) -> Page[TaskRecord]:
    columns = [tasks.c[name] for name in ("number", *TaskRecord.model_fields)]
    query = select(*columns).where(tasks.c.job == job.id)
    return page(connection, query, window, lambda row: TaskRecord(**row._asdict()))


def result(connection: Connection, job: Record) -> dict[str, Any]:
    """Raises ConflictError unless the job has succeeded."""
    require_success(job)
    query = select(tables.results.c.document).where(tables.results.c.job == job.id)
    document: dict[str, Any] = connection.execute(query).scalar_one()
    return document


def require_success(job: Record) -> None:
    if job.status != Status.SUCCEEDED:
        raise ConflictError(f"The status of {job.id} is {job.status}, so it has no result.")


def cancel(connection: Connection, kind: str, job: str, now: datetime) -> Record:
    """Raises ConflictError if the job has already succeeded or failed."""
    find(connection, kind, job)
    ledger.end_job(connection, job, Status.CANCELLED, now)
    record = find(connection, kind, job)
    if record.status != Status.CANCELLED:
        raise ConflictError(f"It is too late to cancel {job}: its status is {record.status}.")
    return record
