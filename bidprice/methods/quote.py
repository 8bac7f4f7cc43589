"""The least fare at which a group is worth its seats.

It is the revenue that the group displaces: the value of the randomized LP less its value with the
seats gone, on the same samples. Summing bid prices would miss that each further seat costs more.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from bidprice.arrays import Arrays
from bidprice.controls.base import Request
from bidprice.demand.base import sample_block
from bidprice.methods.blocks import Block, Tally, block_stage, blocks_of
from bidprice.methods.solution import Estimate
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.solvers.allocation.choose import block_pricer


def plan(problem: Problem, group: Request, samples: int, seed: int) -> Plan[Estimate | None]:
    """The fare for each member, or None if the group does not fit."""
    if problem.seats[list(group.legs)].min() < group.seats * group.units:
        return None
    solved = yield block_stage(
        partial(_displace, problem, group, seed), blocks_of(samples), 2 * len(problem.in_play)
    )
    fares = Tally.merged(solved, "fares")
    return Estimate(float(fares.mean), float(fares.discrete_std_error))


def _displace(problem: Problem, group: Request, seed: int, blocks: Sequence[Block]) -> Arrays:
    remaining = problem.sales.remaining
    remaining[list(group.legs)] -= group.seats * group.units
    before, after = block_pricer(problem), block_pricer(problem.with_remaining(remaining))
    fares = []
    for number, size in blocks:
        demands = sample_block(problem.demand, problem.time, size, seed, number)
        fares.append(np.maximum(before(demands)[0] - after(demands)[0], 0) / group.seats)
    return Tally.of(fares).to_arrays("fares")
