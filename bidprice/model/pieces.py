"""Demand as pieces that act independently: the form that the LPs and dynamic programs all take.

A piece is some of one column of the forecast, over a span of time in which each of its customers
adds the same revenue and the same expected show-ups. An ordinary product is one piece. A fare that
varies, a selling window or a rising show-up probability cuts it into several, and a fare family is
cut wherever its mix of customers changes, and then transformed.
"""

from dataclasses import dataclass, fields

import numpy as np

from bidprice.arrays import Bools, Floats, Ints
from bidprice.model.families import by_size, dearest_first, efficient_frontier
from bidprice.model.outlook import Outlook
from bidprice.model.selling import MIN_SHOW_UP, ManyTerms, terms_at, varies_in_time


@dataclass(frozen=True, eq=False)
class Pieces:
    """Piece k is `shares[k]` of the requests in `columns[k]` from `starts[k]` to `ends[k]`."""

    columns: Ints
    #: The product that its customers ask for.
    products: Ints
    starts: Floats
    ends: Floats
    #: The column's requests between now and the piece's start, and then within it.
    before: Floats
    arrivals: Floats
    shares: Floats
    #: What accepting one more customer adds, net of refunds and of what others save by buying down.
    revenue: Floats
    #: The expected show-ups that it adds. They differ from `show_up` only where others buy down
    #: into a class of another show-up probability.
    loads: Floats
    show_up: Floats

    @property
    def requests(self) -> Floats:
        return self.arrivals * self.shares

    def where(self, keep: Bools) -> "Pieces":
        return Pieces(*(getattr(self, each.name)[keep] for each in fields(self)))

    @classmethod
    def joined(cls, parts: list["Pieces"]) -> "Pieces":
        return cls(
            *(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls))
        )


@dataclass(frozen=True, eq=False)
class ClassSlopes:
    """From `times[k]` on, `products[k]` is worth `slopes[k]` for each expected show-up.

    A slope is NaN while the class should not be offered at any price.
    """

    products: Ints
    times: Floats
    slopes: Floats


@dataclass(frozen=True, eq=False)
class _Spans:
    """Families, or single products, over spans of time: a row a span, the dearest class first."""

    products: Ints
    starts: Floats
    ends: Floats
    terms: ManyTerms


def cut_into_pieces(outlook: Outlook) -> tuple[Pieces, list[ClassSlopes]]:
    """The pieces of all demand but that of segments; and under buy-down, each class's worth."""
    products = len(outlook.network.fares)
    wanted = outlook.demand.requests_left(outlook.time)[:products] > 0
    families = by_size(outlook.ladders)
    alone = wanted.copy()
    for members in families:
        alone[members] = False
    varying = varies_in_time(outlook.network)

    pieces = [_steady_pieces(outlook, np.flatnonzero(alone & ~varying))]
    slopes = []
    for members in [np.flatnonzero(alone & varying)[:, None], *families]:
        in_demand = members[wanted[members].any(axis=1)]
        if len(in_demand):
            own_pieces, own_slopes = _timed_pieces(outlook, _spans(outlook, in_demand))
            pieces += own_pieces
            slopes += own_slopes
    return Pieces.joined(pieces), slopes


def _steady_pieces(outlook: Outlook, products: Ints) -> Pieces:
    """One piece for each of these products, whose terms never change."""
    terms = terms_at(outlook.network, outlook.clock, products, outlook.time)
    return Pieces(
        columns=products,
        products=products,
        starts=np.full(len(products), outlook.time),
        ends=outlook.network.closes(outlook.clock, products),
        before=np.zeros(len(products)),
        arrivals=outlook.demand.requests_left(outlook.time)[products],
        shares=np.ones(len(products)),
        revenue=terms.net_fares,
        loads=np.maximum(terms.show_up, MIN_SHOW_UP),
        show_up=terms.show_up,
    )


def _spans(outlook: Outlook, members: Ints) -> _Spans:
    """Cuts each row's time wherever its terms change, or in a family the mix of its customers."""
    count, classes = members.shape
    closes = outlook.network.closes(outlook.clock, members[:, 0])
    cuts = [outlook.changes(members.ravel())]
    if classes > 1 and outlook.buy_down:
        cuts.append(outlook.demand.bends(members.ravel()))
    rows = np.concatenate([np.arange(count), np.arange(count), *(at // classes for at, _ in cuts)])
    times = np.concatenate([np.full(count, outlook.time), closes, *(when for _, when in cuts)])
    times = np.maximum(np.minimum(times, closes[rows]), outlook.time)

    order = np.lexsort((times, rows))
    rows = rows[order]
    times = times[order]
    firsts = np.flatnonzero((np.diff(rows) == 0) & (np.diff(times) > 0))
    starts = times[firsts]
    ends = times[firsts + 1]

    products = members[rows[firsts]]
    probes = outlook.probes(starts, ends)[:, None]
    terms = terms_at(outlook.network, outlook.clock, products, probes)
    by_fare = dearest_first(terms)
    terms = ManyTerms._make(np.take_along_axis(each, by_fare, 1) for each in terms)
    return _Spans(np.take_along_axis(products, by_fare, 1), starts, ends, terms)


def _timed_pieces(outlook: Outlook, spans: _Spans) -> tuple[list[Pieces], list[ClassSlopes]]:
    demand = outlook.demand
    products = spans.products
    terms = spans.terms
    after_start = demand.requests_after(products, spans.starts[:, None])
    arrivals = np.maximum(after_start - demand.requests_after(products, spans.ends[:, None]), 0)
    before = demand.requests_left(outlook.time)[products] - after_start

    # A class has customers from its own column, and from that of its family's FRAT5. For each
    # source: where in the row its column is, and the share of that column.
    has_frat5 = outlook.frat5.covers(products)
    own = np.broadcast_to(np.arange(products.shape[1]), products.shape)
    sources: list[tuple[Ints, Floats]] = [(own, (terms.on_sale & ~has_frat5).astype(np.float64))]
    if has_frat5.any():
        shares = outlook.sell_up(products, terms, outlook.probes(spans.starts, spans.ends))
        source = np.broadcast_to(has_frat5.argmax(axis=1)[:, None], products.shape)
        sources.append((source, shares * has_frat5.any(axis=1, keepdims=True)))

    revenue = terms.net_fares
    loads = np.maximum(terms.show_up, MIN_SHOW_UP)
    slopes = []
    if outlook.buy_down and products.shape[1] > 1:
        customers = arrivals * demand.parties.mean[products]
        added = np.sum([np.take_along_axis(customers, at, 1) * share for at, share in sources], 0)
        frontier = efficient_frontier(terms, added)
        revenue = frontier.slopes * frontier.loads
        loads = frontier.loads
        row, column = np.nonzero(terms.on_sale)
        worth = np.where(frontier.efficient, frontier.slopes, np.nan)
        slopes.append(ClassSlopes(products[row, column], spans.starts[row], worth[row, column]))

    pieces = []
    for at, share in sources:
        row, column = np.nonzero(np.take_along_axis(arrivals, at, 1) * share > 0)
        origin = (row, at[row, column])
        pieces.append(
            Pieces(
                columns=products[origin],
                products=products[row, column],
                starts=spans.starts[row],
                ends=spans.ends[row],
                before=before[origin],
                arrivals=arrivals[origin],
                shares=share[row, column],
                revenue=revenue[row, column],
                loads=loads[row, column],
                show_up=terms.show_up[row, column],
            )
        )
    return pieces, slopes
