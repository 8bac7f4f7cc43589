"""Solving samples of demand, for `rlp` and `prlp`."""

from collections.abc import Iterator, Sequence

import numpy as np

from bidprice.arrays import Arrays
from bidprice.demand.base import sample_block
from bidprice.methods.blocks import Block, Tally
from bidprice.model.passengers import Cohorts
from bidprice.model.problem import Problem
from bidprice.solvers.overbooking import scenarios

# Up to this many, each customer is accepted or not alone, as in the paper. Beyond, a share of each
# product is: the program is far smaller, and cannot pick customers by their luck in the scenarios.
_MAX_SINGLY = 1_000


def sample_size(problem: Problem) -> int:
    """What one scenario costs, in products of a plain LP: each sample starts from nothing."""
    return 10 * len(problem.in_play) + 3_000


def sample_requests(
    problem: Problem, seed: int, block: Block, rng: np.random.Generator
) -> Iterator[Cohorts]:
    """The customers in play, for each sample of a block."""
    show_up, demand = problem.network.show_up, problem.demand
    if show_up.shape[1] == 1:
        for customers in sample_block(demand, problem.time, block.size, seed, block.number):
            products = np.flatnonzero(customers * problem.in_play)
            yield Cohorts(products, customers[products], show_up[products, 0])
        return
    # When a request comes decides its chance of showing up, and totals do not say when.
    for _ in range(block.size):
        times, products = demand.sample_arrivals(rng)
        wanted = (times >= problem.time) & problem.in_play[products]
        times, products = times[wanted], products[wanted]
        parts = problem.network.part_at(products, problem.clock, times)
        cells, cell = np.unique(products * show_up.shape[1] + parts, return_inverse=True)
        counts = np.bincount(cell, demand.parties.draw(products, rng)).astype(np.float64)
        yield Cohorts(cells // show_up.shape[1], counts, show_up.ravel()[cells])


def solve_blocks(
    problem: Problem, seed: int, show_samples: int | None, blocks: Sequence[Block]
) -> Arrays:
    """Tallies of `duals`, `cap_duals` and `values`. With no `show_samples`, the mean shows up."""
    held, solved = problem.held, []
    singly = problem.cohorts_in_play.counts.sum() <= _MAX_SINGLY
    for block in blocks:
        rng = np.random.default_rng([seed, block.number, 1])
        priced = []
        for requests in sample_requests(problem, seed, block, rng):
            if show_samples is None:
                shows = requests.mean_shows(), held.mean_shows()
            else:
                requests = requests.singly() if singly else requests
                shows = requests.draw_shows(show_samples, rng), held.draw_shows(show_samples, rng)
            priced.append(scenarios.price(problem, requests, *shows))
        solved.append(priced)

    return {
        **Tally.of(
            [np.array([each.duals + each.cap_duals for each in block]) for block in solved]
        ).to_arrays("duals"),
        **Tally.of([np.array([each.cap_duals for each in block]) for block in solved]).to_arrays(
            "cap_duals"
        ),
        **Tally.of([np.array([each.value for each in block]) for block in solved]).to_arrays(
            "values"
        ),
    }
