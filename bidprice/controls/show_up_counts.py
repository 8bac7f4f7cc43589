"""The no-show controls that release 0.1.0 stored. No run makes them now, and they still answer.

Their seats left are those below an authorised level that is a count, stored beside them.
"""

from dataclasses import dataclass

from bidprice.arrays import Floats
from bidprice.controls.base import Request, State
from bidprice.controls.flat import FlatPrices
from bidprice.controls.tables import PriceTables


@dataclass(frozen=True, eq=False)
class ShowUpPrices(FlatPrices):
    """One price a leg, weighted by show-up: rule (11) of Kunnumkal, Talluri and Topaloglu (2011).

    At a price of 100, of which 20 is for the cap, a request that shows up with probability 0.9
    must pay 20 + 0.9 × 80 = 92.
    """

    kind = "show_up_prices"
    weighs_show_up = True

    #: The part of each price that is for a booking under the leg's cap, and so is paid in full.
    cap_prices: Floats

    def bid_price(self, request: Request, state: State) -> float:
        for_cap = request.units * sum([self.cap_prices.item(leg) for leg in request.legs])
        return for_cap + request.show_up * (super().bid_price(request, state) - for_cap)


@dataclass(frozen=True, eq=False)
class ShowUpTables(PriceTables):
    """Price tables, weighted by show-up: with probability 0.9, a seat at 100 costs 90."""

    kind = "show_up_tables"
    weighs_show_up = True

    def bid_price(self, request: Request, state: State) -> float:
        return request.show_up * super().bid_price(request, state)

    def party_totals(self, request: Request, sizes: Floats, state: State) -> Floats:
        return request.show_up * super().party_totals(request, sizes, state)
