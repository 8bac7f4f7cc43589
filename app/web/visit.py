"""What one request holds while it is served: its caller's attention, and a turn in a lane."""

import asyncio
from contextlib import AsyncExitStack
from time import monotonic

import anyio
from fastapi import HTTPException
from starlette.types import Message, Receive

from app.web.lanes import Lane, Lanes
from app.web.spool import Spool

#: A body must come at least this fast on average, so that a trickle cannot go on for days.
_MIN_BYTES_PER_SECOND = 4096


class Visit:
    """A request's side of the limits on callers. It is kept in the scope, as `visit`."""

    def __init__(self, receive: Receive, pause_seconds: float, lanes: Lanes, spool: Spool) -> None:
        self.spool = spool
        #: Where it must wait before it does any work. None if it needs no turn, or has had it.
        self.lane: Lane | None = None
        #: The network among whose requests it waits.
        self.network = ""
        self._lanes = lanes
        self._receive = receive
        self._pause_seconds = pause_seconds
        self._seconds_in_hand = pause_seconds
        self._has_whole_body = False
        self._unread: list[Message] = []
        self._turn: AsyncExitStack | None = None

    async def receive(self) -> Message:
        """The caller's next message. Raises a 408 if a body stalls, or comes too slowly."""
        if self._unread:
            return self._unread.pop()
        if self._has_whole_body:
            return await self._receive()
        started = monotonic()
        try:
            async with asyncio.timeout(self._seconds_in_hand):
                message = await self._receive()
        except TimeoutError:
            detail = "The body stopped coming, or came too slowly. Nothing was stored."
            raise HTTPException(408, detail, {"Connection": "close"}) from None
        earned = len(message.get("body", b"")) / _MIN_BYTES_PER_SECOND - (monotonic() - started)
        self._seconds_in_hand = min(self._seconds_in_hand + earned, self._pause_seconds)
        self._has_whole_body = not message.get("more_body")
        return message

    async def take_turn(self) -> None:
        """Waits for a turn in its lane, if it has one.

        Raises HTTPException if none comes in time, or if the caller has left meanwhile, since
        nobody would then hear what was sold.
        """
        if self.lane is None:
            return
        turn = self._lanes.turn(self.lane, self.network)
        self.lane = None
        self._turn = AsyncExitStack()
        has_waited = await self._turn.enter_async_context(turn)
        if has_waited and await self._caller_has_left():
            raise HTTPException(400, "The caller left before its turn came.")

    async def end_turn(self) -> None:
        if self._turn:
            await self._turn.aclose()

    async def _caller_has_left(self) -> bool:
        with anyio.CancelScope() as at_once:
            at_once.cancel()
            self._unread.append(await self.receive())
        return any(message["type"] == "http.disconnect" for message in self._unread)
