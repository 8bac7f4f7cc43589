"""Re-optimising a network by the clock."""

import logging
from datetime import UTC, datetime
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError
from pydantic import Field
from sqlalchemy import Connection, delete, insert, select, update

from app import runs
from app.access import audit
from app.errors import BusyError, ConflictError, NotFoundError
from app.formats.fields import Document, Id, TimeZone
from app.formats.results import Reply
from app.jobs.records import Submission
from app.runs import RunRequest
from app.storage.tables import Record, networks, schedules
from bidprice.errors import Fault, InputError
from bidprice.methods import options, registry

if TYPE_CHECKING:
    from app.service import Service

_ACTOR = "(schedule)"

log = logging.getLogger(__name__)


class ScheduleRequest(Document):
    cron: Id
    """Minute, hour, day, month and weekday, such as `30 2 * * *`."""
    timezone: TimeZone = "UTC"
    run: RunRequest = Field(default_factory=RunRequest)
    """The body of each run."""


class Schedule(Reply):
    cron: str
    timezone: str
    run: RunRequest
    next_at: datetime
    last_run: str | None
    last_error: str | None
    """Why the last run could not be started, if it could not."""


def next_time(cron: str, timezone: str, after: datetime) -> datetime:
    """A time that the clocks skip fires once they have; one that they repeat fires once."""
    try:
        return next(CronSim(cron, after.astimezone(ZoneInfo(timezone)))).astimezone(UTC)
    except (CronSimError, ValueError) as error:
        raise InputError.at("cron", f"is not a cron expression: {error}") from None
    except StopIteration:
        raise InputError.at("cron", "names a time that never comes") from None


def show(connection: Connection, network: Record) -> Schedule:
    row = connection.execute(select(schedules).where(schedules.c.network == network.number)).first()
    if row is None:
        raise NotFoundError(f"Network {network.name!r} has no schedule.")
    return Schedule(**row._asdict())


def check_run(service: "Service", name: str, request: ScheduleRequest, now: datetime) -> None:
    """Refuses now what would be refused every night."""
    try:
        if request.run.method not in registry.METHODS:
            raise InputError.at("method", f"is not one of {', '.join(registry.METHODS)}")
        options.check(request.run.options())
        runs.check(service, name, request.run, now)
    except InputError as error:
        raise InputError(*(Fault(f"run.{place}", why) for place, why in error.faults)) from None


def put(
    connection: Connection, network: Record, request: ScheduleRequest, actor: str, now: datetime
) -> None:
    """Sets the schedule of a locked network."""
    stored = request.model_dump(mode="json", exclude_none=True)
    next_at = next_time(request.cron, request.timezone, now)
    connection.execute(delete(schedules).where(schedules.c.network == network.number))
    connection.execute(insert(schedules).values(network=network.number, next_at=next_at, **stored))
    audit.record(connection, now, actor, "schedule.set", network.name, **stored)


def remove(connection: Connection, network: Record, actor: str, now: datetime) -> None:
    show(connection, network)
    connection.execute(delete(schedules).where(schedules.c.network == network.number))
    audit.record(connection, now, actor, "schedule.removed", network.name)


def fire_due(service: "Service", now: datetime) -> None:
    """Starts a run for each schedule that is due. Times missed while all was down make one run.

    Every process tries. The due time is the run's idempotency key, so only one run comes of it,
    and a process that dies half way loses nothing.
    """
    with service.database.read() as connection:
        due = connection.execute(
            select(schedules, networks.c.name).join(networks).where(schedules.c.next_at <= now)
        ).all()
    for row in due:
        run, error = None, None
        try:
            submission = Submission(_ACTOR, now, f"{_ACTOR} {row.next_at.isoformat()}")
            run = runs.submit(service, row.name, RunRequest(**row.run), submission).id
        except (InputError, ConflictError, NotFoundError, BusyError) as refusal:
            error = str(refusal)
            log.warning("the scheduled run of %s was refused: %s", row.name, error)
        unchanged = (schedules.c.network == row.network) & (schedules.c.next_at == row.next_at)
        next_at = next_time(row.cron, row.timezone, now)
        with service.database.write() as connection:
            connection.execute(
                update(schedules)
                .where(unchanged)
                .values(next_at=next_at, last_run=run, last_error=error)
            )
