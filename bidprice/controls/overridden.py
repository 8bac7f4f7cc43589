"""An analyst's floors, ceilings, multipliers and closures, laid over any control."""

from collections.abc import Mapping, Set
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Floats
from bidprice.controls.base import TIE_FACTOR, Control, Reason, Request, State
from bidprice.controls.offers import Offers
from bidprice.controls.wrapper import Wrapper


class Adjustment(NamedTuple):
    """A change to a seat's price. Times 1.5 with a ceiling of 140, 80 is 120 and 100 is 140."""

    multiplier: float = 1.0
    floor: float = 0.0
    ceiling: float = inf

    def of(self, price: float) -> float:
        return min(max(price * self.multiplier, self.floor), self.ceiling)

    def of_each(self, prices: Floats) -> Floats:
        return np.minimum(np.maximum(prices * self.multiplier, self.floor), self.ceiling)


def overridden(control: Control, by_leg: Mapping[int, Adjustment], closed: Set[int]) -> Control:
    """A control with some legs' prices adjusted, and some products closed.

    Offer sets become the best at the new prices. Booking limits stay as the run made them.
    """
    return _Overridden(_repriced(control, by_leg, closed), control, closed)


def _repriced(control: Control, by_leg: Mapping[int, Adjustment], closed: Set[int]) -> Control:
    """The same rules, over adjusted prices."""
    if not isinstance(control, Wrapper):
        return _AdjustedPrices(control, by_leg)
    rule = control.around(_repriced(control.control, by_leg, closed))
    return replace(rule, closed=closed) if isinstance(rule, Offers) else rule


@dataclass(frozen=True, eq=False)
class _Overridden(Wrapper):
    """Names the overrides as the reason for refusing what the run would have sold."""

    original: Control
    closed: Set[int]

    def judge(self, request: Request, state: State) -> Reason:
        if request.product in self.closed:
            return Reason.OVERRIDE
        verdict = self.control.judge(request, state)
        if verdict is not Reason.OPEN and self.original.judge(request, state) is Reason.OPEN:
            return Reason.OVERRIDE
        return verdict

    def seats_available(self, request: Request, state: State) -> int:
        if request.product in self.closed:
            return 0
        return self.control.seats_available(request, state)


@dataclass(frozen=True, eq=False)
class _AdjustedPrices(Wrapper):
    """A higher price refuses what no longer clears it. A lower opens what only price refused."""

    by_leg: Mapping[int, Adjustment]

    def leg_price(self, leg: int, seats: float, state: State) -> float:
        price = self.control.leg_price(leg, seats, state)
        return self.by_leg[leg].of(price / seats) * seats if leg in self.by_leg else price

    def leg_totals(self, leg: int, seats: Floats, state: State) -> Floats:
        totals = self.control.leg_totals(leg, seats, state)
        return self.by_leg[leg].of_each(totals / seats) * seats if leg in self.by_leg else totals

    def price_curve(self, leg: int, seats: int, state: State) -> list[float]:
        prices = self.control.price_curve(leg, seats, state)
        return self.by_leg[leg].of_each(np.array(prices)).tolist() if leg in self.by_leg else prices

    def bid_price(self, request: Request, state: State) -> float:
        return max(self.control.bid_price(request, state) + self._rise(request, state), 0.0)

    def judge(self, request: Request, state: State) -> Reason:
        verdict = self.control.judge(request, state)
        rise = self._rise(request, state)
        if not rise:
            return verdict
        clears = request.fare >= (self.control.bid_price(request, state) + rise) * TIE_FACTOR
        if rise > 0 and verdict is Reason.OPEN and not clears:
            return Reason.BELOW_BID_PRICE
        if rise < 0 and verdict is Reason.BELOW_BID_PRICE and clears:
            return Reason.OPEN
        return verdict

    def seats_available(self, request: Request, state: State) -> int:
        return self.largest_party(request, state)

    def party_totals(self, request: Request, sizes: Floats, state: State) -> Floats:
        seats = sizes * request.units
        totals = self.control.party_totals(request, sizes, state)
        for leg in request.legs:
            if leg in self.by_leg:
                run_totals = self.control.leg_totals(leg, seats, state)
                rise = self.by_leg[leg].of_each(run_totals / seats) * seats - run_totals
                totals += rise * self._weight(request)
        return totals

    def _rise(self, request: Request, state: State) -> float:
        """What the adjustments add to the bid price of each member of a party."""
        seats = request.seats * request.units
        rise = 0.0
        for leg in request.legs:
            if leg in self.by_leg:
                price = self.control.leg_price(leg, seats, state) / seats
                rise += self.by_leg[leg].of(price) - price
        return rise * request.units * self._weight(request)

    def _weight(self, request: Request) -> float:
        return request.show_up if self.control.weighs_show_up else 1.0
