"""One dynamic program a leg, in which a request earns its fare less the other legs' prices.

This is the decomposition of Liu and van Ryzin (2008), as in Kunnumkal and Topaloglu's (7).
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from bidprice.arrays import Arrays, Floats
from bidprice.methods.options import Options
from bidprice.methods.registry import module_of
from bidprice.methods.solution import Solution
from bidprice.model.problem import Problem
from bidprice.plan import MAX_TASKS, Plan, Stage, portion, split
from bidprice.solvers.dynamic.legs import join_tables, poisson_warning, programs_of

_LEGS_A_TASK = 50


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    return decompose(problem, options, partial(solve, problem))


def decompose(
    problem: Problem, options: Options, tables_of: Callable[[Floats, range], Arrays]
) -> Plan[Solution]:
    """Finds the duals that the options name, and then the legs' tables given those."""
    source = module_of(str(options.duals), problem)
    flat: Solution = yield from portion(source.plan(problem, options), 0.6)
    duals = np.nan_to_num(flat.bid_prices)
    parts = split(len(duals), min(1 + len(duals) // _LEGS_A_TASK, MAX_TASKS))
    tables = yield Stage("Building tables", [partial(tables_of, duals, part) for part in parts])
    spread = "; they count only in the duals that it starts from" if flat.samples else ""
    solution = Solution.of(
        problem,
        join_tables(problem, tables, duals),
        flat.upper_bound,
        std_errors=np.nan if flat.samples else 0.0,
        samples=flat.samples,
        warnings=flat.warnings + poisson_warning(problem, spread),
    )
    return replace(solution, mip_gap=flat.mip_gap)


def solve(problem: Problem, duals: Floats, legs: range) -> Arrays:
    programs = programs_of(problem)
    streams, stream = programs.streams, programs.stream
    others = streams.paths.total(duals)[stream] - duals[programs.leg]
    return programs.tables((streams.revenue[stream] - programs.seats * others)[None], legs)
