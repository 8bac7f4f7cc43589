"""`bidprice serve` and `worker`, and opening the database for the commands that work on it."""

import getpass
import logging
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli import display
from app.cli.flags import DEFAULT_PORT, MAX_PORT, MAX_WORKERS, Host, cores
from app.runtime.logs import configure_logging, redact
from bidprice.errors import InputError

if TYPE_CHECKING:
    from app.settings import Settings
    from app.storage.database import Database

#: Each solver process holds its own copy of a problem, so more than this must be asked for.
_MAX_DEFAULT_WORKERS = 4
_CANNOT_OPEN = "cannot open the database of BIDPRICE_DATABASE_URL"

log = logging.getLogger("bidprice")


def _settings() -> "Settings":
    """The settings from the environment, with logging set up by them."""
    from app.settings import load_settings

    settings = load_settings()
    configure_logging(settings)
    return settings


@contextmanager
def _reporting(what: str, settings: "Settings", *also: type[Exception]) -> Iterator[None]:
    """Turns an error of the database, or one of `also`, into a message and exit status 1."""
    from sqlalchemy.exc import DBAPIError, TimeoutError

    failures: tuple[type[Exception], ...] = (DBAPIError, TimeoutError, *also)
    try:
        yield
    except failures as error:
        cause = error.orig if isinstance(error, DBAPIError) else error
        display.complain(f"{what}: {redact(str(cause), settings)}")
        raise typer.Exit(1) from None


@contextmanager
def the_database() -> Iterator["Database"]:
    """The database of the settings, upgraded."""
    from app.storage.database import Database
    from app.storage.migrate import migrate

    settings = _settings()
    with _reporting(_CANNOT_OPEN, settings, OSError):
        database = Database(settings.database_url, settings.stall_seconds)
        migrate(database)
    with _reporting("the database failed while the command was at work", settings):
        yield database


def operator() -> str:
    """The actor of a command, for the audit trail."""
    try:
        return f"(command by {getpass.getuser()})"
    except (KeyError, OSError):
        return "(command)"


def serve(
    host: Host = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=MAX_PORT, help="0 takes any free port.")
    ] = DEFAULT_PORT,
    workers: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=MAX_WORKERS,
            help="Embedded solver processes; unused when a broker is set.",
            show_default="one a core, up to 4",
        ),
    ] = None,
) -> None:
    """Serve the API, after upgrading the database."""
    from app.api.server import build_server, listen

    settings = _settings()
    if settings.broker_url and workers:
        log.warning("--workers is unused, since BIDPRICE_BROKER_URL is set")
    if workers is None:
        workers = min(cores(), _MAX_DEFAULT_WORKERS)
    listener = listen(host, port)
    with _reporting(_CANNOT_OPEN, settings, OSError):
        server = build_server(settings, workers, listener)
    # uvicorn drains, and then raises the signal again for the handler that it found.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with _reporting(_CANNOT_OPEN, settings):
        server.run([listener])


def worker(
    concurrency: Annotated[
        int | None,
        typer.Option(min=1, max=MAX_WORKERS, help="Tasks at a time.", show_default="one a core"),
    ] = None,
) -> None:
    """Be a Celery worker."""
    settings = _settings()
    if settings.broker_url is None:
        raise InputError.at(
            "BIDPRICE_BROKER_URL", "must be set, such as to redis://localhost:6379/0"
        )
    # -P keeps a folder named app or workers in the current directory from shadowing ours.
    command = [sys.executable, "-P", "-m", "workers.celery_worker", "--quiet", "worker"]
    command += ["--concurrency", str(concurrency or cores())]
    command += ["--loglevel", settings.log_level]
    command += ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    os.execv(sys.executable, command)
