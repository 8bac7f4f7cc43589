"""Doing live work while a worker is deep in a long task.

A task cannot be paused, and ending it would lose its work, perhaps each time. So the worker starts
a second process, which takes only live runs and quotes and ends when there are none.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import partial
from time import monotonic

from app.jobs import priority
from app.jobs.priority import Candidate
from app.jobs.solver_process import STAND_IN, STOP, SolverProcess
from app.runtime.periodic import Periodic
from app.settings import Settings
from app.storage.database import Database

#: How often a worker looks up from its task.
_LOOK_SECONDS = 1.0
#: A task that has waited this long has found no idle worker.
_UNATTENDED = timedelta(seconds=2)
#: A live task yields to other networks only after this long, which few ever take. Otherwise every
#: backlog of runs would double the processes.
_LONG_LIVE_TASK_SECONDS = 30

log = logging.getLogger(__name__)


def may_take(candidate: Candidate, busy_network: int | None) -> bool:
    """Whether a task is one for a stand-in, whose worker may be at a live task of some network."""
    return candidate.is_live and candidate.network != busy_network


class StandIn:
    """One worker's second process. There is never more than one, and seldom any."""

    def __init__(
        self, settings: Settings, database: Database, clock: Callable[[], datetime]
    ) -> None:
        self._settings = settings
        self._database = database
        self._now = clock
        self._process: SolverProcess | None = None

    @contextmanager
    def during(self, task: Candidate) -> Iterator[None]:
        """While the worker does a task, sees to it that no live work waits for that."""
        look = partial(self._start_if_needed, task, monotonic())
        try:
            with Periodic("looking for live work", look, _LOOK_SECONDS):
                yield
        finally:
            if process := self._running():
                process.tell(STOP)

    def _start_if_needed(self, task: Candidate, started: float) -> None:
        if self._running() or (task.is_live and monotonic() - started < _LONG_LIVE_TASK_SECONDS):
            return
        busy_network = task.network if task.is_live else None
        with self._database.read() as connection:
            waiting = priority.candidates(connection)
        long_ago = self._now() - _UNATTENDED
        if any(may_take(each, busy_network) and each.queued_at < long_ago for each in waiting):
            log.info("starting a stand-in, since live work waits for %s", task.job)
            left_out = [] if busy_network is None else [str(busy_network)]
            self._process = SolverProcess(self._settings, STAND_IN, *left_out)

    def _running(self) -> SolverProcess | None:
        if self._process and self._process.poll() is not None:
            self._process.communicate()
            self._process = None
        return self._process
