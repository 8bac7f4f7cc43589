"""Prometheus gauges for the state of the network cache, the database and the job queue."""

from collections.abc import Iterator
from datetime import datetime

from prometheus_client import Metric
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import Connection, func, select

from app.availability.cache import NetworkCache
from app.jobs import ledger
from app.networks.live import Catalogues
from app.runtime.clock import utc_now
from app.storage.database import UNAVAILABLE, Database
from app.storage.tables import jobs, networks


class Gauges(Collector):
    """Figures that are read afresh at each scrape."""

    def __init__(self, database: Database, cache: NetworkCache, catalogues: Catalogues) -> None:
        self._database = database
        self._cache = cache
        self._catalogues = catalogues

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
        by_status = select(jobs.c.kind, jobs.c.status, func.count()).group_by(
            jobs.c.kind, jobs.c.status
        )
        counts = GaugeMetricFamily("bidprice_jobs", "Stored jobs", labels=("kind", "status"))
        with self._database.read() as connection:
            by_network = self._by_network(connection, now)
            for kind, status, count in connection.execute(by_status):
                counts.add_metric([kind, status], count)
            queue = ledger.queue_stats(connection, now)
        return [
            *by_network,
            counts,
            GaugeMetricFamily(
                "bidprice_queued_tasks", "Tasks that wait for a worker", queue.waiting
            ),
            GaugeMetricFamily("bidprice_running_tasks", "Tasks that a worker has", queue.running),
            GaugeMetricFamily(
                "bidprice_queue_age_seconds", "The longest wait among them", queue.seconds
            ),
        ]

    def _by_network(self, connection: Connection, now: datetime) -> list[Metric]:
        """The gauges of each network that has an active run."""
        ages = GaugeMetricFamily(
            "bidprice_prices_age_seconds", "Of the active run", labels=("network",)
        )
        stale = GaugeMetricFamily(
            "bidprice_stale_catalogue_products",
            "Products that the newest snapshot has changed since the active run",
            labels=("network",),
        )
        held = GaugeMetricFamily(
            "bidprice_run_held", "Whether a guard holds a run", labels=("network",)
        )
        active = select(networks, jobs.c.finished_at, jobs.c.snapshot.label("served")).join(
            jobs, jobs.c.id == networks.c.active_run
        )
        for row in connection.execute(active).all():
            changes = self._catalogues.stale_catalogue(connection, row.served, row.snapshot)
            ages.add_metric([row.name], (now - row.finished_at).total_seconds())
            stale.add_metric([row.name], sum(changes.model_dump().values()) if changes else 0)
            held.add_metric([row.name], row.held_run is not None)
        return [ages, stale, held]
