"""EMSR-b protection levels for classes that share some seats."""

from typing import NamedTuple

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.demand import quantiles
from bidprice.demand.totals import Distribution, TotalDemand
from bidprice.model.problem import Problem

# Fares that differ by less than this fraction are equal but for rounding, and get no protection.
_FARE_TOLERANCE = 1e-12
# Keeps a probability this far from 0 and 1, where quantiles are infinite.
_MIN_PROBABILITY = 1e-12
# The min variance, as a fraction of the mean, so that certain demand still has a distribution.
_MIN_DISPERSION = 1e-12
# A variance short of the mean by less than this fraction is Poisson but for rounding.
_POISSON_TOLERANCE = 1e-9


class SeatDemand(NamedTuple):
    """The seats that each of some classes will want on a leg."""

    mean: Floats
    variance: Floats
    #: The part of the mean whose forecast is a normal distribution.
    normal: Floats

    def take(self, classes: Ints) -> "SeatDemand":
        return SeatDemand(self.mean[classes], self.variance[classes], self.normal[classes])

    def pooled(self, pools: Ints, count: int) -> "SeatDemand":
        """The demand of so many pools, given the pool of each class."""
        return SeatDemand._make(np.bincount(pools, each, count).astype(np.float64) for each in self)


def seat_demand(problem: Problem) -> SeatDemand:
    """The demand of each product that is in play."""
    demand = problem.demand
    units = problem.network.units * problem.in_play
    requests = demand.requests_left(problem.time)
    # One request a period is a little steadier than Poisson, but EMSR-b sums across products.
    request_variance = requests if demand.memoryless else demand.variance_left(problem.time)
    customer_variance = problem.parties.variance(requests, request_variance)
    mean = problem.expected * units
    is_normal = isinstance(demand, TotalDemand) and demand.distribution == Distribution.NORMAL
    return SeatDemand(mean, customer_variance * units**2, mean * is_normal)


def protection_levels(fares: Floats, demand: SeatDemand, seats: int) -> Ints:
    """For each class but the last, dearest first: the seats to keep for it and those above.

    A seat is kept while the probability that those classes together fill it, times their mean
    fare, is above the next fare. With a mean fare of 400 and a next fare of 100, that is every seat
    filled with a probability above 0.25: the 0.75 quantile of their total demand. That total is a
    count, or a normal if most of it is forecast as one or it is steadier than Poisson.
    """
    total = SeatDemand._make(np.cumsum(each)[:-1] for each in demand)
    total_revenue = np.cumsum(fares * demand.mean)[:-1]
    revenue_at_next_fare = fares[1:] * total.mean
    protected = total_revenue > revenue_at_next_fare * (1 + _FARE_TOLERANCE)

    fare_ratio = revenue_at_next_fare[protected] / total_revenue[protected]
    probability = np.clip(1 - fare_ratio, _MIN_PROBABILITY, 1 - _MIN_PROBABILITY)
    levels = np.zeros(len(total.mean))
    levels[protected] = _quantile(total.take(np.flatnonzero(protected)), probability)
    return np.minimum(np.maximum.accumulate(levels), seats).astype(np.int64)


def _quantile(demand: SeatDemand, probability: Floats) -> Floats:
    """The whole number of seats that each demand stays within, with its probability."""
    mean = demand.mean
    variance = np.maximum(demand.variance, _MIN_DISPERSION * mean)
    as_count = quantiles.count(mean, np.maximum(variance, mean))(probability[None])
    as_normal = np.round(quantiles.cut_normal(mean, variance)(probability[None]))
    steadier_than_poisson = variance < mean * (1 - _POISSON_TOLERANCE)
    mostly_normal = 2 * demand.normal > mean
    return np.where(steadier_than_poisson | mostly_normal, as_normal, as_count)[0]
