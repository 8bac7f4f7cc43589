"""The Prometheus registry of a process, with its counts of requests and decisions."""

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
from prometheus_client.core import CounterMetricFamily
from prometheus_client.registry import Collector

#: In seconds. Finest around a millisecond, where the answers on availability fall.
_LATENCY_BUCKETS = (0.0002, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 5, 30)


class Metrics(Collector):
    """What one process reports to Prometheus."""

    def __init__(self, gauges: Collector) -> None:
        """`gauges` adds the figures that are read from elsewhere at each scrape."""
        self._registry = CollectorRegistry()
        self._latency = Histogram(
            "bidprice_request_seconds",
            "Time to answer",
            ("route", "status"),
            buckets=_LATENCY_BUCKETS,
            registry=self._registry,
        )
        #: The histogram's series by route and status, cached because `labels` is slow.
        self._series: dict[tuple[str, int], Any] = {}
        #: By network and reason. `Counter.update` is one step for Python, so it needs no lock.
        self.decisions: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._registry.register(self)
        self._registry.register(gauges)
        ProcessCollector(registry=self._registry)

    def add(self, gauges: Collector) -> None:
        """Adds more figures to be read at each scrape."""
        self._registry.register(gauges)

    def count_request(self, route: str, status: int, seconds: float) -> None:
        series = self._series.get((route, status))
        if series is None:
            series = self._latency.labels(route, status)
            self._series[route, status] = series
        series.observe(seconds)

    def text(self) -> bytes:
        """Every metric, in Prometheus's text format."""
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        decisions = CounterMetricFamily(
            "bidprice_decisions", "Availability answers", labels=("network", "reason")
        )
        for network, by_reason in dict(self.decisions).items():
            for reason, count in dict(by_reason).items():
                decisions.add_metric([network, reason], count)
        yield decisions
