"""Prometheus metrics: counts of this process, and figures that are read from the database."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from prometheus_client import (
    CollectorRegistry,
    Histogram,
    Metric,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import func, select

from app.availability.board import Board
from app.jobs import ledger
from app.periodic import utc_now
from app.storage.database import UNAVAILABLE, Database
from app.storage.tables import jobs, networks

_BUCKETS = (0.0002, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 5, 30)


class Metrics(Collector):
    def __init__(self, database: Database, board: Board) -> None:
        self._database, self._board = database, board
        self._registry = CollectorRegistry()
        self._latency = Histogram(
            "bidprice_request_seconds",
            "Time to answer",
            ("route", "status"),
            buckets=_BUCKETS,
            registry=self._registry,
        )
        self._series: dict[tuple[str, int], Any] = {}
        #: By network and reason. Only the event loop adds to it, so it needs no lock.
        self.decisions: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._registry.register(self)
        ProcessCollector(registry=self._registry)

    def count_request(self, route: str, status: int, seconds: float) -> None:
        if (series := self._series.get((route, status))) is None:
            series = self._series[route, status] = self._latency.labels(route, status)
        series.observe(seconds)

    def text(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        decisions = CounterMetricFamily(
            "bidprice_decisions", "Availability answers", labels=("network", "reason")
        )
        for network, by_reason in dict(self.decisions).items():
            for reason, count in dict(by_reason).items():
                decisions.add_metric([network, reason], count)
        yield decisions
        yield GaugeMetricFamily(
            "bidprice_seats_age_seconds", "Since seat counts were last read", self._board.age()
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
            queue = ledger.queue(connection, now)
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
