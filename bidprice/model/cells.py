"""Markets, and their time gathered into cells within which the best offer cannot change by itself.

All through a cell, a market's customers come in the same proportions and its products are sold on
the same terms. A fare family that shares a product with a segment joins that segment's market.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Bools, Floats, Ints
from bidprice.demand.market import Market
from bidprice.demand.segments import Segments
from bidprice.model.problem import Problem
from bidprice.model.selling import ManyTerms, kept_to_departure, terms_at

#: Mixes of segments that agree to this many decimals differ only by rounding error.
_MIX_DECIMALS = 9
#: A customer who buys down is a logit segment that likes each cheaper class this many times better.
_BUY_DOWN_RATIO = 1e6
#: In a long ladder the ratio falls, so that no weight passes this and overflows.
_MAX_WEIGHT = 1e250


@dataclass(frozen=True, eq=False)
class Cell:
    """The intervals in which a market has one mix of segments and one set of terms."""

    market: Market
    #: The start and end of each of its intervals, and each one's share of the cell's requests.
    intervals: Floats
    shares: Floats
    #: For each segment, the requests in the whole cell; and the customers, counting parties.
    requests: Floats
    customers: Floats
    #: For each of the market's products: whether it can be sold, its fare less the expected refund,
    #: and the probabilities that it is used and that it is not cancelled.
    on_sale: Bools
    fares: Floats
    show_up: Floats
    kept: Floats

    def sales(self, offered: Bools) -> Floats:
        """The expected sales of the market's products, if this set is offered all through."""
        return self.customers @ self.market.probabilities(offered)


class Timeline(NamedTuple):
    """A market's intervals, with a row for each."""

    knots: Floats
    #: By segment.
    requests: Floats
    #: By product. Those that have left are not on sale.
    terms: ManyTerms


class _Buyer(NamedTuple):
    """The customers of one column of the demand who would pay one class of a family."""

    column: int
    family: Ints
    place: int


@dataclass(frozen=True, eq=False)
class Choices:
    """The forecast's segments, then one for each kind of customer of the families in them."""

    problem: Problem
    segments: Segments
    buyers: list[_Buyer]
    #: The products that have demand of their own, which no segment above stands for.
    independent: Bools

    def markets(self) -> list[Market]:
        """The markets, whose `columns` after the products' are positions in `segments`."""
        return self.segments.markets(self.independent)

    def timeline(self, market: Market) -> Timeline:
        """Cuts a market's time wherever its mix of customers or its terms change."""
        problem = self.problem
        closes = problem.network.closes(problem.clock, market.products)
        cuts = np.append(closes, problem.changes(market.products)[1])
        knots, requests = problem.demand.steady_intervals(problem.time, self.columns(market), cuts)
        probes = problem.probes(knots[:-1], knots[1:])
        terms = terms_at(problem.network, problem.clock, market.products, probes[:, None])
        for row, column in enumerate(market.columns.tolist()):
            if column < len(self.independent):
                requests[:, row] *= terms.on_sale[:, np.searchsorted(market.products, column)]
            elif column >= self._first_buyer:
                requests[:, row] *= self._share(self.buyers[column - self._first_buyer], probes)
        on_sale = terms.on_sale & (closes > knots[:-1, None])
        return Timeline(knots, requests, terms._replace(on_sale=on_sale))

    def columns(self, market: Market) -> Ints:
        """The column of the demand from which each of a market's segments comes."""
        first = self._first_buyer
        own = market.columns.tolist()
        return np.array(
            [each if each < first else self.buyers[each - first].column for each in own]
        )

    @property
    def _first_buyer(self) -> int:
        return len(self.problem.demand.parties.pattern)

    def _share(self, buyer: _Buyer, times: Floats) -> Floats:
        """The share of its column that a buyer is, at each time."""
        problem = self.problem
        members = np.tile(buyer.family, (len(times), 1))
        terms = terms_at(problem.network, problem.clock, members, times[:, None])
        if problem.frat5.covers(np.array([buyer.column])).item():
            return problem.sell_up(members, terms, times)[:, buyer.place]
        return terms.on_sale[:, buyer.place].astype(np.float64)


@lru_cache(maxsize=1)
def choices_of(problem: Problem) -> Choices:
    segments = problem.segments
    assert segments is not None
    products = len(problem.network.fares)
    independent = problem.demand.requests_left(problem.time)[:products] > 0
    considered = np.isin(np.arange(products), segments.segment_products)
    buyers = []
    for family in map(np.array, problem.ladders):
        if not considered[family].any():
            continue
        has_frat5 = problem.frat5.covers(family)
        for place in np.flatnonzero(independent[family]).tolist():
            places = range(len(family)) if has_frat5[place] else [place]
            buyers += [_Buyer(family.item(place), family, each) for each in places]
        independent[family] = False
    return Choices(problem, _with_buyers(problem, segments, buyers), buyers, independent)


def _with_buyers(problem: Problem, segments: Segments, buyers: list[_Buyer]) -> Segments:
    """The segments, and after them one that always buys for each of the buyers."""
    if not buyers:
        return segments
    considered = []
    weights = []
    for _, family, place in buyers:
        ratio = min(_BUY_DOWN_RATIO, _MAX_WEIGHT ** (1 / len(family)))
        steps = np.arange(len(family)) - place
        would_buy = steps >= 0 if problem.buy_down else steps == 0
        # The classes that it would not buy have no weight, but tie the family into one market.
        considered.append(family)
        weights.append(np.where(would_buy, ratio ** np.maximum(steps, 0), 0.0))
    ends = segments.segment_starts[-1] + np.cumsum([len(each) for each in considered])
    return Segments(
        segment_ids=np.append(segments.segment_ids, [""] * len(buyers)),
        segment_starts=np.append(segments.segment_starts, ends),
        segment_products=np.concatenate([segments.segment_products, *considered]),
        weights=np.concatenate([segments.weights, *weights]),
        no_purchase=np.append(segments.no_purchase, np.zeros(len(buyers))),
    )


def in_markets(problem: Problem) -> Bools:
    """The products whose demand is in cells, and so not to be taken from the problem's pieces.

    Where segments are a problem's only feature, that is all of them, as in the choice-based LP.
    """
    products = np.arange(len(problem.network.fares))
    if problem.segments is None or problem.has_plain_products:
        return np.full(len(products), problem.segments is not None)
    return np.isin(products, choices_of(problem).segments.segment_products)


@lru_cache(maxsize=1)
def cells_of(problem: Problem) -> list[Cell]:
    """The cells of every market. A product that is in no segment may be a market by itself."""
    if problem.segments is None:
        return []
    choices = choices_of(problem)
    alone = choices.independent & in_markets(problem)
    alone[choices.segments.segment_products] = False
    markets = choices.markets()
    markets += [
        Market(each, each, np.ones((1, 1)), np.zeros(1)) for each in np.flatnonzero(alone)[:, None]
    ]
    return [cell for market in markets for cell in _cells(choices, market)]


def _cells(choices: Choices, market: Market) -> list[Cell]:
    """A market's intervals that have demand, gathered by their mix and their terms."""
    problem = choices.problem
    knots, requests, terms = choices.timeline(market)
    intervals = np.column_stack([knots[:-1], knots[1:]])
    totals = requests.sum(axis=1)
    on_sale = terms.on_sale & problem.in_play[market.products]
    fares = terms.net_fares

    alike: dict[bytes, list[int]] = {}
    for row in np.flatnonzero(totals > 0).tolist():
        # Periods can be counted together only if their probability of a request is alike too.
        by_period = problem.clock.in_periods and len(market.columns) > 1
        scale = np.diff(intervals[row]) if by_period else totals[row]
        mix = (requests[row] / scale).round(_MIX_DECIMALS)
        key = b"".join(
            each.tobytes() for each in (mix, on_sale[row], fares[row], terms.show_up[row])
        )
        alike.setdefault(key, []).append(row)

    market = replace(market, columns=choices.columns(market))
    parties = problem.parties.mean[market.columns]
    cells = []
    for rows in alike.values():
        summed = requests[rows].sum(axis=0)
        show_up = terms.show_up[rows[0]]
        cells.append(
            Cell(
                market=market,
                intervals=intervals[rows],
                shares=totals[rows] / totals[rows].sum(),
                requests=summed,
                customers=summed * parties,
                on_sale=on_sale[rows[0]],
                fares=fares[rows[0]],
                show_up=show_up,
                kept=kept_to_departure(problem.network, market.products, show_up),
            )
        )
    return cells
