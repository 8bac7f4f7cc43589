"""Offer sets built on prices: Kunnumkal and Topaloglu, (6), (8) and (17).

A product that clears its bid price is still withheld if closing it makes enough customers buy up.
"""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bidprice.arrays import Bools, Floats, Ints
from bidprice.controls.base import TIE, Control, Reason, Request, State, room
from bidprice.controls.flat import FlatPrices
from bidprice.controls.tables import NetworkValues, PriceTables
from bidprice.demand.market import Market
from bidprice.demand.segments import Segments
from bidprice.model.network import Paths


@dataclass(frozen=True, eq=False)
class Offers(Segments, Control):
    """Goes before a control that gives the prices."""

    weighs_rivals = True

    independent: Bools
    path_starts: Ints
    path_legs: Ints
    fares: Floats
    units: Ints
    #: Group g's mix of segments changes at `mix_times[mix_starts[g]:mix_starts[g + 1]]`.
    mix_starts: Ints
    mix_times: Floats
    #: Every mix, end to end.
    mixes: Floats

    def judge(self, request: Request, state: State) -> Reason:
        by_price = super().judge(request, state)
        if by_price is Reason.OPEN and not self._offers(request, state):
            return Reason.NOT_OFFERED
        return by_price

    def seats_available(self, request: Request, state: State) -> int:
        return super().seats_available(request, state) if self._offers(request, state) else 0

    def products_of(self, segment: str) -> list[int] | None:
        found = np.flatnonzero(self.segment_ids == segment)
        return self.segment_products[self.entries(found[0])].tolist() if len(found) else None

    def _offers(self, request: Request, state: State) -> bool:
        if (place := self._places.get(request.product)) is None:
            return True
        number, position = place
        if number not in state.offers:
            state.offers[number] = self._best(number, state)
        return bool(state.offers[number][position])

    def _best(self, number: int, state: State) -> Bools:
        market, requests, times, mixes = self._markets[number]
        margins, prices = [], dict[tuple[object, ...], float]()
        for request in requests:
            # The classes of one itinerary share a price.
            if (price := prices.get(seats := (request.legs, request.units))) is None:
                price = prices[seats] = (
                    self.bid_price(request, state) if room(request, state) > 0 else np.inf
                )
            margins.append(
                max(request.fare - price, 0.0) if request.fare >= price * (1 - TIE) else -1.0
            )
        return market.best(np.array(margins), mixes[max(bisect_right(times, state.time) - 1, 0)])

    @cached_property
    def _markets(self) -> list[tuple[Market, list[Request], list[float], Floats]]:
        paths, markets, used = Paths(self.path_starts, self.path_legs), [], 0
        for number, market in enumerate(self.markets(self.independent)):
            times = self.mix_times[self.mix_starts[number] : self.mix_starts[number + 1]].tolist()
            size = len(times) * len(market.columns)
            requests = [
                Request(
                    tuple(paths[product]), self.fares.item(product), 1, self.units.item(product)
                )
                for product in market.products.tolist()
            ]
            markets.append(
                (market, requests, times, self.mixes[used : used + size].reshape(len(times), -1))
            )
            used += size
        return markets

    @cached_property
    def _places(self) -> dict[int | None, tuple[int, int]]:
        return {
            product: (number, position)
            for number, (market, *_) in enumerate(self._markets)
            for position, product in enumerate(market.products.tolist())
        }


@dataclass(frozen=True, eq=False)
class FlatOffers(Offers, FlatPrices):
    pass


@dataclass(frozen=True, eq=False)
class TableOffers(Offers, PriceTables):
    pass


@dataclass(frozen=True, eq=False)
class NetworkOffers(Offers, NetworkValues):
    pass
