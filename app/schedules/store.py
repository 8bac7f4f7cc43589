"""Setting, reading and removing a network's schedule."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError
from sqlalchemy import Connection, delete, insert, select

from app.access import audit
from app.errors import NotFoundError
from app.schedules.models import Schedule, ScheduleRequest
from app.storage.tables import Record, schedules
from bidprice.errors import InputError


def next_time(cron: str, timezone: str, after: datetime) -> datetime:
    """The first time after an instant at which a cron expression fires, in UTC.

    When the clocks skip from 02:00 to 03:00, `30 2 * * *` fires once they have. A time that they
    repeat fires once.
    """
    try:
        local = after.astimezone(ZoneInfo(timezone))
        return next(CronSim(cron, local)).astimezone(UTC)
    except (CronSimError, ValueError) as error:
        raise InputError.at("cron", f"is not a cron expression: {error}") from None
    except StopIteration:
        raise InputError.at("cron", "names a time that never comes") from None


def show(connection: Connection, network: Record) -> Schedule:
    row = connection.execute(select(schedules).where(schedules.c.network == network.number)).first()
    if row is None:
        raise NotFoundError(f"Network {network.name!r} has no schedule.")
    return Schedule(**row._asdict())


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
    """Removes the schedule of a locked network. Raises NotFoundError if it has none."""
    show(connection, network)
    connection.execute(delete(schedules).where(schedules.c.network == network.number))
    audit.record(connection, now, actor, "schedule.removed", network.name)
