"""Any method for independent demand, run on adjusted fares."""

from collections.abc import Callable
from dataclasses import replace

from bidprice.controls.adjusted import AdjustedFares
from bidprice.methods.solution import Solution
from bidprice.model.families import adjust
from bidprice.model.problem import Problem
from bidprice.plan import Plan


def plan(problem: Problem, method: Callable[[Problem], Plan[Solution]]) -> Plan[Solution]:
    """Runs the method on the adjusted fares, and wraps its control to judge requests by them."""
    fares, efficient = adjust(problem.network, problem.expected)
    network = replace(problem.network, fares=fares)
    solution = yield from method(replace(problem, network=network))
    control = AdjustedFares(solution.control, fares, efficient)
    # The transformation holds the mix of customers fixed over time, so its value proves nothing.
    return replace(solution, control=control, upper_bound=None)
