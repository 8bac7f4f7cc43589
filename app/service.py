"""The parts of one API process, wired together."""

from contextlib import ExitStack
from typing import Self

from app.availability.board import FOLLOW_SECONDS, Board
from app.jobs.dispatch import Dispatcher, sweep
from app.jobs.pool import Pool
from app.periodic import Periodic, utc_now
from app.settings import Settings
from app.storage.database import Database
from app.uploads import Uploads

_SWEEP_SECONDS = 1.0


class Service:
    """Its threads and child processes run while its context is open."""

    def __init__(self, settings: Settings, workers: int) -> None:
        self.settings = settings
        self.database = Database(settings.database_url)
        self.uploads = Uploads(self.database)
        self.board = Board(self.database, self.uploads)
        self.dispatcher = self._dispatcher(workers)
        self.sweeper = Periodic("the sweeper", self._sweep, _SWEEP_SECONDS)
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        self._stack.callback(self.database.close)
        self._stack.enter_context(self.dispatcher)
        self._stack.enter_context(self.sweeper)
        self._stack.enter_context(Periodic("following changes", self.board.follow, FOLLOW_SECONDS))
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def _dispatcher(self, workers: int) -> Dispatcher:
        if self.settings.broker_url is None:
            return Pool(self.settings, self.database, workers)
        from app.jobs.broker import Broker  # Celery is slow to import.

        return Broker(self.settings.broker_url, self.database)

    def _sweep(self) -> None:
        sweep(self.database, self.dispatcher, self.settings.max_attempts, utc_now())
