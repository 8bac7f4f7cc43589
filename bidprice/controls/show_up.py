"""Prices of physical seats, which a request pays only as far as it is likely to show up.

The seats left that these controls are told of are those below the authorised level.
"""

from dataclasses import dataclass

from bidprice.arrays import Floats
from bidprice.controls.base import Request, State
from bidprice.controls.flat import FlatPrices
from bidprice.controls.tables import PriceTables

# Keeps a show-up probability of 0 from dividing.
_MIN_SHOW_UP = 1e-12


@dataclass(frozen=True, eq=False)
class ShowUpPrices(FlatPrices):
    """One price a leg, weighted by show-up: rule (11) of Kunnumkal, Talluri and Topaloglu (2011).

    At a price of 100, of which 20 is for the cap, a request that shows up with probability 0.9
    must pay 20 + 0.9 × 80 = 92.
    """

    weighs_show_up = True

    #: The part of each price that is for a booking under the leg's cap, and so is paid in full.
    cap_prices: Floats

    def bid_price(self, request: Request, state: State) -> float:
        for_cap = request.units * sum([self.cap_prices.item(leg) for leg in request.legs])
        return for_cap + request.show_up * (super().bid_price(request, state) - for_cap)


@dataclass(frozen=True, eq=False)
class ShowUpTables(PriceTables):
    """Price tables, weighted by show-up: with probability 0.9, a seat at 100 costs 90."""

    weighs_show_up = True

    def bid_price(self, request: Request, state: State) -> float:
        return request.show_up * super().bid_price(request, state)

    def seats_available(self, request: Request, state: State) -> int:
        fare = request.fare / max(request.show_up, _MIN_SHOW_UP)
        return super().seats_available(request._replace(fare=fare), state)
