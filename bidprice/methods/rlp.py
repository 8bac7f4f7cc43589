"""The randomized linear program (RLP): Talluri and van Ryzin (1999), (6)-(11).

It solves the DLP on many samples of demand, and a leg's price is the mean of its duals. The mean
value is the revenue with perfect hindsight, and so an upper bound.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import ceil
from typing import TypeVar

import numpy as np

from bidprice.arrays import Floats
from bidprice.controls.flat import FlatPrices
from bidprice.methods.admissions import Admissions, shares_of
from bidprice.methods.blocks import Block, Tally, blocks_of, run_blocks, sample_demand
from bidprice.methods.options import Options
from bidprice.methods.results import Result
from bidprice.methods.solution import Estimate, Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.solvers.allocation.choose import allocator, block_pricer
from bidprice.solvers.sold_out import with_sold_out_legs

# With a target error, the samples of the first round and the min of any later one: enough blocks
# to judge the error by.
_MIN_ROUND = 128
# Errors fall as the square root of the samples, and a tenth to spare usually saves another round.
_SAFETY_FACTOR = 1.1
# Larger rounds are better stratified and so beat that rate. A round therefore multiplies the
# samples by no more than this.
_MAX_GROWTH = 5
# For progress: the number of rounds is not known, so each counts as half of the work left.
_SHARE_OF_A_ROUND = 0.5


@dataclass(frozen=True, eq=False)
class Tallies(Result):
    """The duals and the optimal values of the samples that one task solved."""

    duals: Tally
    values: Tally


@dataclass(frozen=True, eq=False)
class SalesTallies(Tallies):
    """Tallies that also say how much of each product's demand the samples sold."""

    #: By product, the sum over the samples of the share of its demand that is sold.
    shares: Floats
    #: By product, the samples in which it has any demand.
    counts: Floats


T = TypeVar("T", bound=Tallies)


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    draw = partial(sample_demand, problem, options.seed)
    solve = partial(solve_blocks, problem, draw)
    solved = yield from sample(solve, Tallies, options, len(problem.in_play))
    return mean_prices(problem, options, solved)


def mean_prices(problem: Problem, options: Options, solved: Sequence[Tallies]) -> Solution:
    """The solution whose prices are the mean duals of all the samples."""
    duals = Tally.merged([part.duals for part in solved])
    values = Tally.merged([part.values for part in solved])
    return Solution.of(
        problem,
        FlatPrices(with_sold_out_legs(problem, duals.mean)),
        Estimate(float(values.mean), float(values.std_error)),
        std_errors=duals.discrete_std_error,
        samples=duals.samples,
        warnings=_shortfall(duals, options.target_std_error),
    )


def admissions(problem: Problem, options: Options) -> Plan[Admissions]:
    """The solution, with the share of each product's demand that the samples sell on average."""
    solve = partial(_solve_with_sales, problem, options.seed)
    solved = yield from sample(solve, SalesTallies, options, len(problem.in_play))
    shares = np.sum([part.shares for part in solved], axis=0)
    counts = np.sum([part.counts for part in solved], axis=0)
    admitted = shares_of(shares, counts, where=counts > 0)
    return Admissions(mean_prices(problem, options, solved), np.zeros(1), admitted[None])


def sample(
    solve: Callable[[Sequence[Block]], T], result_type: type[T], options: Options, size: float
) -> Plan[list[T]]:
    """Solves the samples that the options ask for: so many, or rounds until a target is met.

    `size` is that of one sample's program, in products.
    """
    target = options.target_std_error
    if target is None:
        return (yield from run_blocks(solve, result_type, blocks_of(options.samples), size))

    solved: list[T] = []
    blocks = blocks_of(min(_MIN_ROUND, options.max_samples))
    while True:
        solved += yield from run_blocks(solve, result_type, blocks, size, _SHARE_OF_A_ROUND)
        duals = Tally.merged([part.duals for part in solved])
        max_error = float(duals.discrete_std_error.max())
        samples_left = options.max_samples - duals.samples
        if max_error <= target or not samples_left:
            return solved
        growth = min(_SAFETY_FACTOR * (max_error / target) ** 2, _MAX_GROWTH)
        needed = ceil(duals.samples * (growth - 1))
        more = blocks_of(min(max(needed, _MIN_ROUND), samples_left))
        blocks = [Block(len(duals.sizes) + block.number, block.size) for block in more]


def solve_blocks(
    problem: Problem, draw: Callable[[Block], Floats], blocks: Sequence[Block]
) -> Tallies:
    """Solves the LP on each sample of demand that `draw` gives for the blocks."""
    price_all = block_pricer(problem)
    priced = [price_all(draw(block)) for block in blocks]
    values, duals = zip(*priced, strict=True)
    return Tallies(Tally.of(duals), Tally.of(values))


def _solve_with_sales(problem: Problem, seed: int, blocks: Sequence[Block]) -> SalesTallies:
    """Solves the blocks one sample at a time, so that each sample's sales can be read."""
    program = allocator(problem, whole=problem.demand.whole)
    shares = np.zeros(len(problem.in_play))
    counts = np.zeros(len(problem.in_play))
    values_by_block = []
    duals_by_block = []
    for block in blocks:
        values = np.empty(block.size)
        duals = np.empty((block.size, len(problem.seats)))
        for row, demand in enumerate(sample_demand(problem, seed, block)):
            values[row], duals[row] = program.price(demand)
            wanted = (demand > 0) & problem.in_play
            shares[wanted] += program.sales()[wanted] / demand[wanted]
            counts += wanted
        values_by_block.append(values)
        duals_by_block.append(duals)
    return SalesTallies(Tally.of(duals_by_block), Tally.of(values_by_block), shares, counts)


def _shortfall(duals: Tally, target: float | None) -> tuple[str, ...]:
    """A warning if the samples ran out before the target error was met."""
    max_error = float(duals.discrete_std_error.max())
    if target is None or max_error <= target:
        return ()
    return (
        f"target_std_error: {target:g} was not reached in {duals.samples:,} samples; "
        f"the largest standard error is {max_error:.3g}. Raise max_samples to go on",
    )
