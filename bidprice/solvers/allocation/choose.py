"""Which form of the allocation LP suits a problem. All give the same answers."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np

from bidprice.arrays import Floats
from bidprice.solvers.allocation.allocation import Allocation
from bidprice.solvers.allocation.stacked import StackedLP
from bidprice.solvers.allocation.whole import AllocationLP, Priced
from bidprice.solvers.prices import LegDuals

#: Up to this many products in play, calling the solver costs more than solving, so samples are
#: stacked into one call.
MAX_FOR_STACKING = 300
#: From this many products in play, solving only at the margin repays loading numba.
MIN_FOR_MARGIN = 3_000


class Allocator(Protocol):
    """An allocation LP that is solved again and again, for one demand after another."""

    def price(self, demand: Floats) -> Priced:
        """The optimal revenue from so many customers for each product, and the legs' duals."""

    def sales(self) -> Floats:
        """The sales of each product in the last solution."""


def allocator(allocation: Allocation, *, integral: bool) -> Allocator:
    """The faster form for a program of this size. `integral` promises integer demand."""
    # At the margin, a product must take equally much of all its rows, and a cap's takes more.
    if allocation.in_play.sum() < MIN_FOR_MARGIN or len(allocation.capped):
        return AllocationLP(allocation, integral=integral)
    from bidprice.solvers.allocation.margin import MarginLP  # Loads numba.

    return MarginLP(allocation, integral=integral)


def block_pricer(
    allocation: Allocation, *, integral: bool
) -> Callable[[Floats], tuple[Floats, LegDuals]]:
    """A function from samples of the classes' demand to their revenues and duals, a row each."""
    solve_all: Callable[[Floats], tuple[Floats, Floats]]
    if allocation.in_play.sum() <= MAX_FOR_STACKING:
        solve_all = StackedLP(allocation, integral=integral).price_all
    else:
        solve_all = partial(_one_by_one, allocator(allocation, integral=integral))

    def price_all(samples: Floats) -> tuple[Floats, LegDuals]:
        demands = allocation.with_held(samples)
        values, duals = solve_all(demands)
        return allocation.revenue(values, demands), allocation.leg_duals(duals)

    return price_all


def _one_by_one(program: Allocator, demands: Floats) -> tuple[Floats, Floats]:
    values, duals = zip(*map(program.price, demands), strict=True)
    return np.array(values), np.array(duals)
