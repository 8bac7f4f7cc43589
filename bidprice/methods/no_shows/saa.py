"""Stochastic approximation of the best flat prices, after the outline in §6.1.

Rule (11) is smoothed, so that a product is accepted in a share that falls with its price. Each
iteration draws demand and show-ups, prices the denials with an LP, and moves the prices up the
gradient of that sample's profit.
"""

from functools import partial

import numpy as np
from scipy.special import expit

from bidprice.arrays import Arrays
from bidprice.methods.blocks import blocks_of
from bidprice.methods.no_shows import dlp
from bidprice.methods.no_shows.sampling import sample_requests
from bidprice.methods.options import Options
from bidprice.methods.solution import Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan, Stage
from bidprice.solvers.highs import LinearProgram

_ITERATIONS = 5_000
# The width of the smoothing, as a part of each fare.
_SOFTNESS = 0.08
# The paper's steps, 5 / (40 + k), are in its own currency. Here they are parts of the mean fare,
# and each leg's gradient is divided by its running size.
_MEMORY = 0.98


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    iterations = _ITERATIONS if options.iterations is None else options.iterations
    (solved,) = yield Stage("Searching", [partial(solve, problem, options.seed, iterations)])
    control = dlp.rule_11(problem, solved["duals"], solved["cap_duals"])
    return Solution.of(problem, control, None, std_errors=np.nan)


def solve(problem: Problem, seed: int, iterations: int) -> Arrays:
    """The mean of the prices over the second half of the search, which starts from the DLP's."""
    start, passengers, held = dlp.solve(problem), problem.passengers, problem.held
    if not (iterations and problem.in_play.any()):
        return start
    paths, units, costs = passengers.paths, passengers.units, passengers.denied_costs
    kinds, legs, fares = len(units), len(problem.seats), problem.network.fares
    # Boarding the passengers whose denial would cost most is denying at least cost.
    boarding = LinearProgram(
        gains=costs,
        upper=np.zeros(kinds),
        limits=np.where(problem.departed, np.inf, problem.sales.capacity - 1e-3).clip(0),
        matrix=(paths.starts, paths.legs, 1.0 * units[paths.products]),
    )
    net_fares = fares - (units * paths.total(start["cap_duals"]))[: len(fares)]
    scale = (
        fares[problem.in_play]
        @ problem.expected[problem.in_play]
        / problem.expected[problem.in_play].sum()
    )

    prices, mean, size, step = start["duals"].copy(), np.zeros(legs), np.zeros(legs), 0
    for block in blocks_of(iterations):
        rng = np.random.default_rng([seed, block.number, 1])
        for requests in sample_requests(problem, seed, block, rng):
            own, step = requests.kinds, step + 1
            width = _SOFTNESS * fares[own] + 1e-9
            accepted = expit(
                (net_fares[own] - requests.show_up * (units * paths.total(prices))[own]) / width
            )
            shows = requests.draw_shows(1, rng)[:, 0]
            shown = np.bincount(own, accepted * shows, kinds) + np.bincount(
                held.kinds, held.draw_shows(1, rng)[:, 0], kinds
            )
            boarding.set_upper(shown.astype(np.float64))
            boarding.solve()

            cost_of_showing = np.minimum(costs, units * paths.total(boarding.duals()))[own]
            margin = net_fares[own] * requests.counts - shows * cost_of_showing
            gradient = -passengers.load(
                own, margin * requests.show_up * accepted * (1 - accepted) / width
            )
            gradient *= start["cap_duals"] == 0  # The samples know no cap, so such a leg stays.
            size += max(1 - _MEMORY, 1 / step) * (gradient**2 - size)
            prices = np.maximum(
                prices + 5 / (40 + step) * scale * gradient / np.sqrt(size + 1e-12), 0
            )
            if step > iterations // 2:
                mean += prices / (iterations - iterations // 2)
    return {"duals": mean, "cap_duals": start["cap_duals"]}
