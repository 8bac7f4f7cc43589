"""The columns of the linear programs: classes of customers who add the same revenue and load."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Bools, Floats, Ints, ranges
from bidprice.demand.base import sample_block
from bidprice.demand.periods import PeriodDemand
from bidprice.model.cells import in_markets
from bidprice.model.problem import Problem

#: Up to this many pieces, only those of exactly the same worth share a class.
_MAX_EXACT_PIECES = 5_000
#: Beyond, a product's pieces share one if their revenue and load agree within about this share.
#: That leaves a few classes for each product, and moves no price by more than half as much.
_ROUGH_TOLERANCE = 0.04
_EXACT_TOLERANCE = 1e-9
#: Scales probabilities down, so that rounding cannot take their sum above 1.
_JUST_BELOW_ONE = 1 - 1e-9


class Purchases(NamedTuple):
    """A customer of the demand's `columns[k]` buys `products[k]` with `probabilities[k]`."""

    columns: Ints
    products: Ints
    probabilities: Floats
    #: What the sale adds in revenue, and in expected show-ups.
    revenue: Floats
    loads: Floats

    @classmethod
    def none(cls) -> "Purchases":
        no_positions = np.empty(0, dtype=np.int64)
        return cls(no_positions, no_positions, np.empty(0), np.empty(0), np.empty(0))


class _Spans(NamedTuple):
    """Spans of periods in the demand's columns, whose requests are sampled one by one."""

    columns: Ints
    starts: Ints
    ends: Ints


class _Links(NamedTuple):
    """A customer of `sources[k]` is in `classes[k]` with `probabilities[k]`, in order of source.

    A source is a column of the demand, or one of `spans` if there are any.
    """

    sources: Ints
    classes: Ints
    probabilities: Floats
    spans: _Spans | None


@dataclass(frozen=True, eq=False)
class FareClasses:
    """The classes of a problem's demand. Where it has no features, they are its products."""

    problem: Problem
    products: Ints
    #: For each customer of the class.
    revenue: Floats
    loads: Floats
    #: The customers expected.
    expected: Floats
    #: None if the classes are the demand's own columns.
    links: _Links | None

    @classmethod
    def of(cls, problem: Problem, purchases: Purchases | None = None) -> "FareClasses":
        """The problem's pieces; and its segments' `purchases`, if their offers have been fixed."""
        network = problem.network
        if not problem.features:
            products = np.arange(len(network.fares))
            whole = np.ones(len(products))
            return cls(problem, products, network.fares, whole, problem.expected, None)

        chosen = purchases or Purchases.none()
        pieces = problem.pieces
        wanted = problem.in_play & ~in_markets(problem)
        pieces = pieces.where(wanted[pieces.products] & (pieces.revenue > 0))
        left = problem.demand.requests_left(problem.time)
        columns = np.append(pieces.columns, chosen.columns)
        requests = np.append(pieces.requests, chosen.probabilities * left[chosen.columns])
        customers = requests * problem.parties.mean[columns]
        products = np.append(pieces.products, chosen.products)
        revenue = np.append(pieces.revenue, chosen.revenue)
        loads = np.append(pieces.loads, chosen.loads)

        firsts, classes = _alike(products, revenue, loads, network.is_refunded_stay(products))
        expected = np.bincount(classes, customers, len(firsts)).astype(np.float64)

        def class_mean(values: Floats) -> Floats:
            """Measured from the class's first, so that equal values stay exactly as they are."""
            excess = np.bincount(classes, customers * (values - values[firsts][classes]))
            shift = np.divide(excess, expected, out=np.zeros(len(firsts)), where=expected > 0)
            return values[firsts] + shift

        spans = None
        sources = columns
        probabilities = np.append(pieces.requests / left[pieces.columns], chosen.probabilities)
        # A period holds at most one request, so totals do not say how many came early or late.
        if problem.clock.in_periods and (pieces.starts > problem.time).any():
            starts = np.append(pieces.starts, np.full(len(chosen.columns), problem.time))
            ends = np.append(pieces.ends, np.full(len(chosen.columns), problem.clock.length))
            rows = np.column_stack([columns, starts, ends]).astype(np.int64)
            distinct, sources = np.unique(rows, axis=0, return_inverse=True)
            spans = _Spans(*distinct.T)
            probabilities = np.append(pieces.shares, chosen.probabilities)
        links = _merged_links(sources.ravel(), classes, probabilities, spans)
        return cls(
            problem, products[firsts], class_mean(revenue), class_mean(loads), expected, links
        )

    @property
    def integral(self) -> bool:
        """Whether every sample takes whole seats."""
        return self.problem.demand.integral and not self.problem.network.has_no_shows

    def sample(self, size: int, seed: int, block: int, rng: np.random.Generator) -> Floats:
        """The customers of each class, a row a sample. `rng` decides who is in which class.

        Arrivals are stratified. Whole customers then fall into classes at random, and a fraction
        of one is shared out by the means.
        """
        arrivals = self._arrivals(size, seed, block)
        links = self.links
        if links is None:
            return arrivals
        sampled = np.zeros((size, len(self.products)))
        if not len(links.sources):
            return sampled
        sources, starts, table = self._table
        is_certain = len(sources) == len(links.sources) and (links.probabilities == 1).all()
        for sample, customers in zip(sampled, arrivals[:, sources], strict=True):
            bought = customers
            classes = links.classes
            if not is_certain or self.problem.segments:
                # In a year of nights, most sources have nobody in any one sample.
                (busy,) = customers.nonzero()
                fraction, integer = np.modf(customers[busy])
                counts = rng.multinomial(integer.astype(np.int64), table[busy])
                row, own = ranges(starts[busy], starts[busy + 1])
                bought = counts[row, own - starts[busy][row]]
                bought = bought + fraction[row] * links.probabilities[own]
                classes = links.classes[own]
            sample[:] = np.bincount(classes, bought, len(sample))
        return sampled

    def _arrivals(self, size: int, seed: int, block: int) -> Floats:
        problem = self.problem
        demand = problem.demand
        spans = self.links.spans if self.links else None
        if spans is None:
            return sample_block(demand, problem.time, size, seed, block, problem.parties)
        assert isinstance(demand, PeriodDemand)
        rng = np.random.default_rng([seed, block])
        requests = demand.sample_spans(*spans, size, rng)
        return problem.parties.take(spans.columns).customers(requests, rng)

    @cached_property
    def _table(self) -> tuple[Ints, Ints, Floats]:
        """The sources, where each one's links start, and the probabilities of all the places.

        The last place in each row is for a customer who is in no class.
        """
        links = self.links
        assert links is not None
        sources, first, row = np.unique(links.sources, return_index=True, return_inverse=True)
        place = np.arange(len(row)) - first[row]
        table = np.zeros((len(sources), place.max() + 2))
        table[row, place] = np.minimum(links.probabilities, 1) * _JUST_BELOW_ONE
        return sources, np.append(first, len(row)), table


def _alike(products: Ints, revenue: Floats, loads: Floats, is_refunded: Bools) -> tuple[Ints, Ints]:
    """Gathers pieces into classes. Returns each class's first piece, and each piece's class."""
    is_rough = len(products) > _MAX_EXACT_PIECES
    tolerance = _ROUGH_TOLERANCE if is_rough else _EXACT_TOLERANCE
    with np.errstate(divide="ignore"):
        keys = [np.round(np.log(revenue / loads) / tolerance), np.round(np.log(loads) / tolerance)]
    if is_rough:
        # A refunded stay's loads differ only by when it is sold, which moves no price.
        keys[1][is_refunded] = 0
    order = np.lexsort((*keys, products))
    is_first = np.zeros(len(order), dtype=np.bool_)
    is_first[:1] = True
    for key in (*keys, products):
        is_first[1:] |= key[order][1:] != key[order][:-1]
    classes = np.empty_like(order)
    classes[order] = np.cumsum(is_first) - 1
    return order[is_first], classes


def _merged_links(
    sources: Ints, classes: Ints, probabilities: Floats, spans: _Spans | None
) -> _Links:
    count = classes.max(initial=0) + 1
    pairs, pair = np.unique(sources * count + classes, return_inverse=True)
    summed = np.bincount(pair, probabilities).astype(np.float64)
    return _Links(pairs // count, pairs % count, summed, spans)
