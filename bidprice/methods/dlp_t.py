"""The DLP with time: Gallego (2012), (7), which is Topaloglu and Kunnumkal's (10)-(12).

A request is accepted no more often than a seat is expected to be left for it. That binds only as
a leg runs out, so time is first taken as one span, and cut only where the solution, spread evenly
over its spans, breaks the rule. This is Gallego's (8), but able to cut anywhere.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bidprice.arrays import Arrays, Bools, Floats, Ints
from bidprice.controls.timed import TimedPrices
from bidprice.methods import dlp
from bidprice.methods.admissions import Admissions
from bidprice.methods.options import Options
from bidprice.methods.solution import Estimate, Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan, Stage
from bidprice.solvers.allocation.whole import slivers
from bidprice.solvers.dynamic.grids import Grid
from bidprice.solvers.dynamic.streams import Streams
from bidprice.solvers.highs import LinearProgram
from bidprice.solvers.sold_out import with_sold_out_legs

_TOLERANCE = 1e-6
# Past this, the spans are cut no further. The value is then looser, but still a bound.
_MAX_COLUMNS = 60_000


class _Solved(NamedTuple):
    value: float
    #: A row a span.
    duals: Floats
    shares: Floats


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    return (yield from admissions(problem, options)).solution


def admissions(problem: Problem, options: Options) -> Plan[Admissions]:
    (solved,) = yield Stage("Solving", [partial(solve, problem)])
    prices = np.array([with_sold_out_legs(problem, duals) for duals in solved["duals"]])
    warnings = []
    if not problem.demand.memoryless:
        warnings.append("sd, distribution and correlation: dlp-t takes demand as Poisson")
    if not solved["settled"]:
        warnings.append("dlp-t: the network is too large to cut its time as finely as it needs")
    control, bound = TimedPrices(solved["times"], prices), Estimate(float(solved["bound"]))
    solution = Solution.of(problem, control, bound, warnings=tuple(warnings))
    return Admissions(solution, solved["times"], solved["shares"])


def solve(problem: Problem) -> Arrays:
    streams = Streams.of(problem)
    together = np.zeros_like(streams.products)
    grid = Grid.of(problem, streams.products, streams.shares, together, 1, cells=0)
    paths, legs = streams.paths, len(problem.seats)
    usage = sparse.csr_array(
        (streams.seats[paths.products].astype(np.float64), (paths.legs, paths.products)),
        shape=(legs, len(together)),
    )

    cuts = np.zeros(1, dtype=np.int64)
    while True:
        demand = np.add.reduceat(grid.requests, cuts)
        solved = _solve_spans(problem, streams, usage, demand)
        shares = np.repeat(solved.shares, np.diff(cuts, append=len(grid.requests)), axis=0)
        broken = np.setdiff1d(_broken_blocks(problem, streams, usage, grid.requests, shares), cuts)
        finer = _cut_further(cuts, broken)
        if not len(broken) or len(finer) * len(together) > _MAX_COLUMNS:
            break
        cuts = finer

    # The rule rests on a request being independent of the seats left when it comes.
    bound = solved.value if problem.demand.memoryless else dlp.solve(problem)["value"]
    return {
        "times": grid.knots[0, cuts],
        "duals": solved.duals,
        "shares": _by_product(problem, streams, demand, solved.shares),
        "bound": np.array(bound),
        "settled": np.array(not len(broken)),
    }


def _solve_spans(
    problem: Problem, streams: Streams, usage: sparse.csr_array, demand: Floats
) -> _Solved:
    """Columns are the share of each stream sold in each span, then the seats left after each."""
    (spans, count), legs, paths = demand.shape, len(problem.seats), streams.paths
    carried = sparse.eye_array(spans, spans - 1) - sparse.eye_array(spans, spans - 1, k=-1)
    sales = sparse.kron(sparse.eye_array(spans), usage) @ sparse.diags_array(demand.ravel())
    balance = sparse.hstack([sales, sparse.kron(carried, sparse.eye_array(legs))])

    span, place = np.nonzero(demand[1:, paths.products] > 0)
    stream, rows = paths.products[place], np.arange(len(span))
    columns = np.concatenate(
        [(span + 1) * count + stream, spans * count + span * legs + paths.legs[place]]
    )
    values = np.concatenate([streams.seats[stream], -np.ones(len(rows))])
    rule = sparse.csr_array(
        (values, (np.tile(rows, 2), columns)), shape=(len(rows), balance.shape[1])
    )

    matrix = sparse.vstack([balance, rule], format="csc")
    limits, left = np.zeros(matrix.shape[0]), (spans - 1) * legs
    limits[:legs] = problem.seats - slivers(problem, whole=False)
    program = LinearProgram(
        gains=np.concatenate([(demand * streams.revenue).ravel(), np.zeros(left)]),
        upper=np.concatenate([(demand > 0).ravel(), np.full(left, np.inf)]),
        limits=limits,
        matrix=(matrix.indptr, matrix.indices, matrix.data),
    )
    program.solve()
    duals = program.duals()[: spans * legs].reshape(spans, legs)
    program.set_limits(problem.seats.astype(np.float64))
    value = program.solve()
    return _Solved(value, duals, program.values()[: spans * count].reshape(spans, count))


def _broken_blocks(
    problem: Problem, streams: Streams, usage: sparse.csr_array, requests: Floats, shares: Floats
) -> Ints:
    """The blocks in which some stream is accepted more often than seats are left for it."""
    used = (usage @ (requests * shares).T).T
    left = problem.seats - (np.cumsum(used, axis=0) - used)
    stream = streams.paths.products
    short: Bools = (shares * streams.seats)[:, stream] > left[:, streams.paths.legs] + _TOLERANCE
    return np.flatnonzero((short & (requests[:, stream] > 0)).any(axis=1))


def _cut_further(cuts: Ints, broken: Ints) -> Ints:
    """A cut moves sales earlier and so breaks the block before; a few more cuts save rounds."""
    if not len(broken):
        return cuts
    ahead = np.arange(max(broken[0] - len(cuts) // 2, 0), broken[0])
    return np.unique(np.concatenate([cuts, ahead, broken]))


def _by_product(problem: Problem, streams: Streams, demand: Floats, shares: Floats) -> Floats:
    count, seats = len(problem.in_play), demand * streams.seats
    wanted = np.array([np.bincount(streams.products, row, count) for row in seats])
    sold = np.array([np.bincount(streams.products, row, count) for row in seats * shares])
    return np.divide(sold, wanted, out=np.full(wanted.shape, np.nan), where=wanted > 0)
