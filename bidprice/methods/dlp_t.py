"""The DLP with time: Gallego (2012), (7), which is Topaloglu and Kunnumkal's (10)-(12).

A request is accepted no more often than a seat is expected to be left for it. That binds only as
a leg runs out, so time is first taken as one span, and cut only where the solution, spread evenly
over its spans, breaks the rule. This is Gallego's (8), but able to cut anywhere.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bidprice.arrays import Bools, Floats, Ints
from bidprice.controls.timed import TimedPrices
from bidprice.methods import dlp
from bidprice.methods.admissions import Admissions, shares_of
from bidprice.methods.options import Options
from bidprice.methods.results import Result, run_task
from bidprice.methods.solution import Estimate, Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.solvers.allocation.allocation import slivers
from bidprice.solvers.dynamic.grids import Grid
from bidprice.solvers.dynamic.streams import Streams
from bidprice.solvers.highs import LinearProgram
from bidprice.solvers.sold_out import with_sold_out_legs

# In seats: a smaller breach of the rule is the solver's rounding, and calls for no cut.
_TOLERANCE = 1e-6
# Past this, the spans are cut no further. The value is then looser, but still a bound.
_MAX_COLUMNS = 60_000


@dataclass(frozen=True, eq=False)
class TimedResult(Result):
    """The optimum of the DLP with time. Its arrays have a row a span."""

    #: When each span starts.
    times: Floats
    #: By leg, the value of the last seat.
    duals: Floats
    #: By product, the share of its demand that is sold; NaN where it has none.
    shares: Floats
    bound: float
    #: False if the cutting stopped at the size limit, with the rule still broken somewhere.
    settled: bool


class _SpanOptimum(NamedTuple):
    """The optimum for one way of cutting time. Its arrays have a row a span."""

    value: float
    duals: Floats
    #: By stream, the share of its requests that is accepted.
    shares: Floats


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    planned = yield from admissions(problem, options)
    return planned.solution


def admissions(problem: Problem, options: Options) -> Plan[Admissions]:
    """The solution, with the share of each product's demand that it sells in each span."""
    solved = yield from run_task("Solving", partial(solve, problem), TimedResult)
    prices = np.array([with_sold_out_legs(problem, duals) for duals in solved.duals])
    warnings = []
    if not problem.demand.memoryless:
        warnings.append("sd, distribution and correlation: dlp-t takes demand as Poisson")
    if not solved.settled:
        warnings.append("dlp-t: the network is too large to cut its time as finely as it needs")
    control = TimedPrices(solved.times, prices)
    solution = Solution.of(problem, control, Estimate(solved.bound), warnings=tuple(warnings))
    return Admissions(solution, solved.times, solved.shares)


def solve(problem: Problem) -> TimedResult:
    """Cuts time into ever more spans, until the solution keeps the rule in every block of time."""
    streams = Streams.of(problem)
    stream_count = len(streams.products)
    one_group = np.zeros_like(streams.products)
    grid = Grid.of(problem, streams.products, streams.shares, one_group, 1, cells=0)
    paths = streams.paths
    usage = sparse.csr_array(
        (streams.seats[paths.products].astype(np.float64), (paths.legs, paths.products)),
        shape=(len(problem.seats), stream_count),
    )

    cuts = np.zeros(1, dtype=np.int64)
    while True:
        demand = np.add.reduceat(grid.requests, cuts)
        optimum = _solve_spans(problem, streams, usage, demand)
        blocks_per_span = np.diff(cuts, append=len(grid.requests))
        shares = np.repeat(optimum.shares, blocks_per_span, axis=0)
        broken = np.setdiff1d(_broken_blocks(problem, streams, usage, grid.requests, shares), cuts)
        finer = _cut_further(cuts, broken)
        if not len(broken) or len(finer) * stream_count > _MAX_COLUMNS:
            break
        cuts = finer

    # The rule rests on a request being independent of the seats left when it comes.
    bound = optimum.value if problem.demand.memoryless else dlp.solve(problem).value
    return TimedResult(
        times=grid.knots[0, cuts],
        duals=optimum.duals,
        shares=_by_product(problem, streams, demand, optimum.shares),
        bound=bound,
        settled=not len(broken),
    )


def _solve_spans(
    problem: Problem, streams: Streams, usage: sparse.csr_array, demand: Floats
) -> _SpanOptimum:
    """Solves the program for a demand with a row a span and a column a stream.

    Its columns are the share of each stream sold in each span, then the seats left on each leg
    after each span but the last.
    """
    spans, stream_count = demand.shape
    legs = len(problem.seats)
    paths = streams.paths
    share_columns = spans * stream_count
    seat_columns = (spans - 1) * legs

    # A row for each span and leg: the seats sold and those left after come out of those before.
    carried = sparse.eye_array(spans, spans - 1) - sparse.eye_array(spans, spans - 1, k=-1)
    sales = sparse.kron(sparse.eye_array(spans), usage) @ sparse.diags_array(demand.ravel())
    balance = sparse.hstack([sales, sparse.kron(carried, sparse.eye_array(legs))])

    # A row for each later span, stream and leg: its share times its seats is at most those left.
    span_before, entry = np.nonzero(demand[1:, paths.products] > 0)
    stream = paths.products[entry]
    rows = np.arange(len(entry))
    share_column = (span_before + 1) * stream_count + stream
    seat_column = share_columns + span_before * legs + paths.legs[entry]
    columns = np.concatenate([share_column, seat_column])
    values = np.concatenate([streams.seats[stream], -np.ones(len(rows))])
    rule = sparse.csr_array(
        (values, (np.tile(rows, 2), columns)), shape=(len(rows), balance.shape[1])
    )

    matrix = sparse.vstack([balance, rule], format="csc")
    limits = np.zeros(matrix.shape[0])
    limits[:legs] = problem.seats - slivers(problem, integral=False)
    program = LinearProgram(
        gains=np.concatenate([(demand * streams.revenue).ravel(), np.zeros(seat_columns)]),
        upper=np.concatenate([(demand > 0).ravel(), np.full(seat_columns, np.inf)]),
        limits=limits,
        matrix=(matrix.indptr, matrix.indices, matrix.data),
    )
    program.solve()
    duals = program.duals()[: spans * legs].reshape(spans, legs)

    # The slivers only select the last seat's duals. The value and shares are at full capacity.
    program.set_limits(problem.seats.astype(np.float64))
    value = program.solve()
    shares = program.values()[:share_columns].reshape(spans, stream_count)
    return _SpanOptimum(value, duals, shares)


def _broken_blocks(
    problem: Problem, streams: Streams, usage: sparse.csr_array, requests: Floats, shares: Floats
) -> Ints:
    """The blocks in which some stream is accepted more often than seats are left for it."""
    used = (usage @ (requests * shares).T).T
    left = problem.seats - (np.cumsum(used, axis=0) - used)
    stream = streams.paths.products
    needed = (shares * streams.seats)[:, stream]
    short: Bools = needed > left[:, streams.paths.legs] + _TOLERANCE
    requested = requests[:, stream] > 0
    return np.flatnonzero((short & requested).any(axis=1))


def _cut_further(cuts: Ints, broken: Ints) -> Ints:
    """The cuts so far, with one at each broken block and a few just before the first of those.

    A cut moves sales earlier and so breaks the block before it. Cutting ahead saves rounds.
    """
    if not len(broken):
        return cuts
    ahead = np.arange(max(broken[0] - len(cuts) // 2, 0), broken[0])
    return np.unique(np.concatenate([cuts, ahead, broken]))


def _by_product(problem: Problem, streams: Streams, demand: Floats, shares: Floats) -> Floats:
    """The share of each product's seats that is sold in each span, from those of its streams."""
    products = len(problem.in_play)
    seats = demand * streams.seats
    wanted: Floats = np.array([np.bincount(streams.products, row, products) for row in seats])
    sold: Floats = np.array(
        [np.bincount(streams.products, row, products) for row in seats * shares]
    )
    return shares_of(sold, wanted, where=wanted > 0)
