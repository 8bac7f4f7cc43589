"""A group's time, gathered into cells within which the best offer cannot change by itself.

All through a cell, the group's segments come in the same proportions and the same products have
not yet left.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from bidprice.arrays import Bools, Floats
from bidprice.choice.assortment import Group
from bidprice.problem import Problem


@dataclass(frozen=True, eq=False)
class Cell:
    group: Group
    #: The start and end of each of its intervals.
    intervals: Floats
    #: For each segment, the requests in the whole cell; and the customers, counting parties.
    requests: Floats
    customers: Floats
    #: The group's products that can be sold.
    on_sale: Bools

    def margins(self, by_product: Floats) -> Floats:
        return np.where(self.on_sale, by_product[self.group.products], -1.0)

    def sales(self, offered: Bools) -> Floats:
        """Of each of the group's products, if this set is offered all through the cell."""
        return self.customers @ self.group.chances(offered)


def independent_products(problem: Problem) -> Bools:
    return problem.demand.requests_left(problem.time)[: len(problem.in_play)] > 0


@lru_cache(maxsize=1)
def cells_of(problem: Problem) -> list[Cell]:
    """For every group, and for each product that has only demand of its own."""
    assert problem.segments is not None
    independent = independent_products(problem)
    groups = problem.segments.groups(independent)
    independent[problem.segments.segment_products] = False
    groups += [
        Group(each, each, np.ones((1, 1)), np.zeros(1))
        for each in np.flatnonzero(independent)[:, None]
    ]
    return [cell for group in groups for cell in _cells(problem, group)]


def _cells(problem: Problem, group: Group) -> list[Cell]:
    closes = problem.network.closes(problem.clock, group.products)
    knots, requests = problem.demand.steady_intervals(problem.time, group.columns, closes)
    intervals, totals = np.column_stack([knots[:-1], knots[1:]]), requests.sum(axis=1)
    on_sale = problem.in_play[group.products] & (closes > knots[:-1, None])

    alike: dict[bytes, list[int]] = {}
    for row in np.flatnonzero(totals > 0).tolist():
        # With periods, they must be alike in their chance of a request too, to be counted.
        scale = (
            np.diff(intervals[row])
            if problem.clock.in_periods and len(group.columns) > 1
            else totals[row]
        )
        alike.setdefault(
            (requests[row] / scale).round(9).tobytes() + on_sale[row].tobytes(), []
        ).append(row)
    parties = problem.demand.parties.mean[group.columns]
    return [
        Cell(
            group,
            intervals[rows],
            summed := requests[rows].sum(axis=0),
            summed * parties,
            on_sale[rows[0]],
        )
        for rows in alike.values()
    ]
