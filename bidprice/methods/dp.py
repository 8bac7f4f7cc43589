"""One dynamic program a leg, in which a request earns its fare less the other legs' prices.

This is the decomposition of Liu and van Ryzin (2008), as in Kunnumkal and Topaloglu's (7).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from bidprice.arrays import Floats
from bidprice.methods import dlp, rlp
from bidprice.methods.options import Options
from bidprice.methods.policy import LegPrices, solution_of, weighing
from bidprice.methods.results import Result, run_stage
from bidprice.methods.solution import Solution
from bidprice.model.problem import Problem
from bidprice.plan import MAX_TASKS, Plan, portion, split
from bidprice.solvers.dynamic.axes import Axes
from bidprice.solvers.dynamic.legs import Tables, join_tables, poisson_warning
from bidprice.solvers.prices import LegDuals
from bidprice.solvers.sold_out import with_sold_out_legs

# Each task sets up the whole network's grid, so it needs about this many legs to be worth it.
_LEGS_PER_TASK = 50
# For progress: roughly the part of a run that goes on finding the duals.
_SHARE_OF_DUALS = 0.6

# The linear program that each value of the option `duals` stands for.
_PROGRAMS: dict[str, Callable[[Problem, Options], Plan[LegPrices]]] = {
    "rlp": rlp.prices,
    "dlp": dlp.prices,
}


@dataclass(frozen=True, eq=False)
class LegTables(Result):
    """The price tables of some consecutive legs, laid out as in `Tables`."""

    times: Floats
    cells: NDArray[np.float32]

    def tables(self) -> Tables:
        return Tables(self.times, self.cells)


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    """Finds duals with the linear program that the options name, and then the legs' tables."""
    flat = yield from portion(_PROGRAMS[str(options.duals)](problem, options), _SHARE_OF_DUALS)
    has_room = problem.room > 0
    prices = with_sold_out_legs(problem, flat.duals.prices) * has_room
    duals = LegDuals(prices, flat.duals.caps * has_room)

    parts = split(len(prices), min(1 + len(prices) // _LEGS_PER_TASK, MAX_TASKS))
    tasks = [partial(solve, problem, duals, legs) for legs in parts]
    solved = yield from run_stage("Building tables", tasks, LegTables)

    tables = join_tables(problem, [part.tables() for part in solved], prices)
    control = weighing(problem, tables, Axes.of(problem).by_bookings.astype(np.float64))
    caveat = "; they count only in the duals that it starts from" if flat.samples else ""
    warnings = flat.warnings + poisson_warning(problem, caveat)
    found = replace(flat, std_errors=np.nan if flat.samples else 0.0, warnings=warnings)
    return solution_of(problem, control, found)


def solve(problem: Problem, duals: LegDuals, legs: range) -> LegTables:
    from bidprice.solvers.dynamic.decomposition import leg_tables  # Loads numba.

    return LegTables(*leg_tables(problem, duals, legs))
