"""Serving the application."""

import os
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

import uvicorn
from fastapi import FastAPI

from app.api.application import create_app
from app.service import Service
from app.settings import Settings
from app.storage.migrate import migrate
from bidprice.errors import InputError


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


def build_server(
    settings: Settings, workers: int, on_ready: Callable[[], object]
) -> uvicorn.Server:
    """Migrates the database, and returns a server that runs the service for as long as it runs."""
    service = Service(settings, workers)
    migrate(service.database)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with service:
            app.state.service = service
            on_ready()
            yield

    config = uvicorn.Config(
        create_app(lifespan), log_config=None, access_log=False, timeout_graceful_shutdown=5
    )
    return uvicorn.Server(config)
