"""Taking turns, so that one network's callers cannot use up the threads and connections of all.

A request that waits here costs nothing but its place. Each kind of work has a lane of its own, so
a sale never waits behind an upload or a report.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from enum import Enum
from typing import NamedTuple
from weakref import WeakValueDictionary

from fastapi import HTTPException

from app.storage import patience
from app.web.problem_documents import RETRY_SOON

#: Uploads are read one at a time, and one may take a minute.
_UPLOAD_SECONDS = 900


class _Width(NamedTuple):
    """What a lane is for, and how many of its requests are at work at once."""

    work: str
    for_one_network: int
    in_all: int
    #: How long a request waits for its turn, unless it has a patience of its own.
    seconds: float = patience.DEFAULT_SECONDS


class Lane(Enum):
    #: They take the network's lock one at a time, so a second would only wait in a thread.
    SALES = _Width("sales", 1, 12)
    CHANGES = _Width("changes", 2, 6)
    READS = _Width("reads", 4, 8)
    LONG_BATCHES = _Width("long batches", 1, 4)
    CHECKS = _Width("health checks", 2, 2)
    UPLOADS = _Width("uploads", 2, 4, _UPLOAD_SECONDS)
    #: One at a time, so that their memory does not add up.
    LARGE_UPLOADS = _Width("large uploads", 1, 1, _UPLOAD_SECONDS)


#: The most requests that can be at work at once.
MAX_AT_WORK = sum(lane.value.in_all for lane in Lane)


class Lanes:
    """The queues of one process. Each is first come, first served."""

    def __init__(self) -> None:
        self._in_all = {lane: asyncio.Semaphore(lane.value.in_all) for lane in Lane}
        self._by_network: WeakValueDictionary[tuple[Lane, str], asyncio.Semaphore] = (
            WeakValueDictionary()
        )

    @asynccontextmanager
    async def turn(self, lane: Lane, network: str) -> AsyncIterator[bool]:
        """A turn to work, and whether it was waited for. Raises a 503 if none comes in time."""
        width = lane.value
        own = self._by_network.setdefault((lane, network), asyncio.Semaphore(width.for_one_network))
        shared = self._in_all[lane]
        must_wait = own.locked() or shared.locked()
        seconds = patience.seconds_left(width.seconds)
        try:
            # A network's own queue comes first, so only its few next requests wait among others'.
            async with asyncio.timeout(seconds) as timeout, own, shared:
                timeout.reschedule(None)
                yield must_wait
        except TimeoutError:
            if not timeout.expired():
                raise
            detail = f"This waited too long behind other {width.work}, and nothing was done."
            raise HTTPException(503, detail, RETRY_SOON) from None
