"""A solver process of the embedded pool. It takes tasks straight from the ledger."""

import logging
import os
import threading

from sqlalchemy.exc import OperationalError

from app.jobs import ledger
from app.jobs.executor import Executor
from app.logs import configure_logging
from app.settings import load_settings

# While another process is at work, it may open a stage at any moment.
_ALERT_SECONDS = 0.02
_IDLE_SECONDS = 5.0

log = logging.getLogger("workers.embedded")


def _listen_to_parent(woken: threading.Event) -> None:
    while os.read(0, 4096):
        woken.set()
    os._exit(0)  # The parent has gone, however it went.


def main() -> None:
    woken = threading.Event()
    threading.Thread(target=_listen_to_parent, args=[woken], daemon=True).start()
    settings = load_settings()
    configure_logging(settings.log_level)
    executor = Executor(settings)
    while True:
        woken.clear()
        try:
            if not executor.execute_next():
                with executor.database.read() as connection:
                    busy = ledger.any_unfinished(connection)
                woken.wait(_ALERT_SECONDS if busy else _IDLE_SECONDS)
        except OperationalError as error:
            log.warning("the database does not answer: %s", error.orig)
            woken.wait(_IDLE_SECONDS)


if __name__ == "__main__":
    main()
