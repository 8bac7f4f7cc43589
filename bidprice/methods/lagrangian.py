"""The leg-based Lagrangian relaxation: Topaloglu and Kunnumkal, (22)-(24).

Each request's revenue is shared out among its legs, and each leg then decides alone. For any
shares, the legs' values sum to a bound; the search looks for the shares that make it least.
"""

from functools import partial

import numpy as np

from bidprice.arrays import Arrays, Floats, Ints
from bidprice.methods import dlp, dlp_t
from bidprice.methods.options import Options
from bidprice.methods.solution import Estimate, Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan, Stage
from bidprice.solvers.dynamic.legs import StreamPrograms, join_tables, poisson_warning

_STRIDE, _MOMENTUM = 0.3, 0.8
# The default number of iterations, between these numbers of states of seats and time.
_STATES, _ITERATIONS = (2.5e7, 1e8), (100, 30)
_TINY = 500


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    (solved,) = yield Stage(
        "Sharing fares among legs", [partial(solve, problem, options.iterations)]
    )
    control = join_tables(problem, [solved], solved["duals"])
    bound = Estimate(float(solved["bound"]))
    return Solution.of(problem, control, bound, warnings=poisson_warning(problem))


def solve(problem: Problem, iterations: int | None) -> Arrays:
    """The legs' `value` is a bound only on an exact grid. Otherwise the DLP's value stands in.

    The least value is never above that of dlp-t. On tiny problems the two are often equal, and
    then the search only approaches it, so there the lower of the two is reported.
    """
    programs, deterministic = StreamPrograms.of(problem), dlp.solve(problem)
    capacity = np.minimum(problem.seats, programs.widths)
    states = programs.grid.steps.sum(axis=1) @ capacity
    if not (programs.streams.paths.lengths > 1).any():
        iterations = 0
    elif iterations is None:
        iterations = int(np.interp(states, _STATES, _ITERATIONS))
    value, revenue = _search(
        programs, capacity, _first_shares(programs, deterministic["duals"]), iterations
    )

    bound = float(deterministic["value"])
    if programs.grid.exact:
        bound = min(value, float(dlp_t.solve(problem)["bound"]) if states < _TINY else bound)
    tables = programs.tables(revenue, range(len(capacity)))
    return {
        **tables,
        "duals": deterministic["duals"],
        "value": np.array(value),
        "bound": np.array(bound),
    }


def _first_shares(programs: StreamPrograms, duals: Floats) -> Floats:
    """In proportion to the duals, with a little for legs that have none."""
    weights = duals + (0.05 * duals.mean() or 1.0)
    streams, stream = programs.streams, programs.stream
    shares = streams.revenue[stream] * weights[programs.leg] / streams.paths.total(weights)[stream]
    return np.tile(shares, (programs.grid.phases.max() + 1, 1))


def _search(
    programs: StreamPrograms, capacity: Ints, revenue: Floats, iterations: int
) -> tuple[float, Floats]:
    from bidprice.solvers.dynamic.leg_kernels import relax, shift_revenue  # Loads numba.

    grid, streams, seats, leg = programs.grid, programs.streams, programs.seats, programs.leg
    entries = np.argsort(programs.places)
    wanted, accepted, velocity = (np.zeros_like(revenue) for _ in range(3))
    for block, requests in enumerate(grid.requests):
        wanted[grid.phases[leg, block], np.arange(len(leg))] += requests

    least, best = np.inf, revenue.copy()
    for iteration in range(iterations + 1):
        value = relax(
            programs.starts,
            seats,
            revenue,
            grid.requests,
            grid.phases,
            grid.steps,
            capacity,
            accepted,
        )
        if value < least:
            least, best[:] = value, revenue
        # A longer search shrinks its steps more slowly, yet ends on far smaller ones.
        stride = _STRIDE * np.exp(-0.1 * iteration / (iterations + 1) ** 0.25)
        shift_revenue(
            streams.paths.starts,
            entries,
            streams.revenue,
            wanted,
            accepted,
            revenue,
            velocity,
            stride,
            _MOMENTUM,
        )
    return least, best
