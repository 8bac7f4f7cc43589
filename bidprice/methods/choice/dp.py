"""The choice-aware decomposition, (7)-(8).

For one leg, the best that a cell can earn is a convex, piecewise linear function of the price of
that leg's seat. Each bend in it acts exactly like a class of independent demand, with the extra
seats that the larger set sells as its demand and the extra revenue a seat as its fare. So the
kernel for independent demand solves (7) as it stands.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from bidprice.arrays import Arrays, Floats
from bidprice.controls.offers import TableOffers
from bidprice.methods import dp
from bidprice.methods.choice.offering import with_offers
from bidprice.methods.options import Options
from bidprice.methods.solution import Solution
from bidprice.model.cells import Cell, cells_of
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.solvers.dynamic.grids import Grid
from bidprice.solvers.dynamic.legs import LegPrograms
from bidprice.solvers.dynamic.widths import table_widths


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    solution = yield from dp.decompose(problem, options, partial(solve, problem))
    return with_offers(problem, solution, TableOffers)


def solve(problem: Problem, duals: Floats, legs: range) -> Arrays:
    network, cells, widths = problem.network, cells_of(problem), table_widths(problem)
    margins = network.fares - network.units * network.paths.total(duals)
    classes = []
    for number, cell in enumerate(cells):
        paths = network.paths.take(cell.market.products)
        # Within a cell all segments keep time with any one of them.
        pace = cell.requests.argmax()
        for leg in np.intersect1d(paths.legs, legs).tolist():
            seats = network.units[cell.market.products] * np.isin(
                np.arange(len(cell.on_sale)), paths.products[paths.legs == leg]
            )
            net_fares = np.where(
                cell.on_sale, margins[cell.market.products] + seats * duals[leg], -1.0
            )
            for demand, fare in _bends(cell, net_fares, 1.0 * seats):
                classes.append(
                    (leg, number, cell.market.columns[pace], demand / cell.requests[pace], fare)
                )

    entries = np.array(sorted(classes)).reshape(-1, 5)
    (leg_of, cell_of, columns), (shares, fares) = (
        entries[:, :3].astype(np.int64).T,
        entries[:, 3:].T,
    )
    until = np.array([cells[number].intervals.max() for number in cell_of])
    grid = Grid.of(problem, columns, shares, leg_of, len(widths), int(widths.sum()), until)
    requests = grid.requests.copy()
    for entry, (leg, number) in enumerate(zip(leg_of, cell_of, strict=True)):
        requests[:, entry] *= _inside(grid.knots[leg], cells[number].intervals)
    programs = LegPrograms(
        starts=np.searchsorted(leg_of, np.arange(len(widths) + 1)),
        seats=np.ones_like(leg_of),
        grid=grid.with_requests(requests, leg_of),
        widths=widths,
    )
    return programs.tables(np.ascontiguousarray(fares)[None], legs)


def _inside(knots: Floats, intervals: Floats) -> Floats:
    """The part of each block's time that lies within the intervals."""
    so_far = np.repeat(np.append(0, np.cumsum(np.diff(intervals))), 2)[1:-1]
    overlap, lengths = np.diff(np.interp(knots, intervals.ravel(), so_far)), np.diff(knots)
    return np.divide(overlap, lengths, out=np.zeros_like(overlap), where=lengths > 0)


def _bends(cell: Cell, net_fares: Floats, seats: Floats) -> Iterator[tuple[float, float]]:
    """The seats and the fare of each class. Where two sets earn the same, a third may beat both."""

    def best_at(price: float) -> tuple[float, float]:
        sales = cell.sales(cell.market.best(net_fares - price * seats, cell.customers))
        return float(sales @ seats), float(sales @ net_fares)

    pairs = [(best_at(2 * max(net_fares.max(), 0) + 1), best_at(0.0))]
    while pairs:
        (fewer, less), (more, revenue) = low, high = pairs.pop()
        if more - fewer <= 1e-9 * more:
            continue
        price = (revenue - less) / (more - fewer)
        between = best_at(price)
        gains = between[1] - price * between[0] > less - price * fewer + 1e-9 * abs(revenue)
        if gains and fewer < between[0] < more:
            pairs += [(low, between), (between, high)]
        elif price > 0:
            yield more - fewer, price
