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

#: Mixes of segments that agree to this many decimals differ only by rounding error.
_MIX_DECIMALS = 9


@dataclass(frozen=True, eq=False)
class Cell:
    """The intervals in which a market has one mix of segments and one set of products on sale."""

    market: Market
    #: The start and end of each of its intervals.
    intervals: Floats
    #: For each segment, the requests in the whole cell; and the customers, counting parties.
    requests: Floats
    customers: Floats
    #: The market's products that can be sold.
    on_sale: Bools

    def margins(self, by_product: Floats) -> Floats:
        """The margins of the market's products, with -1 for those that cannot be offered."""
        return np.where(self.on_sale, by_product[self.market.products], -1.0)

    def sales(self, offered: Bools) -> Floats:
        """The expected sales of the market's products, if this set is offered all through."""
        return self.customers @ self.market.probabilities(offered)


def independent_products(problem: Problem) -> Bools:
    """The products that still have demand of their own, apart from any segment's."""
    return problem.demand.requests_left(problem.time)[: len(problem.in_play)] > 0


@lru_cache(maxsize=1)
def cells_of(problem: Problem) -> list[Cell]:
    """The cells of every market. A product that is in no segment is a market by itself."""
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
    """A market's intervals that have demand, gathered by their mix and what is on sale."""
    closes = problem.network.closes(problem.clock, market.products)
    knots, requests = problem.demand.steady_intervals(problem.time, market.columns, closes)
    intervals = np.column_stack([knots[:-1], knots[1:]])
    totals = requests.sum(axis=1)
    on_sale = problem.in_play[market.products] & (closes > knots[:-1, None])

    alike: dict[bytes, list[int]] = {}
    for row in np.flatnonzero(totals > 0).tolist():
        # Periods can be counted together only if their probability of a request is alike too.
        by_period = problem.clock.in_periods and len(market.columns) > 1
        scale = np.diff(intervals[row]) if by_period else totals[row]
        mix = (requests[row] / scale).round(_MIX_DECIMALS)
        key = mix.tobytes() + on_sale[row].tobytes()
        alike.setdefault(key, []).append(row)

    parties = problem.demand.parties.mean[market.columns]
    cells = []
    for rows in alike.values():
        summed = requests[rows].sum(axis=0)
        cells.append(Cell(market, intervals[rows], summed, summed * parties, on_sale[rows[0]]))
    return cells
