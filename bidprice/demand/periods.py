"""Demand given as the probability of a request in each period."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.demand.parties import Parties

#: A row's running sums lie from 0 to 1, so adding this much for each row keeps the rows apart.
_LIFT = 2


@dataclass(frozen=True, eq=False)
class PeriodDemand:
    """A `Demand` with at most one request a period.

    Products therefore compete for periods, and their totals are not Poisson.
    """

    periods: int
    #: A column a product, and a row for each of some equal spans of consecutive periods.
    probabilities: Floats
    parties: Parties

    whole = True
    memoryless = True

    @property
    def span(self) -> int:
        """How many consecutive periods each row of `probabilities` covers."""
        return self.periods // len(self.probabilities)

    def requests_left(self, time: float) -> Floats:
        return self._periods_left(time) @ self.probabilities

    def requests_by_part(self, time: float, parts: int) -> Floats:
        # Division that rounds up: 10 periods in 3 parts have boundaries at 0, 4, 7 and 10.
        boundaries = -(-np.arange(parts + 1) * self.periods // parts)
        return self.requests_between(np.maximum(boundaries, time))

    def steady_intervals(self, time: float, columns: Ints, cuts: Floats) -> tuple[Floats, Floats]:
        """One interval for each span. Nothing departs before the end, so `cuts` is not needed."""
        first = int(time) // self.span
        knots = np.maximum(self.span * np.arange(first, len(self.probabilities) + 1), time)
        return knots, self.probabilities[first:, columns] * np.diff(knots)[:, None]

    def variance_left(self, time: float) -> Floats:
        return self._periods_left(time) @ (self.probabilities * (1 - self.probabilities))

    def requests_between(self, knots: Floats) -> Floats:
        """The expected requests, with a row for each interval between knots."""
        rows, inside = np.divmod(knots.astype(np.int64), self.span)
        padded = np.vstack([self.probabilities, np.zeros(self.probabilities.shape[1])])
        last_rows = (knots[1:] - 1) // self.span
        if (rows[:-1] == last_rows).all():  # Every interval lies within one span.
            return padded[rows[:-1]] * np.diff(knots)[:, None]
        in_earlier_spans = (np.cumsum(padded, axis=0) - padded)[rows] * self.span
        cumulative = in_earlier_spans + padded[rows] * inside[:, None]
        return np.maximum(np.diff(cumulative, axis=0), 0)

    def sample_arrivals(self, rng: np.random.Generator) -> tuple[Floats, Ints]:
        requested = self._requested(np.arange(self.periods), rng.random(self.periods))
        periods = np.flatnonzero(requested < self.probabilities.shape[1])
        return periods.astype(np.float64), requested[periods]

    def estimated(self, mean: Floats, variance: Floats) -> "PeriodDemand":
        """This forecast scaled to `mean`. The variance follows from the probabilities."""
        own_mean = self.requests_left(0)
        factors = np.divide(mean, own_mean, where=own_mean > 0, out=np.zeros_like(own_mean))
        scaled = self.probabilities * factors
        return replace(self, probabilities=scaled / np.maximum(scaled.sum(axis=1), 1)[:, None])

    def _periods_left(self, time: float) -> Floats:
        ends = self.span * np.arange(1, len(self.probabilities) + 1)
        return np.clip(ends - time, 0, self.span)

    def sample_requests(self, time: float, size: int, rng: np.random.Generator) -> Floats:
        from bidprice.demand.strata import latin_hypercube  # Loads scipy.

        periods = np.arange(int(time), self.periods)
        requested = self._requested(periods, latin_hypercube(size, len(periods), rng))
        outcomes = self.probabilities.shape[1] + 1
        cells = (requested + outcomes * np.arange(size)[:, None]).ravel()
        counts = np.bincount(cells, minlength=size * outcomes).reshape(size, outcomes)
        return counts[:, :-1].astype(np.float64)

    def _requested(self, periods: Ints, uniforms: Floats) -> Ints:
        """The product requested in each period, or the number of products for no request."""
        rows = periods // self.span
        found = np.searchsorted(self._thresholds, uniforms + _LIFT * rows, side="right")
        return found - rows * self.probabilities.shape[1]

    @cached_property
    def _thresholds(self) -> Floats:
        """Each row's running sums, lifted clear of the row before so that one search serves all."""
        lift = _LIFT * np.arange(len(self.probabilities))[:, None]
        return (np.cumsum(self.probabilities, axis=1) + lift).ravel()
