"""A market's time, gathered into cells within which the best offer cannot change by itself.

All through a cell, the market's segments come in the same proportions and the same products have
not yet left.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from bidprice.arrays import Bools, Floats
from bidprice.demand.market import Market
from bidprice.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Cell:
    market: Market
    #: The start and end of each of its intervals.
    intervals: Floats
    #: For each segment, the requests in the whole cell; and the customers, counting parties.
    requests: Floats
    customers: Floats
    #: The market's products that can be sold.
    on_sale: Bools

    def margins(self, by_product: Floats) -> Floats:
        return np.where(self.on_sale, by_product[self.market.products], -1.0)

    def sales(self, offered: Bools) -> Floats:
        """Of each of the market's products, if this set is offered all through the cell."""
        return self.customers @ self.market.probabilities(offered)


def independent_products(problem: Problem) -> Bools:
    return problem.demand.requests_left(problem.time)[: len(problem.in_play)] > 0


@lru_cache(maxsize=1)
def cells_of(problem: Problem) -> list[Cell]:
    """For every market, and for each product that has only demand of its own."""
    assert problem.segments is not None
    independent = independent_products(problem)
    markets = problem.segments.markets(independent)
    independent[problem.segments.segment_products] = False
    markets += [
        Market(each, each, np.ones((1, 1)), np.zeros(1))
        for each in np.flatnonzero(independent)[:, None]
    ]
    return [cell for market in markets for cell in _cells(problem, market)]


def _cells(problem: Problem, market: Market) -> list[Cell]:
    closes = problem.network.closes(problem.clock, market.products)
    knots, requests = problem.demand.steady_intervals(problem.time, market.columns, closes)
    intervals, totals = np.column_stack([knots[:-1], knots[1:]]), requests.sum(axis=1)
    on_sale = problem.in_play[market.products] & (closes > knots[:-1, None])

    alike: dict[bytes, list[int]] = {}
    for row in np.flatnonzero(totals > 0).tolist():
        # With periods, they must be alike in their chance of a request too, to be counted.
        scale = (
            np.diff(intervals[row])
            if problem.clock.in_periods and len(market.columns) > 1
            else totals[row]
        )
        alike.setdefault(
            (requests[row] / scale).round(9).tobytes() + on_sale[row].tobytes(), []
        ).append(row)
    parties = problem.demand.parties.mean[market.columns]
    return [
        Cell(
            market,
            intervals[rows],
            summed := requests[rows].sum(axis=0),
            summed * parties,
            on_sale[rows[0]],
        )
        for rows in alike.values()
    ]
