"""How far a caller's clock is trusted."""

from datetime import datetime, timedelta

#: How far a caller's clock may be ahead of ours. A later time is a mistake, such as a wrong zone,
#: and the time of arrival is used in its place.
_CLOCK_SKEW = timedelta(minutes=1)


def is_in_future(stated: datetime, now: datetime) -> bool:
    """Whether a time is too far ahead to be that of something which has happened."""
    return stated > now + _CLOCK_SKEW


def time_warnings(stated: datetime | None, now: datetime) -> list[str]:
    """A warning if a movement's `occurred_at` cannot be used."""
    if stated and is_in_future(stated, now):
        return ["occurred_at: is in the future, so the time of its arrival is used"]
    return []
