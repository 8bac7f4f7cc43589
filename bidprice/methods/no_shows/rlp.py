"""(18)-(24). A price sums the duals over show-up samples, and averages them over demand samples.

Its rule, unlike (11), takes no account of a request's own chance of showing up.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from bidprice.arrays import Floats
from bidprice.controls.base import TIE
from bidprice.methods import rlp
from bidprice.methods.blocks import Tally
from bidprice.methods.no_shows.sampling import sample_size, solve_blocks
from bidprice.methods.options import Options
from bidprice.methods.solution import Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan

_MIN_FILL = 0.75


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    solve = partial(solve_blocks, problem, options.seed, options.show_samples)
    solved = yield from rlp.sample(solve, options, options.show_samples * sample_size(problem))
    solution = rlp.mean_prices(problem, options, solved)
    closing = _closes_too_much(problem, Tally.merged(solved, "duals").mean)
    return replace(solution, warnings=solution.warnings + closing)


def _closes_too_much(problem: Problem, prices: Floats) -> tuple[str, ...]:
    """A price is for a seat flown, so the marginal product's fare falls short of it."""
    network, groups, passengers = problem.network, problem.cohorts_in_play, problem.passengers
    clears = network.fares >= network.units * network.paths.total(prices) * (1 - TIE)
    aboard = problem.held.beside(groups.where(clears[groups.kinds]))
    flown = passengers.load(aboard.kinds, aboard.counts * aboard.show_up)
    wanted = passengers.load(groups.kinds, groups.counts * groups.show_up) >= problem.seats
    legs = np.flatnonzero(
        wanted & (problem.seats > 0) & (flown < _MIN_FILL * problem.sales.capacity)
    )
    if not len(legs):
        return ()
    where = f"{network.leg_ids[legs[0]]!r}" + (
        f" and {len(legs) - 1:,} more" if len(legs) > 1 else ""
    )
    return (
        f"method: at these prices rlp leaves leg {where} well short of full, though demand "
        "would fill it; optimise often, or use dp, which earns more with no-shows",
    )
