"""The optimal policy of a small network: Gallego (2012), (3); Topaloglu and Kunnumkal, (1)."""

from collections.abc import Callable
from functools import partial
from math import prod

import numpy as np

from bidprice.arrays import Arrays, Floats
from bidprice.controls.tables import NetworkValues
from bidprice.methods import dlp
from bidprice.methods.options import Options
from bidprice.methods.sizes import exact_shape
from bidprice.methods.solution import Estimate, Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan, Stage
from bidprice.solvers.dynamic.grids import Grid
from bidprice.solvers.dynamic.legs import poisson_warning
from bidprice.solvers.dynamic.streams import Streams


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    (solved,) = yield Stage("Solving", [partial(solve, problem)])
    return solution_of(problem, solved)


def solution_of(problem: Problem, solved: Arrays) -> Solution:
    control = NetworkValues(solved["times"], solved["values"])
    bound = Estimate(float(solved["bound"]))
    return Solution.of(problem, control, bound, warnings=poisson_warning(problem))


def solve(problem: Problem) -> Arrays:
    from bidprice.solvers.dynamic.exact_kernel import backward  # Loads numba.

    shape = exact_shape(problem)
    streams = Streams.of(problem.with_remaining(np.array(shape) - 1))
    together = np.zeros_like(streams.products)
    grid = Grid.of(problem, streams.products, streams.shares, together, 1, cells=0)

    strides = np.array([prod(shape[leg + 1 :]) for leg in range(len(shape))])
    offsets = np.zeros(len(together), dtype=np.int64)
    fits = np.zeros((len(together), *shape), dtype=np.bool_)
    for stream, seats in enumerate(streams.seats):
        legs = streams.paths[stream]
        offsets[stream] = seats * strides[legs].sum()
        fits[stream][tuple(slice(seats * (leg in legs), None) for leg in range(len(shape)))] = True

    values = np.zeros((grid.knots.shape[1], *shape))
    states = prod(shape)
    backward(
        fits.reshape(-1, states),
        offsets,
        streams.revenue,
        grid.requests,
        grid.steps[0],
        values.reshape(-1, states),
    )
    return results(problem, grid, values, lambda: dlp.solve(problem)["value"])


def results(problem: Problem, grid: Grid, values: Floats, lp_bound: Callable[[], Floats]) -> Arrays:
    """The optimum is its own bound, unless the grid only approximates the forecast."""
    optimum = values[0][tuple(np.minimum(problem.seats, np.array(values.shape[1:]) - 1))]
    return {
        "times": grid.price_times[0],
        "values": values[grid.price_rows],
        "bound": np.array(optimum) if grid.exact else lp_bound(),
    }
