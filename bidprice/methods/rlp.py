"""The randomized linear program: Talluri and van Ryzin (1999), (6)-(11)."""

from collections.abc import Callable, Sequence
from functools import partial
from math import ceil

import numpy as np

from bidprice.arrays import Arrays, Floats
from bidprice.controls.flat import FlatPrices
from bidprice.demand.base import sample_block
from bidprice.methods.admissions import Admissions
from bidprice.methods.blocks import Block, Tally, block_stage, blocks_of
from bidprice.methods.options import Options
from bidprice.methods.solution import Estimate, Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.solvers.allocation.choose import allocator, block_pricer
from bidprice.solvers.sold_out import with_sold_out_legs

_FIRST_ROUND = 128
_MAX_GROWTH = 5


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    solve = partial(solve_blocks, problem, partial(_draw, problem, options.seed))
    return mean_prices(problem, options, (yield from sample(solve, options, len(problem.in_play))))


def mean_prices(problem: Problem, options: Options, solved: Sequence[Arrays]) -> Solution:
    duals, values = Tally.merged(solved, "duals"), Tally.merged(solved, "values")
    return Solution.of(
        problem,
        FlatPrices(with_sold_out_legs(problem, duals.mean)),
        Estimate(float(values.mean), float(values.std_error)),
        std_errors=duals.discrete_std_error,
        samples=duals.samples,
        warnings=_shortfall(duals, options.target_std_error),
    )


def admissions(problem: Problem, options: Options) -> Plan[Admissions]:
    """Each product's share of its demand that the samples sell, on average."""
    solved = yield from sample(
        partial(_solve_with_sales, problem, options.seed), options, len(problem.in_play)
    )
    shares, counts = (
        np.sum([part[name] for part in solved], axis=0) for name in ("shares", "counts")
    )
    admitted = np.divide(
        shares, counts, out=np.full(len(problem.in_play), np.nan), where=counts > 0
    )
    return Admissions(mean_prices(problem, options, solved), np.zeros(1), admitted[None])


def sample(
    solve: Callable[[Sequence[Block]], Arrays], options: Options, size: float
) -> Plan[Sequence[Arrays]]:
    """Solves the samples that the options ask for: so many, or rounds until a target is met."""
    target = options.target_std_error
    if target is None:
        return (yield block_stage(solve, blocks_of(options.samples), size))

    solved: list[Arrays] = []
    blocks = blocks_of(min(_FIRST_ROUND, options.max_samples))
    while True:
        solved += yield block_stage(solve, blocks, size, share=0.5)
        duals = Tally.merged(solved, "duals")
        worst, room = float(duals.discrete_std_error.max()), options.max_samples - duals.samples
        if worst <= target or not room:
            return solved
        # Errors fall as the square root, and a tenth to spare usually saves another round. Larger
        # rounds are better stratified and so beat that rate, hence the limit on each step.
        needed = ceil(duals.samples * (min(1.1 * (worst / target) ** 2, _MAX_GROWTH) - 1))
        more = blocks_of(min(max(needed, _FIRST_ROUND), room))
        blocks = [Block(len(duals.sizes) + block.number, block.size) for block in more]


def _draw(problem: Problem, seed: int, block: Block) -> Floats:
    return sample_block(problem.demand, problem.time, block.size, seed, block.number)


def solve_blocks(
    problem: Problem, draw: Callable[[Block], Floats], blocks: Sequence[Block]
) -> Arrays:
    price_all = block_pricer(problem)
    return _tallies([price_all(draw(block)) for block in blocks])


def _tallies(priced: Sequence[tuple[Floats, Floats]]) -> Arrays:
    values, duals = zip(*priced, strict=True)
    return {**Tally.of(duals).to_arrays("duals"), **Tally.of(values).to_arrays("values")}


def _solve_with_sales(problem: Problem, seed: int, blocks: Sequence[Block]) -> Arrays:
    """Also sums the `shares` of each product's demand sold, over the `counts` samples with any."""
    program, priced = allocator(problem, whole=problem.demand.whole), []
    shares, counts = np.zeros((2, len(problem.in_play)))
    for block in blocks:
        values, duals = np.empty(block.size), np.empty((block.size, len(problem.seats)))
        for row, demand in enumerate(_draw(problem, seed, block)):
            values[row], duals[row] = program.price(demand)
            wanted = (demand > 0) & problem.in_play
            shares[wanted] += program.sales()[wanted] / demand[wanted]
            counts += wanted
        priced.append((values, duals))
    return {**_tallies(priced), "shares": shares, "counts": counts}


def _shortfall(duals: Tally, target: float | None) -> tuple[str, ...]:
    worst = float(duals.discrete_std_error.max())
    if target is None or worst <= target:
        return ()
    return (
        f"target_std_error: {target:g} was not reached in {duals.samples:,} samples; "
        f"the largest standard error is {worst:.3g}. Raise max_samples to go on",
    )
