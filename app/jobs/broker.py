"""Handing tasks to Celery workers.

There is a message for each task, but it carries nothing: whoever receives it takes the most urgent
task in the ledger. A queue of task numbers would make a run wait behind a whole simulation.
"""

from datetime import datetime, timedelta
from typing import Self

from kombu import Connection
from sqlalchemy import select, update

from app.jobs.celery_setup import QUEUE, TASK_NAME, celery_app
from app.jobs.models import Status
from app.storage.database import Database
from app.storage.tables import tasks

# Long enough for a worker that has received a message to have claimed its task.
_GRACE = timedelta(seconds=3)
# A frozen Redis would otherwise hold the publisher for half a minute.
_SHORT_TIMEOUTS = {"socket_timeout": 1, "socket_connect_timeout": 1, "max_retries": 0}


class Broker:
    """The dispatcher that publishes a Celery message for each queued task."""

    def __init__(self, url: str, database: Database) -> None:
        self._database = database
        self._celery = celery_app(url, _SHORT_TIMEOUTS, is_worker=False)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._celery.close()

    def dispatch(self, now: datetime) -> None:
        """Publishes new tasks, and again those whose messages must have been lost.

        A message is lost if its task is still queued when the broker's queue is empty. Going by
        age alone would flood the broker whenever workers fall behind.
        """
        queued = select(tasks.c.number, tasks.c.published_at).where(tasks.c.status == Status.QUEUED)
        with self._database.read() as connection:
            rows = connection.execute(queued.order_by(tasks.c.number)).all()
        due = [number for number, published_at in rows if published_at is None]
        stale = [
            number for number, published_at in rows if published_at and published_at < now - _GRACE
        ]
        if not (due or stale):
            return

        with self._celery.connection_for_write() as broker:
            if stale and not _message_count(broker):
                due = stale + due
            for _ in due:
                self._celery.send_task(
                    TASK_NAME, connection=broker, retry=False, ignore_result=True
                )
        if due:
            self._mark_published(due, now)

    def _mark_published(self, numbers: list[int], now: datetime) -> None:
        # A row that is locked is being claimed or withdrawn, and waiting for it could deadlock.
        published = select(tasks.c.number).where(tasks.c.number.in_(numbers))
        unlocked = published.with_for_update(skip_locked=True)
        with self._database.write() as connection:
            connection.execute(
                update(tasks).where(tasks.c.number.in_(unlocked)).values(published_at=now)
            )

    def trouble(self) -> str | None:
        try:
            with self._celery.connection_for_write() as broker:
                _message_count(broker)
        except Exception as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                return "the broker's certificate cannot be verified"
            return "the broker does not answer"
        return None


def _message_count(broker: Connection) -> int:
    declared = broker.default_channel.queue_declare(QUEUE)  # type: ignore[attr-defined]
    return int(declared.message_count)
