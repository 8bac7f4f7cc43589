"""Serving the application."""

import gc
import logging
import os
import socket
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import uvicorn
from anyio import to_thread
from fastapi import FastAPI

from app.api.application import create_app
from app.api.middleware import RequestMiddleware
from app.api.startup import Startup
from app.operations.readiness import StallGauges, WriteCheck
from app.service import Service
from app.settings import Settings
from app.web.lanes import MAX_AT_WORK
from bidprice.errors import InputError

#: Connections that may wait to be accepted, so that a burst is not refused. As uvicorn's default.
_BACKLOG = 2048
#: A tenth of Python's default, so that a thread that loads a network holds up no answer for long.
_SWITCH_INTERVAL_SECONDS = 0.0005
#: How long open requests may take once the server is told to stop, so that none holds it up.
_SHUTDOWN_SECONDS = 5
#: Threads for what takes no turn: the looks of requests that wait, files, and downloads.
_SPARE_THREADS = 24

log = logging.getLogger("bidprice")


def listen(host: str, port: int) -> socket.socket:
    """A listening socket, on any free port if `port` is 0. Raises InputError if it cannot be."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except OSError as error:
        why = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise InputError.at(f"{host}:{port}", f"cannot listen there: {why}") from None


def address(listener: socket.socket) -> str:
    """The URL of a listening socket."""
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


class Server(uvicorn.Server):
    """A server that runs the service for as long as it runs, and raises if that cannot start."""

    def __init__(self, config: uvicorn.Config, service: Service, startup: Startup) -> None:
        super().__init__(config)
        self._startup = startup
        service.is_stopping = lambda: self.should_exit
        startup.on_failure = self._stop

    def run(self, sockets: list[socket.socket] | None = None) -> None:
        super().run(sockets)
        if self._startup.failure:
            raise self._startup.failure

    def _stop(self) -> None:
        self.should_exit = True


def build_server(settings: Settings, workers: int, listener: socket.socket) -> Server:
    """Migrates the database, and returns a server. If PostgreSQL is away, the server waits for it.

    Raises InputError if other machines could reach it while there is no key.
    """
    service = Service(settings, workers)
    startup = Startup(service, listener.getsockname()[0])
    startup.open_database()
    writes = WriteCheck(service.database, settings.stall_seconds)
    service.metrics.add(StallGauges(service.database, writes, service.cache))

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with startup:
            app.state.parts = {**service.parts(), WriteCheck: writes}
            to_thread.current_default_thread_limiter().total_tokens = MAX_AT_WORK + _SPARE_THREADS
            sys.setswitchinterval(_SWITCH_INTERVAL_SECONDS)
            # What was imported need not be searched for garbage again, which would delay answers.
            gc.freeze()
            log.info("serving on %s", address(listener))
            yield

    config = uvicorn.Config(
        RequestMiddleware(create_app(lifespan), service, startup),
        log_config=None,
        access_log=False,
        proxy_headers=False,
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )
    return Server(config, service, startup)
