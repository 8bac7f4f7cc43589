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

    integral = True
    memoryless = True

    @property
    def span(self) -> int:
        """How many consecutive periods each row of `probabilities` covers."""
        return self.periods // len(self.probabilities)

    def requests_left(self, time: float) -> Floats:
        return self._periods_left(time) @ self.probabilities

    def requests_after(self, columns: Ints, times: Floats) -> Floats:
        periods = times.astype(np.int64)
        rows = np.minimum(periods // self.span, len(self.probabilities) - 1)
        left_in_span = self.span * (rows + 1) - periods
        in_span = self.probabilities[rows, columns] * left_in_span
        return self._in_later_spans[rows, columns] + in_span

    def bends(self, columns: Ints) -> tuple[Ints, Floats]:
        rows, positions = np.nonzero(np.diff(self.probabilities[:, columns], axis=0))
        return positions, (self.span * (rows + 1)).astype(np.float64)

    def steady_intervals(self, time: float, columns: Ints, cuts: Floats) -> tuple[Floats, Floats]:
        boundaries = self.span * np.arange(len(self.probabilities) + 1)
        knots = np.unique(np.clip(np.append(boundaries, cuts), time, self.periods))
        rows = knots[:-1].astype(np.int64) // self.span
        return knots, self.probabilities[rows[:, None], columns] * np.diff(knots)[:, None]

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

    def sample_spans(
        self, columns: Ints, starts: Ints, ends: Ints, size: int, rng: np.random.Generator
    ) -> Floats:
        """One stratified block of the requests in spans of periods, a row a sample.

        Span k is from `starts[k]` to `ends[k]` in `columns[k]`. They are in order, and disjoint.
        """
        from bidprice.demand.strata import latin_hypercube  # Loads scipy.

        periods = np.arange(starts.min(), self.periods)
        requested = self._requested(periods, latin_hypercube(size, len(periods), rng))
        keys = requested * self.periods + periods
        spans = np.searchsorted(columns * self.periods + starts, keys, side="right") - 1
        inside = (spans >= 0) & (columns[spans] == requested) & (periods < ends[spans])
        cells = (spans + len(columns) * np.arange(size)[:, None])[inside]
        counts = np.bincount(cells, minlength=size * len(columns))
        return counts.reshape(size, len(columns)).astype(np.float64)

    @cached_property
    def _in_later_spans(self) -> Floats:
        """For each span and product, the expected requests in all the spans after it."""
        later = np.zeros_like(self.probabilities)
        later[:-1] = np.cumsum(self.probabilities[:0:-1], axis=0)[::-1] * self.span
        return later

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
