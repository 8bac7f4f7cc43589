"""Which form of the allocation LP suits a problem. All give the same answers."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from bidprice.arrays import Floats
from bidprice.model.problem import Problem
from bidprice.solvers.allocation.stacked import StackedLP
from bidprice.solvers.allocation.whole import AllocationLP, Priced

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


def allocator(problem: Problem, *, whole: bool) -> Allocator:
    """The faster form for a problem of this size. `whole` promises integer demand."""
    if problem.in_play.sum() < MIN_FOR_MARGIN:
        return AllocationLP(problem, whole=whole)
    from bidprice.solvers.allocation.margin import MarginLP  # Loads numba.

    return MarginLP(problem, whole=whole)


def block_pricer(problem: Problem) -> Callable[[Floats], tuple[Floats, Floats]]:
    """A function from samples of the problem's demand to their values and duals, a row each."""
    if problem.in_play.sum() <= MAX_FOR_STACKING:
        return StackedLP(problem, whole=problem.demand.whole).price_all
    program = allocator(problem, whole=problem.demand.whole)

    def price_all(demands: Floats) -> tuple[Floats, Floats]:
        values, duals = zip(*map(program.price, demands), strict=True)
        return np.array(values), np.array(duals)

    return price_all
