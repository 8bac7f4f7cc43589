"""A departure's customers as a seller meets them: what each would buy, and what becomes of it."""

from collections.abc import Sequence
from itertools import accumulate, chain
from math import inf
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Floats
from bidprice.controls.base import Request
from bidprice.demand.day_points import NO_PATTERN
from bidprice.model.problem import Problem
from bidprice.model.selling import terms_at
from bidprice.simulation.departures import Departure


class Arrival(NamedTuple):
    """A customer, or a party, who comes to book."""

    time: float
    #: What the customer would buy, the best first.
    requests: Sequence[Request]
    #: The fate of each member, or none if everyone shows up.
    fates: Sequence[float] = ()


class Ending(NamedTuple):
    """What becomes of a party's reservations."""

    shown: int
    #: When each of those who cancel does so. The rest of the party fail to turn up.
    cancellations: list[float]


class Holder(NamedTuple):
    """One reservation held from the start."""

    kind: int
    #: The show-up probability at which it was recorded.
    show_up: float
    ending: Ending


def arrivals_of(problem: Problem, departure: Departure) -> list[Arrival]:
    network = problem.network
    lengths = [len(liked) for liked in departure.preferences]
    products = np.fromiter(chain.from_iterable(departure.preferences), np.int64)
    owners = np.repeat(np.arange(len(lengths)), lengths)
    terms = terms_at(network, problem.clock, products, departure.times[owners])
    paths = {product: network.paths[product] for product in np.unique(products).tolist()}
    columns = (
        terms.fares,
        departure.sizes[owners],
        network.units[products],
        products,
        departure.draws[owners],
        terms.show_up,
        terms.refunds,
    )
    legs = [paths[product] for product in products.tolist()]
    requests = list(map(Request, legs, *(each.tolist() for each in columns)))

    fates = departure.fates.tolist()
    request_ends = accumulate(lengths)
    fate_ends = accumulate(departure.sizes.tolist())
    rows = (departure.times.tolist(), lengths, request_ends, departure.sizes.tolist(), fate_ends)
    return [
        Arrival(time, requests[end - length : end], fates[fate_end - size : fate_end])
        for time, length, end, size, fate_end in zip(*rows, strict=True)
    ]


def by_span(arrivals: list[Arrival], times: Floats) -> list[list[Arrival]]:
    """The arrivals that follow each of the times."""
    starts = np.searchsorted([arrival.time for arrival in arrivals], times).tolist()
    return [arrivals[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]


def holders_of(problem: Problem, departure: Departure) -> list[Holder]:
    """Everyone who holds a seat at the start, if anyone can fail to show up."""
    if not problem.network.has_no_shows:
        return []
    held = problem.held
    counts = held.counts.astype(np.int64)
    kinds = np.repeat(held.kinds, counts)
    recorded = np.repeat(held.show_up, counts)
    products = departure.held_products
    # An unnamed seat is recorded at its leg's mean, and acts as the product that was drawn for it.
    show_up = recorded.copy()
    drawn = (kinds != products) & (products >= 0)
    show_up[drawn] = problem.held_show_up[products[drawn]]
    fates = departure.fates[len(departure.fates) - len(kinds) :]
    rows = (kinds, recorded, products, show_up, fates)
    return [
        Holder(kind, rate, ending_of(problem, product, probability, [fate]))
        for kind, rate, product, probability, fate in zip(*(r.tolist() for r in rows), strict=True)
    ]


def ending_of(problem: Problem, product: int, show_up: float, fates: Sequence[float]) -> Ending:
    """What becomes of reservations that are used with this probability, given their fates.

    One sold at 0.5 is still held when its product's probability has risen to 0.8 if its fate is
    below 0.5 / 0.8, so that 0.8 of those then held are used.
    """
    shown = sum(fate < show_up for fate in fates)
    points = problem.network.terms.show_up_points
    pattern = points.pattern_of(product) if product >= 0 else NO_PATTERN
    if shown == len(fates) or pattern == NO_PATTERN:
        return Ending(shown, [])
    closes = problem.network.close_of(problem.clock, product)
    thresholds = [show_up / fate if fate else inf for fate in fates if fate >= show_up]
    days_prior = [points.day_passing(pattern, threshold) for threshold in thresholds]
    return Ending(shown, [closes - days for days in days_prior if days is not None])
