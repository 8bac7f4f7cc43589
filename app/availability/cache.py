"""The networks that this process serves, kept in step with the database."""

import logging
import threading
from collections.abc import Sequence
from time import monotonic

from sqlalchemy import Connection, select

from app.availability.live_network import LiveNetwork, bring_up_to_date
from app.errors import NotFoundError
from app.inventory.overbooking import Overbooking
from app.networks import store as network_store
from app.storage import tables
from app.storage.database import UNAVAILABLE, Database
from app.storage.tables import Record
from app.uploads.store import Uploads
from bidprice.model.network import Network

#: Networks that nobody has asked for fill only this share of the budget, so they seldom evict any.
_PRELOAD_SHARE = 0.5
#: Preloading pauses after this long, so that the networks in use do not fall behind meanwhile.
_MAX_PRELOAD_SECONDS = 0.2

log = logging.getLogger(__name__)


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
        self.is_warm = False

    def peek(self, name: str) -> LiveNetwork | None:
        """The network as it is in memory, if it is. Never blocks."""
        if live := self._networks.get(name):
            self._asked_at[name] = monotonic()
        return live

    def load(self, name: str) -> LiveNetwork:
        """The network from memory, or else from the database. Raises NotFoundError."""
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

    def age(self) -> float:
        """Seconds since all that is in memory was last known to be current."""
        return monotonic() - self._followed_at

    def catch_up(
        self, connection: Connection, network: Record, before: LiveNetwork | None
    ) -> LiveNetwork:
        """The network as of its row, which the transaction must not have changed.

        `before` is what was in memory before that row was read. If even that is ahead of the row,
        the database has gone back to a backup or a replica, and memory must follow it.
        """
        name = network.name
        if before and before.stamp > (network.number, network.version):
            self._networks.pop(name, None)
        live = bring_up_to_date(connection, self._uploads, network, self._networks.get(name))
        with self._lock:
            cached = self._networks.get(name)
            if cached is None or cached.stamp < live.stamp:
                self._networks[name] = live
                if cached is None or cached.pricing is not live.pricing:
                    self._evict(name)
        return live

    def refresh(self, name: str) -> None:
        """Reads a network again after a write, so that this process sees the write at once.

        The write stands whatever happens here, so a failure is left for `follow` to make good.
        """
        try:
            self._read_or_drop(name)
        except UNAVAILABLE:
            log.warning("could not refresh network %s; it will catch up", name)

    def follow(self) -> None:
        """Picks up what other processes have written."""
        started = monotonic()
        columns = tables.networks.c
        with self._database.read() as connection:
            rows = connection.execute(
                select(columns.name, columns.number, columns.version, columns.active_run)
            ).all()
        stamps = {row.name: (row.number, row.version) for row in rows}
        for name, live in self._networks.copy().items():
            if stamps.get(name) != live.stamp:
                self._read_or_drop(name)
        self._followed_at = started
        self._preload(rows, started)

    def _preload(self, rows: Sequence[Record], started: float) -> None:
        """Loads networks that have an active run before they are asked for, while time allows."""
        for row in rows:
            if not row.active_run or row.number in self._preloaded:
                continue
            if self._bytes() < self._max_bytes * _PRELOAD_SHARE:
                self._preloaded.add(row.number)
                self._read_or_drop(row.name)
                if monotonic() - started > _MAX_PRELOAD_SECONDS:
                    return
        self.is_warm = True

    def _read(self, name: str) -> LiveNetwork:
        before = self._networks.get(name)
        with self._database.read() as connection:
            return self.catch_up(connection, network_store.find(connection, name), before)

    def _read_or_drop(self, name: str) -> None:
        try:
            self._read(name)
        except NotFoundError:
            self._networks.pop(name, None)
            self._asked_at.pop(name, None)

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
