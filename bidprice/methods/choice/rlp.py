"""The randomized linear program with choice: the paper's (9)-(17).

A MIP fixes what is offered when. That turns choice into independent demand, which is then sampled.
The MIP counts the periods in which each set is offered, over the sets that the CDLP found and the
top slices at its prices. Where time has no periods it divides freely, and the MIP is the CDLP.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.controls.offers import FlatOffers
from bidprice.methods import rlp
from bidprice.methods.blocks import Block, sample_demand
from bidprice.methods.choice.dlp import CdlpResult, Column, Master, loose_bound_warning
from bidprice.methods.choice.offering import with_offers
from bidprice.methods.margins import product_margins
from bidprice.methods.options import Options
from bidprice.methods.results import run_task
from bidprice.methods.solution import Estimate, Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.solvers.highs import LinearProgram

# The MIP stops within this fraction of its bound: closing the rest is slow, and gains little.
_MIP_GAP = 1e-3
# A gap of more than this many times `_MIP_GAP` is no rounding: the time limit stopped the MIP.
_GAP_ALLOWANCE = 1.01
# A stopped MIP may have found little better than to offer nothing. Its offers are used only if
# they earn this share of the CDLP's value.
_MIN_USABLE_SHARE = 0.98
# For progress: roughly the part of a run that goes on choosing the offers.
_SHARE_OF_OFFERS = 0.5
# Scales the purchase probabilities down, so that rounding cannot take their sum above 1.
_JUST_BELOW_ONE = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class OfferSchedule(CdlpResult):
    """The CDLP's result, and who buys what under the offers that were fixed from it."""

    #: A customer of the demand's column `buyers[k]` buys `products[k]` with probability
    #: `chances[k]`. The pairs are in order of buyer.
    buyers: Ints
    products: Ints
    chances: Floats
    #: The value of the MIP, or of the CDLP where time has no periods.
    scheduled: float
    #: Whether the time limit stopped the MIP.
    stopped: bool


class _MipSolution(NamedTuple):
    #: For each column, the share of its cell's periods in which its set is offered.
    shares: Floats
    value: float
    stopped: bool


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    task = partial(schedule, problem, options.time_limit)
    offers = yield from run_task("Choosing offers", task, OfferSchedule, _SHARE_OF_OFFERS)

    draw = partial(sample_purchases, problem, offers, options.seed)
    solve = partial(rlp.solve_blocks, problem, draw)
    solved = yield from rlp.sample(solve, rlp.Tallies, options, len(problem.in_play))
    sampled = rlp.mean_prices(problem, options, solved)

    # Neither the MIP's value nor the samples' mean is a bound, since both fix the offers ahead.
    bound = offers.value
    gap = max(1 - offers.scheduled / bound, 0.0) if bound else 0.0
    warnings = sampled.warnings + loose_bound_warning(offers) + _stopped_warning(offers)
    solution = replace(sampled, upper_bound=Estimate(bound), mip_gap=gap, warnings=warnings)
    return with_offers(problem, solution, FlatOffers)


def _stopped_warning(offers: OfferSchedule) -> tuple[str, ...]:
    if not offers.stopped:
        return ()
    if offers.scheduled < _MIN_USABLE_SHARE * offers.value:
        consequence = "the offers of dlp were sampled instead"
    else:
        consequence = "another run may give other prices"
    return (f"time_limit: the MIP was stopped, so {consequence}",)


def schedule(problem: Problem, seconds: float) -> OfferSchedule:
    """Fixes what is offered when, and from that the probability of each purchase."""
    master = Master(problem, seconds)
    cdlp = master.solve()
    columns = master.columns
    shares = master.shares()
    scheduled = cdlp.value
    stopped = False
    if problem.clock.in_periods and columns:
        wider = _with_top_slices(problem, master, cdlp.duals)
        mip = _count_periods(problem, master, wider, seconds)
        if not mip.stopped or mip.value >= _MIN_USABLE_SHARE * cdlp.value:
            columns = wider
            shares = mip.shares
        scheduled = mip.value
        stopped = mip.stopped

    bought = _expected_purchases(master, columns, shares)
    pairs = sorted(bought)
    buyers, products = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    purchases = np.array([bought[pair] for pair in pairs])
    return OfferSchedule(
        duals=cdlp.duals,
        value=cdlp.value,
        unproven=cdlp.unproven,
        buyers=buyers,
        products=products,
        chances=purchases / problem.demand.requests_left(problem.time)[buyers],
        scheduled=scheduled,
        stopped=stopped,
    )


def _expected_purchases(
    master: Master, columns: list[Column], shares: Floats
) -> dict[tuple[int, int], float]:
    """By buyer and product, the requests that buy if each column is offered for its share."""
    bought: dict[tuple[int, int], float] = {}
    for (number, offered), share in zip(columns, shares.tolist(), strict=True):
        if not share:
            continue
        cell = master.cells[number]
        purchases = share * cell.requests[:, None] * cell.market.probabilities(offered)
        for segment, product in zip(*np.nonzero(purchases), strict=True):
            pair = (cell.market.columns[segment], cell.market.products[product])
            bought[pair] = bought.get(pair, 0.0) + purchases[segment, product]
    return bought


def _with_top_slices(problem: Problem, master: Master, duals: Floats) -> list[Column]:
    """The CDLP's columns, and each cell's sets of its products of the highest margins.

    Margins of 90, 40 and -10 give two top slices: the first product, and the first two.
    """
    margins = product_margins(problem.network, duals)
    columns = {(column.cell, column.offered.tobytes()): column for column in master.columns}
    for number, cell in enumerate(master.cells):
        cell_margins = cell.margins(margins)
        for min_margin in np.unique(cell_margins[cell_margins >= 0]):
            offered = cell_margins >= min_margin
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
    value, bound = program.solve_whole(counts, seconds, _MIP_GAP)
    shares = program.values()[counts].round() / max_counts
    stopped = bound - value > _GAP_ALLOWANCE * _MIP_GAP * bound
    return _MipSolution(shares, value, stopped)


def sample_purchases(problem: Problem, offers: OfferSchedule, seed: int, block: Block) -> Floats:
    """The demand for each product under the offers, with a row for each sample of a block.

    Arrivals are stratified. Each then buys by the probabilities that hold on average over its time.
    """
    arrivals = sample_demand(problem, seed, block)
    purchases = np.zeros((block.size, len(problem.in_play)))
    if not len(offers.buyers):
        return purchases

    # A row a buyer and a place for each of its products, with a last place for buying nothing.
    buyers, first, row = np.unique(offers.buyers, return_index=True, return_inverse=True)
    place = np.arange(len(offers.buyers)) - first[row]
    probabilities = np.zeros((len(buyers), place.max() + 2))
    probabilities[row, place] = np.minimum(offers.chances, 1) * _JUST_BELOW_ONE

    # Whole customers choose at random, and a fraction of one buys its mean.
    fraction, whole = np.modf(arrivals[:, buyers])
    counts = block.generator(seed).multinomial(whole.astype(np.int64), probabilities)
    bought = counts[:, row, place] + fraction[:, row] * offers.chances
    np.add.at(purchases.T, offers.products, bought.T)
    return purchases
