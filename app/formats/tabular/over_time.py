"""Cells whose figure may change in time: `89`, `89|129` or `330:89|21:129`.

A spreadsheet takes a lone `21:129` for 21 hours and 129 minutes. It then shows 23:09:00, or
0.964583 of a day. So a lone point is written with a bar after it, as `21:129|`, which stays text.
"""

import re

from app.formats.faults import quote
from app.formats.limits import MAX_DAYS

#: A cell that is, or may once have been, a time: 23:09, 30:00.5, 11:09 PM or 1 day, 6:45:00.
_LIKE_A_TIME = re.compile(r"[^|]*\d:[0-5]\d(:[^|]*|[.,]\d|\s*[AaPp][Mm])?")
_HOURS_PER_DAY = 24
_MINUTES_PER_DAY = 24 * 60
#: No fare has more decimals than this, unless it was computed.
_FARE_DECIMALS = 4
#: A time saved as a number keeps about ten digits, so it is within this of a whole minute.
_MINUTE_ROUNDING = 1e-4


def entries(cell: str) -> list[str]:
    """The entries between a cell's bars. A lone one may have a bar after it."""
    parts = [part.strip() for part in cell.split("|")]
    return parts[:1] if parts[1:] == [""] else parts


def days_of(cell: str) -> list[str] | None:
    """The days in a cell that has them, as text. Raises ValueError, worded for the user."""
    if ":" not in cell:
        return None
    if _LIKE_A_TIME.fullmatch(cell):
        raise ValueError(
            f"{quote(cell)} may be a time, which a spreadsheet makes of a lone days:value; "
            "write the value alone, or put a bar after it, as in 21:129|"
        )
    days = [entry.rpartition(":")[0].strip() for entry in entries(cell)]
    if not all(days):
        raise ValueError(f"{quote(cell)} is not like 330:89|21:129, with days before every value")
    return days


def may_be_a_time(fare: float) -> bool:
    """Whether a fare looks like hours and minutes as a share of a day, as 0.964583333 does."""
    if not 0 < fare <= MAX_DAYS / _HOURS_PER_DAY or round(fare, _FARE_DECIMALS) == fare:
        return False
    minutes = fare * _MINUTES_PER_DAY
    return abs(minutes - round(minutes)) < _MINUTE_ROUNDING
