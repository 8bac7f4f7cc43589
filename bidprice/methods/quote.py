"""The min fare at which a group is worth its seats.

It is the revenue that the group displaces: the value of the randomized LP less its value with the
seats gone, on the same samples. Summing bid prices would miss that each further seat costs more.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from bidprice.controls.base import Request
from bidprice.methods.blocks import Block, Tally, blocks_of, run_blocks, sample_demand
from bidprice.methods.results import Result
from bidprice.methods.solution import Estimate
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.solvers.allocation.choose import block_pricer


@dataclass(frozen=True, eq=False)
class _Displacement(Result):
    #: On each sample, the revenue displaced by each member of the group.
    fares: Tally


def plan(problem: Problem, group: Request, samples: int, seed: int) -> Plan[Estimate | None]:
    """The fare for each member, or None if the group does not fit."""
    if problem.seats[list(group.legs)].min() < group.seats * group.units:
        return None
    solve = partial(_displace, problem, group, seed)
    size = 2 * len(problem.in_play)  # Each sample is solved with the seats, and without.
    solved = yield from run_blocks(solve, _Displacement, blocks_of(samples), size)
    fares = Tally.merged([part.fares for part in solved])
    return Estimate(float(fares.mean), float(fares.discrete_std_error))


def _displace(
    problem: Problem, group: Request, seed: int, blocks: Sequence[Block]
) -> _Displacement:
    remaining = problem.sales.remaining
    remaining[list(group.legs)] -= group.seats * group.units
    price_before = block_pricer(problem)
    price_after = block_pricer(problem.with_remaining(remaining))
    fares = []
    for block in blocks:
        demands = sample_demand(problem, seed, block)
        values_before, _ = price_before(demands)
        values_after, _ = price_after(demands)
        fares.append(np.maximum(values_before - values_after, 0) / group.seats)
    return _Displacement(Tally.of(fares))
