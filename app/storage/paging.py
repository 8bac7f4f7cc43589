"""Paging by cursor, newest first. Rows that arrive meanwhile shift nothing."""

import re
from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from sqlalchemy import Connection, Select

from app.formats.base import Reply
from app.storage.tables import Record
from bidprice.errors import InputError

T = TypeVar("T")

#: One number of a cursor. 17 digits hold a time in microseconds, and cannot overflow a BIGINT.
_CURSOR_PART = r"[0-9]{1,17}"


class Page(Reply, Generic[T]):
    items: list[T]
    next: str | None
    """The cursor of the next page, or null on the last."""


class Window(NamedTuple):
    """The page that is asked for: its max size, and the cursor that the page before gave."""

    limit: int
    cursor: str | None = None

    def position(self, parts: int) -> list[int] | None:
        """The numbers that the cursor is made of."""
        if self.cursor is None:
            return None
        if not re.fullmatch(r"\.".join([_CURSOR_PART] * parts), self.cursor):
            raise InputError.at("cursor", "is not one that this list gave out")
        return [int(part) for part in self.cursor.split(".")]

    def of(self, items: Sequence[T]) -> tuple[Sequence[T], str | None]:
        """A page of a list that is in memory, and the next cursor."""
        (first,) = self.position(1) or [0]
        end = first + self.limit
        return items[first:end], str(end) if end < len(items) else None


def cut(
    rows: Sequence[Record],
    window: Window,
    present: Callable[[Record], T],
    position: Callable[[Record], Sequence[int]],
) -> Page[T]:
    """A page from rows fetched with one to spare, which tells whether another page follows."""
    shown = rows[: window.limit]
    cursor = ".".join(map(str, position(shown[-1]))) if len(rows) > len(shown) else None
    return Page(items=[present(row) for row in shown], next=cursor)


def page(
    connection: Connection,
    query: Select[*tuple[Any, ...]],
    window: Window,
    present: Callable[[Record], T],
) -> Page[T]:
    """A page of a query that has a `number` column."""
    number = query.selected_columns.number
    if position := window.position(1):
        query = query.where(number < position[0])
    newest_first = query.order_by(number.desc())
    rows = connection.execute(newest_first.limit(window.limit + 1)).all()
    return cut(rows, window, present, lambda row: [row.number])
