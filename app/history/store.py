"""Recording the prices of each run, and reading them back, newest first."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from sqlalchemy import Connection, func, insert, literal, select, tuple_

from app.formats.results import Result
from app.formats.spreadsheet import Row
from app.history.models import Filters, PastPrice
from app.storage.columns import Instant
from app.storage.database import Database
from app.storage.paging import Page, Window, cut
from app.storage.tables import Record, prices

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
#: The finest step of a stored instant. Runs are kept at least this far apart, so that they sort.
_TICK = timedelta(microseconds=1)
#: An export reads this many rows a query, which bounds its memory and each use of a connection.
_ROWS_PER_CHUNK = 5_000
#: A cursor holds two numbers: the last row's instant in ticks, and its rank.
CURSOR_LENGTH = 2


def record(connection: Connection, network: Record, result: Result, now: datetime) -> None:
    """Adds a run's prices to a locked network's history, after all that are there."""
    newest = select(func.max(prices.c.computed_at)).where(prices.c.network == network.number)
    last_computed_at = connection.scalar(newest) or _EPOCH
    computed_at = max(now, last_computed_at + _TICK)
    connection.execute(
        insert(prices).values(
            network=network.number, computed_at=computed_at, run=result.run, method=result.method
        ),
        [
            {
                "rank": len(result.legs) - position,
                "leg": leg.id,
                **leg.model_dump(include={"bid_price", "std_error", "remaining"}),
            }
            for position, leg in enumerate(result.legs)
        ],
    )


def read(
    connection: Connection, network: Record, filters: Filters, window: Window
) -> Page[PastPrice]:
    """A page of past prices: the newest run first, and each run's legs in their own order."""
    query = select(prices).where(prices.c.network == network.number)
    if filters.leg is not None:
        query = query.where(prices.c.leg == filters.leg)
    if filters.method is not None:
        query = query.where(prices.c.method == filters.method)
    if filters.since is not None:
        query = query.where(prices.c.computed_at >= filters.since)
    if filters.until is not None:
        query = query.where(prices.c.computed_at <= filters.until)
    if position := window.position(CURSOR_LENGTH):
        ticks, rank = position
        last = tuple_(literal(_EPOCH + ticks * _TICK, Instant), literal(rank))
        query = query.where(tuple_(prices.c.computed_at, prices.c.rank) < last)

    query = query.order_by(prices.c.computed_at.desc(), prices.c.rank.desc())
    return cut(
        connection.execute(query.limit(window.limit + 1)).all(),
        window,
        lambda row: PastPrice(**row._asdict()),
        lambda row: [(row.computed_at - _EPOCH) // _TICK, row.rank],
    )


def as_rows(
    database: Database, network: Record, filters: Filters, limit: int | None, cursor: str | None
) -> Iterator[Row]:
    """Past prices as a table, header first.

    They are read in chunks, each its own short query, so that a slow reader holds no connection.
    """
    yield list(PastPrice.model_fields)
    while True:
        with database.read() as connection:
            chunk = read(connection, network, filters, Window(limit or _ROWS_PER_CHUNK, cursor))
        yield from (list(vars(item).values()) for item in chunk.items)
        cursor = chunk.next
        if limit or not cursor:
            return
