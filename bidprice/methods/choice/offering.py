"""Turning a solution's prices into offer sets."""

from dataclasses import replace

import numpy as np

from bidprice.arrays import Floats
from bidprice.controls.offers import Offers
from bidprice.demand.market import Market
from bidprice.methods.solution import Solution
from bidprice.model.cells import independent_products
from bidprice.model.problem import Problem


def with_offers(problem: Problem, solution: Solution, kind: type[Offers]) -> Solution:
    """The solution with a control of this kind, which adds offer sets to the same prices."""
    segments = problem.segments
    assert segments is not None
    network = problem.network
    independent = independent_products(problem)
    times = []
    mixes = []
    for market in segments.markets(independent):
        starts, mix = _segment_mixes(problem, market)
        times.append(starts)
        mixes.append(mix.ravel())

    control = kind(
        **solution.control.to_arrays(),
        **vars(segments),
        independent=independent,
        fares=network.fares,
        units=network.units,
        path_starts=network.paths.starts,
        path_legs=network.paths.legs,
        mix_starts=np.cumsum([0, *map(len, times)]),
        mix_times=np.concatenate(times),
        mixes=np.concatenate(mixes),
    )
    return replace(solution, control=control)


def _segment_mixes(problem: Problem, market: Market) -> tuple[Floats, Floats]:
    """When a market's mix of segments changes, and each segment's weight from each such time."""
    if len(market.columns) > 1:
        demand = problem.demand
        knots, requests = demand.steady_intervals(problem.time, market.columns, np.empty(0))
        # While nobody is expected, the mix before stays in force.
        busy = requests.any(axis=1)
        if busy.any():
            return knots[:-1][busy], requests[busy] * demand.parties.mean[market.columns]
    return np.array([problem.time]), np.ones((1, len(market.columns)))
