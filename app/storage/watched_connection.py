"""Connections to PostgreSQL on which each side can tell a busy peer from a stopped one.

A plain timeout cannot: one short enough for a booking would end a large upload or a migration. So
a client that hears nothing asks whether the server still answers at all, and a client that works
inside a transaction keeps telling the server that it is alive.
"""

import socket
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from time import monotonic, sleep
from typing import Any, TypeVar

import psycopg
from psycopg import generators
from psycopg.abc import PQGen
from psycopg.pq import ExecStatus, TransactionStatus

T = TypeVar("T")

#: The share of the stall limit after which a silent server is asked whether it is there.
_DOUBT_SHARE = 0.4
#: Once the server is found silent, others are refused for this long, and not left to find out.
_REFUSAL_SECONDS = 1.0
#: How often a thread that watches the server for another looks.
_LOOK_SECONDS = 0.1
#: Signs of life within the stall limit, so that a few late ones cost no transaction.
_SIGNS_PER_STALL = 5
#: A transaction gets no more signs of life after this long, since its thread must be stuck.
_MAX_TRANSACTION_SECONDS = 3600


class ServerWatch:
    """What all of a process's connections have heard from the server."""

    def __init__(self, stall_seconds: float) -> None:
        self.stall_seconds = stall_seconds
        self.heard_at = monotonic()
        self._refusing_until = 0.0

    def connect(
        self, arguments: Sequence[Any], parameters: Mapping[str, Any]
    ) -> "WatchedConnection":
        """A new connection. Raises psycopg.OperationalError."""
        self.require_answering()
        try:
            connection = WatchedConnection.connect(*arguments, **parameters)
        except psycopg.errors.ConnectionTimeout:
            self.note_silence()
            raise
        connection.watch = self
        connection.origin = (arguments, parameters)
        return connection

    def is_in_doubt(self, since: float) -> bool:
        """Whether nothing has been heard lately, by a connection that has waited since then."""
        return monotonic() - max(since, self.heard_at) > self.stall_seconds * _DOUBT_SHARE

    def note_silence(self) -> None:
        """Records that a connection gave up, unless others show that the fault was its own."""
        if self.is_in_doubt(since=0.0):
            self._refusing_until = monotonic() + _REFUSAL_SECONDS

    def is_silent(self) -> bool:
        return monotonic() < self._refusing_until

    def require_answering(self) -> None:
        if self.is_silent():
            raise psycopg.errors.ConnectionTimeout("the server has gone silent")


class WatchedConnection(psycopg.Connection[Any]):
    """A connection that closes itself, and raises, once the server has stopped answering.

    TCP cannot notice that, since the kernel goes on answering for a stopped process.
    """

    watch: ServerWatch | None = None
    #: What it was connected with.
    origin: tuple[Sequence[Any], Mapping[str, Any]]

    def wait(self, gen: PQGen[T], *arguments: Any, **options: Any) -> T:
        """psycopg does all its waiting for the socket here."""
        watched = self._watched(gen, self.watch) if self.watch else gen
        return super().wait(watched, *arguments, **options)

    def show_life(self) -> None:
        """Sends an empty query, if the connection is between two statements of a transaction."""
        if not self.lock.acquire(blocking=False):
            return
        try:
            if self.pgconn.transaction_status == TransactionStatus.INTRANS:
                self.pgconn.send_query(b"")
                results = self.wait(generators.execute(self.pgconn))
                if any(result.status != ExecStatus.EMPTY_QUERY for result in results):
                    self.pgconn.finish()
        except psycopg.Error:
            # The transaction is lost. Its owner must hear of that, and not commit nothing.
            self.pgconn.finish()
        finally:
            self.lock.release()

    @contextmanager
    def sending_at_once(self) -> Iterator[None]:
        """Lets libpq block while it sends a large value, and watches the server from a thread.

        Otherwise it moves all that is left to send each time that the socket is full, which for
        500 MB takes minutes.
        """
        done = threading.Event()
        line = socket.fromfd(self.fileno(), socket.AF_INET, socket.SOCK_STREAM)
        started = monotonic()

        def cut_if_silent() -> None:
            with line, suppress(OSError):
                while not done.wait(_LOOK_SECONDS):
                    if self.watch and self._is_hopeless(self.watch, started, is_trivial=False):
                        line.shutdown(socket.SHUT_RDWR)
                        return

        threading.Thread(target=cut_if_silent, name="watching a transfer", daemon=True).start()
        try:
            self.pgconn.nonblocking = 0
            yield
        finally:
            done.set()
            if not self.closed:
                self.pgconn.nonblocking = 1

    def _watched(self, exchange: PQGen[T], watch: ServerWatch) -> PQGen[T]:
        """The same exchange with the server, given up if the server is silent.

        psycopg resumes it ten times a second, with a false value if the socket is not ready.
        """
        # Outside a transaction there is only a ping or a BEGIN to wait for, and neither takes time.
        is_trivial = self.pgconn.transaction_status == TransactionStatus.IDLE
        heard_at = monotonic()
        try:
            wanted = next(exchange)
            while True:
                ready = yield wanted
                if ready:
                    heard_at = monotonic()
                elif self._is_hopeless(watch, heard_at, is_trivial):
                    watch.note_silence()
                    self.pgconn.finish()
                    raise psycopg.OperationalError("the server has gone silent")
                wanted = exchange.send(ready)
        except StopIteration as stop:
            watch.heard_at = monotonic()
            result: T = stop.value
            return result

    def _is_hopeless(self, watch: ServerWatch, heard_at: float, is_trivial: bool) -> bool:
        if is_trivial:
            return monotonic() - heard_at > watch.stall_seconds
        return watch.is_in_doubt(heard_at) and not self._server_answers(watch)

    def _server_answers(self, watch: ServerWatch) -> bool:
        """Whether another connection gets any answer. A refusal is one."""
        try:
            with watch.connect(*self.origin) as other:
                other.autocommit = True
                # A pooler accepts connections even while the server behind it is stopped.
                other.execute("SELECT 1")
        except psycopg.Error:
            if watch.is_silent():
                return False
        watch.heard_at = monotonic()
        return True


class Heartbeat:
    """Shows the server that this process's open transactions are at work, however long they take.

    A process that is stopped shows nothing, so the server ends its transactions and frees its
    locks.
    """

    def __init__(self, stall_seconds: float) -> None:
        self._seconds = stall_seconds / _SIGNS_PER_STALL
        self._opened_at: dict[WatchedConnection, float] = {}
        self._lock = threading.Lock()
        self._is_beating = False

    @contextmanager
    def during(self, connection: WatchedConnection) -> Iterator[None]:
        with self._lock:
            self._opened_at[connection] = monotonic()
            if not self._is_beating:
                threading.Thread(target=self._beat, name="the heartbeat", daemon=True).start()
                self._is_beating = True
        try:
            yield
        finally:
            with self._lock:
                del self._opened_at[connection]

    def _beat(self) -> None:
        """Runs for as long as it finds a transaction open."""
        while True:
            sleep(self._seconds)
            with self._lock:
                opened_at = self._opened_at.copy()
                if not opened_at:
                    self._is_beating = False
                    return
            for connection, since in opened_at.items():
                if self._seconds < monotonic() - since < _MAX_TRANSACTION_SECONDS:
                    connection.show_life()
