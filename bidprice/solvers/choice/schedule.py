"""Fixing what is offered when, which turns choice into independent demand that can be sampled.

This is the first step of the randomized LP with choice, the paper's (9)-(17). A MIP counts the
periods in which each set is offered, over the sets that the CDLP found and the top slices at its
prices. Where time has no periods it divides freely, and the MIP is the CDLP. The CDLP's own offers
also serve where the problem has features that the paper's MIP has not.
"""

from typing import NamedTuple

import numpy as np

from bidprice.arrays import Floats
from bidprice.model.problem import Problem
from bidprice.model.selling import MIN_SHOW_UP
from bidprice.solvers.allocation.classes import Purchases
from bidprice.solvers.choice.cdlp import Column, Master, Optimum, cell_margins
from bidprice.solvers.highs import LinearProgram, OutOfTimeError
from bidprice.solvers.prices import LegDuals

# The MIP stops within this fraction of its bound: closing the rest is slow, and gains little.
_MIP_GAP = 1e-3
# A gap of more than this many times `_MIP_GAP` is no rounding: the time limit stopped the MIP.
_GAP_ALLOWANCE = 1.01
# A stopped MIP may have found little better than to offer nothing. Its offers are used only if
# they earn this share of the CDLP's value.
MIN_USABLE_SHARE = 0.98


class Schedule(NamedTuple):
    """The CDLP's optimum, and who buys what under the offers that were fixed from it."""

    cdlp: Optimum
    purchases: Purchases
    #: The value of the MIP, or of the CDLP where there is none.
    value: float
    #: Whether the time limit stopped the MIP.
    stopped: bool


class _MipSolution(NamedTuple):
    #: For each column, the share of its cell's periods in which its set is offered.
    shares: Floats
    value: float
    stopped: bool


def schedule(problem: Problem, seconds: float, never_closed: bool = False) -> Schedule:
    """Fixes what is offered when, and from that the probability of each purchase.

    The offers bring only enough demand to fill the seats, however much more there is. With
    `never_closed`, they also fill the time in which nothing was to be offered.
    """
    master = Master(problem, seconds)
    cdlp = master.solve()
    columns = master.columns
    shares = master.shares()
    scheduled = cdlp.value
    stopped = False
    if problem.clock.in_periods and problem.has_plain_products and columns:
        wider = _with_top_slices(problem, master, cdlp.duals)
        mip = _count_periods(problem, master, wider, seconds)
        if not mip.stopped or mip.value >= MIN_USABLE_SHARE * cdlp.value:
            columns = wider
            shares = mip.shares
        scheduled = mip.value
        stopped = mip.stopped
    if never_closed:
        shares = _stretched(columns, shares)
    return Schedule(cdlp, _purchases(problem, master, columns, shares), scheduled, stopped)


def _stretched(columns: list[Column], shares: Floats) -> Floats:
    """The shares, scaled so that the sets with some product in them fill each cell's time."""
    cells = np.array([column.cell for column in columns], dtype=np.int64)
    shares = shares * [column.offered.any() for column in columns]
    totals = np.bincount(cells, shares)[cells]
    return np.divide(shares, totals, out=np.zeros_like(shares), where=totals > 0)


def _purchases(
    problem: Problem, master: Master, columns: list[Column], shares: Floats
) -> Purchases:
    """Who buys what, on average over the time left, if each column is offered for its share."""
    bought: dict[tuple[int, int, float, float], float] = {}
    for (number, offered), share in zip(columns, shares.tolist(), strict=True):
        if not share:
            continue
        cell = master.cells[number]
        market = cell.market
        requests = share * cell.requests[:, None] * market.probabilities(offered)
        for segment, place in zip(*np.nonzero(requests), strict=True):
            terms = (cell.fares[place], max(cell.show_up[place], MIN_SHOW_UP))
            key = (market.columns[segment], market.products[place], *terms)
            bought[key] = bought.get(key, 0.0) + requests[segment, place]

    keys = sorted(bought)
    buyers, products, revenue, loads = np.array(keys, dtype=np.float64).reshape(-1, 4).T
    columns_bought = buyers.astype(np.int64)
    arrivals = problem.demand.requests_left(problem.time)[columns_bought]
    probabilities = np.array([bought[key] for key in keys]) / arrivals
    return Purchases(columns_bought, products.astype(np.int64), probabilities, revenue, loads)


def _with_top_slices(problem: Problem, master: Master, duals: LegDuals) -> list[Column]:
    """The CDLP's columns, and each cell's sets of its products of the highest margins.

    Margins of 90, 40 and -10 give two top slices: the first product, and the first two.
    """
    columns = {(column.cell, column.offered.tobytes()): column for column in master.columns}
    for number, margins in enumerate(cell_margins(problem, master.cells, duals)):
        for min_margin in np.unique(margins[margins >= 0]):
            offered = margins >= min_margin
            columns.setdefault((number, offered.tobytes()), Column(number, offered))
    return list(columns.values())


def _count_periods(
    problem: Problem, master: Master, columns: list[Column], seconds: float
) -> _MipSolution:
    """The MIP (9)-(12), which offers each set for a whole number of its cell's periods.

    Its rows are the legs, the products' demand and the cells' periods. Its columns are the
    products' sales, and then the counts of periods.
    """
    network = problem.network
    paths = network.paths
    cells = master.cells
    legs = len(problem.seats)
    products = len(network.fares)
    periods = np.array([np.diff(cell.intervals).sum() for cell in cells])
    program = LinearProgram(
        gains=network.fares,
        upper=np.where(problem.in_play, np.inf, 0),
        limits=problem.seats.astype(np.float64),
        matrix=(paths.starts, paths.legs, network.units[paths.products].astype(np.float64)),
    )
    diagonal = np.arange(products)
    limits = np.concatenate([np.zeros(products), periods])
    program.add_rows(limits, diagonal, diagonal, np.ones(products))

    # Offering a set for a period adds to its products' demand, and uses one of the cell's periods.
    rows = []
    values = []
    for cell, offered in columns:
        rows.append(np.append(legs + cells[cell].market.products, legs + products + cell))
        values.append(np.append(-cells[cell].sales(offered) / periods[cell], 1))
    max_counts = periods[[cell for cell, _ in columns]]
    counts = program.add_columns(
        gains=np.zeros(len(columns)),
        upper=max_counts,
        columns=np.repeat(np.arange(len(columns)), [len(each) for each in rows]),
        rows=np.concatenate(rows),
        values=np.concatenate(values),
    )
    try:
        value, bound = program.solve_integer(counts, seconds, _MIP_GAP)
    except OutOfTimeError:
        return _MipSolution(np.zeros(len(columns)), 0.0, stopped=True)
    shares = program.values()[counts].round() / max_counts
    # A MIP that is stopped early may have a solution and still an infinite bound.
    stopped = value < (1 - _GAP_ALLOWANCE * _MIP_GAP) * bound
    return _MipSolution(shares, value, stopped)
