"""(6)-(11). With show-up rates that vary in time, it is Topaloglu and Kunnumkal's (13)-(17)."""

from functools import partial

import numpy as np

from bidprice.arrays import Arrays, Floats
from bidprice.controls.show_up import ShowUpPrices
from bidprice.methods.options import Options
from bidprice.methods.solution import Estimate, Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan, Stage
from bidprice.solvers.overbooking import scenarios
from bidprice.solvers.sold_out import with_sold_out_legs


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    (solved,) = yield Stage("Solving", [partial(solve, problem)])
    control = rule_11(problem, solved["duals"], solved["cap_duals"])
    return Solution.of(problem, control, Estimate(float(solved["value"])))


def solve(problem: Problem) -> Arrays:
    requests = problem.cohorts_in_play
    priced = scenarios.price(problem, requests, requests.mean_shows(), problem.held.mean_shows())
    return {name: np.asarray(value) for name, value in priced._asdict().items()}


def rule_11(problem: Problem, duals: Floats, cap_duals: Floats) -> ShowUpPrices:
    return ShowUpPrices(with_sold_out_legs(problem, duals + cap_duals), cap_duals)
