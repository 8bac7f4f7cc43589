"""Getting queued tasks to workers."""

import logging
from contextlib import AbstractContextManager
from datetime import datetime
from typing import Protocol

from app.jobs import leases
from app.storage.database import Database

log = logging.getLogger(__name__)


class Dispatcher(AbstractContextManager[object], Protocol):
    """The broker or the embedded pool. It works while its context is open."""

    def dispatch(self, now: datetime) -> None:
        """Sees to it that workers learn of every queued task."""

    def trouble(self) -> str | None:
        """Why tasks cannot be handed out now, if they cannot."""


def sweep(database: Database, dispatcher: Dispatcher, max_attempts: int, now: datetime) -> None:
    """Takes back the locks and tasks of silent processes, and hands out all queued tasks."""
    if ended := database.end_stalled_writers():
        log.warning("ended %d transactions whose processes had stalled", ended)
    with database.read() as connection:
        lapsed = leases.lapsed(connection, now)
    for claim in lapsed:
        with database.write() as connection:
            leases.take_back(connection, claim, now, max_attempts)
    dispatcher.dispatch(now)
