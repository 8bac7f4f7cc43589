"""A solver process of the embedded pool. It takes tasks straight from the ledger."""

import logging
import os
import threading

from app.job_kinds import JOB_KINDS
from app.jobs import ledger
from app.jobs.executor import Executor
from app.jobs.pool import STOP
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


def _listen_to_parent(woken: threading.Event, stopping: threading.Event) -> None:
    """Reads the pipe from the parent: any byte wakes this process, and the pipe's end ends it."""
    while heard := os.read(_STDIN, _READ_BYTES):
        if STOP in heard:
            stopping.set()
        woken.set()
    os._exit(0)  # The parent has gone, however it went.


def main() -> None:
    woken = threading.Event()
    stopping = threading.Event()
    threading.Thread(target=_listen_to_parent, args=[woken, stopping], daemon=True).start()
    settings = load_settings()
    configure_logging(settings)
    executor = Executor(settings, JOB_KINDS)
    while not stopping.is_set():
        try:
            if not executor.execute_next():
                with executor.database.read() as connection:
                    busy = ledger.any_unfinished(connection)
                woken.wait(_ALERT_SECONDS if busy else _IDLE_SECONDS)
        except UNAVAILABLE as error:
            log.warning("the database does not answer: %s", error)
            woken.wait(_IDLE_SECONDS)
        woken.clear()


if __name__ == "__main__":
    main()
