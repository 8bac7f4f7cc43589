"""The randomized linear program (RLP): Talluri and van Ryzin (1999), (6)-(11).

It solves the DLP on many samples of demand, and a leg's price is the mean of its duals. The mean
value is the revenue with perfect hindsight, and so an upper bound.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from bidprice.arrays import Floats
from bidprice.controls.flat import FlatPrices
from bidprice.methods import dlp, two_stage
from bidprice.methods.admissions import Admissions, shares_of
from bidprice.methods.blocks import Block, sample_demand
from bidprice.methods.offers import FixedOffers, fix_offers
from bidprice.methods.options import Options
from bidprice.methods.policy import LegPrices, flat_solution, solution_of, weighing
from bidprice.methods.reserves import reserving
from bidprice.methods.sampling import Tallies, mean_prices, sample
from bidprice.methods.solution import Solution
from bidprice.model.features import Feature
from bidprice.model.problem import Problem
from bidprice.plan import Plan, portion
from bidprice.solvers.allocation.allocation import Allocation
from bidprice.solvers.allocation.choose import allocator, block_pricer
from bidprice.solvers.allocation.classes import FareClasses
from bidprice.solvers.prices import LegDuals
from bidprice.solvers.sold_out import with_sold_out_legs

# For progress: roughly the part of a run with no-shows that goes on its deterministic prices.
_SHARE_OF_DLP = 0.05
# Pieces are merged and most have no demand in a sample, so this many cost as much as one product.
_PIECES_PER_PRODUCT = 8


@dataclass(frozen=True, eq=False)
class SalesTallies(Tallies):
    """Tallies that also say how much of each product's demand the samples sold."""

    #: By product, the sum over the samples of the share of its demand that is sold.
    shares: Floats
    #: By product, the samples in which it has any demand.
    counts: Floats


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    """With no-shows, the option `rule` says how a request's fare is set against the prices."""
    if problem.limits is None or options.rule == "show-up":
        return flat_solution(problem, (yield from prices(problem, options)))

    deterministic = None
    if options.rule == "reserve":
        deterministic = yield from portion(dlp.prices(problem, options), _SHARE_OF_DLP)
    found = yield from prices(problem, options)
    flat = FlatPrices(with_sold_out_legs(problem, found.duals.prices))
    if deterministic:
        return solution_of(problem, reserving(problem, flat, deterministic.duals), found)
    found = replace(found, warnings=found.warnings + two_stage.underfill_warning(problem, flat))
    return solution_of(problem, weighing(problem, flat, np.ones_like(flat.prices)), found)


def prices(problem: Problem, options: Options) -> Plan[LegPrices]:
    if options.show_samples and problem.features == {Feature.NO_SHOWS}:
        return (yield from two_stage.prices(problem, options))
    offers = yield from fix_offers(problem, options.time_limit)
    solve = partial(solve_blocks, problem, offers, options.seed)
    solved = yield from sample(solve, Tallies, options, sample_size(problem))
    found = mean_prices(options, solved)
    return offers.report(found) if offers else found


def sample_size(problem: Problem) -> int:
    """The work of one sample's program, in products."""
    if problem.has_plain_products:
        return len(problem.in_play)
    return max(len(problem.in_play), len(problem.pieces.products) // _PIECES_PER_PRODUCT)


def solve_blocks(
    problem: Problem, offers: FixedOffers | None, seed: int, blocks: Sequence[Block]
) -> Tallies:
    """Solves the LP on each sample of demand in the blocks."""
    classes, allocation = _program_of(problem, offers)
    price_all = block_pricer(allocation, integral=classes.integral)
    return Tallies.of([price_all(sample_classes(classes, seed, block)) for block in blocks])


def sample_classes(classes: FareClasses, seed: int, block: Block) -> Floats:
    """The customers of each class, with a row for each sample of a block."""
    return classes.sample(block.size, seed, block.number, block.generator(seed))


# A worker usually does several tasks of one run in a row.
@lru_cache(maxsize=1)
def _program_of(problem: Problem, offers: FixedOffers | None) -> tuple[FareClasses, Allocation]:
    classes = FareClasses.of(problem, offers.purchases() if offers else None)
    return classes, Allocation.of(problem, classes)


def admissions(problem: Problem, options: Options) -> Plan[Admissions]:
    """The solution, with the share of each product's demand that the samples sell on average."""
    solve = partial(_solve_with_sales, problem, options.seed)
    solved = yield from sample(solve, SalesTallies, options, len(problem.in_play))
    shares = np.sum([part.shares for part in solved], axis=0)
    counts = np.sum([part.counts for part in solved], axis=0)
    admitted = shares_of(shares, counts, where=counts > 0)
    solution = flat_solution(problem, mean_prices(options, solved))
    return Admissions(solution, np.zeros(1), admitted[None])


def _solve_with_sales(problem: Problem, seed: int, blocks: Sequence[Block]) -> SalesTallies:
    """Solves the blocks one sample at a time, so that each sample's sales can be read."""
    program = allocator(_program_of(problem, None)[1], integral=problem.demand.integral)
    shares = np.zeros(len(problem.in_play))
    counts = np.zeros(len(problem.in_play))
    priced = []
    for block in blocks:
        values = np.empty(block.size)
        duals = np.empty((block.size, len(problem.seats)))
        for row, demand in enumerate(sample_demand(problem, seed, block)):
            values[row], duals[row] = program.price(demand)
            wanted = (demand > 0) & problem.in_play
            shares[wanted] += program.sales()[wanted] / demand[wanted]
            counts += wanted
        priced.append((values, LegDuals.uncapped(duals)))
    tallies = Tallies.of(priced)
    return SalesTallies(tallies.duals, tallies.cap_duals, tallies.values, shares, counts)
