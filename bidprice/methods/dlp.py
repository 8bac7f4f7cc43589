"""The deterministic linear program (DLP): Talluri and van Ryzin (1999), (3)-(5).

It sells the seats for the max revenue as if demand equalled its mean. A leg's price is the dual of
its capacity, and the program's value is an upper bound on the revenue of any policy.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from bidprice.arrays import Floats
from bidprice.controls.flat import FlatPrices
from bidprice.methods.admissions import Admissions, shares_of
from bidprice.methods.options import Options
from bidprice.methods.results import Result, run_task
from bidprice.methods.solution import Estimate, Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.solvers.allocation.whole import AllocationLP
from bidprice.solvers.sold_out import with_sold_out_legs


@dataclass(frozen=True, eq=False)
class DlpResult(Result):
    """The optimum of the DLP."""

    #: By leg, the value of the last seat.
    duals: Floats
    value: float
    #: By product, the customers accepted.
    sales: Floats


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    planned = yield from admissions(problem, options)
    return planned.solution


def admissions(problem: Problem, options: Options) -> Plan[Admissions]:
    """The solution, with the share of each product's mean demand that it sells."""
    solved = yield from run_task("Solving", partial(solve, problem), DlpResult)
    control = FlatPrices(with_sold_out_legs(problem, solved.duals))
    solution = Solution.of(problem, control, Estimate(solved.value))
    admitted = shares_of(solved.sales, problem.expected, where=problem.in_play)
    return Admissions(solution, np.zeros(1), admitted[None])


def solve(problem: Problem) -> DlpResult:
    program = AllocationLP(problem, whole=False)
    duals = program.price(problem.expected).duals
    value = program.fill()
    return DlpResult(duals, value, program.sales())
