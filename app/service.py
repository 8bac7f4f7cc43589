"""The parts of one API process, wired together."""

from collections.abc import Callable
from contextlib import ExitStack
from datetime import timedelta
from typing import Self

from app import pruning, schedules
from app.access.keys import Keyring
from app.availability.board import Board
from app.jobs import ledger
from app.jobs.dispatch import Dispatcher, sweep
from app.jobs.pool import Pool
from app.metrics import Metrics
from app.periodic import FOLLOW_SECONDS, Periodic, utc_now
from app.settings import Settings
from app.storage.database import Database
from app.uploads import Uploads

#: Tasks that have waited this long while none runs have no worker.
_UNATTENDED_SECONDS = 30


class Service:
    """Its threads and child processes run while its context is open."""

    def __init__(self, settings: Settings, workers: int) -> None:
        self.settings = settings
        self.database = Database(settings.database_url)
        self.keyring = Keyring(self.database, settings.admin_key)
        self.uploads = Uploads(self.database)
        self.board = Board(self.database, self.uploads, settings.cache_mb * 2**20)
        self.metrics = Metrics(self.database, self.board)
        self.dispatcher = self._dispatcher(workers)
        self.sweeper = Periodic("the sweeper", self._sweep, 1.0)
        self.is_stopping: Callable[[], bool] = lambda: False
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        self._stack.callback(self.database.close)
        self._stack.enter_context(self.dispatcher)
        for thread in (
            self.sweeper,
            Periodic("following changes", self.board.follow, FOLLOW_SECONDS),
            Periodic("following keys", self.keyring.refresh, FOLLOW_SECONDS),
            Periodic("the scheduler", lambda: schedules.fire_due(self, utc_now()), 1.0),
            Periodic("pruning", self._prune, 3600.0),
        ):
            self._stack.enter_context(thread).wake()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def trouble(self) -> str | None:
        """Why jobs would not be done, if they would not. Raises what the database raises."""
        with self.database.read() as connection:
            queue = ledger.queue(connection, utc_now())
        if queue.seconds > _UNATTENDED_SECONDS and not queue.running:
            return f"no worker has taken a task that has waited {queue.seconds:.0f} s"
        return self.dispatcher.trouble()

    def _dispatcher(self, workers: int) -> Dispatcher:
        if self.settings.broker_url is None:
            return Pool(self.settings, self.database, workers)
        from app.jobs.broker import Broker  # Celery is slow to import.

        return Broker(self.settings.broker_url, self.database)

    def _sweep(self) -> None:
        sweep(self.database, self.dispatcher, self.settings.max_attempts, utc_now())

    def _prune(self) -> None:
        if (days := self.settings.keep_days) is not None:
            pruning.prune(self.database, utc_now() - timedelta(days=days), "(pruning)", utc_now())
