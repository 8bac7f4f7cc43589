"""Solving samples of demand, for `rlp` and `prlp`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bidprice.methods.blocks import Block, Tally, sample_demand
from bidprice.methods.rlp import Tallies
from bidprice.model.passengers import Cohorts
from bidprice.model.problem import Problem
from bidprice.solvers.overbooking import scenarios

# Up to this many, each customer is accepted or not alone, as in the paper. Beyond, a share of each
# product is: the program is far smaller, and cannot pick those who happen not to show up.
_MAX_SINGLY = 1_000
# Each sample's program starts from nothing, so a product costs about this many of a warm LP's.
_WORK_PER_PRODUCT = 10
# What building that program costs, in the same unit.
_WORK_TO_BUILD = 3_000


@dataclass(frozen=True, eq=False)
class NoShowTallies(Tallies):
    """Tallies whose `duals` are whole prices, and whose `cap_duals` are the caps' part of them."""

    cap_duals: Tally


def sample_size(problem: Problem) -> int:
    """What one scenario costs to solve, in products of a plain LP."""
    return _WORK_PER_PRODUCT * len(problem.in_play) + _WORK_TO_BUILD


def sample_requests(
    problem: Problem, seed: int, block: Block, rng: np.random.Generator
) -> Iterator[Cohorts]:
    """The customers in play, for each sample of a block."""
    demand = problem.demand
    show_up = problem.network.show_up
    part_count = show_up.shape[1]
    if part_count == 1:
        for customers in sample_demand(problem, seed, block):
            products = np.flatnonzero(customers * problem.in_play)
            yield Cohorts(products, customers[products], show_up[products, 0])
        return
    # When a request comes decides its probability of showing up, and totals do not say when.
    for _ in range(block.size):
        times, products = demand.sample_arrivals(rng)
        wanted = (times >= problem.time) & problem.in_play[products]
        times = times[wanted]
        products = products[wanted]
        parts = problem.network.part_at(products, problem.clock, times)
        # A cohort is one product in one part of the horizon, numbered by its place in `show_up`.
        cohorts, cohort_of = np.unique(products * part_count + parts, return_inverse=True)
        counts = np.bincount(cohort_of, demand.parties.draw(products, rng)).astype(np.float64)
        yield Cohorts(cohorts // part_count, counts, show_up.ravel()[cohorts])


def solve_blocks(
    problem: Problem, seed: int, show_samples: int | None, blocks: Sequence[Block]
) -> NoShowTallies:
    """Solves each sample of demand over so many show-up samples, or with None at their mean."""
    held = problem.held
    singly = problem.cohorts_in_play.counts.sum() <= _MAX_SINGLY
    duals = []
    cap_duals = []
    values = []
    for block in blocks:
        rng = block.generator(seed)
        priced = []
        for requests in sample_requests(problem, seed, block, rng):
            if show_samples is None:
                shows = requests.mean_shows()
                held_shows = held.mean_shows()
            else:
                requests = requests.singly() if singly else requests
                shows = requests.draw_shows(show_samples, rng)
                held_shows = held.draw_shows(show_samples, rng)
            priced.append(scenarios.price(problem, requests, shows, held_shows))
        duals.append(np.array([sample.duals + sample.cap_duals for sample in priced]))
        cap_duals.append(np.array([sample.cap_duals for sample in priced]))
        values.append(np.array([sample.value for sample in priced]))
    return NoShowTallies(Tally.of(duals), Tally.of(values), Tally.of(cap_duals))
