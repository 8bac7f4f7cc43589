"""The requests of simulated departures. Every method meets the same ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.demand.base import Demand
from bidprice.model.problem import Problem

# Keep these draws apart from each other, and from the samples that methods take.
_SIMULATED, _PAST = 1, 2


@dataclass(frozen=True, eq=False)
class Departure:
    """Requests in order of time."""

    times: Floats
    #: The column of the demand that each comes from: a product, or after those a segment.
    products: Ints
    #: For each, the products that it would rather have than nothing, the best first.
    preferences: list[list[int]]
    sizes: Ints
    draws: Floats
    #: Each request's chance of showing up, and how many of its party would.
    show_up: Floats
    shown: Ints
    #: How many show up of each group in `Problem.held`, if anyone can fail to.
    held_shown: Floats

    @classmethod
    def draw(cls, problem: Problem, seed: int, replication: int) -> "Departure":
        rng = _generator(seed, _SIMULATED, replication)
        times, products = problem.demand.sample_arrivals(rng)
        sizes, draws = problem.demand.parties.draw(products, rng), rng.random(len(times))
        first = np.searchsorted(times, problem.time)
        times, products, sizes, draws = (
            times[first:],
            products[first:],
            sizes[first:],
            draws[first:],
        )
        network, liked = problem.network, _preferences(problem, times, products, rng)
        if not network.has_no_shows:
            return cls(
                times, products, liked, sizes, draws, np.ones(len(times)), sizes, np.empty(0)
            )
        show_up = network.show_up[products, network.part_at(products, problem.clock, times)]
        shown, held_shown = rng.binomial(sizes, show_up), problem.held.draw_shows(1, rng)[:, 0]
        return cls(times, products, liked, sizes, draws, show_up, shown, held_shown)

    def buying_down(self, cheaper_first: list[list[int]]) -> "Departure":
        """The same customers, if each would take any cheaper class of its family."""
        return replace(self, preferences=[cheaper_first[each] for each in self.products.tolist()])


def _preferences(
    problem: Problem, times: Floats, columns: Ints, rng: np.random.Generator
) -> list[list[int]]:
    """Ranking by exponential draws over the weights gives the logit chances for every offer."""
    liked, products = columns[:, None].tolist(), len(problem.in_play)
    if (segments := problem.segments) is None:
        return liked
    for segment in np.unique(columns[columns >= products]) - products:
        customers, own = np.flatnonzero(columns == products + segment), segments.entries(segment)
        considered = segments.segment_products[own]
        waits = rng.exponential(size=(len(customers), len(considered))) / segments.weights[own]
        patience = rng.exponential(size=len(customers)) / max(segments.no_purchase[segment], 1e-300)
        waits[problem.network.closes(problem.clock, considered) <= times[customers, None]] = np.inf
        ranked, counts = (
            considered[waits.argsort(axis=1)].tolist(),
            (waits < patience[:, None]).sum(axis=1),
        )
        for customer, ranking, length in zip(customers, ranked, counts, strict=True):
            liked[customer] = ranking[:length]
    return liked


def _generator(seed: int, purpose: int, number: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(purpose, number)))


def learnt_forecasts(problem: Problem, seed: int, history: int) -> Iterator[Demand]:
    """For each replication, a forecast from so many past departures and all replications before.

    This is the forecaster of Talluri and van Ryzin (1999), §4.1: plain means and variances of the
    requests, refused ones included.
    """
    sums = np.zeros((2, len(problem.demand.requests_left(0))))
    for seen in count():
        if seen >= history:
            mean = sums[0] / seen
            variance = np.maximum(sums[1] - seen * mean**2, 0) / (seen - 1)
            yield problem.demand.estimated(mean, variance)
        source = (_PAST, seen) if seen < history else (_SIMULATED, seen - history)
        _, products = problem.demand.sample_arrivals(_generator(seed, *source))
        totals = np.bincount(products, minlength=sums.shape[1])
        sums += [totals, totals**2]
