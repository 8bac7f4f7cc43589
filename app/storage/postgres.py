"""Transactions on PostgreSQL, each of which states its own isolation level and timeouts.

Nothing is set for a session, since a pooler hands each transaction to any of its own. Nothing is
left to the server's defaults, which wait for ever and which an administrator may have changed.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import psycopg
from psycopg.pq import Format
from sqlalchemy import URL, Connection, Dialect, LargeBinary, create_engine, event, exc, text
from sqlalchemy.engine import ExceptionContext, ExecutionContext

from app.storage import patience
from app.storage.watched_connection import Heartbeat, ServerWatch, WatchedConnection

#: A host that vanishes says nothing, so give up on silence within seconds. A URL's own values win.
_SOCKET_TIMEOUTS = {
    "connect_timeout": 3,
    "tcp_user_timeout": 10_000,  # In milliseconds.
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
}
_IDLE = "idle_in_transaction_session_timeout"
#: Far beyond the longest statement, which is the deleting of a large network.
_STATEMENT_SECONDS = 3600
#: How long a reader may be silent. It holds up only a migration, so it can be given longer.
_IDLE_READER_SECONDS = 60
#: How long a writer may be silent while a large value is on its way.
_TRANSFER_SECONDS = 120
#: A smaller value crosses even a slow network well within the stall limit.
_LARGE_BYTES = 2**20
#: PostgreSQL drops the connection at a message of 1 GiB, which would pass for an outage.
_MAX_VALUE_BYTES = 10**9
_MILLISECONDS = 1000

#: The `application_name` during a write, by which a stalled one is known to be ours.
_WRITING = "bidprice: writing"
_TRANSFERRING = "bidprice: transferring"
#: The server's own timeout runs only between statements, and not half way through a batch of rows.
_END_STALLED = text("""
    SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity
    WHERE datname = current_database() AND usename = current_user
    AND state = 'active' AND wait_event_type = 'Client'
    AND extract(epoch FROM clock_timestamp() - state_change) > CASE application_name
        WHEN :writing THEN :stall_seconds WHEN :transferring THEN :transfer_seconds END
""")

#: psycopg takes these for faults of the program. They are outages, which a new connection may end.
_OUTAGES = (psycopg.errors.ReadOnlySqlTransaction, psycopg.errors.IdleInTransactionSessionTimeout)


class Postgres:
    """A database on a server. Timeouts in its URL's `options` are left as they are."""

    def __init__(self, url: URL, options: Mapping[str, object], stall_seconds: float) -> None:
        self._stall_seconds = stall_seconds
        self._transfer_seconds = max(_TRANSFER_SECONDS, stall_seconds)
        self._watch = ServerWatch(stall_seconds)
        self._heartbeat = Heartbeat(stall_seconds)
        named = re.findall(r"(\w[\w-]*)=", str(url.query.get("options", "")))
        self._own_settings = {name.replace("-", "_") for name in named}
        timeouts = {name: each for name, each in _SOCKET_TIMEOUTS.items() if name not in url.query}
        # A statement that is prepared on one of a pooler's sessions is unknown on the next.
        connect_args = {**timeouts, "prepare_threshold": None}
        self.engine = create_engine(url, pool_pre_ping=True, connect_args=connect_args, **options)
        event.listen(self.engine, "do_connect", self._connect)
        event.listen(self.engine, "do_execute", self._execute)
        event.listen(self.engine, "handle_error", _as_outage)

    def read(self) -> AbstractContextManager[Connection]:
        idle_seconds = max(_IDLE_READER_SECONDS, self._stall_seconds)
        return self._transaction(
            "REPEATABLE READ", patience.seconds_left(), self._timeout(_IDLE, idle_seconds)
        )

    @contextmanager
    def write(self, row_seconds: float | None) -> Iterator[Connection]:
        # At any higher level, a writer that has waited for a row would fail, and not see it anew.
        lock_seconds = row_seconds or patience.seconds_left()
        allowance = self._allowance(_WRITING, self._stall_seconds)
        with self._transaction("READ COMMITTED", lock_seconds, allowance) as connection:
            connection.info[_WRITING] = True
            yield connection
            connection.commit()

    def end_stalled_writers(self) -> int:
        parameters = {
            "writing": _WRITING,
            "stall_seconds": float(self._stall_seconds),
            "transferring": _TRANSFERRING,
            "transfer_seconds": float(self._transfer_seconds),
        }
        with self.read() as connection:
            return int(connection.scalar(_END_STALLED, parameters))

    @contextmanager
    def _transaction(self, level: str, lock_seconds: float, more: str) -> Iterator[Connection]:
        """A transaction that is rolled back unless it has been committed."""
        if self._watch.is_silent():
            raise exc.OperationalError(None, None, psycopg.OperationalError("the server is silent"))
        with self.engine.connect() as connection:
            driver = connection.connection.driver_connection
            assert isinstance(driver, WatchedConnection)
            connection.info[_WRITING] = False
            connection.exec_driver_sql(
                f"SET TRANSACTION ISOLATION LEVEL {level};"
                + self._timeout("lock_timeout", lock_seconds)
                + self._timeout("statement_timeout", _STATEMENT_SECONDS)
                + more
            )
            with self._heartbeat.during(driver):
                yield connection

    def _timeout(self, name: str, seconds: float) -> str:
        """The SQL that sets one of the server's timeouts, unless the URL has set it."""
        if name in self._own_settings:
            return ""
        return f"SET LOCAL {name} = {round(seconds * _MILLISECONDS)};"

    def _allowance(self, name: str, seconds: float) -> str:
        """The SQL that says what a writer is doing, and how long it may be silent meanwhile."""
        return f"SET LOCAL application_name = '{name}';{self._timeout(_IDLE, seconds)}"

    def _connect(
        self, _: Dialect, _record: object, arguments: Sequence[Any], parameters: Mapping[str, Any]
    ) -> WatchedConnection:
        return self._watch.connect(arguments, parameters)

    def _execute(
        self, cursor: psycopg.Cursor[Any], sql: Any, parameters: Any, context: ExecutionContext
    ) -> bool:
        """Executes a statement that moves large values. False leaves any other to SQLAlchemy."""
        reads_bytes = _reads_bytes(context)
        if reads_bytes:
            # As text they come in hex, so that one of over 512 MiB could be written but not read.
            cursor.format = Format.BINARY
        sent = _bytes_in(parameters)
        if sent > _MAX_VALUE_BYTES:
            raise ValueError(f"{sent:,} bytes cannot be stored; the most is {_MAX_VALUE_BYTES:,}")
        # A sale gets no longer for what it reads, so that one which stalls is always ended soon.
        is_transfer = sent > _LARGE_BYTES or (reads_bytes and not patience.is_limited())
        if not (is_transfer and context.root_connection.info.get(_WRITING)):
            return False
        driver = cursor.connection
        assert isinstance(driver, WatchedConnection)
        driver.execute(self._allowance(_TRANSFERRING, self._transfer_seconds).encode())
        with driver.sending_at_once() if sent > _LARGE_BYTES else nullcontext():
            cursor.execute(sql, parameters)
        driver.execute(self._allowance(_WRITING, self._stall_seconds).encode())
        return True


def _reads_bytes(context: ExecutionContext) -> bool:
    statement = getattr(context.compiled, "statement", None)
    columns = getattr(statement, "selected_columns", ())
    return any(isinstance(column.type, LargeBinary) for column in columns)


def _bytes_in(parameters: object) -> int:
    """The size of the binary values among a statement's parameters."""
    values = parameters.values() if isinstance(parameters, dict) else ()
    return sum(len(value.obj) for value in values if isinstance(value, psycopg.Binary))


def _as_outage(context: ExceptionContext) -> Exception | None:
    cause = context.original_exception
    if not isinstance(cause, _OUTAGES):
        return None
    # After a failover, the pool's connections still lead to the server that is now a replica.
    context.is_disconnect = True
    return exc.OperationalError(context.statement, None, cause, connection_invalidated=True)
