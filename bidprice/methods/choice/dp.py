"""The choice-aware decomposition into one dynamic program a leg: the paper's (7)-(8).

For one leg, the best that a cell can earn is a convex, piecewise linear function of the price of
that leg's seat. Each bend in it acts exactly like a class of independent demand, with the extra
seats that the larger set sells as its demand and the extra revenue a seat as its fare. So the
kernel for independent demand solves the leg's recursion, (7), as it stands.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from bidprice.arrays import Floats
from bidprice.controls.offers import TableOffers
from bidprice.methods import dp
from bidprice.methods.choice import dlp, rlp
from bidprice.methods.choice.offering import with_offers
from bidprice.methods.margins import product_margins
from bidprice.methods.options import Options
from bidprice.methods.solution import Planner, Solution
from bidprice.model.cells import Cell, cells_of
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.solvers.dynamic.grids import Grid
from bidprice.solvers.dynamic.legs import LegPrograms
from bidprice.solvers.dynamic.widths import table_widths

# Sets whose seats or revenue differ by less than this fraction differ only by rounding.
_TOLERANCE = 1e-9

# The linear program that each value of the option `duals` stands for.
_PROGRAMS: dict[str, Planner] = {"rlp": rlp.plan, "dlp": dlp.plan}


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    solution = yield from dp.decompose(problem, options, _PROGRAMS, partial(solve, problem))
    return with_offers(problem, solution, TableOffers)


def solve(problem: Problem, duals: Floats, legs: range) -> dp.LegTables:
    """The tables of some legs, from the classes of independent demand that their cells act as."""
    network = problem.network
    cells = cells_of(problem)
    widths = table_widths(problem)
    margins = product_margins(network, duals)
    classes = []
    for number, cell in enumerate(cells):
        products = cell.market.products
        paths = network.paths.take(products)
        # Within a cell all segments keep time with any one of them.
        pace = cell.requests.argmax()
        for leg in np.intersect1d(paths.legs, legs).tolist():
            uses_leg = np.isin(np.arange(len(products)), paths.products[paths.legs == leg])
            seats = network.units[products] * uses_leg
            net_fares = np.where(cell.on_sale, margins[products] + seats * duals[leg], -1.0)
            for demand, fare in _bends(cell, net_fares, seats.astype(np.float64)):
                share = demand / cell.requests[pace]
                classes.append((leg, number, cell.market.columns[pace], share, fare))

    entries = np.array(sorted(classes)).reshape(-1, 5)
    leg_of, cell_of, columns = entries[:, :3].astype(np.int64).T
    shares, fares = entries[:, 3:].T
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
    return dp.LegTables.from_arrays(programs.tables(np.ascontiguousarray(fares)[None], legs))


def _inside(knots: Floats, intervals: Floats) -> Floats:
    """The part of each block's time that lies within the intervals."""
    so_far = np.repeat(np.append(0, np.cumsum(np.diff(intervals))), 2)[1:-1]
    overlap = np.diff(np.interp(knots, intervals.ravel(), so_far))
    lengths = np.diff(knots)
    return np.divide(overlap, lengths, out=np.zeros_like(overlap), where=lengths > 0)


def _bends(cell: Cell, net_fares: Floats, seats: Floats) -> Iterator[tuple[float, float]]:
    """The seats and the fare of each class. Where two sets earn the same, a third may beat both."""

    def best_at(price: float) -> tuple[float, float]:
        sales = cell.sales(cell.market.best(net_fares - price * seats, cell.customers))
        return float(sales @ seats), float(sales @ net_fares)

    prohibitive_price = 2 * max(net_fares.max(), 0) + 1
    pairs = [(best_at(prohibitive_price), best_at(0.0))]
    while pairs:
        low, high = pairs.pop()
        low_seats, low_revenue = low
        high_seats, high_revenue = high
        if high_seats - low_seats <= _TOLERANCE * high_seats:
            continue
        price = (high_revenue - low_revenue) / (high_seats - low_seats)
        middle = best_at(price)
        middle_seats, middle_revenue = middle
        to_beat = low_revenue - price * low_seats + _TOLERANCE * abs(high_revenue)
        gains = middle_revenue - price * middle_seats > to_beat
        if gains and low_seats < middle_seats < high_seats:
            pairs += [(low, middle), (middle, high)]
        elif price > 0:
            yield high_seats - low_seats, price
