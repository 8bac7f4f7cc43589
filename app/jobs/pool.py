"""Solver processes under the API, for running with no other server."""

import logging
import subprocess
from contextlib import suppress
from datetime import datetime
from time import monotonic
from typing import Self

from app.jobs import leases, ledger
from app.jobs.solver_process import STOP, WAKE, SolverProcess
from app.settings import Settings
from app.storage.database import UNAVAILABLE, Database

log = logging.getLogger(__name__)


class Pool:
    """The dispatcher that runs tasks in child processes."""

    def __init__(self, settings: Settings, database: Database, size: int) -> None:
        self._settings = settings
        self._database = database
        self._size = size
        self._children: list[SolverProcess] = []

    def __enter__(self) -> Self:
        self._children = [SolverProcess(self._settings) for _ in range(self._size)]
        return self

    def __exit__(self, *_: object) -> None:
        """Lets the tasks in hand finish. One that takes too long goes back into the queue."""
        deadline = monotonic() + self._settings.drain_seconds
        for child in self._children:
            child.tell(STOP)
        for child in self._children:
            with suppress(subprocess.TimeoutExpired):
                child.wait(max(deadline - monotonic(), 0))
            child.kill()
            child.communicate()
            with suppress(*UNAVAILABLE):
                leases.give_back(self._database, leases.worker_name(child.pid))

    def dispatch(self, now: datetime) -> None:
        """Replaces the children that have died, and wakes all if a task is queued."""
        self._replace_dead(now)
        with self._database.read() as connection:
            if not ledger.any_queued(connection):
                return
        for child in self._children:
            child.tell(WAKE)

    def trouble(self) -> str | None:
        if self._children and all(child.poll() is not None for child in self._children):
            return "no solver process is running"
        return None

    def _replace_dead(self, now: datetime) -> None:
        for position, child in enumerate(self._children):
            if child.poll() is not None:
                log.warning("solver process %d ended with status %d", child.pid, child.returncode)
                child.communicate()
                self._children[position] = SolverProcess(self._settings)
                leases.cut_short(self._database, leases.worker_name(child.pid), now)
