"""Dates in their common spellings."""

import re
import warnings
from collections.abc import Iterable
from datetime import date, datetime
from zoneinfo import ZoneInfo

from dateutil import parser

from app.formats.faults import quote

#: A number above this in a date can only be the day.
_MAX_MONTH = 12
#: Such as 01/02/2027. It captures the first number, the separator, the second and the year.
_NUMERIC = re.compile(r"(?<![\d./:-])(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d{2})(?!\d)")
# Two defaults that differ everywhere show which parts a text leaves out.
_DEFAULTS = datetime(2000, 1, 1), datetime(2004, 3, 3)  # noqa: DTZ001


def is_numeric(text: str) -> bool:
    """Whether the text has a date like 01/02/2027, where the day or the month may be first."""
    return bool(_NUMERIC.search(text))


def order_shown(texts: Iterable[str]) -> str | None:
    """The order that these dates show, or None if they show neither or both.

    13/02/2027 shows day-first, as does any date with points. 02/13/2027 shows month-first.
    """
    orders = set()
    for found in filter(None, map(_NUMERIC.search, set(texts))):
        if int(found[1]) > _MAX_MONTH or found[2] == ".":
            orders.add("day-first")
        elif int(found[3]) > _MAX_MONTH:
            orders.add("month-first")
    return orders.pop() if len(orders) == 1 else None


def read_date(cell: str | date, order: str | None) -> datetime:
    """A cell's date and time, with an offset only if the cell has one.

    Raises ValueError, worded for the user.
    """
    if not isinstance(cell, str):
        return cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)  # noqa: DTZ001
    found = _NUMERIC.search(cell)
    if found and order is None and int(found[1]) != int(found[3]):
        raise ValueError(
            f"{quote(cell)} may have the day or the month first; give "
            "date_order as day-first or month-first"
        )
    day_first = bool(found) and order == "day-first"
    if found and order:
        month = int(found[3] if day_first else found[1])
        if month > _MAX_MONTH:
            raise ValueError(f"{quote(cell)} cannot be read {order}")
    return _parse(cell, day_first)


def _parse(cell: str, day_first: bool) -> datetime:
    """The date in a text, which must give its day, month and year. Raises ValueError."""
    try:
        with warnings.catch_warnings():
            # A zone's abbreviation is ambiguous. dateutil would drop it, and turn GMT+1 round.
            warnings.simplefilter("error")
            text = re.sub(r"\b(?:UTC|GMT)(?=[-+]\d)", "", cell)
            first, second = (
                parser.parse(text, default=each, dayfirst=day_first) for each in _DEFAULTS
            )
    except (ValueError, OverflowError, Warning):
        raise ValueError(
            f"{quote(cell)} is not a date and time, such as 2027-03-01 08:30+01:00"
        ) from None
    if first != second:
        raise ValueError(f"{quote(cell)} lacks its day, month or year")
    return first


def in_zone(moment: datetime, timezone: str | None) -> datetime:
    """The moment with an offset: its own, or else that of `timezone`. Raises ValueError."""
    if moment.tzinfo:
        return moment
    if timezone is None:
        raise ValueError(
            f"{moment:%Y-%m-%d %H:%M} has no offset; add one, or give a "
            "timezone such as Europe/Paris"
        )
    local = moment.replace(tzinfo=ZoneInfo(timezone))
    if local.utcoffset() != local.replace(fold=1).utcoffset():
        raise ValueError(
            f"{moment:%Y-%m-%d %H:%M} is skipped or repeated by a change of "
            "the clocks; add its offset"
        )
    return local
