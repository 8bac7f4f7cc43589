"""Transactions that behave alike on SQLite and PostgreSQL.

Writers lock a network's row, then a job's, then its tasks', always in that order.
"""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from sqlalchemy import Connection, create_engine, event, exc, make_url

#: What a database that is down, or too busy to lend a connection, raises.
UNAVAILABLE = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError)

#: How long a write waits for its turn on SQLite. It must outlast the storing of a large upload.
_SQLITE_BUSY_SECONDS = 60
#: Connections kept open to PostgreSQL, for a process's own threads and the requests in hand.
_POOL_SIZE = 10
#: A host that vanishes says nothing, so give up on silence within seconds.
_POSTGRES_TIMEOUTS = {
    "connect_timeout": 3,
    "tcp_user_timeout": 10_000,  # In milliseconds.
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
}


class Database:
    """A SQLite or PostgreSQL database, used through `read` and `write` transactions."""

    def __init__(self, url: str) -> None:
        parsed = make_url(url)
        #: The SQLite file, or None on PostgreSQL.
        self.file = Path(parsed.database or "") if parsed.get_backend_name() == "sqlite" else None
        self._one_writer = threading.Lock()
        if self.file:
            self.file.parent.mkdir(parents=True, exist_ok=True)
            self.engine = create_engine(
                url, connect_args={"timeout": _SQLITE_BUSY_SECONDS}, hide_parameters=True
            )
            event.listen(self.engine, "connect", _prepare_sqlite)
        else:
            self.engine = create_engine(
                url,
                pool_pre_ping=True,
                connect_args=_POSTGRES_TIMEOUTS,
                pool_size=_POOL_SIZE,
                hide_parameters=True,
            )

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A transaction in which every query sees the same instant."""
        with self.engine.connect() as connection:
            if self.file:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction that is committed whole, or on an exception not at all."""
        turn = self._turn() if self.file else nullcontext()
        with turn, self.engine.begin() as connection:
            if self.file:
                # A read that later turns into a write would fail at once instead of waiting.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """This thread's turn to write to SQLite.

        SQLite's own waiting is by sleep and retry, which starves some threads under load.
        """
        if not self._one_writer.acquire(timeout=_SQLITE_BUSY_SECONDS):
            raise exc.TimeoutError("another write has the database")
        try:
            yield
        finally:
            self._one_writer.release()

    def close(self) -> None:
        self.engine.dispose()


def _prepare_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    connection.isolation_level = None  # We issue BEGIN ourselves.
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA synchronous = FULL")
