"""Demand given as the chance of a request in each period."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.demand.parties import Parties


@dataclass(frozen=True, eq=False)
class PeriodDemand:
    """At most one request a period, so products compete and their totals are not Poisson."""

    periods: int
    #: A column a product, and a row for each of some equal spans of consecutive periods.
    probabilities: Floats
    parties: Parties

    whole = True
    memoryless = True

    @property
    def span(self) -> int:
        return self.periods // len(self.probabilities)

    def requests_left(self, time: float) -> Floats:
        return self._periods_left(time) @ self.probabilities

    def requests_by_part(self, time: float, parts: int) -> Floats:
        return self.requests_between(
            np.maximum(-(-np.arange(parts + 1) * self.periods // parts), time)
        )

    def steady_intervals(self, time: float, columns: Ints, cuts: Floats) -> tuple[Floats, Floats]:
        """Nothing leaves before the last period, so the cuts do not matter."""
        first = int(time) // self.span
        knots = np.maximum(self.span * np.arange(first, len(self.probabilities) + 1), time)
        return knots, self.probabilities[first:, columns] * np.diff(knots)[:, None]

    def variance_left(self, time: float) -> Floats:
        return self._periods_left(time) @ (self.probabilities * (1 - self.probabilities))

    def requests_between(self, knots: Floats) -> Floats:
        """A row for each interval between knots, and a column a product."""
        rows, inside = np.divmod(knots.astype(np.int64), self.span)
        padded = np.vstack([self.probabilities, np.zeros(self.probabilities.shape[1])])
        if (rows[:-1] == (knots[1:] - 1) // self.span).all():
            return padded[rows[:-1]] * np.diff(knots)[:, None]
        before = (np.cumsum(padded, axis=0) - padded)[rows] * self.span
        return np.maximum(np.diff(before + padded[rows] * inside[:, None], axis=0), 0)

    def sample_arrivals(self, rng: np.random.Generator) -> tuple[Floats, Ints]:
        wanted = self._wanted(np.arange(self.periods), rng.random(self.periods))
        periods = np.flatnonzero(wanted < self.probabilities.shape[1])
        return periods.astype(np.float64), wanted[periods]

    def estimated(self, mean: Floats, variance: Floats) -> "PeriodDemand":
        """The variance follows from the probabilities, so only the mean can be taken up."""
        true = self.requests_left(0)
        scaled = self.probabilities * np.divide(mean, true, where=true > 0, out=np.zeros_like(true))
        return replace(self, probabilities=scaled / np.maximum(scaled.sum(axis=1), 1)[:, None])

    def _periods_left(self, time: float) -> Floats:
        ends = self.span * np.arange(1, len(self.probabilities) + 1)
        return np.clip(ends - time, 0, self.span)

    def sample_requests(self, time: float, size: int, rng: np.random.Generator) -> Floats:
        from bidprice.demand.strata import latin_hypercube  # Loads scipy.

        periods = np.arange(int(time), self.periods)
        wanted = self._wanted(periods, latin_hypercube(size, len(periods), rng))
        outcomes = self.probabilities.shape[1] + 1
        cells = (wanted + outcomes * np.arange(size)[:, None]).ravel()
        counts = np.bincount(cells, minlength=size * outcomes).reshape(size, outcomes)
        return counts[:, :-1].astype(np.float64)

    def _wanted(self, periods: Ints, uniforms: Floats) -> Ints:
        """The product requested in each period, or the number of products for no request."""
        rows = periods // self.span
        found = np.searchsorted(self._thresholds, uniforms + 2 * rows, side="right")
        return found - rows * self.probabilities.shape[1]

    @cached_property
    def _thresholds(self) -> Floats:
        """Each row's running sums, lifted clear of the row before so that one search serves all."""
        lift = 2 * np.arange(len(self.probabilities))[:, None]
        return (np.cumsum(self.probabilities, axis=1) + lift).ravel()
