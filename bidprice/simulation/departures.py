"""The requests of simulated departures. Every method meets the same ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.demand.base import Demand
from bidprice.model.families import by_size, dearest_first
from bidprice.model.problem import Problem
from bidprice.model.selling import terms_at

# Keep these draws apart from each other, and from the samples that methods take.
_SIMULATED = 1
_PAST = 2
# Keeps a no-purchase weight of 0 from dividing.
_MIN_WEIGHT = 1e-300


@dataclass(frozen=True, eq=False)
class Departure:
    """The requests of one departure, in order of time.

    A customer's fate is a uniform random number. Whatever they buy, they use it if their fate is
    below its show-up probability, so that methods are compared on the same people.
    """

    times: Floats
    #: The product that each asks for, or after those the segment that it comes from.
    products: Ints
    #: For each, the products that it would rather have than nothing, the best first.
    preferences: list[list[int]]
    sizes: Ints
    #: Each request's uniform random number, for controls that admit at random.
    draws: Floats
    #: With no-shows, the fate of every member of every party in order, and then of everyone who
    #: holds a seat in the order of `Problem.held`.
    fates: Floats
    #: For each holder, a product that says when they may cancel: their own, or one of their leg's.
    held_products: Ints

    @classmethod
    def draw(cls, problem: Problem, seed: int, replication: int) -> "Departure":
        """Customers buy down if the problem says so."""
        rng = _generator(seed, _SIMULATED, replication)
        times, columns = problem.demand.sample_arrivals(rng)
        sizes = problem.demand.parties.draw(columns, rng)
        draws = rng.random(len(times))
        coming = times >= problem.time
        liked = _choices(problem, times[coming], columns[coming], rng)
        nothing = np.empty(0)
        departure = cls(
            times[coming],
            columns[coming],
            liked,
            sizes[coming],
            draws[coming],
            nothing,
            nothing.astype(np.int64),
        )
        if problem.ladders:
            departure = _in_families(problem, departure, rng)
        if problem.network.terms.windows.size:
            departure = _within_windows(problem, departure)
        if not problem.network.has_no_shows:
            return departure
        held_products = _held_products(problem, rng)
        fates = rng.random(departure.sizes.sum() + len(held_products))
        return replace(departure, fates=fates, held_products=held_products)


def _choices(
    problem: Problem, times: Floats, columns: Ints, rng: np.random.Generator
) -> list[list[int]]:
    """For each customer, the products that they would rather have than nothing, the best first.

    Ranking by exponential draws over the weights gives the logit probabilities for every offer.
    """
    liked = columns[:, None].tolist()
    products = len(problem.network.fares)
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
        terms = terms_at(problem.network, problem.clock, considered, times[customers, None])
        waits[closed | ~terms.on_sale] = np.inf
        ranked = considered[waits.argsort(axis=1)].tolist()
        counts = (waits < patience[:, None]).sum(axis=1)
        for customer, ranking, length in zip(customers, ranked, counts, strict=True):
            liked[customer] = ranking[:length]
    return liked


def _in_families(problem: Problem, departure: Departure, rng: np.random.Generator) -> Departure:
    """The same customers, each given the dearest class that they would buy and any cheaper ones."""
    products = departure.products.copy()
    liked = departure.preferences.copy()
    for families in by_size(problem.ladders):
        family_of = np.full(len(problem.demand.parties.pattern), -1)
        family_of[families] = np.arange(len(families))[:, None]
        customers = np.flatnonzero(family_of[products] >= 0)
        members = families[family_of[products[customers]]]
        times = departure.times[customers]
        terms = terms_at(problem.network, problem.clock, members, times[:, None])

        own = members == products[customers, None]
        sells_up = problem.frat5.covers(products[customers])
        if sells_up.any():
            reached = np.cumsum(problem.sell_up(members, terms, times), axis=1)
            passed = reached > rng.random((len(customers), 1))
            own[sells_up] = np.diff(passed, axis=1, prepend=False)[sells_up]
        own &= terms.on_sale

        order = dearest_first(terms)
        ranked, own, on_sale = (
            np.take_along_axis(a, order, 1) for a in (members, own, terms.on_sale)
        )
        would_buy = (np.cumsum(own, axis=1) > 0) & on_sale if problem.buy_down else own
        for customer, ranking, wanted in zip(customers.tolist(), ranked, would_buy, strict=True):
            liked[customer] = ranking[wanted][::-1].tolist()
            if liked[customer]:
                products[customer] = liked[customer][-1]
    return replace(departure, products=products, preferences=liked)


def _within_windows(problem: Problem, departure: Departure) -> Departure:
    """Without the requests for a product that is not on sale, which has no demand then."""
    products = departure.products
    own = np.flatnonzero(products < len(problem.network.fares))
    terms = terms_at(problem.network, problem.clock, products[own], departure.times[own])
    kept = np.delete(np.arange(len(products)), own[~terms.on_sale])
    return replace(
        departure,
        times=departure.times[kept],
        products=products[kept],
        preferences=[departure.preferences[each] for each in kept.tolist()],
        sizes=departure.sizes[kept],
        draws=departure.draws[kept],
    )


def _held_products(problem: Problem, rng: np.random.Generator) -> Ints:
    """A seat that names no product acts like one of its leg's products, or -1 if it has none."""
    network = problem.network
    held = problem.held
    products = np.repeat(held.kinds, held.counts.astype(np.int64))
    for kind in np.unique(products[products >= len(network.fares)]).tolist():
        catalogue = network.paths.products[network.entries_by_leg[kind - len(network.fares)]]
        holders = np.flatnonzero(products == kind)
        products[holders] = rng.choice(catalogue, len(holders)) if len(catalogue) else -1
    return products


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
