"""One dynamic program a leg, in which a request earns its fare less the other legs' prices.

This is the decomposition of Liu and van Ryzin (2008), as in Kunnumkal and Topaloglu's (7).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from bidprice.arrays import Floats
from bidprice.methods import dlp, rlp
from bidprice.methods.margins import other_legs_prices
from bidprice.methods.options import Options
from bidprice.methods.results import Result, run_stage
from bidprice.methods.solution import Planner, Solution
from bidprice.model.problem import Problem
from bidprice.plan import MAX_TASKS, Plan, portion, split
from bidprice.solvers.dynamic.legs import join_tables, poisson_warning, programs_of

# Each task sets up the whole network's programs, so it needs about this many legs to be worth it.
_LEGS_PER_TASK = 50
# For progress: roughly the part of a run that goes on finding the duals.
_SHARE_OF_DUALS = 0.6

# The linear program that each value of the option `duals` stands for.
_PROGRAMS: dict[str, Planner] = {"rlp": rlp.plan, "dlp": dlp.plan}


@dataclass(frozen=True, eq=False)
class LegTables(Result):
    """The price tables of some consecutive legs, laid out as in `PriceTables`."""

    times: Floats
    prices: NDArray[np.float32]


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    return decompose(problem, options, _PROGRAMS, partial(solve, problem))


def decompose(
    problem: Problem,
    options: Options,
    programs: Mapping[str, Planner],
    tables_of: Callable[[Floats, range], LegTables],
) -> Plan[Solution]:
    """Finds duals with the one of `programs` that the options name, and then the legs' tables."""
    program = programs[str(options.duals)]
    flat = yield from portion(program(problem, options), _SHARE_OF_DUALS)
    duals = np.nan_to_num(flat.bid_prices)

    parts = split(len(duals), min(1 + len(duals) // _LEGS_PER_TASK, MAX_TASKS))
    tasks = [partial(tables_of, duals, legs) for legs in parts]
    tables = yield from run_stage("Building tables", tasks, LegTables)

    caveat = "; they count only in the duals that it starts from" if flat.samples else ""
    solution = Solution.of(
        problem,
        join_tables(problem, [part.to_arrays() for part in tables], duals),
        flat.upper_bound,
        std_errors=np.nan if flat.samples else 0.0,
        samples=flat.samples,
        warnings=flat.warnings + poisson_warning(problem, caveat),
    )
    return replace(solution, mip_gap=flat.mip_gap)


def solve(problem: Problem, duals: Floats, legs: range) -> LegTables:
    """The tables of some legs. A fare of 300 whose other leg has a dual of 80 earns 220 here."""
    programs = programs_of(problem)
    streams = programs.streams
    others = other_legs_prices(streams.paths, duals, programs.stream, programs.leg)
    net_revenue = streams.revenue[programs.stream] - programs.seats * others
    return LegTables.from_arrays(programs.tables(net_revenue[None], legs))
