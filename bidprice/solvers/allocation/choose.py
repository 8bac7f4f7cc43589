"""Which form of the allocation LP suits a problem. All give the same answers."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from bidprice.arrays import Floats
from bidprice.model.problem import Problem
from bidprice.solvers.allocation.stacked import StackedLP
from bidprice.solvers.allocation.whole import AllocationLP, Priced

#: In products that are in play.
MAX_FOR_STACKING, MIN_FOR_MARGIN = 300, 3_000


class Allocator(Protocol):
    def price(self, demand: Floats) -> Priced: ...

    def sales(self) -> Floats: ...


def allocator(problem: Problem, *, whole: bool) -> Allocator:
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
