"""Demand given as a distribution of each product's total, and a curve for its timing."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property, lru_cache

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.demand.curves import Timing
from bidprice.demand.parties import Parties

#: Less than this is no demand, or no spread: dividing by it would overflow.
_NEGLIGIBLE = 1e-12


class Distribution(IntEnum):
    """The distribution of a product's total requests."""

    POISSON = 0
    NEGATIVE_BINOMIAL = 1
    NORMAL = 2
    GAMMA = 3
    EMPIRICAL = 4


def default_distribution(mean: Floats, sd: Floats) -> Ints:
    """The distribution of a forecast that names none. `sd` is NaN where it is not given.

    A mean of 9 is Poisson with no sd, negative binomial with an sd above 3, and otherwise normal.
    """
    spread = np.where(sd**2 > mean, Distribution.NEGATIVE_BINOMIAL, Distribution.NORMAL)
    return np.where(np.isnan(sd), Distribution.POISSON, spread)


@dataclass(frozen=True, eq=False)
class TotalDemand:
    """A `Demand` in which each request arrives at its own draw from the booking curve.

    The requests after a later time are therefore a binomial thinning of the total. That is exact
    for the two counting distributions; the normal and gamma take on the thinned moments.
    """

    mean: Floats
    variance: Floats
    distribution: Ints
    timing: Timing
    parties: Parties
    correlation: float = 0.0
    #: A row a scenario, and a column for each empirical product in order.
    scenarios: Floats = field(default_factory=lambda: np.empty((0, 0)))

    @cached_property
    def integral(self) -> bool:
        continuous = np.isin(self.distribution, [Distribution.NORMAL, Distribution.GAMMA])
        return not (continuous & (self.mean > 0)).any() and not (self.scenarios % 1).any()

    def requests_left(self, time: float) -> Floats:
        return self.mean * self.timing.share_left(time)

    def requests_after(self, columns: Ints, times: Floats) -> Floats:
        columns, times = np.broadcast_arrays(columns, times)
        shares_left = self.timing.select(columns.ravel()).share_left(times.ravel())
        return self.mean[columns] * shares_left.reshape(columns.shape)

    def bends(self, columns: Ints) -> tuple[Ints, Floats]:
        return self.timing.select(columns).bends()

    def steady_intervals(self, time: float, columns: Ints, cuts: Floats) -> tuple[Floats, Floats]:
        timing = self.timing.select(columns)
        _, bends = timing.bends()
        knots = np.unique(np.maximum(np.concatenate([[time], cuts, bends]), time))
        shares_left = timing.share_left(knots[:, None])
        return knots, self.mean[columns] * np.maximum(-np.diff(shares_left, axis=0), 0)

    def variance_left(self, time: float) -> Floats:
        share = self.timing.share_left(time)
        return share**2 * self.variance + share * (1 - share) * self.mean

    def sample_requests(self, time: float, size: int, rng: np.random.Generator) -> Floats:
        # This loads scipy, which a process that only answers availability can do without.
        from bidprice.demand import strata

        steady, samplers = _by_distribution(self, time)
        # The last column picks the scenario that all empirical products share.
        uniforms = strata.latin_hypercube(size, len(steady) + 1, rng)
        uniforms = strata.correlate(uniforms, self.correlation, rng)

        if len(samplers) == 1:
            columns, quantiles = samplers[0]
            if len(columns) == len(steady):  # One distribution for all, so nothing need be copied.
                return quantiles(uniforms[:, :-1])
        requests = np.tile(steady, (size, 1))
        for columns, quantiles in samplers:
            requests[:, columns] = quantiles(uniforms.take(columns, axis=1))
        if self.scenarios.size:
            empirical = self.distribution == Distribution.EMPIRICAL
            share = self.timing.share_left(time)[empirical]
            requests[:, empirical] = self._pick_scenarios(uniforms[:, -1], share, rng)
        return requests

    @cached_property
    def memoryless(self) -> bool:
        poisson = (self.distribution == Distribution.POISSON) | (self.mean == 0)
        return bool(poisson.all()) and not self.correlation

    def sample_arrivals(self, rng: np.random.Generator) -> tuple[Floats, Ints]:
        totals = self.sample_requests(0.0, 1, rng)[0]
        # Rounding up with the probability of the fraction keeps the mean.
        counts = np.floor(totals + rng.random(len(totals))).astype(np.int64)
        products = np.repeat(np.arange(len(counts)), counts)
        times = self.timing.select(products).time_when_left(1 - rng.random(len(products)))
        order = np.argsort(times, kind="stable")
        return times[order], products[order]

    def estimated(self, mean: Floats, variance: Floats) -> "TotalDemand":
        distribution = default_distribution(mean, np.sqrt(variance))
        return TotalDemand(
            mean, variance, distribution, self.timing, self.parties, self.correlation
        )

    def _pick_scenarios(self, uniforms: Floats, share: Floats, rng: np.random.Generator) -> Floats:
        """An empirical scenario for each uniform, thinned to the share that is still to come."""
        # In order of size, so that stratifying and correlating the uniforms mean something.
        order = np.argsort(self.scenarios.sum(axis=1), kind="stable")
        picked = order[(uniforms * len(order)).astype(np.int64)]
        fraction, integer = np.modf(self.scenarios[picked])
        return rng.binomial(integer.astype(np.int64), share) + fraction * share


@lru_cache(maxsize=2)
def _by_distribution(
    demand: TotalDemand, time: float
) -> tuple[Floats, list[tuple[Ints, Callable[[Floats], Floats]]]]:
    """What sampling from `time` on needs, cached because every block asks for the same.

    Returns the mean requests, which stand for the columns that do not vary; and for each
    distribution in use, its columns and their quantile function.
    """
    from bidprice.demand import quantiles

    mean = demand.requests_left(time)
    variance = demand.variance_left(time)
    varies = (mean > _NEGLIGIBLE) & (variance > _NEGLIGIBLE * mean)
    samplers = []
    for distributions, prepare in (
        ([Distribution.POISSON, Distribution.NEGATIVE_BINOMIAL], quantiles.count),
        ([Distribution.NORMAL], quantiles.cut_normal),
        ([Distribution.GAMMA], quantiles.gamma),
    ):
        columns = np.flatnonzero(varies & np.isin(demand.distribution, distributions))
        if len(columns):
            samplers.append((columns, prepare(mean[columns], variance[columns])))
    return np.where(mean > _NEGLIGIBLE, mean, 0.0), samplers
