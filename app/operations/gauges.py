"""Prometheus gauges for the state of the network cache, the database and the job queue."""

from collections.abc import Iterator

from prometheus_client import Metric
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import func, select

from app.availability.cache import NetworkCache
from app.jobs import ledger
from app.runtime.clock import utc_now
from app.storage.database import UNAVAILABLE, Database
from app.storage.tables import jobs, networks


class Gauges(Collector):
    """Figures that are read afresh at each scrape."""

    def __init__(self, database: Database, cache: NetworkCache) -> None:
        self._database = database
        self._cache = cache

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily(
            "bidprice_seats_age_seconds", "Since seat counts were last read", self._cache.age()
        )
        try:
            stored = self._stored()
        except UNAVAILABLE:
            stored = []
        yield GaugeMetricFamily(
            "bidprice_database_up", "Whether the database answers", bool(stored)
        )
        yield from stored

    def _stored(self) -> list[Metric]:
        """The gauges that are read from the database, all at one instant."""
        now = utc_now()
        active = select(networks.c.name, jobs.c.finished_at).join(
            jobs, jobs.c.id == networks.c.active_run
        )
        by_status = select(jobs.c.kind, jobs.c.status, func.count()).group_by(
            jobs.c.kind, jobs.c.status
        )
        ages = GaugeMetricFamily(
            "bidprice_prices_age_seconds", "Of the active run", labels=("network",)
        )
        counts = GaugeMetricFamily("bidprice_jobs", "Stored jobs", labels=("kind", "status"))
        with self._database.read() as connection:
            for name, finished_at in connection.execute(active):
                ages.add_metric([name], (now - finished_at).total_seconds())
            for kind, status, count in connection.execute(by_status):
                counts.add_metric([kind, status], count)
            queue = ledger.queue_stats(connection, now)
        return [
            ages,
            counts,
            GaugeMetricFamily(
                "bidprice_queued_tasks", "Tasks that wait for a worker", queue.waiting
            ),
            GaugeMetricFamily("bidprice_running_tasks", "Tasks that a worker has", queue.running),
            GaugeMetricFamily(
                "bidprice_queue_age_seconds", "The longest wait among them", queue.seconds
            ),
        ]
