"""Virtual capacities with an economic model, as in §6.1, after Karaesmen and van Ryzin (2004).

Each leg denies boarding alone, at the plain mean of its products' rates and prorated costs. Every
booking past capacity is a column whose cost is the expected denial that it adds.
"""

from functools import partial

import numpy as np

from bidprice.arrays import Arrays
from bidprice.methods.no_shows.dlp import rule_11
from bidprice.methods.options import Options
from bidprice.methods.solution import Solution
from bidprice.model.authorized_levels import MAX_FACTOR, probability_full
from bidprice.model.problem import Problem
from bidprice.plan import Plan, Stage
from bidprice.solvers.allocation.whole import slivers
from bidprice.solvers.highs import LinearProgram


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    (solved,) = yield Stage("Solving", [partial(solve, problem)])
    return Solution.of(problem, rule_11(problem, solved["duals"], solved["cap_duals"]), None)


def solve(problem: Problem) -> Arrays:
    network, sales, in_play = problem.network, problem.sales, np.flatnonzero(problem.in_play)
    chances = network.leg_mean(network.show_up.mean(axis=1), empty=1.0)
    prorated = (
        problem.passengers.denied_costs[: len(network.fares)]
        / network.paths.lengths
        / network.units
    )
    costs = network.leg_mean(prorated, empty=0.0)

    first = np.maximum(sales.capacity, sales.booked)
    ceiling = np.minimum(network.max_authorized, MAX_FACTOR * sales.capacity)
    extra = np.clip(ceiling - first, 0, np.ceil(network.load(problem.expected))).astype(np.int64)
    leg = np.repeat(np.arange(len(extra)), extra)
    before = first[leg] + np.arange(len(leg)) - (np.cumsum(extra) - extra)[leg]
    marginal = (
        costs[leg] * chances[leg] * probability_full(sales.capacity[leg], before, chances[leg])
    )

    paths = network.paths.take(in_play)
    program = LinearProgram(
        gains=np.concatenate([network.fares[in_play], -marginal]),
        upper=np.concatenate([problem.expected[in_play], np.ones(len(leg))]),
        limits=sales.remaining - slivers(problem, whole=False) * (sales.remaining + extra > 0),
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
    return {"duals": program.duals() - for_cap, "cap_duals": for_cap}
