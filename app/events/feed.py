"""Waiting for a network's next event."""

import asyncio
from collections.abc import Awaitable, Callable
from time import monotonic

from anyio import CapacityLimiter, to_thread

from app.events import store
from app.events.models import Events
from app.networks import store as network_store
from app.storage.database import Database

#: How often a waiting reader looks at the network in memory, which costs no query.
_LOOK_SECONDS = 0.2
#: It asks the database at least this often, since the network may not be in memory.
_MAX_QUIET_SECONDS = 1.0
#: The threads in which events are read, however many callers one change wakes.
_READERS = 2


class EventFeed:
    """Reads events for the callers of one process. A wait holds no thread and no connection."""

    def __init__(
        self,
        database: Database,
        stamp_of: Callable[[str], object],
        is_stopping: Callable[[], bool],
    ) -> None:
        """`stamp_of` gives, without blocking, a value that changes when a network does."""
        self._database = database
        self._stamp_of = stamp_of
        self._is_stopping = is_stopping
        self._readers = CapacityLimiter(_READERS)

    async def wait(
        self,
        name: str,
        after: str,
        limit: int,
        seconds: float,
        has_left: Callable[[], Awaitable[bool]],
    ) -> Events:
        """The events after a cursor, as soon as there are any or the time is up."""
        deadline = monotonic() + seconds
        while True:
            stamp = self._stamp_of(name)
            events = await to_thread.run_sync(self._read, name, after, limit, limiter=self._readers)
            if events.items or monotonic() >= deadline or self._is_stopping() or await has_left():
                return events
            after = events.next
            await self._until_changed(name, stamp, min(deadline, monotonic() + _MAX_QUIET_SECONDS))

    async def _until_changed(self, name: str, stamp: object, deadline: float) -> None:
        while True:
            await asyncio.sleep(min(_LOOK_SECONDS, deadline - monotonic()))
            if self._stamp_of(name) != stamp or monotonic() >= deadline or self._is_stopping():
                return

    def _read(self, name: str, after: str, limit: int) -> Events:
        with self._database.read() as connection:
            return store.read(connection, network_store.find(connection, name), after, limit)
