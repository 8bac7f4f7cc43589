"""Stochastic approximation of the best flat prices with no-shows.

It follows the outline in §6.1 of Kunnumkal, Talluri and Topaloglu (2011).

The DLP's rule for accepting a request, (11), is smoothed, so that a product is accepted in a share
that falls with its price. Each iteration draws demand and show-ups, prices the denials with an LP,
and moves the prices up the gradient of that sample's profit.
"""

from functools import partial

import numpy as np
from scipy.special import expit

from bidprice.arrays import Floats
from bidprice.methods import dlp
from bidprice.methods.blocks import blocks_of
from bidprice.methods.options import Options
from bidprice.methods.policy import LegPrices, flat_solution
from bidprice.methods.results import run_task
from bidprice.methods.seat_prices import SeatPrices
from bidprice.methods.solution import Solution
from bidprice.methods.two_stage import sample_requests
from bidprice.model.passengers import Cohorts
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.solvers.allocation.classes import FareClasses
from bidprice.solvers.highs import LinearProgram

# Each step sees only one sample, so the search needs many.
_DEFAULT_ITERATIONS = 5_000
# The width of the smoothing, as a part of each fare.
_SOFTNESS = 0.08
# Added to that width, so that a fare of 0 does not divide.
_MIN_WIDTH = 1e-9
# The paper's step k is 5 / (40 + k), in its own currency. Here it is a part of the mean fare.
_STEP_SCALE = 5
_STEP_DELAY = 40
# Each leg's gradient is divided by its running size, which keeps this much of its past at a step.
_MEMORY = 0.98
# Added to that size's square, so that a leg whose gradient has always been 0 does not divide.
_MIN_MEAN_SQUARE = 1e-12
# Seats shaved off each leg, so that one that is exactly full has the dual of its last seat.
_SLIVER = 1e-3


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    iterations = _DEFAULT_ITERATIONS if options.iterations is None else options.iterations
    task = partial(solve, problem, options.seed, iterations)
    prices = yield from run_task("Searching", task, SeatPrices)
    return flat_solution(problem, LegPrices(prices.leg_duals(), None, std_errors=np.nan))


def solve(problem: Problem, seed: int, iterations: int) -> SeatPrices:
    """The mean of the prices over the second half of the search, which starts from the DLP's."""
    deterministic = dlp.solve(problem)
    start = SeatPrices(deterministic.duals - deterministic.cap_duals, deterministic.cap_duals)
    if not (iterations and problem.in_play.any()):
        return start
    profit = _SmoothedProfit(problem, start.cap_duals)
    expected = problem.expected[problem.in_play]
    mean_fare = problem.network.fares[problem.in_play] @ expected / expected.sum()
    uncapped = start.cap_duals == 0
    burn_in = iterations // 2

    prices = start.duals.copy()
    mean_prices = np.zeros(len(prices))
    mean_square = np.zeros(len(prices))
    classes = FareClasses.of(problem)
    step = 0
    for block in blocks_of(iterations):
        rng = block.generator(seed)
        for requests in sample_requests(classes, seed, block, rng):
            step += 1
            gradient = profit.gradient(prices, requests, rng)
            gradient *= uncapped  # The samples know no cap, so a leg at its cap keeps its price.
            mean_square += max(1 - _MEMORY, 1 / step) * (gradient**2 - mean_square)
            stride = _STEP_SCALE / (_STEP_DELAY + step) * mean_fare
            move = stride * gradient / np.sqrt(mean_square + _MIN_MEAN_SQUARE)
            prices = np.maximum(prices + move, 0)
            if step > burn_in:
                mean_prices += prices / (iterations - burn_in)
    return SeatPrices(mean_prices, start.cap_duals)


class _SmoothedProfit:
    """Fares less the cost of denials, when requests are accepted by the smoothed rule."""

    def __init__(self, problem: Problem, cap_duals: Floats) -> None:
        self._problem = problem
        network = problem.network
        self._net_fares = network.fares - network.units * network.paths.total(cap_duals)
        passengers = problem.passengers
        paths = passengers.paths
        capacity = np.where(problem.departed, np.inf, problem.sales.capacity - _SLIVER)
        # Boarding the passengers whose denial would cost most is denying at min cost.
        self._boarding = LinearProgram(
            gains=passengers.denied_costs,
            upper=np.zeros(len(passengers.units)),
            limits=capacity.clip(0),
            matrix=(paths.starts, paths.legs, passengers.units[paths.products].astype(np.float64)),
        )

    def gradient(self, prices: Floats, requests: Cohorts, rng: np.random.Generator) -> Floats:
        """How the profit changes with each leg's price, for these requests and drawn show-ups."""
        passengers = self._problem.passengers
        held = self._problem.held
        products = requests.kinds
        net_fares = self._net_fares[products]
        width = _SOFTNESS * self._problem.network.fares[products] + _MIN_WIDTH
        bid_prices = requests.show_up * self._seat_costs(prices)[products]
        accepted = expit((net_fares - bid_prices) / width)

        kinds = len(passengers.units)
        shows = requests.draw_shows(1, rng)[:, 0]
        held_shows = held.draw_shows(1, rng)[:, 0]
        new_shown = np.bincount(products, accepted * shows, kinds)
        held_shown = np.bincount(held.kinds, held_shows, kinds)
        self._boarding.set_upper((new_shown + held_shown).astype(np.float64))
        self._boarding.solve()

        seat_costs = self._seat_costs(self._boarding.duals())
        cost_of_showing = np.minimum(passengers.denied_costs, seat_costs)[products]
        margin = net_fares * requests.counts - shows * cost_of_showing
        slope = margin * requests.show_up * accepted * (1 - accepted) / width
        return -passengers.load(products, slope)

    def _seat_costs(self, prices: Floats) -> Floats:
        """For each kind of passenger, what its seats cost at these prices."""
        passengers = self._problem.passengers
        return passengers.units * passengers.paths.total(prices)
