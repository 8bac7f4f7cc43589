"""Offer sets built on prices: each market offers the set with the max expected margin over them.

This is the rule of Kunnumkal and Topaloglu's (6), (8) and (17). A product that clears its bid price
is still withheld if closing it makes enough customers buy up.
"""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Bools, Floats, Ints
from bidprice.controls.base import TIE_FACTOR, Control, Reason, Request, State, room
from bidprice.controls.flat import FlatPrices
from bidprice.controls.tables import NetworkValues, PriceTables
from bidprice.demand.market import Market
from bidprice.demand.segments import Segments
from bidprice.model.network import Paths

# The margin given to a product that does not clear its price. Any below 0 keeps it out of the set.
_CLOSED = -1.0


class _PreparedMarket(NamedTuple):
    """A market, with what is needed to work out its offer set."""

    market: Market
    #: A request for one seat of each of its products.
    requests: list[Request]
    #: When each row of `mixes` comes into force.
    times: list[float]
    mixes: Floats


@dataclass(frozen=True, eq=False)
class Offers(Segments, Control):
    """Offer sets over another control's prices. A subclass lists this first, then that control."""

    weighs_rivals = True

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

    def judge(self, request: Request, state: State) -> Reason:
        by_price = super().judge(request, state)
        if by_price is Reason.OPEN and not self._is_offered(request, state):
            return Reason.NOT_OFFERED
        return by_price

    def seats_available(self, request: Request, state: State) -> int:
        return super().seats_available(request, state) if self._is_offered(request, state) else 0

    def products_of(self, segment: str) -> list[int] | None:
        found = np.flatnonzero(self.segment_ids == segment)
        return self.segment_products[self.entries(found[0])].tolist() if len(found) else None

    def _is_offered(self, request: Request, state: State) -> bool:
        place = self._places.get(request.product)
        if place is None:
            return True
        number, position = place
        if number not in state.offers:
            state.offers[number] = self._best_set(number, state)
        return bool(state.offers[number][position])

    def _best_set(self, number: int, state: State) -> Bools:
        """Which of a market's products to offer in this state."""
        market, requests, times, mixes = self._markets[number]
        margins = []
        # The classes of one itinerary share a price.
        prices: dict[tuple[object, int], float] = {}
        for request in requests:
            itinerary = (request.legs, request.units)
            price = prices.get(itinerary)
            if price is None:
                price = self.bid_price(request, state) if room(request, state) > 0 else np.inf
                prices[itinerary] = price
            if request.fare >= price * TIE_FACTOR:
                margins.append(max(request.fare - price, 0.0))
            else:
                margins.append(_CLOSED)
        row = max(bisect_right(times, state.time) - 1, 0)
        return market.best(np.array(margins), mixes[row])

    @cached_property
    def _markets(self) -> list[_PreparedMarket]:
        paths = Paths(self.path_starts, self.path_legs)
        markets = []
        start = 0
        for number, market in enumerate(self.markets(self.independent)):
            times = self.mix_times[self.mix_starts[number] : self.mix_starts[number + 1]].tolist()
            end = start + len(times) * len(market.columns)
            mixes = self.mixes[start:end].reshape(len(times), -1)
            requests = [
                Request(
                    tuple(paths[product]), self.fares.item(product), 1, self.units.item(product)
                )
                for product in market.products.tolist()
            ]
            markets.append(_PreparedMarket(market, requests, times, mixes))
            start = end
        return markets

    @cached_property
    def _places(self) -> dict[int | None, tuple[int, int]]:
        """For each product in a market: that market's number, and the product's position in it."""
        return {
            product: (number, position)
            for number, prepared in enumerate(self._markets)
            for position, product in enumerate(prepared.market.products.tolist())
        }


@dataclass(frozen=True, eq=False)
class FlatOffers(Offers, FlatPrices):
    """Offer sets over one price a leg."""


@dataclass(frozen=True, eq=False)
class TableOffers(Offers, PriceTables):
    """Offer sets over prices by time and seats left."""


@dataclass(frozen=True, eq=False)
class NetworkOffers(Offers, NetworkValues):
    """Offer sets over the values of the whole network's states."""
