"""A price for seats that come back on a sold-out leg."""

import numpy as np

from bidprice.arrays import Bools, Floats
from bidprice.model.features import Feature
from bidprice.model.problem import Problem


def sold_out_legs(problem: Problem) -> Bools:
    """The legs with no seats, or with too few for any product that is still wanted."""
    network = problem.network
    legs = len(problem.seats)
    # With cancellations a full leg is expected to reopen, so it is priced like any other.
    reopens = Feature.CANCELLATIONS in problem.features
    if reopens or problem.seats.min() >= network.units.max(initial=1):
        return np.zeros(legs, dtype=np.bool_)
    paths = network.paths
    in_use = np.bincount(paths.legs, problem.in_play[paths.products], legs) > 0
    blocks_some = np.bincount(paths.legs, _blocks(problem), legs) > 0
    return (problem.seats == 0) | (blocks_some & ~in_use)


def _blocks(problem: Problem) -> Bools:
    """For each entry of `paths.legs`, whether that leg is too full for its product."""
    paths = problem.network.paths
    return problem.seats[paths.legs] < problem.network.units[paths.products]


def _mean_fares(problem: Problem) -> Floats:
    """What a sale of each product adds, on average over the requests still to come."""
    fares = problem.network.fares.copy()
    if problem.has_plain_products:
        return fares
    pieces = problem.pieces
    requests = np.bincount(pieces.products, pieces.requests, len(fares))
    revenue = np.bincount(pieces.products, pieces.requests * pieces.revenue, len(fares))
    return np.divide(revenue, requests, out=fares, where=requests > 0)


def _expected_max(fares: Floats, requests: Floats) -> float:
    """The expected max fare among Poisson requests with these means, or 0 if none comes.

    One fare of 100 with a mean of 1 request gives 100 × (1 - 1/e), or 63.
    """
    order = np.argsort(-fares)
    none_so_good = np.exp(-np.cumsum(requests[order]))
    probability_best = -np.diff(none_so_good, prepend=1.0)
    return float(fares[order] @ probability_best)


def with_sold_out_legs(problem: Problem, duals: Floats) -> Floats:
    """The duals, with a price filled in for each sold-out leg.

    Such a leg has no dual, yet a cancellation can free a seat before the next run. That seat is
    priced at what it would earn with hindsight: the expected best net fare among the requests to
    come, taken as Poisson. Only the products that need the fewest seats to come back count, and
    each shares its net fare among the legs that block it.
    """
    network = problem.network
    prices = duals.copy()
    sold_out = np.flatnonzero(sold_out_legs(problem))
    if not len(sold_out):
        return prices
    products = network.paths.products
    blockers = np.bincount(products, _blocks(problem))[products].astype(np.float64)
    net_per_seat = (
        np.maximum(network.net_fares(duals, _mean_fares(problem)), 0) / network.units[products]
    )
    net_fares = net_per_seat / np.maximum(blockers, 1)
    requests = problem.requests[products]
    for leg in sold_out:
        entries = network.entries_by_leg[leg]
        entries = entries[requests[entries] > 0]
        entries = entries[blockers[entries] == blockers[entries].min(initial=np.inf)]
        prices[leg] = max(duals[leg], _expected_max(net_fares[entries], requests[entries]))
    return prices
