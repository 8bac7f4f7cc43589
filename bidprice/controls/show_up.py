"""Prices of physical seats, which a request pays only as far as it is likely to show up.

The seats left that these controls are told of are those below the authorised level.
"""

from dataclasses import dataclass

from bidprice.arrays import Floats
from bidprice.controls.base import Request, State
from bidprice.controls.flat import FlatPrices
from bidprice.controls.tables import PriceTables


@dataclass(frozen=True, eq=False)
class ShowUpPrices(FlatPrices):
    """Kunnumkal, Talluri and Topaloglu (2011), (11)."""

    weighs_show_up = True

    #: The part of each price that is for a booking under the leg's cap, and so is paid in full.
    cap_prices: Floats

    def bid_price(self, request: Request, state: State) -> float:
        for_cap = request.units * sum([self.cap_prices.item(leg) for leg in request.legs])
        return for_cap + request.show_up * (super().bid_price(request, state) - for_cap)


@dataclass(frozen=True, eq=False)
class ShowUpTables(PriceTables):
    weighs_show_up = True

    def bid_price(self, request: Request, state: State) -> float:
        return request.show_up * super().bid_price(request, state)

    def seats_available(self, request: Request, state: State) -> int:
        fare = request.fare / max(request.show_up, 1e-12)
        return super().seats_available(request._replace(fare=fare), state)
