"""The deterministic linear program with no-shows: the paper's (6)-(11).

Demand and show-ups equal their means, and the program chooses whom to accept and whom to deny
boarding. With show-up rates that vary in time, it is Topaloglu and Kunnumkal's (13)-(17).
"""

from dataclasses import dataclass
from functools import partial

from bidprice.arrays import Floats
from bidprice.controls.show_up import ShowUpPrices
from bidprice.methods.options import Options
from bidprice.methods.results import Result, run_task
from bidprice.methods.solution import Estimate, Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.solvers.overbooking import scenarios
from bidprice.solvers.sold_out import with_sold_out_legs


@dataclass(frozen=True, eq=False)
class SeatPrices(Result):
    """The two parts of each leg's price."""

    #: The value of a physical seat, which only those who show up take.
    duals: Floats
    #: The value of one more booking under the leg's cap, which every booking takes.
    cap_duals: Floats


@dataclass(frozen=True, eq=False)
class NoShowDlpResult(SeatPrices):
    """The optimum of the DLP with no-shows."""

    value: float
    #: The share of each cohort in play that is accepted.
    accepted: Floats


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    solved = yield from run_task("Solving", partial(solve, problem), NoShowDlpResult)
    return Solution.of(problem, show_up_control(problem, solved), Estimate(solved.value))


def solve(problem: Problem) -> NoShowDlpResult:
    requests = problem.cohorts_in_play
    priced = scenarios.price(problem, requests, requests.mean_shows(), problem.held.mean_shows())
    return NoShowDlpResult(priced.duals, priced.cap_duals, priced.value, priced.accepted)


def show_up_control(problem: Problem, prices: SeatPrices) -> ShowUpPrices:
    """The paper's rule (11): a request pays for a seat only as far as it is likely to show up."""
    total = with_sold_out_legs(problem, prices.duals + prices.cap_duals)
    return ShowUpPrices(total, prices.cap_duals)
