"""A dated network's products by their series and their day, which is how history knows them."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import numpy as np

from app.forecasting.days import day_of
from app.formats.faults import and_more, quote
from bidprice.arrays import Bools, Ints
from bidprice.model.network import Network

#: Names that a warning lists before it counts the rest.
_MAX_NAMED = 3
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")


def series_of(network: Network) -> list[str]:
    """Each product's series, which by default is its id."""
    return [network.series[place] or name for place, name in enumerate(network.product_ids)]


def days_of(network: Network, timezone: str | None) -> tuple[Ints, list[str]]:
    """Each product's day, which is that of its first leg; and a warning if UTC had to be assumed.

    A leg's day is the date in its id, as a night has. Without one, it is the day of its departure.
    """
    departures = network.departures
    assert departures is not None
    zone = ZoneInfo(timezone) if timezone else UTC
    days = np.array([day_of(datetime.fromtimestamp(each, zone).date()) for each in departures])
    named = np.array([_day_in(name) for name in network.leg_ids])
    is_named = np.abs(named - days) <= 1
    warnings = []
    if timezone is None and not is_named.all():
        warnings.append("timezone: is not given, so a leg's day is that of its departure in UTC")
    return network.paths.minimum(np.where(is_named, named, days)).astype(np.int64), warnings


def _day_in(name: str) -> float:
    found = _DATE.search(name)
    try:
        return day_of(date.fromisoformat(found[0])) if found else np.nan
    except ValueError:
        return np.nan


def warning_about(names: Sequence[str], which: Bools, message: str) -> Iterator[str]:
    """One warning about the chosen names, if any: `'A', 'B', 'C' and 2 more: message`."""
    rows = np.flatnonzero(which)
    if len(rows):
        listed = ", ".join(quote(names[row]) for row in rows[:_MAX_NAMED])
        yield f"{listed}{and_more(len(rows), _MAX_NAMED)}: {message}"
