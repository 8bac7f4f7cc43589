"""The outermost layer: names each request and its caller, and measures and logs what came of it."""

import logging
import random
import re
from time import perf_counter

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.access.keys import LOCAL, Keyring
from app.api.error_responses import respond
from app.availability.cache import NetworkCache
from app.availability.fast_path import try_fast_path
from app.runtime.logs import context
from app.runtime.metrics import Metrics

_LOOPBACK = re.compile(rb"(localhost|127(\.\d{1,3}){3}|\[::1\])(:\d+)?", re.IGNORECASE)
#: A caller's own id is kept only if it is short, and safe to put in a log and a header.
_REQUEST_ID = re.compile(rb"[\w.:-]{1,64}")
#: Operations that log only at DEBUG, since a line for each would be most of their cost.
_QUIET = (
    "get_availability",
    "post_availability",
    "post_offers",
    "get_health",
    "get_readiness",
    "get_metrics",
)

_FOREIGN = "Without keys, only this machine's own pages and programs are served."

log = logging.getLogger("bidprice.requests")


class RequestMiddleware:
    """Wraps the application, and answers from the fast path what need not reach it."""

    def __init__(
        self, app: ASGIApp, keyring: Keyring, cache: NetworkCache, metrics: Metrics
    ) -> None:
        self._app = app
        self._keyring = keyring
        self._cache = cache
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started = perf_counter()
        headers = dict(scope["headers"])
        status = 500  # Until a response starts.
        request_id = headers.get(b"x-request-id", b"")
        if not _REQUEST_ID.fullmatch(request_id):
            request_id = b"%016x" % random.getrandbits(64)
        scope["caller"] = self._keyring.identify(headers.get(b"authorization", b""))

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-request-id", request_id)]
            await send(message)

        token = context.set({"request": request_id.decode()})
        try:
            if scope["caller"] is LOCAL and _is_foreign(headers):
                await respond(403, _FOREIGN)(scope, receive, send_with_id)
                return
            # Either the reply's body, or a `receive` from which the application reads the request.
            outcome = await try_fast_path(self._cache, self._metrics, scope, headers, receive)
            if isinstance(outcome, bytes):
                reply_headers = [
                    (b"content-type", b"application/json"),
                    (b"content-length", b"%d" % len(outcome)),
                ]
                start = {"type": "http.response.start", "status": 200, "headers": reply_headers}
                await send_with_id(start)
                await send({"type": "http.response.body", "body": outcome})
            else:
                await self._app(scope, outcome, send_with_id)
        except Exception:
            log.exception("a request failed")
        finally:
            self._count_and_log(scope, status, perf_counter() - started)
            context.reset(token)

    def _count_and_log(self, scope: Scope, status: int, seconds: float) -> None:
        operation = scope.get("operation", "other")
        self._metrics.count_request(operation, status, seconds)
        level = logging.DEBUG if operation in _QUIET and status < 400 else logging.INFO
        if log.isEnabledFor(level):
            caller = scope["caller"] and scope["caller"].name
            fields = {"status": status, "seconds": round(seconds, 4), "caller": caller}
            log.log(
                level, "%s %a %d", scope["method"], scope["path"], status, extra={"fields": fields}
            )


def _is_foreign(headers: dict[bytes, bytes]) -> bool:
    """Whether a request's Host or Origin is not this machine's.

    A page elsewhere can reach loopback through a browser, by its own name or by ours.
    """
    host = headers.get(b"host", b"")
    origin = headers.get(b"origin")
    return not _LOOPBACK.fullmatch(host) or origin not in (None, b"http://" + host)
