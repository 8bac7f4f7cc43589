"""Finding, listing and cancelling stored jobs of any kind."""

from collections.abc import Callable
from datetime import datetime
from typing import Any, TypeVar

from sqlalchemy import Connection, Select, select

from app.access import audit
from app.errors import ConflictError, NotFoundError
from app.jobs import ledger
from app.jobs.models import Status, TaskRecord
from app.storage import tables
from app.storage.paging import Page, Window, page
from app.storage.tables import Record, jobs, tasks

T = TypeVar("T")


def _records() -> Select[*tuple[Any, ...]]:
    """A query for jobs, with their network's name and active run, and without the bulky sales."""
    owner = tables.networks.c
    columns = [column for column in jobs.c if column.name not in ("network", "sales")]
    return select(*columns, owner.name.label("network"), owner.active_run).join(tables.networks)


def made_with_key(
    connection: Connection, network: Record, kind: str, key: str | None, body: dict[str, Any]
) -> Record | None:
    """The job submitted with an idempotency key. Raises ConflictError if its body differs."""
    if key is None:
        return None
    query = _records().where(jobs.c.network == network.number, jobs.c.idempotency_key == key)
    earlier = connection.execute(query).first()
    if earlier and (earlier.kind, earlier.request) != (kind, body):
        raise ConflictError(f"This Idempotency-Key was used for {earlier.id}, with another body.")
    return earlier


def find(connection: Connection, kind: str, job: str) -> Record:
    """A job of the given kind, by its id. Raises NotFoundError."""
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
    """A job's stored result. Raises ConflictError unless the job has succeeded."""
    require_success(job)
    query = select(tables.results.c.document).where(tables.results.c.job == job.id)
    document: dict[str, Any] = connection.execute(query).scalar_one()
    return document


def require_success(job: Record) -> None:
    if job.status != Status.SUCCEEDED:
        raise ConflictError(f"The status of {job.id} is {job.status}, so it has no result.")


def cancel(connection: Connection, kind: str, job: str, now: datetime, actor: str) -> Record:
    """Cancels a job and returns it. Raises ConflictError if it has succeeded or failed."""
    network = find(connection, kind, job).network
    if ledger.end_job(connection, job, Status.CANCELLED, now):
        audit.record(connection, now, actor, f"{kind}.cancelled", network, **{kind: job})
    record = find(connection, kind, job)
    if record.status != Status.CANCELLED:
        raise ConflictError(f"It is too late to cancel {job}: its status is {record.status}.")
    return record
