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

log = logging.getLogger("bidprice")


def listen(host: str, port: int) -> socket.socket:
    """Raises InputError if the address cannot be had. Port 0 takes any that is free."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        why = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise InputError.at(f"{host}:{port}", f"cannot listen there: {why}") from None


def address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def build_server(settings: Settings, workers: int, listener: socket.socket) -> uvicorn.Server:
    """Migrates the database, and returns a server that runs the service for as long as it runs.

    Raises InputError if other machines could reach it while there is no key.
    """
    service = Service(settings, workers)
    migrate(service.database)
    service.keyring.refresh()
    if not (service.keyring.required or ip_address(listener.getsockname()[0]).is_loopback):
        advice = "make one with `bidprice keys create`, or set BIDPRICE_ADMIN_KEY"
        raise InputError.at("--host", f"with no key, only loopback is served; {advice}")

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with service:
            app.state.parts = service.parts()
            # A thread that loads a network must yield often, and what was imported need not be
            # searched for garbage ever again. Both keep answers prompt.
            sys.setswitchinterval(0.0005)
            gc.freeze()
            log.info("serving on %s", address(listener))
            yield

    app = RequestMiddleware(create_app(lifespan), service.keyring, service.cache, service.metrics)
    server = uvicorn.Server(
        uvicorn.Config(
            app, log_config=None, access_log=False, proxy_headers=False, timeout_graceful_shutdown=5
        )
    )
    service.is_stopping = lambda: server.should_exit
    return server
