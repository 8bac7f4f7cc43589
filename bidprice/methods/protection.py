"""EMSR-b protection levels for classes that share some seats."""

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.demand import quantiles
from bidprice.model.problem import Problem


def seat_moments(problem: Problem) -> tuple[Floats, Floats]:
    """The mean and variance of the seats that each product in play will want on a leg."""
    demand, units = problem.demand, problem.network.units * problem.in_play
    requests = demand.requests_left(problem.time)
    # One request a period is a little steadier than Poisson, but EMSR-b sums across products.
    spread = requests if demand.memoryless else demand.variance_left(problem.time)
    return problem.expected * units, demand.parties.variance(requests, spread) * units**2


def protection_levels(fares: Floats, mean: Floats, variance: Floats, seats: int) -> Ints:
    """For each class but the last, dearest first: the seats to keep for it and those above.

    A seat is kept while the chance that those classes together fill it, times their mean fare,
    is above the next fare. Their total is a count, or a normal if it is steadier than Poisson.
    """
    total, spread = np.cumsum(mean)[:-1], np.cumsum(variance)[:-1]
    worth = np.cumsum(fares * mean)[:-1]
    levels = np.zeros(len(total))
    keep = worth > fares[1:] * total * (1 + 1e-12)
    chance = np.clip(1 - fares[1:][keep] * total[keep] / worth[keep], 1e-12, 1 - 1e-12)[None]
    total, spread = total[keep], np.maximum(spread[keep], 1e-12 * total[keep])
    counted = quantiles.count(total, np.maximum(spread, total))(chance)
    steady = np.round(quantiles.cut_normal(total, spread)(chance))
    levels[keep] = np.where(spread < total * (1 - 1e-9), steady, counted)[0]
    return np.minimum(np.maximum.accumulate(levels), seats).astype(np.int64)
