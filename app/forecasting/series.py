"""A dated network's products by their series and their day, which is how history knows them."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np

from app.forecasting.days import day_of
from app.formats.faults import and_more, quote
from bidprice.arrays import Bools, Ints
from bidprice.model.network import Network

#: Names that a warning lists before it counts the rest.
_MAX_NAMED = 3


def series_of(network: Network) -> list[str]:
    """Each product's series, which by default is its id."""
    return [network.series[place] or name for place, name in enumerate(network.product_ids)]


def days_of(network: Network, timezone: str | None) -> Ints:
    """The day on which each product's first leg leaves, in a time zone or else in UTC."""
    assert network.departures is not None
    zone = ZoneInfo(timezone) if timezone else UTC
    instants, places = np.unique(network.paths.minimum(network.departures), return_inverse=True)
    days = [day_of(datetime.fromtimestamp(each, zone).date()) for each in instants.tolist()]
    return np.array(days, dtype=np.int64)[places]


def warning_about(names: Sequence[str], which: Bools, message: str) -> Iterator[str]:
    """One warning about the chosen names, if any: `'A', 'B', 'C' and 2 more: message`."""
    rows = np.flatnonzero(which)
    if len(rows):
        listed = ", ".join(quote(names[row]) for row in rows[:_MAX_NAMED])
        yield f"{listed}{and_more(len(rows), _MAX_NAMED)}: {message}"
