"""Whether a job that was submitted now would be done."""

from app.jobs import ledger
from app.jobs.dispatch import Dispatcher
from app.runtime.clock import utc_now
from app.storage.database import Database

#: Tasks that have waited this long while none runs have no worker.
_UNATTENDED_SECONDS = 30


def job_trouble(database: Database, dispatcher: Dispatcher) -> str | None:
    """Why jobs would not be done, if they would not. Raises what the database raises."""
    with database.read() as connection:
        queue = ledger.queue_stats(connection, utc_now())
    if queue.seconds > _UNATTENDED_SECONDS and not queue.running:
        return f"no worker has taken a task that has waited {queue.seconds:.0f} s"
    return dispatcher.trouble()
