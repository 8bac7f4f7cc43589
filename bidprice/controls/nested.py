"""Nested booking limits, under standard nesting: a sale uses up its own class's protection first.

The prices are the duals from which the limits were made. They are shown with each answer, and
decide the requests that no limit covers.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from bidprice.arrays import Floats, Ints
from bidprice.controls.base import TIE, Control, Reason, Request, State


@dataclass(frozen=True, eq=False)
class ItineraryLimits(Control):
    """Classes are numbered itinerary by itinerary, dearest first.

    Class k, and the cheaper ones up to `ends[k]`, may together sell `limits[k]` seats. Those of
    the itinerary's seats that went some other way count as sales in its cheapest class.
    """

    counts_sales = True

    prices: Floats
    #: For each product; -1 if it has no limit.
    classes: Ints
    #: For each class: its itinerary's first class, and the one after its last.
    firsts: Ints
    ends: Ints
    limits: Ints

    def leg_price(self, leg: int, seats: int, state: State) -> float:
        return self.prices.item(leg) * seats

    def counters(self, request: Request) -> Sequence[int]:
        own = -1 if request.product is None else self.classes.item(request.product)
        return () if own < 0 else (own,)

    def judge(self, request: Request, state: State) -> Reason:
        if not (counters := self.counters(request)):
            return super().judge(request, state)
        own = counters[0]
        classes = range(self.ends.item(own) - 1, self.firsts.item(own) - 1, -1)
        unsold = self.limits.item(classes[-1]) - sum([state.sold[each] for each in classes])
        gone = max(unsold - min([state.remaining[leg] for leg in request.legs]), 0)
        sold = gone + request.seats * request.units
        for nested in classes:
            sold += state.sold[nested]
            if nested <= own and sold > self.limits.item(nested):
                return Reason.BOOKING_LIMIT
        return Reason.OPEN


@dataclass(frozen=True, eq=False)
class VirtualNests(Control):
    """On each leg a request falls into the first bucket whose floor its net fare reaches.

    It must leave, of the seats left, whatever `protection` the buckets above have not yet used.
    Seats that went without a booking here therefore count as sales in the lowest bucket.
    """

    counts_sales = True

    prices: Floats
    #: A row a leg and a column a bucket. A net fare below every floor is refused.
    floors: Floats
    #: The seats kept for the buckets above each one.
    protection: Ints

    def leg_price(self, leg: int, seats: int, state: State) -> float:
        return self.prices.item(leg) * seats

    def counters(self, request: Request) -> Sequence[int]:
        buckets = self.floors.shape[1]
        return [leg * buckets + min(bucket, buckets - 1) for leg, bucket in self._buckets(request)]

    def judge(self, request: Request, state: State) -> Reason:
        buckets = self.floors.shape[1]
        for leg, bucket in self._buckets(request):
            if bucket == buckets:
                return Reason.BELOW_BID_PRICE
            spare = state.remaining[leg] - request.seats * request.units
            for above in range(bucket):
                spare += state.sold[leg * buckets + above]
                if spare < self.protection.item(leg, above + 1):
                    return Reason.BOOKING_LIMIT
        return Reason.OPEN

    def _buckets(self, request: Request) -> list[tuple[int, int]]:
        prices = [self.prices.item(leg) for leg in request.legs]
        margin = request.fare * (1 + TIE) / request.units - sum(prices)
        return [
            (leg, sum(floor > margin + price for floor in self.floors[leg].tolist()))
            for leg, price in zip(request.legs, prices, strict=True)
        ]
