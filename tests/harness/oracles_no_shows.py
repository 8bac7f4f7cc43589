"""Plain formulations with no-shows."""

from functools import cache
from itertools import product as combinations

import numpy as np
from scipy import stats

from tests.harness.oracles import incidence


def least_denial_cost(usage, capacity, costs, shown):
    """By trying every list."""
    return min(
        np.dot(denied, costs)
        for denied in combinations(*(range(count + 1) for count in shown))
        if (usage @ np.subtract(shown, denied) <= capacity).all()
    )


def profit_by_recursion(problem, accepts=None):
    """Kunnumkal, Talluri and Topaloglu (5): the optimum, or what `accepts` earns."""
    network, demand, usage = problem.network, problem.demand, incidence(problem.network)

    @cache
    def denial_cost(shown):
        return least_denial_cost(usage, network.capacity, network.denied_costs, shown)

    @cache
    def value(period, held):
        if period == demand.periods:
            outcomes = list(combinations(*(range(count + 1) for count in held)))
            chances = stats.binom.pmf(outcomes, held, network.show_up[:, 0]).prod(axis=1)
            return -chances @ [denial_cost(shown) for shown in outcomes]
        total = stay = value(period + 1, held)
        for product, chance in enumerate(demand.probabilities[period // demand.span]):
            more = tuple(count + (each == product) for each, count in enumerate(held))
            gain = network.fares[product] + value(period + 1, more) - stay
            total += (
                chance * gain * (accepts(period, usage @ held, product) if accepts else gain > 0)
            )
        return total

    return value(0, tuple(network.held.tolist()))
