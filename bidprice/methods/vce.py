"""Virtual capacities with an economic model, after Karaesmen and van Ryzin (2004).

This is as in §6.1 of Kunnumkal, Talluri and Topaloglu (2011).

Each leg denies boarding alone, at the plain mean of its products' rates and prorated costs. Every
booking past capacity is a column whose cost is the expected denial that it adds.
"""

from functools import partial

import numpy as np

from bidprice.methods import dlp
from bidprice.methods.options import Options
from bidprice.methods.policy import LegPrices, flat_solution
from bidprice.methods.results import run_task
from bidprice.methods.seat_prices import SeatPrices
from bidprice.methods.solution import Solution
from bidprice.model.overbooking_limits import MAX_FACTOR, probability_full
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.solvers.allocation.allocation import slivers
from bidprice.solvers.highs import LinearProgram


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    """When everyone shows up, this is the DLP."""
    if not problem.network.has_no_shows:
        return (yield from dlp.plan(problem, options))
    found = yield from run_task("Solving", partial(solve, problem), SeatPrices)
    return flat_solution(problem, LegPrices(found.leg_duals(), None))


def solve(problem: Problem) -> SeatPrices:
    network = problem.network
    sales = problem.sales
    in_play = np.flatnonzero(problem.in_play)
    show_up = network.leg_mean(network.show_up.mean(axis=1), empty=1.0)
    denied_costs = problem.passengers.denied_costs[: len(network.fares)]
    prorated = denied_costs / network.paths.lengths / network.units
    costs = network.leg_mean(prorated, empty=0.0)

    # Each leg may take `extra` bookings beyond `first`: up to its ceiling, or its demand.
    first = np.maximum(sales.capacity, sales.booked)
    ceiling = np.minimum(network.max_authorized, MAX_FACTOR * sales.capacity)
    demand = np.ceil(network.load(problem.expected))
    extra = np.clip(ceiling - first, 0, demand).astype(np.int64)

    # Each of those costs a denial if it shows up and the bookings before it fill the leg.
    leg = np.repeat(np.arange(len(extra)), extra)
    leg_starts = np.cumsum(extra) - extra
    booked_before = first[leg] + np.arange(len(leg)) - leg_starts[leg]
    full = probability_full(sales.capacity[leg], booked_before, show_up[leg])
    marginal = costs[leg] * show_up[leg] * full

    paths = network.paths.take(in_play)
    program = LinearProgram(
        gains=np.concatenate([network.fares[in_play], -marginal]),
        upper=np.concatenate([problem.expected[in_play], np.ones(len(leg))]),
        limits=sales.remaining - slivers(problem, integral=False) * (sales.remaining + extra > 0),
        matrix=(
            np.concatenate([paths.starts, paths.starts[-1] + 1 + np.arange(len(leg))]),
            np.concatenate([paths.legs, leg]),
            np.concatenate([network.units[in_play][paths.products], -np.ones(len(leg))]),
        ),
    )
    program.solve()
    # What a price has above the cost of the leg's last booking is the price of its cap.
    dearest = np.zeros(len(extra))
    np.maximum.at(dearest, leg, marginal)
    capped = network.max_authorized <= first + extra
    for_cap = np.maximum(program.duals() - dearest, 0) * capped
    return SeatPrices(program.duals() - for_cap, for_cap)
