"""The leg-based Lagrangian relaxation: Topaloglu and Kunnumkal, (22)-(24).

Each request's revenue is shared out among its legs, and each leg then decides alone. For any
shares, the legs' values sum to a bound; the search looks for the shares that minimise it.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.methods import dlp, dlp_t
from bidprice.methods.dp import LegTables
from bidprice.methods.options import Options
from bidprice.methods.results import run_task
from bidprice.methods.solution import Estimate, Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.solvers.dynamic.legs import join_tables, poisson_warning
from bidprice.solvers.dynamic.streams import StreamPrograms

# The size of the search's first step.
_FIRST_STRIDE = 0.3
# The part of each step that carries into the next, which damps the subgradient's zigzag.
_MOMENTUM = 0.8
# At iteration k of n, the stride has shrunk by exp(-rate * k / (n + 1) ** power). So a longer
# search shrinks its steps more slowly, yet ends on far smaller ones.
_DECAY_RATE = 0.1
_DECAY_POWER = 0.25
# An iteration visits every state of seats and time. To limit a run's time, the default number of
# iterations falls in a straight line from a small problem's to a large one's.
_SMALL_STATES = 2.5e7
_SMALL_ITERATIONS = 100
_LARGE_STATES = 1e8
_LARGE_ITERATIONS = 30
# With fewer states than this, dlp-t is cheap, and its bound may beat that of the search.
_TINY_STATES = 500
# Added to every dual, as a part of their mean, so that a leg with none starts with some revenue.
_EXTRA_WEIGHT = 0.05


@dataclass(frozen=True, eq=False)
class LagrangianResult(LegTables):
    """Every leg's table, at the best shares that the search found."""

    #: The DLP's, from which the search started.
    duals: Floats
    #: The sum of the legs' values at those shares.
    value: float
    bound: float


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    task = partial(solve, problem, options.iterations)
    solved = yield from run_task("Sharing fares among legs", task, LagrangianResult)
    control = join_tables(problem, [solved.tables()], solved.duals)
    return Solution.of(problem, control, Estimate(solved.bound), warnings=poisson_warning(problem))


def solve(problem: Problem, iterations: int | None) -> LagrangianResult:
    """Searches for the shares, and builds the tables at the best found.

    The legs' value is a bound only on an exact grid. Otherwise the DLP's value stands in.

    The min value is never above that of dlp-t. On tiny problems the two are often equal, and then
    the search only approaches it, so there the lower of the two is reported.
    """
    programs = StreamPrograms.of(problem)
    deterministic = dlp.solve(problem)
    capacity = np.minimum(problem.seats, programs.widths)
    states = programs.grid.steps.sum(axis=1) @ capacity
    if not (programs.streams.paths.lengths > 1).any():
        iterations = 0  # No fare has two legs to be shared between.
    elif iterations is None:
        iterations = int(
            np.interp(
                states, (_SMALL_STATES, _LARGE_STATES), (_SMALL_ITERATIONS, _LARGE_ITERATIONS)
            )
        )
    first_shares = _first_shares(programs, deterministic.duals)
    value, revenue = _search(programs, capacity, first_shares, iterations)

    bound = deterministic.value
    if programs.grid.exact:
        lp_bound = dlp_t.solve(problem).bound if states < _TINY_STATES else deterministic.value
        bound = min(value, lp_bound)
    tables = programs.tables(revenue)
    return LagrangianResult(*tables, deterministic.duals, value, bound)


def _first_shares(programs: StreamPrograms, duals: Floats) -> Floats:
    """Each entry's revenue in each phase, shared about in proportion to the legs' duals.

    If every dual is 0, the legs share equally.
    """
    weights = duals + (_EXTRA_WEIGHT * duals.mean() or 1.0)
    streams = programs.streams
    path_weights = streams.paths.total(weights)[programs.stream]
    shares = streams.revenue[programs.stream] * weights[programs.leg] / path_weights
    phases = programs.grid.phases.max() + 1
    return np.tile(shares, (phases, 1))


def _search(
    programs: StreamPrograms, capacity: Ints, revenue: Floats, iterations: int
) -> tuple[float, Floats]:
    """The min value found by a subgradient search from `revenue`, and the shares that gave it."""
    from bidprice.solvers.dynamic.leg_kernels import relax, shift_revenue  # Loads numba.

    grid = programs.grid
    streams = programs.streams
    leg = programs.leg
    entries = np.argsort(programs.places)
    wanted = np.zeros_like(revenue)
    accepted = np.zeros_like(revenue)
    velocity = np.zeros_like(revenue)
    for block, requests in enumerate(grid.requests):
        wanted[grid.phases[leg, block], np.arange(len(leg))] += requests

    min_value = np.inf
    best = revenue.copy()
    for iteration in range(iterations + 1):
        value = relax(
            programs.starts,
            programs.seats,
            revenue,
            grid.requests,
            grid.phases,
            grid.steps,
            capacity,
            accepted,
        )
        if value < min_value:
            min_value = value
            best[:] = revenue
        decay = np.exp(-_DECAY_RATE * iteration / (iterations + 1) ** _DECAY_POWER)
        stride = _FIRST_STRIDE * decay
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
    return min_value, best
