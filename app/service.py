"""The parts of one API process, wired together."""

from collections.abc import Callable
from contextlib import ExitStack
from datetime import timedelta
from typing import Self

from app.access.keys import Keyring
from app.availability.cache import NetworkCache
from app.events.feed import EventFeed
from app.inventory.live import LiveInventories
from app.jobs.dispatch import Dispatcher, sweep
from app.jobs.pool import Pool
from app.jobs.queue import JobQueue
from app.networks.live import Catalogues, LiveNetworks
from app.operations import pruning
from app.operations.gauges import Gauges
from app.runtime.clock import utc_now
from app.runtime.metrics import Metrics
from app.runtime.periodic import FOLLOW_SECONDS, Periodic
from app.schedules import scheduler
from app.settings import Settings
from app.storage.database import Database
from app.uploads.store import Uploads

#: How often the queue is swept. A new job wakes the sweeper, so only recovery waits for this.
_SWEEP_SECONDS = 1.0
#: How often schedules are checked, and so how late one may fire.
_SCHEDULE_SECONDS = 1.0
#: How often old data is pruned. It is kept for days, so hourly is prompt enough.
_PRUNE_SECONDS = 3600.0
_BYTES_PER_MB = 2**20


class Service:
    """The parts of an API process. Their threads and children run while its context is open."""

    def __init__(self, settings: Settings, workers: int) -> None:
        self.settings = settings
        self.database = Database(settings.database_url, settings.stall_seconds)
        self.keyring = Keyring(self.database, settings.admin_key)
        self.uploads = Uploads(self.database)
        self.cache = NetworkCache(self.database, self.uploads, settings.cache_mb * _BYTES_PER_MB)
        self.metrics = Metrics(Gauges(self.database, self.cache, self.uploads))
        self.dispatcher = self._dispatcher(workers)
        self.sweeper = Periodic("the sweeper", self._sweep, _SWEEP_SECONDS)
        self.is_stopping: Callable[[], bool] = lambda: False
        self.queue = JobQueue(
            self.database,
            self.uploads,
            settings.max_queued_jobs,
            on_submit=self.sweeper.wake,
            # The server replaces `is_stopping` later, so it is looked up at each call.
            is_stopping=lambda: self.is_stopping(),
        )
        self.events = EventFeed(self.database, self._stamp, self.queue.is_stopping)
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        self._stack.callback(self.database.close)
        self._stack.enter_context(self.dispatcher)
        for thread in (
            self.sweeper,
            Periodic("following changes", self.cache.follow, FOLLOW_SECONDS),
            Periodic("following keys", self.keyring.refresh, FOLLOW_SECONDS),
            Periodic("the scheduler", self._fire_schedules, _SCHEDULE_SECONDS),
            Periodic("pruning", self._prune, _PRUNE_SECONDS),
        ):
            self._stack.enter_context(thread).wake()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def parts(self) -> dict[type, object]:
        """What routes may ask to be handed, by the class that they name."""
        live_networks: LiveNetworks = self.cache
        live_inventories: LiveInventories = self.cache
        catalogues: Catalogues = self.uploads
        return {
            Catalogues: catalogues,
            Database: self.database,
            Dispatcher: self.dispatcher,
            EventFeed: self.events,
            JobQueue: self.queue,
            LiveInventories: live_inventories,
            LiveNetworks: live_networks,
            Metrics: self.metrics,
            NetworkCache: self.cache,
            Uploads: self.uploads,
        }

    def _dispatcher(self, workers: int) -> Dispatcher:
        if self.settings.broker_url is None:
            return Pool(self.settings, self.database, workers)
        from app.jobs.broker import Broker  # Celery is slow to import.

        return Broker(self.settings.broker_url, self.database)

    def _stamp(self, name: str) -> tuple[int, int] | None:
        live = self.cache.peek(name)
        return live.stamp if live else None

    def _sweep(self) -> None:
        sweep(self.database, self.dispatcher, self.settings.max_attempts, utc_now())

    def _fire_schedules(self) -> None:
        scheduler.fire_due(self.database, self.queue, utc_now())

    def _prune(self) -> None:
        if self.settings.keep_days is not None:
            before = utc_now() - timedelta(days=self.settings.keep_days)
            pruning.prune(self.database, before, "(pruning)", utc_now())
