"""Whether a sale that was made now would be stored, and a job that was submitted would be done."""

import threading
from collections.abc import Iterator
from math import inf
from secrets import token_urlsafe
from time import monotonic

from prometheus_client import Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import delete, insert

from app.availability.cache import NetworkCache
from app.jobs import ledger
from app.jobs.dispatch import Dispatcher
from app.runtime.clock import utc_now
from app.storage.database import Database
from app.storage.outages import UNAVAILABLE, Outage, outage_of
from app.storage.patience import patience
from app.storage.tables import audit

#: Tasks that have waited this long while none runs have no worker.
_UNATTENDED_SECONDS = 30
#: A trial write stands for this long, so that callers without a key cannot cause many.
_TRIAL_SECONDS = 1.0
#: More than a page of either database, so that it cannot hide in the slack of a full disk.
_TRIAL_BYTES = 8192
#: A nearly full disk takes some writes and not others, so one refusal counts for this long.
_FULL_SECONDS = 5.0


def job_trouble(database: Database, dispatcher: Dispatcher) -> str | None:
    """Why jobs would not be done, if they would not. Raises what the database raises."""
    with database.read() as connection:
        queue = ledger.queue_stats(connection, utc_now())
    if queue.seconds > _UNATTENDED_SECONDS and not queue.running:
        return f"no worker has taken a task that has waited {queue.seconds:.0f} s"
    return dispatcher.trouble()


class WriteCheck:
    """Finds out whether the database takes writes, by making one that leaves nothing behind."""

    def __init__(self, database: Database, wait_seconds: float) -> None:
        self._database = database
        self._wait_seconds = wait_seconds
        self._lock = threading.Lock()
        self._tried_at = -inf
        self._outage: Outage | None = None

    def trouble(self) -> Outage | None:
        """Why a write would fail now, if it would."""
        with self._lock:
            if monotonic() - self._database.failed_at.get(Outage.FULL, -inf) < _FULL_SECONDS:
                return Outage.FULL
            if monotonic() - self._tried_at > _TRIAL_SECONDS:
                self._outage = self._try()
                self._tried_at = monotonic()
            return self._outage

    def _try(self) -> Outage | None:
        filler = {"filler": token_urlsafe(_TRIAL_BYTES)}
        entry = insert(audit).values(at=utc_now(), actor="", action="", details=filler)
        try:
            with patience(self._wait_seconds), self._database.write() as connection:
                number = connection.scalar(entry.returning(audit.c.number))
                connection.execute(delete(audit).where(audit.c.number == number))
        except UNAVAILABLE as error:
            return outage_of(error)
        return None


class StallGauges(Collector):
    """Metrics of what a process cannot write, and of the networks that it cannot follow."""

    def __init__(self, database: Database, writes: WriteCheck, cache: NetworkCache) -> None:
        self._database = database
        self._writes = writes
        self._cache = cache

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily(
            "bidprice_database_writable",
            "Whether the database takes writes",
            self._writes.trouble() is None,
        )
        failures = CounterMetricFamily(
            "bidprice_failed_writes", "Writes that the database did not take", labels=("cause",)
        )
        for outage in Outage:
            failures.add_metric([outage.name.lower()], self._database.failed_writes[outage])
        yield failures
        behind = GaugeMetricFamily(
            "bidprice_network_behind_seconds",
            "For each network that is loading or cannot be loaded, since it was last current",
            labels=("network",),
        )
        for name in self._cache.behind():
            behind.add_metric([name], self._cache.age(name))
        yield behind
