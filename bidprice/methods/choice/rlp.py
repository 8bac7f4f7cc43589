"""The randomized linear program with choice, (9)-(17).

A MIP fixes what is offered when. That turns choice into independent demand, which is then sampled.
The MIP counts the periods in which each set is offered, over the sets that the CDLP found and the
top slices at its prices. Where time has no periods it divides freely, and the MIP is the CDLP.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from bidprice.arrays import Arrays, Floats
from bidprice.controls.offers import FlatOffers
from bidprice.demand.base import sample_block
from bidprice.methods import rlp
from bidprice.methods.blocks import Block
from bidprice.methods.choice.dlp import Column, Master, looseness
from bidprice.methods.choice.offering import with_offers
from bidprice.methods.options import Options
from bidprice.methods.solution import Estimate, Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan, Stage
from bidprice.solvers.highs import LinearProgram

_GOOD_ENOUGH, _USABLE = 1e-3, 0.98


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    (offers,) = yield Stage(
        "Choosing offers", [partial(schedule, problem, options.time_limit)], 0.5
    )
    draw = partial(sample_purchases, problem, offers, options.seed)
    sampled = rlp.mean_prices(
        problem,
        options,
        (
            yield from rlp.sample(
                partial(rlp.solve_blocks, problem, draw), options, len(problem.in_play)
            )
        ),
    )
    bound, warnings = float(offers["value"]), sampled.warnings + looseness(offers)
    if offers["stopped"]:
        poor = offers["scheduled"] < _USABLE * bound
        so = (
            "the offers of dlp were sampled instead"
            if poor
            else "another run may give other prices"
        )
        warnings += (f"time_limit: the MIP was stopped, so {so}",)
    # Neither the MIP's value nor the samples' mean is a bound, since both fix the offers ahead.
    gap = max(1 - float(offers["scheduled"]) / bound, 0.0) if bound else 0.0
    return with_offers(
        problem,
        replace(sampled, upper_bound=Estimate(bound), mip_gap=gap, warnings=warnings),
        FlatOffers,
    )


def schedule(problem: Problem, seconds: float) -> Arrays:
    """For each column of the demand and product, the `chances` that a customer buys it."""
    master = Master(problem, seconds)
    solved = master.solve()
    columns, shares, value, stopped = master.columns, master.shares(), float(solved["value"]), False
    if problem.clock.in_periods and columns:
        wider = _with_top_slices(problem, master, solved["duals"])
        counted, earns, stopped = _count_periods(problem, master, wider, seconds)
        # Stopped early, it may have found little better than to offer nothing.
        if not stopped or earns >= _USABLE * value:
            columns, shares = wider, counted
        value = earns

    bought: dict[tuple[int, int], float] = {}
    for (number, offered), share in zip(columns, shares.tolist(), strict=True):
        if share:
            cell = master.cells[number]
            purchases = share * cell.requests[:, None] * cell.market.probabilities(offered)
            for segment, product in zip(*np.nonzero(purchases), strict=True):
                pair = (cell.market.columns[segment], cell.market.products[product])
                bought[pair] = bought.get(pair, 0.0) + purchases[segment, product]
    buyer, product = np.array(sorted(bought), dtype=np.int64).reshape(-1, 2).T
    chances = (
        np.array([bought[pair] for pair in sorted(bought)])
        / problem.demand.requests_left(problem.time)[buyer]
    )
    return {
        **solved,
        "buyers": buyer,
        "products": product,
        "chances": chances,
        "scheduled": np.array(value),
        "stopped": np.array(stopped),
    }


def _with_top_slices(problem: Problem, master: Master, duals: Floats) -> list[Column]:
    network = problem.network
    margins = network.fares - network.units * network.paths.total(duals)
    columns = {(cell, offered.tobytes()): Column(cell, offered) for cell, offered in master.columns}
    for number, cell in enumerate(master.cells):
        own = cell.margins(margins)
        for offered in own >= np.unique(own[own >= 0])[:, None]:
            columns.setdefault((number, offered.tobytes()), Column(number, offered))
    return list(columns.values())


def _count_periods(
    problem: Problem, master: Master, columns: list[Column], seconds: float
) -> tuple[Floats, float, bool]:
    """(9)-(12). Rows are the legs, the products' demand and the cells' periods."""
    network, cells = problem.network, master.cells
    legs, products, paths = len(problem.seats), len(network.fares), network.paths
    periods = np.array([np.diff(cell.intervals).sum() for cell in cells])
    program = LinearProgram(
        gains=network.fares,
        upper=np.where(problem.in_play, np.inf, 0),
        limits=problem.seats.astype(np.float64),
        matrix=(paths.starts, paths.legs, 1.0 * network.units[paths.products]),
    )
    each = np.arange(products)
    program.add_rows(np.concatenate([np.zeros(products), periods]), each, each, np.ones(products))
    rows = [
        np.append(legs + cells[cell].market.products, legs + products + cell) for cell, _ in columns
    ]
    lengths = periods[[cell for cell, _ in columns]]
    counts = program.add_columns(
        gains=np.zeros(len(columns)),
        upper=lengths,
        columns=np.repeat(np.arange(len(columns)), [len(each) for each in rows]),
        rows=np.concatenate(rows),
        values=np.concatenate(
            [np.append(-cells[cell].sales(offered) / periods[cell], 1) for cell, offered in columns]
        ),
    )
    value, bound = program.solve_whole(counts, seconds, _GOOD_ENOUGH)
    return (
        program.values()[counts].round() / lengths,
        value,
        bound - value > 1.01 * _GOOD_ENOUGH * bound,
    )


def sample_purchases(problem: Problem, offers: Arrays, seed: int, block: Block) -> Floats:
    """Arrivals are stratified. Each then buys by the chances that hold on average over its time."""
    arrivals = sample_block(problem.demand, problem.time, block.size, seed, block.number)
    buyers, products, chances = offers["buyers"], offers["products"], offers["chances"]
    purchases = np.zeros((block.size, len(problem.in_play)))
    if len(buyers):
        columns, first, row = np.unique(buyers, return_index=True, return_inverse=True)
        place = np.arange(len(buyers)) - first[row]
        table = np.zeros((len(columns), place.max() + 2))
        table[row, place] = np.minimum(chances, 1) * (1 - 1e-9)
        fraction, whole = np.modf(arrivals[:, columns])
        counts = np.random.default_rng([seed, block.number, 1]).multinomial(
            whole.astype(np.int64), table
        )
        np.add.at(purchases.T, products, (counts[:, row, place] + fraction[:, row] * chances).T)
    return purchases
