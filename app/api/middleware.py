"""The outermost layer: names each request and its caller, and measures and logs what came of it."""

import logging
import random
import re
from time import perf_counter

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.access.keys import LOCAL
from app.api.admission import Admission
from app.api.error_responses import respond
from app.api.path_prefix import outer_location, split_prefix
from app.api.startup import Startup
from app.runtime.logs import context
from app.service import Service
from app.web.problem_documents import RETRY_SOON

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
_NOT_STARTED = "Not ready: the database has not answered since this process started."

log = logging.getLogger("bidprice.requests")


class RequestMiddleware:
    """Wraps the application, and passes to `Admission` each request that may be served."""

    def __init__(self, app: ASGIApp, service: Service, startup: Startup) -> None:
        self._app = app
        self._keyring = service.keyring
        self._metrics = service.metrics
        self._root_path = service.settings.root_path
        self._startup = startup
        self._admission = Admission(app, service.cache, service.metrics, service.settings)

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
        is_running = self._startup.is_running
        authorization = headers.get(b"authorization", b"")
        scope["caller"] = self._keyring.identify(authorization) if is_running else None
        split_prefix(scope, headers, self._root_path)
        prefix = scope.get("root_path")

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-request-id", request_id)]
                if prefix:
                    _add_prefix(message, prefix, headers.get(b"host", b""))
            await send(message)

        token = context.set({"request": request_id.decode()})
        try:
            if not is_running and scope["path"] != "/healthz":
                await respond(503, _NOT_STARTED, headers=RETRY_SOON)(scope, receive, send_with_id)
            elif scope["caller"] is LOCAL and _is_foreign(headers):
                await respond(403, _FOREIGN)(scope, receive, send_with_id)
            else:
                await self._admission.serve(scope, headers, receive, send_with_id)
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


def _add_prefix(start: Message, prefix: str, host: bytes) -> None:
    """Puts a proxy's prefix into the Location header of a response, if it has one."""
    start["headers"] = [
        (name, outer_location(value, prefix, host) if name == b"location" else value)
        for name, value in start["headers"]
    ]


def _is_foreign(headers: dict[bytes, bytes]) -> bool:
    """Whether a request's Host or Origin is not this machine's.

    A page elsewhere can reach loopback through a browser, by its own name or by ours.
    """
    host = headers.get(b"host", b"")
    origin = headers.get(b"origin")
    return not _LOOPBACK.fullmatch(host) or origin not in (None, b"http://" + host)
