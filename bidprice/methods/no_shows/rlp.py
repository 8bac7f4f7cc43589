"""The randomized linear program with no-shows: the paper's (18)-(24).

A price sums the duals over show-up samples, and averages them over demand samples. A fare is set
against the plain sum of prices: unlike in the DLP's rule, its probability of showing up is ignored.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from bidprice.arrays import Floats
from bidprice.controls.base import TIE_FACTOR
from bidprice.methods import rlp
from bidprice.methods.blocks import Tally
from bidprice.methods.no_shows.sampling import NoShowTallies, sample_size, solve_blocks
from bidprice.methods.options import Options
from bidprice.methods.solution import Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan

# A leg that the prices would fill to less than this is well short of full, and worth a warning.
_MIN_FILL = 0.75


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    solve = partial(solve_blocks, problem, options.seed, options.show_samples)
    size = options.show_samples * sample_size(problem)
    solved = yield from rlp.sample(solve, NoShowTallies, options, size)
    solution = rlp.mean_prices(problem, options, solved)
    prices = Tally.merged([part.duals for part in solved]).mean
    return replace(solution, warnings=solution.warnings + _underfill_warning(problem, prices))


def _underfill_warning(problem: Problem, prices: Floats) -> tuple[str, ...]:
    """A warning if the prices close so much that a leg with enough demand flies far from full.

    A price is for a seat flown, so the marginal product's fare falls short of it.
    """
    network = problem.network
    cohorts = problem.cohorts_in_play
    passengers = problem.passengers
    clears = network.fares >= network.units * network.paths.total(prices) * TIE_FACTOR
    aboard = problem.held.beside(cohorts.where(clears[cohorts.kinds]))
    flown = passengers.load(aboard.kinds, aboard.counts * aboard.show_up)
    wanted = passengers.load(cohorts.kinds, cohorts.counts * cohorts.show_up)
    could_fill = (wanted >= problem.seats) & (problem.seats > 0)
    legs = np.flatnonzero(could_fill & (flown < _MIN_FILL * problem.sales.capacity))
    if not len(legs):
        return ()
    where = repr(network.leg_ids[legs[0]])
    if len(legs) > 1:
        where += f" and {len(legs) - 1:,} more"
    return (
        f"method: at these prices rlp leaves leg {where} well short of full, though demand "
        "would fill it; optimise often, or use dp, which earns more with no-shows",
    )
