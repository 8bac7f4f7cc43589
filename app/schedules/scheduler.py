"""Checking a schedule's run, and starting the runs that are due."""

import logging
from datetime import datetime

from sqlalchemy import select, update

from app.errors import BusyError, ConflictError, NotFoundError
from app.jobs.models import Submission
from app.jobs.queue import JobQueue
from app.runs import work as run_work
from app.runs.models import RunRequest
from app.schedules.models import ScheduleRequest
from app.schedules.store import next_time
from app.storage.database import Database
from app.storage.patience import patience
from app.storage.tables import Record, networks, schedules
from bidprice.errors import Fault, InputError
from bidprice.methods import options, registry

_ACTOR = "(schedule)"
#: How long one schedule waits for its network's lock, before the others get their turn.
_LOCK_SECONDS = 1.0

log = logging.getLogger(__name__)


def check_run(queue: JobQueue, name: str, request: ScheduleRequest, now: datetime) -> None:
    """Raises InputError now for a run that would be refused each time the schedule fires."""
    try:
        if request.run.method not in registry.METHODS:
            raise InputError.at("method", f"is not one of {', '.join(registry.METHODS)}")
        options.check(request.run.options())
        run_work.check(queue, name, request.run, now)
    except InputError as error:
        raise InputError(*(Fault(f"run.{place}", why) for place, why in error.faults)) from None


def fire_due(database: Database, queue: JobQueue, now: datetime) -> None:
    """Starts a run for each schedule that is due. Times missed while all was down make one run.

    Every process tries. The due time is the run's idempotency key, so only one run comes of it,
    and a process that dies half way loses nothing.
    """
    with database.read() as connection:
        due = connection.execute(
            select(schedules, networks.c.name).join(networks).where(schedules.c.next_at <= now)
        ).all()
    failure = None
    for row in due:
        try:
            with patience(_LOCK_SECONDS):
                _fire(database, queue, row, now)
        except Exception as error:
            # It stays due, and must not keep the other networks from their runs.
            failure = error
    if failure:
        raise failure


def _fire(database: Database, queue: JobQueue, row: Record, now: datetime) -> None:
    """Submits one schedule's run, records the run or its refusal, and sets the next time."""
    run = None
    error = None
    try:
        submission = Submission(_ACTOR, now, f"{_ACTOR} {row.next_at.isoformat()}")
        run = run_work.submit(queue, row.name, RunRequest(**row.run), submission).id
    except (InputError, ConflictError, NotFoundError, BusyError) as refusal:
        error = str(refusal)
        log.warning("the scheduled run of %s was refused: %s", row.name, error)
    unchanged = (schedules.c.network == row.network) & (schedules.c.next_at == row.next_at)
    next_at = next_time(row.cron, row.timezone, now)
    advance = update(schedules).where(unchanged)
    with database.write() as connection:
        connection.execute(advance.values(next_at=next_at, last_run=run, last_error=error))
