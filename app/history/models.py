"""A past bid price, and the filters that select some."""

from datetime import datetime
from typing import NamedTuple

from app.formats.base import Reply


class PastPrice(Reply):
    """The bid price that one run computed for one leg."""

    run: str
    computed_at: datetime
    method: str
    leg: str
    bid_price: float | None
    std_error: float | None
    remaining: int


class Filters(NamedTuple):
    """Which past prices to read. None matches all."""

    leg: str | None = None
    method: str | None = None
    #: Both ends are included.
    since: datetime | None = None
    until: datetime | None = None
