"""The randomized linear program with sampled show-ups: Kunnumkal, Talluri and Topaloglu (2011).

This is their (18)-(23). A price sums the duals over show-up samples, and averages them over demand
samples. It serves where no-shows are a problem's only feature.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from bidprice.controls.base import TIE_FACTOR
from bidprice.controls.flat import FlatPrices
from bidprice.methods.blocks import Block
from bidprice.methods.options import Options
from bidprice.methods.policy import LegPrices
from bidprice.methods.sampling import Tallies, mean_prices, sample
from bidprice.model.passengers import Cohorts
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.solvers.allocation.classes import FareClasses
from bidprice.solvers.overbooking import scenarios
from bidprice.solvers.prices import LegDuals

# Up to this many, each customer is accepted or not alone, as in the paper. Beyond, a share of each
# product is: the program is far smaller, and cannot pick those who happen not to show up.
_MAX_SINGLY = 1_000
# Each sample's program starts from nothing, so a product costs about this many of a warm LP's.
_WORK_PER_PRODUCT = 10
# What building that program costs, in the same unit.
_WORK_TO_BUILD = 3_000
# A leg that the prices would fill to less than this is well short of full, and worth a warning.
_MIN_FILL = 0.75


def prices(problem: Problem, options: Options) -> Plan[LegPrices]:
    solve = partial(solve_blocks, problem, options.seed, options.show_samples)
    size = options.show_samples * (_WORK_PER_PRODUCT * len(problem.in_play) + _WORK_TO_BUILD)
    return mean_prices(options, (yield from sample(solve, Tallies, options, size)))


def sample_requests(
    classes: FareClasses, seed: int, block: Block, rng: np.random.Generator
) -> Iterator[Cohorts]:
    """The customers in play, for each sample of a block."""
    for customers in classes.sample(block.size, seed, block.number, rng):
        yield Cohorts(classes.products, customers, classes.loads).where(customers > 0)


def solve_blocks(
    problem: Problem, seed: int, show_samples: int, blocks: Sequence[Block]
) -> Tallies:
    """Solves each sample of demand over so many samples of who shows up."""
    classes = FareClasses.of(problem)
    singly = classes.expected.sum() <= _MAX_SINGLY
    solved = []
    for block in blocks:
        rng = block.generator(seed)
        priced = []
        for cohorts in sample_requests(classes, seed, block, rng):
            requests = cohorts.singly() if singly else cohorts
            shows = requests.draw_shows(show_samples, rng)
            held_shows = problem.held.draw_shows(show_samples, rng)
            priced.append(scenarios.price(problem, requests, shows, held_shows))
        totals = np.array([each.duals + each.cap_duals for each in priced])
        caps = np.array([each.cap_duals for each in priced])
        solved.append((np.array([each.value for each in priced]), LegDuals(totals, caps)))
    return Tallies.of(solved)


def underfill_warning(problem: Problem, flat: FlatPrices) -> tuple[str, ...]:
    """A warning if the paper's rule leaves a leg that has enough demand far from full.

    A price is for a seat flown, so the marginal product's fare falls short of it.
    """
    network = problem.network
    cohorts = problem.cohorts_in_play
    passengers = problem.passengers
    clears = network.fares >= network.units * network.paths.total(flat.prices) * TIE_FACTOR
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
        f"rule: at these prices the paper's rule leaves leg {where} well short of full, though "
        "demand would fill it; use the default rule, or dp",
    )
