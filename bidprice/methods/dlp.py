"""The deterministic linear program (DLP): Talluri and van Ryzin (1999), (3)-(5).

It sells the seats for the max revenue as if demand and show-ups equalled their means. A leg's price
is the dual of its capacity, and the program's value is an upper bound on the revenue of any policy.
With segments it is the choice-based LP, which also chooses what to offer them.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from bidprice.arrays import Floats
from bidprice.methods.admissions import Admissions, shares_of
from bidprice.methods.options import Options
from bidprice.methods.policy import LegPrices, flat_solution
from bidprice.methods.results import Result, run_task
from bidprice.methods.solution import Estimate, Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.solvers.allocation.allocation import Allocation
from bidprice.solvers.allocation.choose import allocator
from bidprice.solvers.allocation.whole import AllocationLP
from bidprice.solvers.choice.cdlp import Master
from bidprice.solvers.prices import LegDuals

# A bound that may be loose by less than this fraction is not worth a warning.
_NEGLIGIBLE_SLACK = 1e-5


@dataclass(frozen=True, eq=False)
class DlpResult(Result):
    """The optimum of the DLP."""

    #: By leg, the value of the last seat, and the part of that which is for a cap on bookings.
    duals: Floats
    cap_duals: Floats
    value: float
    #: The part of that value which, with segments, the time limit left unproven.
    unproven: float
    #: By product, the customers accepted. Empty unless the problem has no features.
    sales: Floats

    def leg_prices(self) -> LegPrices:
        warnings: tuple[str, ...] = ()
        if self.unproven > _NEGLIGIBLE_SLACK * abs(self.value):
            slack = self.unproven / self.value
            warnings = (
                f"time_limit: it cut the search short, so the bound may be {slack:.2%} loose",
            )
        return LegPrices(
            LegDuals(self.duals, self.cap_duals), Estimate(self.value), warnings=warnings
        )


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    return flat_solution(problem, (yield from prices(problem, options)))


def prices(problem: Problem, options: Options) -> Plan[LegPrices]:
    task = partial(solve, problem, options.time_limit)
    solved = yield from run_task("Solving", task, DlpResult)
    return solved.leg_prices()


def admissions(problem: Problem, options: Options) -> Plan[Admissions]:
    """The solution, with the share of each product's mean demand that it sells."""
    solved = yield from run_task("Solving", partial(solve, problem), DlpResult)
    admitted = shares_of(solved.sales, problem.expected, where=problem.in_play)
    return Admissions(flat_solution(problem, solved.leg_prices()), np.zeros(1), admitted[None])


def solve(problem: Problem, seconds: float = Options.time_limit) -> DlpResult:
    """`seconds` is for the MIPs that large overlapping segments need."""
    if problem.segments:
        optimum = Master(problem, seconds).solve()
        return DlpResult(*optimum.duals, optimum.value, optimum.unproven, np.empty(0))

    allocation = Allocation.of(problem)
    if problem.features:
        value, row_duals = allocator(allocation, integral=False).price(allocation.expected)
        revenue = allocation.revenue(np.array([value]), allocation.expected[None]).item()
        return DlpResult(*allocation.leg_duals(row_duals), revenue, 0.0, np.empty(0))

    program = AllocationLP(allocation, integral=False)
    duals = LegDuals.uncapped(program.price(allocation.expected).duals)
    value = program.fill()
    return DlpResult(*duals, value, 0.0, program.sales())
