"""One dynamic program for each leg, over whatever demand the problem has."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.model.features import Feature
from bidprice.model.problem import Problem
from bidprice.solvers.dynamic.attrition import Attrition
from bidprice.solvers.dynamic.axes import Axes
from bidprice.solvers.dynamic.block_kernel import backward_in_block
from bidprice.solvers.dynamic.entries import Entries, Members, entries_of
from bidprice.solvers.dynamic.grids import Grid
from bidprice.solvers.dynamic.layered_kernel import backward_in_layers
from bidprice.solvers.dynamic.leg_kernels import backward
from bidprice.solvers.dynamic.legs import Tables, narrowed
from bidprice.solvers.prices import LegDuals

#: A leg with up to this many entries is solved in one call. One with more mostly has entries that
#: last a few blocks each, and is quicker a block at a time with only those that are then alive.
_MAX_ENTRIES_AT_ONCE = 200
#: In a block of many short steps, whom to accept is chosen again only after so many. They hold
#: under one request between them, so prices have barely moved.
_STEPS_PER_CHOICE = 8
_MIN_STEPS_TO_KEEP_CHOICES = 24
#: No-show rates are rounded to this many decimals, so that a leg has few kinds of request.
_RATE_DECIMALS = 2


class _Classes(NamedTuple):
    """One leg's demand for the kernel, in order of size, no-show rate and falling revenue."""

    #: The cells that a request takes, and what it earns.
    sizes: Ints
    revenue: Floats
    no_show_rates: Floats
    #: A row a block.
    requests: Floats


def _grid_of(problem: Problem, members: Members) -> Grid:
    widths = Axes.of(problem).widths
    cells = int(widths.sum())
    return Grid.of(
        problem, members.columns, members.shares, members.legs, len(widths), cells, members.until
    )


# A worker usually does several tasks of one run in a row.
@lru_cache(maxsize=1)
def _common_grid(problem: Problem) -> Grid:
    """The grid of a problem without segments, whose members depend on neither duals nor task."""
    no_duals = LegDuals.uncapped(np.zeros(len(problem.seats)))
    members, _ = entries_of(problem, no_duals, range(0))
    return _grid_of(problem, members)


def leg_tables(problem: Problem, duals: LegDuals, legs: range) -> Tables:
    """The tables of some legs, in each of which a sale pays for its other legs at the duals."""
    axes = Axes.of(problem)
    members, entries = entries_of(problem, duals, legs)
    grid = _grid_of(problem, members) if problem.segments else _common_grid(problem)
    attrition = None
    if problem.network.has_no_shows:
        attrition = Attrition(problem, axes, grid.knots, duals.prices - duals.caps, legs)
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
            nobody = np.zeros(len(own.seats))
            classes = _in_order(own.seats, own.revenue, nobody, grid.requests[:, own.members])
            steps = grid.steps[leg]

        values = np.zeros((len(steps) + 1, axes.layers[leg], axes.widths[leg] + 1))
        if attrition and not problem.departed[leg]:
            values[-1] = attrition.final_values(leg)
        if attrition and axes.layers[leg] > 1:
            cells_taken = attrition.taken(leg) * axes.resolution[leg]
            solve = partial(_layered_block, axes.spreads_of(leg), cells_taken)
            _by_blocks(solve, classes, steps, values, leg, cancelling)
        elif cancelling or len(classes.sizes) > _MAX_ENTRIES_AT_ONCE:
            solve = partial(_single_block, grid.in_periods)
            _by_blocks(solve, classes, steps, values, leg, cancelling)
        else:
            _all_blocks(classes, steps, values[:, 0])

        priced = values[grid.price_rows]
        cells = priced.astype(np.float32) if attrition else narrowed(np.diff(priced))
        tables.append(cells.reshape(len(priced), -1))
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
    no_show_rates = np.round(1 - entries.turn_up, _RATE_DECIMALS) * (axes.layers[leg] > 1)
    return _in_order(
        sizes.astype(np.int64), entries.revenue / copies, no_show_rates, requests * copies
    )


def _in_order(sizes: Ints, revenue: Floats, no_show_rates: Floats, requests: Floats) -> _Classes:
    order = np.lexsort((-revenue, no_show_rates, sizes))
    in_order = np.ascontiguousarray(requests[:, order])
    return _Classes(sizes[order], revenue[order], no_show_rates[order], in_order)


def _all_blocks(classes: _Classes, steps: Ints, values: Floats) -> None:
    """Fills `values[knot, state]` from its last row."""
    one_phase = np.zeros_like(steps)
    backward(
        0, classes.sizes, classes.revenue[None], classes.requests, one_phase, steps, values, False
    )


def _by_blocks(
    solve: Callable[[_Classes, int, Floats], None],
    classes: _Classes,
    steps: Ints,
    values: Floats,
    leg: int,
    cancelling: Attrition | None,
) -> None:
    """Fills `values[knot, layer, state]` from its last knot, with each block's classes alone."""
    sizes, revenue, no_show_rates, requests = classes
    for block in reversed(range(len(steps))):
        values[block] = values[block + 1]
        if cancelling:
            cancelling.cancel(leg, block, values[block])
        (alive,) = requests[block].nonzero()
        own = _Classes(
            sizes[alive], revenue[alive], no_show_rates[alive], requests[block, alive][None]
        )
        if len(alive):
            solve(own, steps.item(block), values[block])
        if cancelling:
            cancelling.cancel(leg, block, values[block])


def _single_block(are_periods: bool, classes: _Classes, steps: int, values: Floats) -> None:
    sizes, revenue, _, requests = classes
    is_long = steps >= _MIN_STEPS_TO_KEEP_CHOICES and not are_periods
    steps_per_choice = _STEPS_PER_CHOICE if is_long else 1
    backward_in_block(sizes, revenue, requests[0], steps, steps_per_choice, values[0])


def _layered_block(
    spreads: Floats, cells_taken: Floats, classes: _Classes, steps: int, values: Floats
) -> None:
    sizes, revenue, no_show_rates, requests = classes
    changes = np.flatnonzero((np.diff(sizes) != 0) | (np.diff(no_show_rates) != 0)) + 1
    kinds = np.concatenate([[0], changes, [len(sizes)]])
    probabilities = requests[0] / steps
    backward_in_layers(
        kinds, sizes, no_show_rates, revenue, probabilities, steps, spreads, cells_taken, values
    )
