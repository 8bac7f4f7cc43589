"""First come, first served: every request is sold a seat while there is one, and none is oversold.

It needs no forecast, and is the baseline that every other method must beat.
"""

import numpy as np

from bidprice.controls.flat import FlatPrices
from bidprice.methods.options import Options
from bidprice.methods.solution import Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    yield from ()  # There is nothing to solve, so the plan has no stage.
    return solution(problem)


def solution(problem: Problem) -> Solution:
    return Solution.of(problem, FlatPrices(np.zeros(len(problem.network.leg_ids))), None)
