"""Transactions that behave alike on SQLite and PostgreSQL, and never wait without end.

Writers lock a network's row, then a job's, then its tasks', always in that order.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from time import monotonic
from typing import Protocol

from sqlalchemy import Connection, Engine, make_url

from app.settings import DEFAULT_STALL_SECONDS
from app.storage.outages import UNAVAILABLE, Outage, outage_of
from app.storage.sqlite import Sqlite

__all__ = ["UNAVAILABLE", "Database"]

#: Connections kept open, for a process's own threads and the requests in hand.
_POOL_SIZE = 10
#: Further connections in a burst. With them, every request that is admitted can have one.
_MAX_OVERFLOW = 30
#: How long a thread waits for a connection if even those are all in use.
_POOL_SECONDS = 10


class _Backend(Protocol):
    """What differs between the two databases. See `Database` for each method's meaning."""

    engine: Engine

    def read(self) -> AbstractContextManager[Connection]: ...

    def write(self, row_seconds: float | None) -> AbstractContextManager[Connection]: ...

    def end_stalled_writers(self) -> int: ...


class Database:
    """A SQLite or PostgreSQL database, used through `read` and `write` transactions."""

    def __init__(self, url: str, stall_seconds: float = DEFAULT_STALL_SECONDS) -> None:
        """`stall_seconds` is how long PostgreSQL, or a process that holds a lock, may be silent."""
        parsed = make_url(url)
        #: The SQLite file, or None on PostgreSQL.
        self.file = Path(parsed.database or "") if parsed.get_backend_name() == "sqlite" else None
        #: How many of this process's writes have failed for each cause, and when the last did.
        self.failed_writes: Counter[Outage] = Counter()
        self.failed_at: dict[Outage, float] = {}
        options = {
            "pool_size": _POOL_SIZE,
            "max_overflow": _MAX_OVERFLOW,
            "pool_timeout": _POOL_SECONDS,
            "hide_parameters": True,
        }
        self._backend: _Backend
        if self.file:
            self.file.parent.mkdir(parents=True, exist_ok=True)
            self._backend = Sqlite(parsed, options)
        else:
            from app.storage.postgres import Postgres  # psycopg is slow to import.

            self._backend = Postgres(parsed, options, stall_seconds)
        self.engine = self._backend.engine

    def read(self) -> AbstractContextManager[Connection]:
        """A transaction in which every query sees the same instant."""
        return self._backend.read()

    @contextmanager
    def write(self, row_seconds: float | None = None) -> Iterator[Connection]:
        """A transaction that is committed whole, or on an exception not at all.

        It waits for a lock as long as `patience` allows. Work that can turn to another row gives a
        shorter wait as `row_seconds`, which SQLite ignores, since it has only one lock.
        """
        try:
            with self._backend.write(row_seconds) as connection:
                yield connection
        except UNAVAILABLE as error:
            outage = outage_of(error)
            self.failed_writes[outage] += 1
            self.failed_at[outage] = monotonic()
            raise

    def end_stalled_writers(self) -> int:
        """Ends the transactions of processes that stopped in mid-statement, and counts them."""
        return self._backend.end_stalled_writers()

    def close(self) -> None:
        self.engine.dispose()
