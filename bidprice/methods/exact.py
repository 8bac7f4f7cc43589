"""The optimal policy of a small network, by a dynamic program over the seats left on all legs.

The recursion is Gallego (2012), (3), and Topaloglu and Kunnumkal's (1): a request is accepted if
its fare covers the fall in the revenue to come.
"""

from dataclasses import dataclass
from functools import partial
from math import prod

import numpy as np

from bidprice.arrays import Floats
from bidprice.controls.tables import NetworkValues
from bidprice.methods import dlp, exact_choice
from bidprice.methods.options import Options
from bidprice.methods.policy import LegPrices, solution_of
from bidprice.methods.results import Result, run_task
from bidprice.methods.sizes import exact_shape
from bidprice.methods.solution import Estimate, Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.solvers.dynamic.grids import Grid
from bidprice.solvers.dynamic.legs import poisson_warning
from bidprice.solvers.dynamic.streams import Streams
from bidprice.solvers.prices import LegDuals


@dataclass(frozen=True, eq=False)
class ExactResult(Result):
    """The revenue to come in every state at each of the `times`, as in `NetworkValues`."""

    times: Floats
    values: Floats
    bound: float


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    solved = yield from run_task("Solving", partial(solve, problem), ExactResult)
    no_duals = LegDuals.uncapped(np.zeros(len(problem.seats)))
    found = LegPrices(no_duals, Estimate(solved.bound), warnings=poisson_warning(problem))
    return solution_of(problem, NetworkValues(solved.times, solved.values), found)


def solve(problem: Problem) -> ExactResult:
    """The values worth keeping, and a bound.

    The optimum is its own bound, unless the grid only approximates the forecast.
    """
    grid, values = exact_choice.values_of(problem) if problem.segments else _values_of(problem)
    max_seats = np.array(values.shape[1:]) - 1
    first_state = tuple(np.minimum(problem.seats, max_seats))
    bound = float(values[0][first_state]) if grid.exact else dlp.solve(problem).value
    return ExactResult(grid.price_times[0], values[grid.price_rows], bound)


def _values_of(problem: Problem) -> tuple[Grid, Floats]:
    from bidprice.solvers.dynamic.exact_kernel import backward  # Loads numba.

    shape = exact_shape(problem)
    streams = Streams.of(problem.with_remaining(np.array(shape) - 1))
    one_group = np.zeros_like(streams.products)
    grid = Grid.of(problem, streams.products, streams.shares, one_group, 1, cells=0)

    # In the flattened states, a stream's sale steps back by its offset, wherever it fits.
    strides = np.array([prod(shape[leg + 1 :]) for leg in range(len(shape))])
    offsets = np.zeros(len(one_group), dtype=np.int64)
    fits = np.zeros((len(one_group), *shape), dtype=np.bool_)
    for stream, seats in enumerate(streams.seats):
        legs = streams.paths[stream]
        offsets[stream] = seats * strides[legs].sum()
        enough_seats = tuple(slice(seats if leg in legs else 0, None) for leg in range(len(shape)))
        fits[stream][enough_seats] = True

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
    return grid, values
