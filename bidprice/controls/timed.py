"""Prices, and probabilities of admission, that change in steps over time."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from math import isnan

from bidprice.arrays import Floats
from bidprice.controls.base import Control, Reason, Request, State


@dataclass(frozen=True, eq=False)
class TimedPrices(Control):
    """Prices by span of time and leg: row k of `prices` holds from `times[k]` until the next."""

    kind = "timed"

    times: Floats
    prices: Floats

    def leg_price(self, leg: int, seats: float, state: State) -> float:
        return self.prices.item(self._row(state), leg) * seats

    def price_curve(self, leg: int, seats: int, state: State) -> list[float]:
        return [self.leg_price(leg, 1, state)] * seats

    def reading_times(self, leg: int) -> list[float]:
        return self._times if len(self._times) > 1 else []

    def _row(self, state: State) -> int:
        return max(bisect_right(self._times, state.time) - 1, 0)

    @cached_property
    def _times(self) -> list[float]:
        return self.times.tolist()


@dataclass(frozen=True, eq=False)
class RandomAdmission(TimedPrices):
    """Admits a request for a product at random, whatever its fare."""

    kind = "admission"

    #: By span and product, the probability of admission. Where it is NaN, the prices decide.
    chances: Floats

    def judge(self, request: Request, state: State) -> Reason:
        by_price = super().judge(request, state)
        if request.product is None:
            return by_price
        probability = self.chances.item(self._row(state), request.product)
        if isnan(probability):
            return by_price
        if request.draw < probability:
            return Reason.OPEN
        return Reason.BOOKING_LIMIT if by_price is Reason.OPEN else by_price
