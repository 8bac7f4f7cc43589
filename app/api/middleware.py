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
_REQUEST_ID = re.compile(rb"[\w.:-]{1,64}")
#: So frequent that a line for each would be most of their cost.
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
    def __init__(
        self, app: ASGIApp, keyring: Keyring, cache: NetworkCache, metrics: Metrics
    ) -> None:
        self._app = app
        self._keyring = keyring
        self._cache = cache
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started, headers, status = perf_counter(), dict(scope["headers"]), 500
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
            elif isinstance(
                found := await try_fast_path(self._cache, self._metrics, scope, headers, receive),
                bytes,
            ):
                own = [
                    (b"content-type", b"application/json"),
                    (b"content-length", b"%d" % len(found)),
                ]
                await send_with_id({"type": "http.response.start", "status": 200, "headers": own})
                await send({"type": "http.response.body", "body": found})
            else:
                await self._app(scope, found, send_with_id)
        except Exception:
            log.exception("a request failed")
        finally:
            self._account(scope, status, perf_counter() - started)
            context.reset(token)

    def _account(self, scope: Scope, status: int, seconds: float) -> None:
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
    """A page elsewhere can reach loopback through a browser, by its own name or by ours."""
    host, origin = headers.get(b"host", b""), headers.get(b"origin")
    return not _LOOPBACK.fullmatch(host) or origin not in (None, b"http://" + host)
