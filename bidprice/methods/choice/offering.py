"""Turning a solution's prices into offer sets."""

from dataclasses import replace

import numpy as np

from bidprice.controls.offers import Offers
from bidprice.methods.solution import Solution
from bidprice.model.cells import independent_products
from bidprice.model.problem import Problem


def with_offers(problem: Problem, solution: Solution, kind: type[Offers]) -> Solution:
    segments, network, independent = (
        problem.segments,
        problem.network,
        independent_products(problem),
    )
    assert segments is not None
    times, mixes = [], []
    for market in segments.markets(independent):
        starts, mix = np.array([problem.time]), np.ones((1, len(market.columns)))
        if len(market.columns) > 1:
            knots, requests = problem.demand.steady_intervals(
                problem.time, market.columns, np.empty(0)
            )
            # While nobody is expected, the mix before stays in force.
            if (busy := requests.any(axis=1)).any():
                starts, mix = (
                    knots[:-1][busy],
                    requests[busy] * problem.demand.parties.mean[market.columns],
                )
        times.append(starts)
        mixes.append(mix.ravel())

    control = kind.from_arrays(
        {
            **solution.control.to_arrays(),
            **vars(segments),
            **{"independent": independent, "fares": network.fares, "units": network.units},
            **{"path_starts": network.paths.starts, "path_legs": network.paths.legs},
            "mix_starts": np.cumsum([0, *map(len, times)]),
            "mix_times": np.concatenate(times),
            "mixes": np.concatenate(mixes),
        }
    )
    return replace(solution, control=control)
