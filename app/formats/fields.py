"""The kinds of value that documents are made of, and how far each may go."""

import re
from datetime import UTC, date, datetime
from typing import Annotated, Any
from zoneinfo import available_timezones

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BeforeValidator,
    Field,
    Strict,
    StringConstraints,
)

from app.formats.limits import (
    MAX_DAYS,
    MAX_MONEY,
    MAX_PARTY_SIZE,
    MAX_PATH_LEGS,
    MAX_PERIODS,
    MAX_REQUESTS,
    MAX_SEATS,
)

#: No control characters: PostgreSQL cannot store NUL, and the rest wreck logs and terminals.
PRINTABLE = r"^[^\x00-\x1f\x7f-\x9f]*$"
#: Safe in a URL's path and as a file's name.
NETWORK_NAME = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$"


#: Characters in an id or a label.
MAX_NAME_LENGTH = 200
#: Instants start after 1970 because stored arrays use 0 seconds since then for "none".
MIN_YEAR = 1971
#: A later year is taken for a typing error.
MAX_YEAR = 2199


def _whole_float_as_int(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _not_a_number(value: Any) -> Any:
    """Refuses all but an instant or ISO text, lest 20270301 be read as seconds since 1970."""
    if isinstance(value, datetime) or (isinstance(value, str) and re.match(r"\d{4}-", value)):
        return value
    raise ValueError("must be an instant with an offset, such as 2027-03-01T08:30:00+01:00")


def _plausible(instant: datetime) -> datetime:
    if not MIN_YEAR <= instant.year <= MAX_YEAR:
        raise ValueError(f"must be between the years {MIN_YEAR} and {MAX_YEAR}")
    return instant.astimezone(UTC)


def _a_day(value: Any) -> date:
    """Takes only a date or its ISO text, lest 20270301 be read as seconds since 1970."""
    try:
        day = date.fromisoformat(str(value))
    except ValueError:
        raise ValueError("must be a date, such as 2027-03-01") from None
    if not MIN_YEAR <= day.year <= MAX_YEAR:
        raise ValueError(f"must be between the years {MIN_YEAR} and {MAX_YEAR}")
    return day


def _known_zone(name: str) -> str:
    if name not in available_timezones():
        raise ValueError("must be a time zone such as Europe/Paris")
    return name


def _distinct(legs: list[str]) -> list[str]:
    if len(set(legs)) < len(legs):
        raise ValueError("a leg is listed twice")
    return legs


def at_most(count: int) -> BeforeValidator:
    """Refuses a long list or mapping before any of its items is looked at."""

    def check(value: Any) -> Any:
        if isinstance(value, list | dict) and len(value) > count:
            raise ValueError(f"has {len(value):,} items, and the most is {count:,}")
        return value

    return BeforeValidator(check)


#: Takes 150.0, as JSON Schema says an integer should, but neither true nor "150".
WHOLE = BeforeValidator(_whole_float_as_int)

Id = Annotated[str, StringConstraints(min_length=1, max_length=MAX_NAME_LENGTH, pattern=PRINTABLE)]
Label = Annotated[str, StringConstraints(max_length=MAX_NAME_LENGTH, pattern=PRINTABLE)]
LegIds = Annotated[
    list[Id], Field(min_length=1, max_length=MAX_PATH_LEGS), AfterValidator(_distinct)
]
Flag = Annotated[bool, Strict()]
Seats = Annotated[int, Strict(), Field(ge=0, le=MAX_SEATS), WHOLE]
#: Negative on a leg that is oversold.
SeatsLeft = Annotated[int, Strict(), Field(ge=-MAX_SEATS, le=MAX_SEATS), WHOLE]
PartySize = Annotated[int, Strict(), Field(ge=1, le=MAX_PARTY_SIZE), WHOLE]
Periods = Annotated[int, Strict(), Field(ge=1, le=MAX_PERIODS), WHOLE]
Period = Annotated[int, Strict(), Field(ge=0, le=MAX_PERIODS), WHOLE]
Money = Annotated[float, Strict(), Field(ge=0, le=MAX_MONEY)]
Quantity = Annotated[float, Strict(), Field(ge=0, le=MAX_REQUESTS)]
Share = Annotated[float, Strict(), Field(ge=0, le=1)]
Days = Annotated[float, Strict(), Field(ge=0, le=MAX_DAYS)]
Instant = Annotated[AwareDatetime, BeforeValidator(_not_a_number), AfterValidator(_plausible)]
Day = Annotated[date, BeforeValidator(_a_day)]
TimeZone = Annotated[Id, AfterValidator(_known_zone)]
