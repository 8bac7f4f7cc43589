"""Transactions on SQLite, where one lock serves all writers."""

import sqlite3
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from time import monotonic

from sqlalchemy import URL, Connection, create_engine, event, exc

from app.storage import patience

_MILLISECONDS = 1000


class Sqlite:
    """A database in a file. A `timeout` in its URL is the longest wait for the lock."""

    def __init__(self, url: URL, options: Mapping[str, object]) -> None:
        self._timeout = float(str(url.query.get("timeout", patience.DEFAULT_SECONDS)))
        self._one_writer = threading.Lock()
        self.engine = create_engine(url, connect_args={"timeout": self._timeout}, **options)
        event.listen(self.engine, "connect", _prepare)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        with self.engine.connect() as connection:
            connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def write(self, row_seconds: float | None) -> Iterator[Connection]:
        seconds = min(patience.seconds_left(self._timeout), self._timeout)
        deadline = monotonic() + seconds
        with self._turn(seconds), self.engine.begin() as connection:
            _set_busy_timeout(connection, deadline - monotonic())
            try:
                # A read that later turns into a write would fail at once instead of waiting.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            finally:
                _set_busy_timeout(connection, self._timeout)
            yield connection

    def end_stalled_writers(self) -> int:
        """Ends none: there is no server that could take the lock from a process."""
        return 0

    @contextmanager
    def _turn(self, seconds: float) -> Iterator[None]:
        """This thread's turn to write.

        SQLite's own waiting is by sleep and retry, which starves some threads under load.
        """
        if not self._one_writer.acquire(timeout=seconds):
            raise exc.TimeoutError("another write has the database")
        try:
            yield
        finally:
            self._one_writer.release()


def _set_busy_timeout(connection: Connection, seconds: float) -> None:
    driver = connection.connection.driver_connection
    assert driver is not None
    driver.execute(f"PRAGMA busy_timeout = {max(round(seconds * _MILLISECONDS), 0)}")


def _prepare(connection: sqlite3.Connection, _record: object) -> None:
    connection.isolation_level = None  # We issue BEGIN ourselves.
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA synchronous = FULL")
