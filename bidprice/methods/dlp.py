"""The deterministic linear program: Talluri and van Ryzin (1999), (3)-(5)."""

from functools import partial

import numpy as np

from bidprice.arrays import Arrays
from bidprice.controls.flat import FlatPrices
from bidprice.methods.admissions import Admissions
from bidprice.methods.options import Options
from bidprice.methods.solution import Estimate, Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan, Stage
from bidprice.solvers.allocation.whole import AllocationLP
from bidprice.solvers.sold_out import with_sold_out_legs


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    return (yield from admissions(problem, options)).solution


def admissions(problem: Problem, options: Options) -> Plan[Admissions]:
    (solved,) = yield Stage("Solving", [partial(solve, problem)])
    control = FlatPrices(with_sold_out_legs(problem, solved["duals"]))
    solution = Solution.of(problem, control, Estimate(float(solved["value"])))
    admitted = np.full((1, len(problem.in_play)), np.nan)
    np.divide(solved["sales"], problem.expected, out=admitted[0], where=problem.in_play)
    return Admissions(solution, np.zeros(1), admitted)


def solve(problem: Problem) -> Arrays:
    """The `duals`, `value` and `sales` when demand equals its mean."""
    program = AllocationLP(problem, whole=False)
    duals = program.price(problem.expected).duals
    return {"duals": duals, "value": np.array(program.fill()), "sales": program.sales()}
