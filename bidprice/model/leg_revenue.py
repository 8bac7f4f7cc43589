"""The revenue still expected of each leg, by a measure that needs no solver and no method.

Each fare is shared equally among its legs, and each leg fills its seats left with the best shares
of the mean demand. So a leg's figure depends on the problem alone, and can be set beside that of
another day's run by another method.
"""

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.model.problem import Problem
from bidprice.model.selling import terms_at


def leg_revenues(problem: Problem) -> Floats:
    """By leg, the revenue of its seats left.

    A leg of 10 seats, with 4 customers at 300 over two legs and 20 at 100 on it alone, has
    4 * 150 + 6 * 100 = 1,200.
    """
    network = problem.network
    products, customers, fares = _demand(problem)
    wanted = problem.in_play[products] & (fares > 0)
    products = products[wanted]
    paths = network.paths.take(products)
    units = network.units[products]
    seats = (customers[wanted] * units)[paths.products]
    worth = (fares[wanted] / (units * paths.lengths))[paths.products]

    by_leg_and_worth = np.lexsort((-worth, paths.legs))
    legs = paths.legs[by_leg_and_worth]
    seats = seats[by_leg_and_worth]
    before = np.cumsum(seats) - seats
    taken_by_better = before - before[np.searchsorted(legs, legs)]
    sold = np.clip(problem.seats[legs] - taken_by_better, 0, seats)
    revenue = sold * worth[by_leg_and_worth]
    return np.bincount(legs, revenue, len(network.leg_ids)).astype(np.float64)


def _demand(problem: Problem) -> tuple[Ints, Floats, Floats]:
    """The customers to come in groups: each group's product, size and net fare.

    Those of a segment choose as they would if all of its products were offered.
    """
    pieces = problem.pieces
    customers = pieces.requests * problem.parties.mean[pieces.columns]
    segments = problem.segments
    if segments is None:
        return pieces.products, customers, pieces.revenue

    first_column = len(problem.network.fares)
    arrivals = (problem.demand.requests_left(problem.time) * problem.parties.mean)[first_column:]
    segment = np.repeat(np.arange(len(arrivals)), np.diff(segments.segment_starts))
    weights = segments.weights * problem.in_play[segments.segment_products]
    totals = (segments.no_purchase + np.bincount(segment, weights, len(arrivals)))[segment]
    shares = np.divide(weights, totals, out=np.zeros(len(weights)), where=totals > 0)
    terms = terms_at(problem.network, problem.clock, segments.segment_products, problem.time)
    return (
        np.concatenate([pieces.products, segments.segment_products]),
        np.concatenate([customers, arrivals[segment] * shares]),
        np.concatenate([pieces.revenue, terms.net_fares]),
    )
