"""An analyst's floors, ceilings, multipliers and closures, laid over any control."""

from collections.abc import Mapping, Set
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from bidprice.controls.base import TIE_FACTOR, Control, Reason, Request, State


class Adjustment(NamedTuple):
    """A change to a seat's price. Times 1.5 with a ceiling of 140, 80 is 120 and 100 is 140."""

    multiplier: float = 1.0
    floor: float = 0.0
    ceiling: float = inf

    def of(self, price: float) -> float:
        return min(max(price * self.multiplier, self.floor), self.ceiling)


@dataclass(frozen=True, eq=False)
class Overridden(Control):
    """A control with some legs' prices adjusted, and some products closed.

    A higher price refuses what no longer clears it; a lower one opens what only price refused.
    Booking limits and offer sets stay as the run made them.
    """

    control: Control
    by_leg: Mapping[int, Adjustment]
    closed: Set[int]

    def leg_price(self, leg: int, seats: int, state: State) -> float:
        price = self.control.leg_price(leg, seats, state)
        return self.by_leg[leg].of(price / seats) * seats if leg in self.by_leg else price

    def price_curve(self, leg: int, seats: int, state: State) -> list[float]:
        adjust = self.by_leg.get(leg, Adjustment()).of
        return [adjust(price) for price in self.control.price_curve(leg, seats, state)]

    def bid_price(self, request: Request, state: State) -> float:
        return max(self.control.bid_price(request, state) + self._rise(request, state), 0.0)

    def judge(self, request: Request, state: State) -> Reason:
        if request.product in self.closed:
            return Reason.OVERRIDE
        verdict = self.control.judge(request, state)
        rise = self._rise(request, state)
        adjusted = self.control.adjusted_fare(request)
        fare = request.fare if adjusted is None else adjusted
        clears = fare >= self.bid_price(request, state) * TIE_FACTOR
        if rise > 0 and verdict is Reason.OPEN and not clears:
            return Reason.OVERRIDE
        if rise < 0 and verdict is Reason.BELOW_BID_PRICE and clears:
            return Reason.OPEN
        return verdict

    def _rise(self, request: Request, state: State) -> float:
        """What the adjustments add to the bid price of each member of a party."""
        seats = request.seats * request.units
        rise = 0.0
        for leg in request.legs:
            if leg in self.by_leg:
                price = self.control.leg_price(leg, seats, state) / seats
                rise += self.by_leg[leg].of(price) - price
        weight = request.show_up if self.control.weighs_show_up else 1.0
        return rise * request.units * weight
