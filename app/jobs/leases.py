"""Keeping a task while its worker lives, and taking it back when that is in doubt."""

import socket
from datetime import datetime

from sqlalchemy import Connection, Update, select, update

from app.jobs.ledger import Claim, fail, lock_unfinished
from app.jobs.models import Status
from app.storage.database import Database
from app.storage.tables import tasks


def worker_name(pid: int) -> str:
    """The name under which a process of this host holds leases: `host:pid`."""
    return f"{socket.gethostname()}:{pid}"


def renew(connection: Connection, claim: Claim, until: datetime) -> bool:
    """Extends a lease. False means that the task is no longer wanted, or has gone to another."""
    # An attempt that is given back is not counted, so its number alone may be another worker's.
    this_attempt = update(tasks).filter_by(
        number=claim.task, attempts=claim.attempt, worker=claim.worker
    )
    status = connection.scalar(this_attempt.values(lease_until=until).returning(tasks.c.status))
    return status not in (None, Status.CANCELLED, Status.FAILED)


def lapsed(connection: Connection, now: datetime) -> list[Claim]:
    """The attempts whose workers have gone silent."""
    columns = tasks.c
    query = select(*columns["number", "job", "stage", "position", "attempts", "worker"])
    silent = query.where(columns.status == Status.RUNNING, columns.lease_until < now)
    return [Claim(*row) for row in connection.execute(silent)]


def take_back(connection: Connection, claim: Claim, now: datetime, max_attempts: int) -> None:
    """Queues a lapsed task again or, once it has had its attempts, fails its job.

    A row that is locked is left for the next sweep, since its holder may be the silent worker.
    """
    if not lock_unfinished(connection, claim.job, wait=False):
        return
    silent = select(tasks.c.number).filter_by(number=claim.task, status=Status.RUNNING)
    unlocked = silent.where(tasks.c.lease_until < now).with_for_update(skip_locked=True)
    worker = connection.scalar(
        update(tasks)
        .where(tasks.c.number.in_(unlocked))
        .values(status=Status.QUEUED, published_at=None, queued_at=now)
        .returning(tasks.c.worker)
    )
    if worker is not None and claim.attempt >= max_attempts:
        error = (
            f"A task was started {claim.attempt} times, and each time its worker died or went "
            f"silent. The last was {worker}; see its log, and whether it ran out of memory."
        )
        fail(connection, claim, error, now)


def _update_running_task(worker: str) -> Update:
    return update(tasks).where(tasks.c.status == Status.RUNNING, tasks.c.worker == worker)


def cut_short(database: Database, worker: str, now: datetime) -> None:
    """Ends the lease of a worker that is known to have died."""
    its_task = _update_running_task(worker)
    with database.write() as connection:
        connection.execute(its_task.values(lease_until=now))


def give_back(database: Database, worker: str) -> None:
    """Queues a worker's task again without counting the attempt, which was not the task's fault."""
    its_task = _update_running_task(worker)
    with database.write() as connection:
        connection.execute(
            its_task.values(status=Status.QUEUED, published_at=None, attempts=tasks.c.attempts - 1)
        )
