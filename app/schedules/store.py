"""Setting, reading and removing a network's schedule."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError
from sqlalchemy import Connection, delete, insert, select

from app.access import audit
from app.errors import NotFoundError
from app.schedules.models import Schedule, ScheduleRequest
from app.storage.tables import Record, schedules
from bidprice.errors import InputError

_HOURS_PER_DAY = 24


def next_time(cron: str, timezone: str, after: datetime) -> datetime:
    """The first time after an instant at which a cron expression fires, in UTC.

    An expression that names some hours follows the wall clock. When that skips from 02:00 to
    03:00, `30 2 * * *` and `30 */2 * * *` fire once it has, and a time that it repeats fires once.
    One for every hour, such as `*/15 * * * *`, keeps its pace through both changes.
    """
    zone = ZoneInfo(timezone)
    local = after.astimezone(zone)
    try:
        # Given a zone, cronsim would decide that by whether a field starts with a star.
        wall_times = CronSim(cron, local.replace(tzinfo=None))
        if len(wall_times.hours) == _HOURS_PER_DAY:
            instants = (each.astimezone(UTC) for each in CronSim(cron, local))
        else:
            instants = (_first_instant(each, zone) for each in wall_times)
        return next(each for each in instants if each > after)
    except (CronSimError, ValueError) as error:
        raise InputError.at("cron", f"is not a cron expression: {error}") from None
    except StopIteration:
        raise InputError.at("cron", "names a time that never comes") from None


def _first_instant(wall_time: datetime, zone: ZoneInfo) -> datetime:
    """When the zone's clocks first show a time or, if they skip it, when they have done so."""
    while True:
        instant = wall_time.replace(tzinfo=zone, fold=0).astimezone(UTC)
        if instant.astimezone(zone).replace(tzinfo=None) == wall_time:
            return instant
        wall_time = wall_time.replace(second=0) + timedelta(minutes=1)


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
