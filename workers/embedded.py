"""A solver process of the embedded pool, or a worker's stand-in. It takes tasks from the ledger."""

import logging
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from time import monotonic

from app.job_kinds import JOB_KINDS
from app.jobs import leases, ledger, stand_in
from app.jobs.executor import Executor
from app.jobs.solver_process import STAND_IN, STOP
from app.runtime.logs import configure_logging
from app.settings import load_settings
from app.storage.database import UNAVAILABLE

#: The wait between looks while another process is at work, and may open a stage at any moment.
_ALERT_SECONDS = 0.02
#: The wait when there is no work. It can be long, since the parent wakes its children for a job.
_IDLE_SECONDS = 5.0
#: Enough to take all the wake-ups that have piled up in one read.
_READ_BYTES = 4096
_STDIN = 0

log = logging.getLogger("workers.embedded")


class _Parent:
    """The pipe from the parent: any byte wakes this process, and the pipe's end ends it."""

    def __init__(self) -> None:
        self.woken = threading.Event()
        self.stopping = threading.Event()
        self.before_ending: Callable[[], None] = lambda: None
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        while heard := os.read(_STDIN, _READ_BYTES):
            if STOP in heard:
                self.stopping.set()
            self.woken.set()
        self.stopping.set()
        with suppress(*UNAVAILABLE):
            self.before_ending()
        os._exit(0)  # The parent has gone, however it went.


def _serve_pool(executor: Executor, parent: _Parent) -> None:
    while not parent.stopping.is_set():
        try:
            if not executor.execute_next():
                with executor.database.read() as connection:
                    busy = ledger.any_unfinished(connection)
                parent.woken.wait(_ALERT_SECONDS if busy else _IDLE_SECONDS)
        except UNAVAILABLE as error:
            log.warning("the database does not answer: %s", error)
            parent.woken.wait(_IDLE_SECONDS)
        parent.woken.clear()


def _stand_in(executor: Executor, parent: _Parent, busy_network: int | None) -> None:
    """Does live work until there is none, or the parent can again."""
    # The parent ends whenever its own job is cancelled, which is no fault of the task here.
    name = leases.worker_name(os.getpid())
    parent.before_ending = partial(leases.give_back, executor.database, name)
    wanted = partial(stand_in.may_take, busy_network=busy_network)
    worked_at = monotonic()
    with suppress(*UNAVAILABLE):
        while not parent.stopping.is_set() and monotonic() - worked_at < _IDLE_SECONDS:
            if executor.execute_next(only=wanted):
                worked_at = monotonic()
            else:
                parent.stopping.wait(_ALERT_SECONDS)


def main(arguments: list[str]) -> None:
    parent = _Parent()
    settings = load_settings()
    configure_logging(settings)
    executor = Executor(settings, JOB_KINDS)
    if STAND_IN in arguments:
        _stand_in(executor, parent, int(arguments[1]) if len(arguments) > 1 else None)
    else:
        _serve_pool(executor, parent)


if __name__ == "__main__":
    main(sys.argv[1:])
