"""The requests of simulated departures. Every method meets the same ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.demand.base import Demand
from bidprice.model.problem import Problem

# Keep these draws apart from each other, and from the samples that methods take.
_SIMULATED = 1
_PAST = 2
# Keeps a no-purchase weight of 0 from dividing.
_MIN_WEIGHT = 1e-300


@dataclass(frozen=True, eq=False)
class Departure:
    """The requests of one departure, in order of time."""

    times: Floats
    #: The column of the demand that each comes from: a product, or after those a segment.
    products: Ints
    #: For each, the products that it would rather have than nothing, the best first.
    preferences: list[list[int]]
    sizes: Ints
    #: Each request's uniform random number, for controls that admit at random.
    draws: Floats
    #: Each request's probability of showing up, and how many of its party would.
    show_up: Floats
    shown: Ints
    #: How many show up of each cohort in `Problem.held`, if anyone can fail to.
    held_shown: Floats

    @classmethod
    def draw(cls, problem: Problem, seed: int, replication: int) -> "Departure":
        rng = _generator(seed, _SIMULATED, replication)
        times, products = problem.demand.sample_arrivals(rng)
        sizes = problem.demand.parties.draw(products, rng)
        draws = rng.random(len(times))

        first = np.searchsorted(times, problem.time)
        times = times[first:]
        products = products[first:]
        sizes = sizes[first:]
        draws = draws[first:]
        liked = _preferences(problem, times, products, rng)

        network = problem.network
        if network.has_no_shows:
            show_up = network.show_up[products, network.part_at(products, problem.clock, times)]
            shown = rng.binomial(sizes, show_up)
            held_shown = problem.held.draw_shows(1, rng)[:, 0]
        else:
            show_up = np.ones(len(times))
            shown = sizes
            held_shown = np.empty(0)
        return cls(times, products, liked, sizes, draws, show_up, shown, held_shown)

    def buying_down(self, cheaper_first: list[list[int]]) -> "Departure":
        """The same customers, if each would take any cheaper class of its family."""
        return replace(self, preferences=[cheaper_first[each] for each in self.products.tolist()])


def _preferences(
    problem: Problem, times: Floats, columns: Ints, rng: np.random.Generator
) -> list[list[int]]:
    """For each customer, the products that they would rather have than nothing, the best first.

    Ranking by exponential draws over the weights gives the logit probabilities for every offer.
    """
    liked = columns[:, None].tolist()
    products = len(problem.in_play)
    segments = problem.segments
    if segments is None:
        return liked
    for segment in np.unique(columns[columns >= products]) - products:
        customers = np.flatnonzero(columns == products + segment)
        entries = segments.entries(segment)
        considered = segments.segment_products[entries]
        waits = rng.exponential(size=(len(customers), len(considered))) / segments.weights[entries]
        no_purchase = max(segments.no_purchase[segment], _MIN_WEIGHT)
        patience = rng.exponential(size=len(customers)) / no_purchase
        closed = problem.network.closes(problem.clock, considered) <= times[customers, None]
        waits[closed] = np.inf
        ranked = considered[waits.argsort(axis=1)].tolist()
        counts = (waits < patience[:, None]).sum(axis=1)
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
    columns = len(problem.demand.requests_left(0))
    sums = np.zeros(columns)
    squares = np.zeros(columns)
    for seen in count():
        if seen >= history:
            mean = sums / seen
            variance = np.maximum(squares - seen * mean**2, 0) / (seen - 1)
            yield problem.demand.estimated(mean, variance)
        source = (_PAST, seen) if seen < history else (_SIMULATED, seen - history)
        _, products = problem.demand.sample_arrivals(_generator(seed, *source))
        totals = np.bincount(products, minlength=columns)
        sums += totals
        squares += totals**2
