"""Serving the application."""

import gc
import logging
import os
import socket
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from ipaddress import ip_address

import uvicorn
from fastapi import FastAPI

from app.api.application import create_app
from app.api.middleware import RequestMiddleware
from app.service import Service
from app.settings import Settings
from app.storage.migrate import migrate
from bidprice.errors import InputError

#: Connections that may wait to be accepted, so that a burst is not refused. As uvicorn's default.
_BACKLOG = 2048
#: A tenth of Python's default, so that a thread that loads a network holds up no answer for long.
_SWITCH_INTERVAL_SECONDS = 0.0005
#: How long open requests may take once the server is told to stop, so that none holds it up.
_SHUTDOWN_SECONDS = 5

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


def build_server(settings: Settings, workers: int, listener: socket.socket) -> uvicorn.Server:
    """Migrates the database, and returns a server that runs the service for as long as it runs.

    Raises InputError if other machines could reach it while there is no key.
    """
    service = Service(settings, workers)
    migrate(service.database)
    service.keyring.refresh()
    host = listener.getsockname()[0]
    if not (service.keyring.required or ip_address(host).is_loopback):
        advice = "make one with `bidprice keys create`, or set BIDPRICE_ADMIN_KEY"
        raise InputError.at("--host", f"with no key, only loopback is served; {advice}")

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with service:
            app.state.parts = service.parts()
            sys.setswitchinterval(_SWITCH_INTERVAL_SECONDS)
            # What was imported need not be searched for garbage again, which would delay answers.
            gc.freeze()
            log.info("serving on %s", address(listener))
            yield

    app = RequestMiddleware(create_app(lifespan), service.keyring, service.cache, service.metrics)
    server = uvicorn.Server(
        uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            proxy_headers=False,
            timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
        )
    )
    service.is_stopping = lambda: server.should_exit
    return server
