"""Solver processes under the API, for running with no other server."""

import logging
import os
import subprocess
import sys
from contextlib import suppress
from datetime import datetime
from typing import Self

from app.jobs import ledger
from app.settings import Settings
from app.storage.database import Database

log = logging.getLogger(__name__)


class Pool:
    """Each child reads a pipe from this process: a byte wakes it, and the pipe's end ends it."""

    def __init__(self, settings: Settings, database: Database, size: int) -> None:
        self._environment = {**os.environ, **settings.environment()}
        self._database = database
        self._size = size
        self._children: list[subprocess.Popen[bytes]] = []

    def __enter__(self) -> Self:
        self._children = [self._start() for _ in range(self._size)]
        return self

    def __exit__(self, *_: object) -> None:
        for child in self._children:
            child.kill()
        for child in self._children:
            child.communicate()

    def dispatch(self, now: datetime) -> None:
        for position, child in enumerate(self._children):
            if child.poll() is not None:
                log.warning("solver process %d ended with status %d", child.pid, child.returncode)
                child.communicate()
                self._children[position] = self._start()
        with self._database.read() as connection:
            if ledger.next_queued(connection) is None:
                return
        for child in self._children:
            if child.stdin:
                with suppress(BrokenPipeError):
                    child.stdin.write(b".")

    def trouble(self) -> str | None:
        if self._children and all(child.poll() is not None for child in self._children):
            return "no solver process is running"
        return None

    def _start(self) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(
            # -P keeps a folder named app or workers in the current directory from shadowing ours.
            [sys.executable, "-P", "-m", "workers.embedded"],
            stdin=subprocess.PIPE,
            bufsize=0,
            env=self._environment,
            # Ctrl-C is for the API, which then stops its children.
            start_new_session=True,
        )
