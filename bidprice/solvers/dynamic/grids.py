"""Cutting the time left into blocks, within each of which demand comes at a steady rate."""

from dataclasses import dataclass, replace

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.demand.curves import Timing
from bidprice.demand.periods import PeriodDemand
from bidprice.demand.totals import TotalDemand
from bidprice.model.problem import Problem

#: With booking curves, the max probability of a request in one step of a dynamic program. A step
#: holds at most one request, so a smaller one is nearer to Poisson demand, and slower.
STEP_PROBABILITY = 0.1
#: With booking curves, the phases that all legs share, so that they can agree on a split of fares.
PHASES = 12
#: With booking curves, the blocks that each leg adds to follow the timing of its own demand.
OWN_BLOCKS = 36
#: With periods, each is its own block unless an array of periods would have more cells than this.
MAX_CELLS = 10_000_000
#: The even blocks into which periods are gathered when there are too many, to bound memory.
_FEW_BLOCKS = 100
#: The times at which demand is measured to place knots: a few for each block.
_PROBES = 97
#: Probes are spaced by this power, so that they crowd towards departure more than the knots do.
_PROBE_POWER = 3
#: Blocks are spaced by this power: the last half of them hold the last quarter of the demand.
_BLOCK_POWER = 2
#: Keeps a total such as 1.0000001 requests from being rounded up to two steps.
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Grid:
    """Blocks of time for each of some groups, usually legs, and the demand of their members.

    Every block lies within one of the phases, which are the same for all groups.
    """

    #: A row a group: where its blocks begin and end. Some blocks may be of no length.
    knots: Floats
    #: A row a group and a column a block.
    phases: Ints
    steps: Ints
    #: A row a block and a column a member: the requests expected in the whole block.
    requests: Floats
    in_periods: bool
    #: Whether a dynamic program on this grid is the forecast's own model, not an approximation.
    exact: bool

    @classmethod
    def of(
        cls,
        problem: Problem,
        columns: Ints,
        shares: Floats,
        group: Ints,
        groups: int,
        cells: int,
        until: Floats | None = None,
        cuts: Floats | None = None,
    ) -> "Grid":
        """The grid of a problem's remaining time.

        Member k is in `group[k]`, and has `shares[k]` of the demand in `columns[k]`.

        `cells` is how much the caller will store for each block. With booking curves, a member may
        stop being sold before its demand ends, at `until`; and every group has knots at `cuts`.
        """
        demand = problem.demand
        if isinstance(demand, PeriodDemand):
            return _of_periods(demand, int(problem.time), columns, shares, groups, cells)
        assert isinstance(demand, TotalDemand)
        means = demand.mean[columns] * shares
        timing = demand.timing.select(columns)
        until = timing.closes if until is None else until
        return _of_curves(timing, means, problem.time, group, groups, until, cuts)

    def with_requests(self, requests: Floats, group: Ints) -> "Grid":
        """The same blocks with other demand, in steps that still hold at most one request."""
        totals = np.array(
            [np.bincount(group, row, len(self.knots)) for row in requests], np.float64
        ).T
        return replace(self, requests=requests, steps=self.steps_for(totals, self.steps))

    def steps_for(self, totals: Floats, periods: Ints) -> Ints:
        """The steps that blocks need for so many requests, and with periods at least so many."""
        if self.in_periods:
            steps = np.maximum(periods, np.ceil(totals - _ROUNDING))
        else:
            steps = np.ceil(totals / STEP_PROBABILITY)
        return np.ascontiguousarray(steps, dtype=np.int64)

    @property
    def price_rows(self) -> slice:
        """The knots whose values give prices. A sale in a period meets the next period's values."""
        return slice(int(self.in_periods), None)

    @property
    def price_times(self) -> Floats:
        """For each group, the time to which each of the `price_rows` applies."""
        return self.knots[:, self.price_rows] - self.in_periods


def _of_periods(
    demand: PeriodDemand, start: int, columns: Ints, shares: Floats, groups: int, cells: int
) -> Grid:
    """A block for each period from `start` on, or fewer and longer blocks if that is too many."""
    end = demand.periods
    knots = np.arange(start, end + 1)
    exact = True
    if len(knots) * max(cells, len(columns)) > MAX_CELLS:
        changes = np.arange(end, start, -demand.span)
        exact = len(changes) <= _FEW_BLOCKS or end - start <= _FEW_BLOCKS
        even = np.linspace(start, end, _FEW_BLOCKS + 1).round().astype(np.int64)
        knots = np.unique([start + 1, *even, *(changes if exact else [])])
    times = knots.astype(np.float64)
    return Grid(
        knots=np.tile(times, (groups, 1)),
        phases=np.tile(np.arange(len(knots) - 1), (groups, 1)),
        steps=np.tile(np.diff(knots), (groups, 1)),
        requests=np.ascontiguousarray(demand.requests_between(times)[:, columns] * shares),
        in_periods=True,
        exact=exact,
    )


def _of_curves(
    timing: Timing,
    means: Floats,
    start: float,
    group: Ints,
    groups: int,
    until: Floats,
    cuts: Floats | None,
) -> Grid:
    """Each group's own knots, merged with those of the shared phases and with `cuts`."""
    # Members that keep the same time, such as the classes of one flight, are followed as one.
    firsts, alike = _alike(timing.curve, timing.closes, until)
    totals = np.bincount(alike, means, len(firsts)).astype(np.float64)
    everyone = np.zeros_like(firsts)
    shared = _quantiles(timing.select(firsts), totals, until[firsts], start, everyone, 1, PHASES)[0]
    firsts, alike = _alike(alike, group)
    totals = np.bincount(alike, means, len(firsts)).astype(np.float64)
    timing = timing.select(firsts)
    own = _quantiles(timing, totals, until[firsts], start, group[firsts], groups, OWN_BLOCKS)
    common = shared[1:-1] if cuts is None else np.append(shared[1:-1], np.unique(cuts))
    knots = np.sort(np.hstack([own, np.clip(common, start, own[:, -1:])]), axis=1)
    middles = (knots[:, 1:] + knots[:, :-1]) / 2

    left = np.array([timing.share_left(times[group[firsts]]) for times in knots.T])
    requests = np.maximum(-np.diff(left, axis=0), 0).take(alike, axis=1) * means
    phases = np.searchsorted(shared[1:-1], middles)
    empty = Grid(
        knots, phases, np.zeros_like(phases), np.zeros_like(requests), in_periods=False, exact=False
    )
    return empty.with_requests(requests, group)


def _alike(*keys: Floats | Ints) -> tuple[Ints, Ints]:
    """Gathers members whose keys all agree. Returns each set's first, and each member's set."""
    numbers = np.zeros(len(keys[0]), dtype=np.int64)
    for key in keys:
        distinct, places = np.unique(key, return_inverse=True)
        _, firsts, numbers = np.unique(
            numbers * len(distinct) + places, return_index=True, return_inverse=True
        )
    return firsts, numbers


def _quantiles(
    timing: Timing,
    means: Floats,
    until: Floats,
    start: float,
    group: Ints,
    groups: int,
    blocks: int,
) -> Floats:
    """For each group, times that cut its demand into blocks that shrink towards the end.

    Prices move fastest there, when a few requests decide whether the last seats sell.
    """
    ends = np.full(groups, start)
    np.maximum.at(ends, group, until)
    before_end = np.linspace(0, 1, _PROBES) ** _PROBE_POWER
    probes = ends[:, None] - (ends - start)[:, None] * before_end
    too_late = timing.share_left(until)
    shares = (np.maximum(timing.share_left(times[group]) - too_late, 0) for times in probes.T)
    left = np.array([np.bincount(group, means * each, groups) for each in shares]).T

    shares_left = np.linspace(1, 0, blocks + 1) ** _BLOCK_POWER
    knots = np.array(
        [
            np.interp(shares_left * row[-1], row, times)
            for row, times in zip(left, probes, strict=True)
        ]
    )
    knots[:, 0] = start
    knots[:, -1] = ends
    return np.maximum(knots, start)
