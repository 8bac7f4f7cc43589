"""The record of what is to be done. Brokers and pools only say where to look.

A job alternates between one planning task, which replays the job's plan to find its next stage or
its outcome, and the tasks of that stage. Every step is one transaction under the job's lock, and
may be attempted twice without harm.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import Connection, exists, func, insert, select, update

from app.formats.arrays import unpack
from app.jobs.models import UNFINISHED, Status
from app.storage.tables import Record, jobs, tasks
from bidprice.arrays import Arrays
from bidprice.plan import Stage

#: The position of the task that plans a stage.
PLANNING = -1
# Progress reaches 1 only with success.
_ALMOST_DONE = 0.99


class Claim(NamedTuple):
    """One attempt at a task."""

    task: int
    job: str
    stage: int
    position: int
    attempt: int
    worker: str


class QueueStats(NamedTuple):
    """How many tasks are queued and running."""

    waiting: int
    running: int
    #: The max time that a queued task has waited.
    seconds: float


def add_job(connection: Connection, **values: Any) -> None:
    """Stores a queued job, with the task that plans its first stage."""
    connection.execute(insert(jobs).values(status=Status.QUEUED, progress=0.0, **values))
    _add_tasks(connection, values["id"], 0, [PLANNING], values["created_at"])


def _add_tasks(
    connection: Connection,
    job: str,
    stage: int,
    positions: Sequence[int],
    now: datetime,
    weight: float = 0.0,
) -> None:
    add = insert(tasks).values(
        job=job, stage=stage, status=Status.QUEUED, weight=weight, attempts=0, queued_at=now
    )
    connection.execute(add, [{"position": position} for position in positions])


def lock_unfinished(connection: Connection, job: str, *, wait: bool = True) -> Record | None:
    """Locks a job and returns its progress as a row, or None if it has ended or is gone.

    Without `wait`, it is also None while someone else has the lock.
    """
    query = select(jobs.c.progress).where(jobs.c.id == job, jobs.c.status.in_(UNFINISHED))
    return connection.execute(query.with_for_update(key_share=True, skip_locked=not wait)).first()


def _update_job(connection: Connection, job: str, **values: Any) -> None:
    connection.execute(update(jobs).where(jobs.c.id == job).values(**values))


def any_queued(connection: Connection) -> bool:
    return bool(connection.scalar(select(exists().where(tasks.c.status == Status.QUEUED))))


def queue_stats(connection: Connection, now: datetime) -> QueueStats:
    query = select(tasks.c.status, func.count(), func.min(tasks.c.queued_at)).where(
        tasks.c.status.in_(UNFINISHED)
    )
    found = {
        status: (count, since)
        for status, count, since in connection.execute(query.group_by(tasks.c.status))
    }
    waiting, since = found.get(Status.QUEUED, (0, now))
    running, _ = found.get(Status.RUNNING, (0, now))
    return QueueStats(waiting, running, (now - since).total_seconds())


def any_unfinished(connection: Connection) -> bool:
    return bool(connection.scalar(select(exists().where(tasks.c.status.in_(UNFINISHED)))))


def claim(
    connection: Connection, task: int, worker: str, now: datetime, lease: timedelta
) -> Claim | None:
    """Takes a queued task. None means that someone else has, or that it is no longer wanted."""
    job = connection.scalar(select(tasks.c.job).where(tasks.c.number == task))
    if job is None or not lock_unfinished(connection, job):
        return None
    taken = connection.execute(
        update(tasks)
        .where(tasks.c.number == task, tasks.c.status == Status.QUEUED)
        .values(status=Status.RUNNING, attempts=tasks.c.attempts + 1, worker=worker)
        .values(started_at=now, lease_until=now + lease)
        .returning(tasks.c.stage, tasks.c.position, tasks.c.attempts, tasks.c.worker)
    ).first()
    if taken is None:
        return None
    not_started = update(jobs).where(jobs.c.id == job, jobs.c.status == Status.QUEUED)
    connection.execute(not_started.values(status=Status.RUNNING, started_at=now))
    return Claim(task, job, *taken)


def stage_results(connection: Connection, job: str, before: int) -> Iterator[list[Arrays]]:
    """The results of each stage before the given one."""
    for stage in range(before):
        query = select(tasks.c.result).where(
            tasks.c.job == job, tasks.c.stage == stage, tasks.c.position != PLANNING
        )
        yield [unpack(result) for result in connection.scalars(query.order_by(tasks.c.position))]


def complete_task(
    connection: Connection, claim: Claim, now: datetime, result: bytes | None = None
) -> float | None:
    """Marks a task done, and returns the job's progress with it counted.

    None means that the task was done already or that the job has ended: the caller must then drop
    its work. An attempt whose lease has lapsed may still win, since all attempts agree.
    """
    job = lock_unfinished(connection, claim.job)
    if job is None:
        return None
    weight = connection.scalar(
        update(tasks)
        .where(tasks.c.number == claim.task, tasks.c.status.in_(UNFINISHED))
        .values(status=Status.SUCCEEDED, finished_at=now, result=result)
        .returning(tasks.c.weight)
    )
    return None if weight is None else float(job.progress + weight)


def open_stage(
    connection: Connection, claim: Claim, stage: Stage, now: datetime, loaded_at: datetime
) -> None:
    """Ends a planning task by adding the tasks of the stage that it found."""
    progress = complete_task(connection, claim, now)
    if progress is None:
        return
    weight = (_ALMOST_DONE - progress) * stage.share / len(stage.tasks)
    _add_tasks(connection, claim.job, claim.stage, range(len(stage.tasks)), now, weight)
    if claim.stage == 0:
        _update_job(connection, claim.job, loaded_at=loaded_at)


def store_result(connection: Connection, claim: Claim, result: bytes, now: datetime) -> None:
    """Ends a stage's task. Whoever ends the last one adds the task that plans the next stage."""
    progress = complete_task(connection, claim, now, result)
    if progress is None:
        return
    _update_job(connection, claim.job, progress=progress)
    unfinished = exists().where(tasks.c.job == claim.job, tasks.c.status.in_(UNFINISHED))
    if not connection.scalar(select(unfinished)):
        _add_tasks(connection, claim.job, claim.stage + 1, [PLANNING], now)


def end_job(
    connection: Connection, job: str, status: Status, now: datetime, error: str | None = None
) -> bool:
    """Ends a job and withdraws its tasks. False means that it had ended already."""
    if not lock_unfinished(connection, job):
        return False
    progress = 1.0 if status is Status.SUCCEEDED else jobs.c.progress
    _update_job(connection, job, status=status, finished_at=now, error=error, progress=progress)
    its_tasks = update(tasks).where(tasks.c.job == job)
    withdrawn = its_tasks.where(tasks.c.status.in_(UNFINISHED))
    connection.execute(withdrawn.values(status=Status.CANCELLED, finished_at=now))
    connection.execute(its_tasks.where(tasks.c.result.is_not(None)).values(result=None))
    return True


def fail(connection: Connection, claim: Claim, error: str, now: datetime) -> bool:
    """Fails a task and its job. False means that the task was done, or the job had ended."""
    if not lock_unfinished(connection, claim.job):
        return False
    task = update(tasks).where(tasks.c.number == claim.task, tasks.c.status.in_(UNFINISHED))
    if not connection.execute(task.values(status=Status.FAILED, finished_at=now)).rowcount:
        return False
    return end_job(connection, claim.job, Status.FAILED, now, error)
