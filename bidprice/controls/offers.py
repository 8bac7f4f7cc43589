"""Offer sets built on prices: each market offers the set with the max expected margin over them.

This is the rule of Kunnumkal and Topaloglu's (6), (8) and (17). A product that clears its bid price
is still withheld if closing it makes enough customers buy up.
"""

from bisect import bisect_right
from collections.abc import Set
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from bidprice.arrays import Arrays, Bools, Floats, Ints
from bidprice.controls.base import TIE_FACTOR, Control, Reason, Request, State, room
from bidprice.controls.wrapper import Wrapper
from bidprice.demand.market import Market
from bidprice.demand.segments import Segments
from bidprice.model.network import Paths

#: The net fare of a product that is not on sale, and the margin of one that does not clear its
#: price. Any below 0 keeps it out of the set.
CLOSED = -1.0


class _PreparedMarket(NamedTuple):
    """A market, with what is needed to work out its offer set."""

    market: Market
    #: A request for one seat of each of its products.
    requests: list[Request]
    #: When each row of `mixes` comes into force.
    times: list[float]
    mixes: Floats
    #: Each product's net fare and show-up probability from each time on, if they are not plain.
    terms: Floats | None


@dataclass(frozen=True, eq=False)
class Markets(Segments):
    """The segments of a run, with what their offers depend on besides prices."""

    #: By product, whether it has demand of its own, beside that of the segments.
    independent: Bools
    path_starts: Ints
    path_legs: Ints
    fares: Floats
    units: Ints
    #: Market m's mix of segments changes at `mix_times[mix_starts[m]:mix_starts[m + 1]]`.
    mix_starts: Ints
    mix_times: Floats
    #: Every mix, end to end.
    mixes: Floats
    #: A net fare and a show-up probability for each of those times and each of the market's
    #: products, end to end. Empty if every product has one fare and shows up.
    terms: Floats = field(default_factory=lambda: np.empty((0, 2)))

    @cached_property
    def prepared(self) -> list[_PreparedMarket]:
        paths = Paths(self.path_starts, self.path_legs)
        prepared = []
        mixes_used = 0
        terms_used = 0
        for number, market in enumerate(self.markets(self.independent)):
            times = self.mix_times[self.mix_starts[number] : self.mix_starts[number + 1]].tolist()
            mixes = self.mixes[mixes_used : mixes_used + len(times) * len(market.columns)]
            terms = self.terms[terms_used : terms_used + len(times) * len(market.products)]
            mixes_used += len(mixes)
            terms_used += len(terms)
            requests = [
                Request(tuple(paths[each]), self.fares.item(each), 1, self.units.item(each), each)
                for each in market.products.tolist()
            ]
            by_time = terms.reshape(len(times), -1, 2) if len(terms) else None
            mixes = mixes.reshape(len(times), -1)
            prepared.append(_PreparedMarket(market, requests, times, mixes, by_time))
        return prepared

    @cached_property
    def places(self) -> dict[int | None, tuple[int, int]]:
        """For each product in a market: that market's number, and the product's position in it."""
        return {
            product: (number, position)
            for number, prepared in enumerate(self.prepared)
            for position, product in enumerate(prepared.market.products.tolist())
        }


@dataclass(frozen=True, eq=False)
class Offers(Wrapper):
    """Offer sets over another control's prices."""

    kind = "offers"

    markets: Markets
    #: Under overrides, the products that they close. Those are left out of every set.
    closed: Set[int] | None = None

    @property
    def weighs_rivals(self) -> bool:
        return True

    def judge(self, request: Request, state: State) -> Reason:
        by_price = self.control.judge(request, state)
        if by_price is Reason.OPEN and not self._is_offered(request, state):
            return Reason.NOT_OFFERED
        return by_price

    def seats_available(self, request: Request, state: State) -> int:
        if not self._is_offered(request, state):
            return 0
        return self.control.seats_available(request, state)

    def prepare(self) -> None:
        super().prepare()
        _ = self.markets.places

    def products_of(self, segment: str) -> list[int] | None:
        markets = self.markets
        found = np.flatnonzero(markets.segment_ids == segment)
        return markets.segment_products[markets.entries(found[0])].tolist() if len(found) else None

    def _is_offered(self, request: Request, state: State) -> bool:
        place = self.markets.places.get(request.product)
        if place is None:
            return True
        number, position = place
        prepared = self.markets.prepared[number]
        row = max(bisect_right(prepared.times, state.time) - 1, 0)
        # A selling window includes its last instant, at which the next row has begun.
        if prepared.terms is not None and row and prepared.terms[row, position, 0] == CLOSED:
            row -= 1
        key = (number, row, self.closed is None)
        if key not in state.offers:
            state.offers[key] = self._best_set(prepared, row, state)
        return bool(state.offers[key][position])

    def _best_set(self, prepared: _PreparedMarket, row: int, state: State) -> Bools:
        """Which of a market's products to offer in this state."""
        requests = prepared.requests
        if prepared.terms is not None:
            requests = [
                request._replace(fare=fare, show_up=show_up)
                for request, (fare, show_up) in zip(
                    requests, prepared.terms[row].tolist(), strict=True
                )
            ]
        margins = []
        # The classes of one itinerary share a price, if they are as likely to show up.
        prices: dict[tuple[object, int, float], float] = {}
        for request in requests:
            seats = (request.legs, request.units, request.show_up)
            price = prices.get(seats)
            if price is None:
                price = self.bid_price(request, state) if room(request, state) > 0 else np.inf
                prices[seats] = price
            if request.fare >= price * TIE_FACTOR and request.product not in (self.closed or ()):
                margins.append(max(request.fare - price, 0.0))
            else:
                margins.append(CLOSED)
        return prepared.market.best(np.array(margins), prepared.mixes[row])

    def own_arrays(self) -> Arrays:
        return {each.name: getattr(self.markets, each.name) for each in fields(self.markets)}

    @classmethod
    def from_own_arrays(cls, control: Control, arrays: Arrays) -> Self:
        return cls(control, Markets(**arrays))
