"""The randomized linear program: Talluri and van Ryzin (1999), (6)-(11)."""

from collections.abc import Sequence
from functools import partial
from math import ceil

import numpy as np

from bidprice.allocation import AllocationLP
from bidprice.arrays import Arrays
from bidprice.controls.flat import FlatPrices
from bidprice.demand.base import sample_block
from bidprice.methods.blocks import Block, Tally, blocks_of
from bidprice.methods.options import Options
from bidprice.methods.sold_out import with_sold_out_legs
from bidprice.plan import Plan, Stage, split
from bidprice.problem import Problem
from bidprice.solution import Estimate, Solution

# Each task starts cold and costs a few database writes, so there is a limit to their use.
_MOST_TASKS = 32
_FIRST_ROUND = 128
_MOST_GROWTH = 5


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    solved = yield from sample(problem, options)
    duals, values = Tally.merged(solved, "duals"), Tally.merged(solved, "values")
    return Solution.of(
        problem,
        FlatPrices(with_sold_out_legs(problem, duals.mean)),
        Estimate(float(values.mean), float(values.std_error)),
        std_errors=duals.lumpy_std_error,
        samples=duals.samples,
        warnings=_shortfall(duals, options.target_std_error),
    )


def sample(problem: Problem, options: Options) -> Plan[Sequence[Arrays]]:
    """Solves the samples that the options ask for: so many, or rounds until a target is met."""
    target = options.target_std_error
    if target is None:
        return (yield _stage(problem, options.seed, blocks_of(options.samples), share=1.0))

    solved: list[Arrays] = []
    blocks = blocks_of(min(_FIRST_ROUND, options.max_samples))
    while True:
        solved += yield _stage(problem, options.seed, blocks, share=0.5)
        duals = Tally.merged(solved, "duals")
        worst, room = float(duals.lumpy_std_error.max()), options.max_samples - duals.samples
        if worst <= target or not room:
            return solved
        # Errors fall as the square root, and a tenth to spare usually saves another round. Larger
        # rounds are better stratified and so beat that rate, hence the limit on each step.
        needed = ceil(duals.samples * (min(1.1 * (worst / target) ** 2, _MOST_GROWTH) - 1))
        more = blocks_of(min(max(needed, _FIRST_ROUND), room))
        blocks = [Block(len(duals.sizes) + number, size) for number, size in more]


def _stage(problem: Problem, seed: int, blocks: Sequence[Block], share: float) -> Stage:
    tasks = [
        partial(solve_blocks, problem, seed, blocks[part.start : part.stop])
        for part in split(len(blocks), _MOST_TASKS)
    ]
    return Stage(f"Solving {sum(block.size for block in blocks):,} samples", tasks, share)


def solve_blocks(problem: Problem, seed: int, blocks: Sequence[Block]) -> Arrays:
    """Tallies of the `duals` and `values` of every sample in the blocks."""
    program = AllocationLP(problem, whole=problem.demand.whole)
    duals, values = [], []
    for number, size in blocks:
        demands = sample_block(problem.demand, problem.time, size, seed, number)
        priced = [program.price(demand) for demand in demands]
        duals.append(np.array([each.duals for each in priced]))
        values.append(np.array([each.value for each in priced]))
    return {**Tally.of(duals).to_arrays("duals"), **Tally.of(values).to_arrays("values")}


def _shortfall(duals: Tally, target: float | None) -> tuple[str, ...]:
    worst = float(duals.lumpy_std_error.max())
    if target is None or worst <= target:
        return ()
    return (
        f"target_std_error: {target:g} was not reached in {duals.samples:,} samples; "
        f"the largest standard error is {worst:.3g}. Raise max_samples to go on",
    )
