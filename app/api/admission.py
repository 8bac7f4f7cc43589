"""Deciding where each request waits and works, so that none can hold up another network's."""

import asyncio
import re
from contextlib import nullcontext

from fastapi import HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.batch_cost import is_long
from app.api.error_responses import respond
from app.api.path_prefix import under_prefix
from app.availability.cache import NetworkCache
from app.availability.fast_path import try_fast_path
from app.formats.limits import BYTES_PER_MB, MAX_BYTES
from app.runtime.metrics import Metrics
from app.settings import Settings
from app.storage.patience import patience
from app.web.bounded_request import BoundedRequest
from app.web.lanes import Lane, Lanes
from app.web.spool import Spool
from app.web.visit import Visit

#: A network's name, and the first segment after it.
_NETWORK_PATH = re.compile(r"/v1/networks/([^/]+)(?:/([^/]*))?")
_JOB_PATH = re.compile(r"/v1/(runs|simulations|quotes)/[^/]+")
_FROM_MEMORY = ("availability", "offers")
_SALES = ("bookings", "inventory")
_READING = ("GET", "HEAD")
#: These take their turn once their body has come. All others take it at once.
_WITH_A_BODY = ("POST", "PUT", "PATCH")


class Admission:
    """Answers from the fast path what it can, and gives the rest to the application in turn."""

    def __init__(
        self, app: ASGIApp, cache: NetworkCache, metrics: Metrics, settings: Settings
    ) -> None:
        self._app = app
        self._cache = cache
        self._metrics = metrics
        self._settings = settings
        self._lanes = Lanes()
        self._spool = Spool(settings.spool_mb * BYTES_PER_MB)

    async def serve(
        self, scope: Scope, headers: dict[bytes, bytes], receive: Receive, send: Send
    ) -> None:
        visit = Visit(receive, self._settings.body_pause_seconds, self._lanes, self._spool)
        scope["visit"] = visit
        is_batch = self._choose_lane(visit, scope, headers)
        try:
            if visit.lane is None:
                await self._answer(scope, headers, visit.receive, send)
            else:
                await self._answer_in_turn(visit, is_batch, scope, headers, send)
        except HTTPException as refusal:
            response = respond(refusal.status_code, refusal.detail, headers=refusal.headers)
            await response(scope, receive, send)

    def _choose_lane(self, visit: Visit, scope: Scope, headers: dict[bytes, bytes]) -> bool:
        """Sets the visit's lane and network. True if it is a batch that must leave the loop."""
        path = scope["path"]
        method = scope["method"]
        if path == "/readyz" or (path == "/metrics" and scope["caller"]):
            # A load balancer's check needs no thread.
            visit.lane = None if scope["query_string"] == b"only=availability" else Lane.CHECKS
            return False
        if not (scope["caller"] and path.startswith("/v1/")):
            return False
        found = _NETWORK_PATH.match(path)
        if found and not scope["caller"].may_use(found[1]):
            return False  # It will be refused, and must take no turn from that network's callers.
        # No network's name has a space.
        visit.network, route = found.groups() if found else (f"key {scope['caller'].name}", None)

        if route in _FROM_MEMORY:
            live = self._cache.peek(visit.network)
            if live is None:
                visit.lane = Lane.READS
            elif method == "POST" and is_long(live, headers):
                visit.lane = Lane.LONG_BATCHES
            return visit.lane is not None and method == "POST"
        if method not in _READING:
            visit.lane = Lane.SALES if route in _SALES else Lane.CHANGES
        elif route != "events" and not _JOB_PATH.fullmatch(path):
            # Those two may wait for an hour, and hold no thread or connection meanwhile.
            visit.lane = Lane.READS
        return False

    async def _answer_in_turn(
        self, visit: Visit, is_batch: bool, scope: Scope, headers: dict[bytes, bytes], send: Send
    ) -> None:
        async def send_after_turn(message: Message) -> None:
            # The work is done, and a caller that is slow to read must not keep the turn.
            await visit.end_turn()
            await send(message)

        is_sale = visit.lane is Lane.SALES
        try:
            with patience(self._settings.sale_wait_seconds) if is_sale else nullcontext():
                if is_batch:
                    await self._answer_aside(visit, scope, headers, send_after_turn)
                    return
                if scope["method"] not in _WITH_A_BODY:
                    await visit.take_turn()
                await self._answer(scope, headers, visit.receive, send_after_turn)
        finally:
            await visit.end_turn()

    async def _answer_aside(
        self, visit: Visit, scope: Scope, headers: dict[bytes, bytes], send: Send
    ) -> None:
        """Answers in a thread with a loop of its own, since the batch never lets go of its loop."""
        scope["body"] = await BoundedRequest(Request(scope, visit.receive), MAX_BYTES).body()
        replies: list[Message] = []

        async def receive_body() -> Message:
            return {"type": "http.request", "body": scope["body"]}

        async def keep(message: Message) -> None:
            replies.append(message)

        def answer() -> None:
            asyncio.run(self._answer(scope, headers, receive_body, keep))

        try:
            await run_in_threadpool(answer)
        finally:
            for reply in replies:
                await send(reply)

    async def _answer(
        self, scope: Scope, headers: dict[bytes, bytes], receive: Receive, send: Send
    ) -> None:
        # Either the reply's body, or a `receive` from which the application reads the request.
        outcome = await try_fast_path(self._cache, self._metrics, scope, headers, receive)
        if not isinstance(outcome, bytes):
            with under_prefix(scope):
                await self._app(scope, outcome, send)
            return
        reply_headers = [
            (b"content-type", b"application/json"),
            (b"content-length", b"%d" % len(outcome)),
        ]
        await send({"type": "http.response.start", "status": 200, "headers": reply_headers})
        await send({"type": "http.response.body", "body": outcome})
