"""Solver processes under the API, for running with no other server."""

import logging
import os
import subprocess
import sys
from contextlib import suppress
from datetime import datetime
from time import monotonic
from typing import Self

from app.jobs import leases, ledger
from app.settings import Settings
from app.storage.database import UNAVAILABLE, Database

#: Tells a child that there are queued tasks.
_WAKE = b"."
#: Tells a child to end once the task in hand is done.
STOP = b"!"

log = logging.getLogger(__name__)


class Pool:
    """The dispatcher that runs tasks in child processes.

    Each child reads a pipe from this process: a byte wakes it, and the pipe's end ends it.
    """

    def __init__(self, settings: Settings, database: Database, size: int) -> None:
        self._settings = settings
        self._database = database
        self._size = size
        self._children: list[subprocess.Popen[bytes]] = []

    def __enter__(self) -> Self:
        self._children = [self._start() for _ in range(self._size)]
        return self

    def __exit__(self, *_: object) -> None:
        """Lets the tasks in hand finish. One that takes too long goes back into the queue."""
        deadline = monotonic() + self._settings.drain_seconds
        for child in self._children:
            _tell(child, STOP)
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
            if ledger.next_queued(connection) is None:
                return
        for child in self._children:
            _tell(child, _WAKE)

    def trouble(self) -> str | None:
        if self._children and all(child.poll() is not None for child in self._children):
            return "no solver process is running"
        return None

    def _replace_dead(self, now: datetime) -> None:
        for position, child in enumerate(self._children):
            if child.poll() is not None:
                log.warning("solver process %d ended with status %d", child.pid, child.returncode)
                child.communicate()
                self._children[position] = self._start()
                leases.cut_short(self._database, leases.worker_name(child.pid), now)

    def _start(self) -> "subprocess.Popen[bytes]":
        child = subprocess.Popen(
            # -P keeps a folder named app or workers in the current directory from shadowing ours.
            [sys.executable, "-P", "-m", "workers.embedded"],
            stdin=subprocess.PIPE,
            bufsize=0,
            env=self._settings.environment(),
            # Ctrl-C is for the API, which then stops its children.
            start_new_session=True,
        )
        if child.stdin:
            os.set_blocking(child.stdin.fileno(), False)
        return child


def _tell(child: "subprocess.Popen[bytes]", message: bytes) -> None:
    if child.stdin:
        with suppress(BrokenPipeError, BlockingIOError):
            os.write(child.stdin.fileno(), message)
