"""A price for seats that come back on a sold-out leg."""

import numpy as np

from bidprice.arrays import Floats
from bidprice.problem import Problem


def with_sold_out_legs(problem: Problem, duals: Floats) -> Floats:
    """The duals, with a price filled in for each sold-out leg.

    Such a leg has no dual, yet a cancellation can free a seat before the next run. That seat is
    priced at what it would earn with hindsight: the expected best net fare among the requests to
    come, taken as Poisson, with the other legs at their duals.
    """
    network, prices = problem.network, duals.copy()
    sold_out = np.flatnonzero((problem.remaining == 0) & ~problem.departed)
    if not len(sold_out):
        return prices
    products = network.paths.products
    net_fares = np.maximum(network.net_fares(duals), 0) / network.units[products]
    requests = problem.demand.requests_left(problem.time)[products]
    for leg in sold_out:
        entries = network.entries_by_leg[leg]
        entries = entries[np.argsort(-net_fares[entries])]
        none_so_good = np.exp(-np.cumsum(requests[entries]))
        prices[leg] = net_fares[entries] @ -np.diff(none_so_good, prepend=1.0)
    return prices
