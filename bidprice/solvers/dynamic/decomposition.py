"""One dynamic program for each leg, over whatever demand the problem has."""

from typing import NamedTuple

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.model.features import Feature
from bidprice.model.problem import Problem
from bidprice.solvers.dynamic.attrition import Attrition
from bidprice.solvers.dynamic.axes import Axes
from bidprice.solvers.dynamic.entries import Entries, Members, entries_of
from bidprice.solvers.dynamic.grids import Grid
from bidprice.solvers.dynamic.leg_kernels import backward
from bidprice.solvers.dynamic.legs import Tables, narrowed
from bidprice.solvers.prices import LegDuals

#: A leg with up to this many entries is solved in one call. One with more mostly has entries that
#: last a few blocks each, and is quicker a block at a time with only those that are then alive.
_MAX_ENTRIES_AT_ONCE = 200


class _Classes(NamedTuple):
    """One leg's demand as the kernel takes it, in order of size and then of falling revenue."""

    #: The cells that a request takes, and what it earns.
    sizes: Ints
    revenue: Floats
    #: A row a block.
    requests: Floats


def leg_tables(problem: Problem, duals: LegDuals, legs: range) -> Tables:
    """The tables of some legs, in each of which a sale pays for its other legs at the duals."""
    axes = Axes.of(problem)
    members, entries = entries_of(problem, duals, legs)
    grid = Grid.of(
        problem,
        members.columns,
        members.shares,
        members.legs,
        len(axes.widths),
        int(axes.widths.sum()),
        members.until,
    )
    attrition = None
    if problem.network.has_no_shows:
        attrition = Attrition(problem, axes, grid.knots, duals.prices - duals.caps)
    cancelling = attrition if Feature.CANCELLATIONS in problem.features else None

    order = np.argsort(members.legs[entries.members], kind="stable")
    starts = np.searchsorted(members.legs[entries.members[order]], np.arange(legs.stop + 1))
    tables = []
    for leg in legs:
        own = entries.take(order[starts[leg] : starts[leg + 1]])
        if problem.features:
            classes = _timed_classes(own, members, grid, axes, leg)
            periods = np.diff(grid.knots[leg]).astype(np.int64)
            steps = grid.steps_for(classes.requests.sum(axis=1), periods)
        else:
            classes = _in_order(own.seats, own.revenue, grid.requests[:, own.members])
            steps = grid.steps[leg]

        values = np.zeros((len(steps) + 1, axes.widths[leg] + 1))
        if attrition and not problem.departed[leg]:
            values[-1] = attrition.final_values(leg)
        _solve(classes, steps, values, leg, cancelling)
        tables.append(narrowed(np.diff(values[grid.price_rows], axis=1) * axes.resolution[leg]))
    return Tables(grid.price_times[legs.start : legs.stop], np.hstack(tables))


def _timed_classes(
    entries: Entries, members: Members, grid: Grid, axes: Axes, leg: int
) -> _Classes:
    """A leg's entries, spread over its blocks and fitted to its cells."""
    entries = entries.take(np.flatnonzero((entries.revenue > 0) & (entries.arrivals > 0)))
    own, member = np.unique(entries.members, return_inverse=True)
    arrived = np.zeros((len(grid.requests) + 1, len(own)))
    np.cumsum(grid.requests[:, own] / members.shares[own], axis=0, out=arrived[1:])
    shares_come = np.clip((arrived[:, member] - entries.before) / entries.arrivals, 0, 1)
    requests = np.diff(shares_come, axis=0) * entries.requests

    # A request takes whole cells. What it adds beyond them is made up by counting it as more than
    # one request, each of which earns less, so that the revenue and the load in all stay true.
    cells_per_booking = axes.resolution[leg] * (1.0 if axes.by_bookings[leg] else entries.show_up)
    sizes = np.maximum(np.round(entries.seats * cells_per_booking), 1)
    copies = entries.loads / entries.show_up * cells_per_booking / sizes
    return _in_order(sizes.astype(np.int64), entries.revenue / copies, requests * copies)


def _in_order(sizes: Ints, revenue: Floats, requests: Floats) -> _Classes:
    order = np.lexsort((-revenue, sizes))
    return _Classes(sizes[order], revenue[order], np.ascontiguousarray(requests[:, order]))


def _solve(
    classes: _Classes, steps: Ints, values: Floats, leg: int, cancelling: Attrition | None
) -> None:
    """Fills `values[knot, state]` from its last row."""
    sizes, revenue, requests = classes
    one_phase = np.zeros_like(steps)
    if cancelling is None and len(sizes) <= _MAX_ENTRIES_AT_ONCE:
        backward(0, sizes, revenue[None], requests, one_phase, steps, values, False)
        return
    for block in reversed(range(len(steps))):
        pair = values[block : block + 2].copy()
        if cancelling:
            cancelling.cancel(leg, block, pair[1])
        alive = np.flatnonzero(requests[block])
        own_requests = requests[block, alive][None]
        own_steps = steps[block : block + 1]
        backward(
            0, sizes[alive], revenue[alive][None], own_requests, one_phase, own_steps, pair, False
        )
        if cancelling:
            cancelling.cancel(leg, block, pair[0])
        values[block] = pair[0]
