"""The networks that this process serves, kept in step with the database."""

import logging
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from time import monotonic
from typing import NamedTuple
from weakref import WeakValueDictionary

from sqlalchemy import Connection, select

from app.availability.live_network import LiveNetwork, bring_up_to_date
from app.errors import NotFoundError, UnavailableError
from app.inventory.overbooking import Overbooking
from app.networks import store as network_store
from app.storage import patience, tables
from app.storage.database import UNAVAILABLE, Database
from app.storage.tables import Record
from app.uploads.store import Uploads
from bidprice.model.network import Network

#: Networks that nobody has asked for fill only this share of the budget, so they seldom evict any.
_PRELOAD_SHARE = 0.5
#: Following waits this long for loads. Then it goes on, so that the other networks stay current.
_MAX_LOAD_WAIT_SECONDS = 0.5
#: New runs and snapshots that are loaded at once. A few, so that a large one holds up no other.
_LOADERS = 4
#: What could not be loaded is not tried again for this long, since each try may be costly.
_RETRY_SECONDS = 5.0

log = logging.getLogger(__name__)


class _Fault(NamedTuple):
    """The snapshot and run of a network that could not be loaded, and when."""

    source: tuple[str, str | None]
    at: float


class NetworkCache:
    """The live networks that this process holds in memory, up to `max_bytes`.

    Within that budget it holds every network, so that all can be answered in an outage. Past it,
    the least recently used are evicted, and are read again when next wanted.
    """

    def __init__(self, database: Database, uploads: Uploads, max_bytes: int) -> None:
        self._database = database
        self._uploads = uploads
        self._max_bytes = max_bytes
        self._networks: dict[str, LiveNetwork] = {}
        self._asked_at: dict[str, float] = {}
        #: The networks that were loaded once unasked. Doing so again would only evict others.
        self._preloaded: set[int] = set()
        self._lock = threading.Lock()
        self._followed_at = monotonic()
        #: For each network that has fallen behind the others, when it was last current.
        self._current_at: dict[str, float] = {}
        #: The networks whose last refresh failed, so that an outage is logged once for each.
        self._failing: set[str] = set()
        self._faults: dict[str, _Fault] = {}
        self._loaders = ThreadPoolExecutor(_LOADERS, "loading a network")
        self._loads: dict[str, Future[None]] = {}
        #: A network's is held while its run or snapshot is read, so that one copy is made.
        self._load_locks: WeakValueDictionary[str, threading.Lock] = WeakValueDictionary()
        self.is_warm = False

    def peek(self, name: str) -> LiveNetwork | None:
        """The network as it is in memory, if it is. Never blocks."""
        if live := self._networks.get(name):
            self._asked_at[name] = monotonic()
        return live

    def load(self, name: str) -> LiveNetwork:
        """The network from memory, or else from the database. Raises NotFoundError.

        It waits for a load that is under way, so that a sale does not do so under a lock.
        """
        if name in self._load_locks:
            with suppress(UnavailableError), self._loading(name):
                pass
        return self.peek(name) or self._read(name)

    def snapshots_in_use(self, name: str) -> list[Network]:
        """The snapshot being served, and the newest. Raises NotFoundError."""
        live = self.load(name)
        with self._database.read() as connection:
            return [live.network, self._uploads.network(connection, live.snapshot)]

    def overbooking(self, connection: Connection, network: Record) -> Overbooking | None:
        """The active run's limits on expected show-ups, if it has any, and who holds the seats.

        The transaction must not have changed the network yet.
        """
        if network.active_run is None:
            return None
        return self.catch_up(connection, network, before=None).overbooking

    def age(self, name: str | None = None) -> float:
        """Seconds since a network was last known to be current, or else all that are not behind."""
        return monotonic() - self._current_at.get(name or "", self._followed_at)

    def behind(self) -> list[str]:
        """The networks whose changes are still being loaded, or could not be."""
        return list(self._current_at)

    def catch_up(
        self, connection: Connection, network: Record, before: LiveNetwork | None
    ) -> LiveNetwork:
        """The network as of its row, which the transaction must not have changed.

        `before` is what was in memory before that row was read. If even that is ahead of the row,
        the database has gone back to a backup or a replica, and memory must follow it. Raises
        UnavailableError if the network cannot be loaded.
        """
        name = network.name
        if before and before.stamp > (network.number, network.version):
            self._networks.pop(name, None)
        if not _needs_loading(self._networks.get(name), network):
            return self._update(connection, network)
        with self._loading(name):
            return self._update(connection, network)

    def refresh(self, name: str) -> None:
        """Reads a network again after a write, so that this process sees the write at once.

        The write stands whatever happens here, so a failure is left for `follow` to make good.
        """
        try:
            self._read(name)
            self._failing.discard(name)
        except NotFoundError:
            self._forget(name)
        except (*UNAVAILABLE, UnavailableError) as error:
            if name not in self._failing:
                self._failing.add(name)
                log.warning("could not refresh network %s; it will catch up: %s", name, error)
            self._current_at.setdefault(name, self._followed_at)

    def follow(self) -> None:
        """Picks up what other processes have written. One network's fault stays its own."""
        started = monotonic()
        columns = tables.networks.c
        query = select(
            columns.name, columns.number, columns.version, columns.snapshot, columns.active_run
        )
        with self._database.read() as connection:
            rows = {row.name: row for row in connection.execute(query)}
        self._loads = {name: load for name, load in self._loads.items() if not load.done()}
        loads = []
        for name in {*self._networks.copy(), *self.behind()} - self._loads.keys():
            live = self._networks.get(name)
            row = rows.get(name)
            if row and live and live.stamp == (row.number, row.version):
                self._current_at.pop(name, None)
            elif row and _needs_loading(live, row):
                self._current_at.setdefault(name, self._followed_at)
                loads.append(self._load_aside(name))
            else:
                self.refresh(name)
        self._followed_at = started
        deadline = monotonic() + _MAX_LOAD_WAIT_SECONDS
        wait(loads, _MAX_LOAD_WAIT_SECONDS)
        self._preload(list(rows.values()), deadline)

    def _preload(self, rows: Sequence[Record], deadline: float) -> None:
        """Loads networks that have an active run before they are asked for, while time allows."""
        # One at a time, since only a network's size tells whether there is room for the next.
        if any(not load.done() for load in self._loads.values()):
            return
        for row in rows:
            if not row.active_run or row.number in self._preloaded:
                continue
            if self._bytes() < self._max_bytes * _PRELOAD_SHARE:
                self._preloaded.add(row.number)
                if wait([self._load_aside(row.name)], deadline - monotonic()).not_done:
                    return
        self.is_warm = True

    def _load_aside(self, name: str) -> Future[None]:
        self._loads[name] = self._loaders.submit(self.refresh, name)
        return self._loads[name]

    @contextmanager
    def _loading(self, name: str) -> Iterator[None]:
        """This thread's turn to read a network's run or snapshot. Raises UnavailableError."""
        with self._lock:
            lock = self._load_locks.setdefault(name, threading.Lock())
        if not lock.acquire(timeout=patience.seconds_left()):
            raise UnavailableError(f"The prices of network {name!r} are still being loaded.")
        try:
            yield
        finally:
            lock.release()

    def _update(self, connection: Connection, network: Record) -> LiveNetwork:
        """Brings what is in memory up to a row, or drops it and raises UnavailableError."""
        name = network.name
        source = (network.snapshot, network.active_run)
        fault = self._faults.get(name)
        if fault and fault.source == source and monotonic() - fault.at < _RETRY_SECONDS:
            raise _unloadable(name)
        try:
            live = bring_up_to_date(connection, self._uploads, network, self._networks.get(name))
            if live.pricing:
                live.pricing.control.prepare()
        except (*UNAVAILABLE, UnavailableError):
            raise
        except Exception as error:
            if not (fault and fault.source == source):
                log.exception("network %s cannot be loaded", name)
            self._faults[name] = _Fault(source, monotonic())
            self._current_at.setdefault(name, self._followed_at)
            # What is in memory would go on offering seats that others have sold.
            self._networks.pop(name, None)
            raise _unloadable(name) from error
        self._faults.pop(name, None)
        self._current_at.pop(name, None)
        with self._lock:
            cached = self._networks.get(name)
            if cached is None or cached.stamp < live.stamp:
                self._networks[name] = live
                if cached is None or cached.pricing is not live.pricing:
                    self._evict(name)
        return live

    def _read(self, name: str) -> LiveNetwork:
        before = self._networks.get(name)
        with self._database.read() as connection:
            return self.catch_up(connection, network_store.find(connection, name), before)

    def _forget(self, name: str) -> None:
        for by_name in (self._networks, self._asked_at, self._current_at, self._faults):
            by_name.pop(name, None)
        self._failing.discard(name)

    def _bytes(self) -> int:
        return sum(live.bytes for live in self._networks.copy().values())

    def _evict(self, newest: str) -> None:
        """Drops the least recently used networks, but not `newest`, until the rest fit."""
        excess = self._bytes() - self._max_bytes
        for name in sorted(self._networks.copy(), key=lambda name: self._asked_at.get(name, 0)):
            if excess <= 0 or name == newest:
                continue
            evicted = self._networks.pop(name, None)
            if evicted:
                excess -= evicted.bytes


def _needs_loading(live: LiveNetwork | None, row: Record) -> bool:
    """Whether following a row takes a run or a snapshot, and not just some seats."""
    return live is None or (live.snapshot, live.run) != (row.snapshot, row.active_run)


def _unloadable(name: str) -> UnavailableError:
    return UnavailableError(
        f"Network {name!r} cannot be loaded. The server's log has the cause; activating another "
        "run may mend it."
    )
