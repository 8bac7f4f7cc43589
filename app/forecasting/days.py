"""The forecaster's days as dates, and the instants at which a hotel's days and nights end."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

_EPOCH = date(1970, 1, 1)
#: A night can be sold until this time of the next morning, by when night audits have closed it.
NIGHT_ENDS = time(6)


def day_of(when: date) -> int:
    return (when - _EPOCH).days


def date_of(day: int) -> date:
    return _EPOCH + timedelta(days=int(day))


def instant_of(day: int, clock: time, timezone: str | None) -> datetime:
    """A local time of a day, which is in UTC unless a zone is given."""
    return datetime.combine(date_of(day), clock, ZoneInfo(timezone) if timezone else UTC)


def night_end(night: int, timezone: str | None) -> datetime:
    return instant_of(night + 1, NIGHT_ENDS, timezone)
