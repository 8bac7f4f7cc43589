"""Nested booking limits, under standard nesting: a sale uses up its own class's protection first.

The prices are the duals from which the limits were made. They are shown with each answer, and
decide the requests that no limit covers.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from bidprice.arrays import Floats, Ints
from bidprice.controls.base import TIE, Control, Reason, Request, State

#: The class of a product that has no limit.
NO_CLASS = -1


@dataclass(frozen=True, eq=False)
class ItineraryLimits(Control):
    """Booking limits on classes, which are numbered itinerary by itinerary, dearest first.

    Class k, and the cheaper ones up to `ends[k]`, may together sell `limits[k]` seats. Those of
    the itinerary's seats that went some other way count as sales in its cheapest class.
    With limits of 10 and 6, the cheaper class may sell 6 seats, and both together 10.
    """

    kind = "itinerary_limits"

    prices: Floats
    #: For each product, its class or `NO_CLASS`.
    classes: Ints
    #: For each class: its itinerary's first class, and the one after its last.
    firsts: Ints
    ends: Ints
    limits: Ints

    @property
    def counts_sales(self) -> bool:
        return True

    def leg_price(self, leg: int, seats: float, state: State) -> float:
        return self.prices.item(leg) * seats

    def price_curve(self, leg: int, seats: int, state: State) -> list[float]:
        return [self.prices.item(leg)] * seats

    def counters(self, request: Request) -> Sequence[int]:
        own = NO_CLASS if request.product is None else self.classes.item(request.product)
        return () if own == NO_CLASS else (own,)

    def judge(self, request: Request, state: State) -> Reason:
        counters = self.counters(request)
        if not counters:
            return super().judge(request, state)
        own = counters[0]
        dearest = self.firsts.item(own)
        cheapest_first = range(self.ends.item(own) - 1, dearest - 1, -1)
        unsold = self.limits.item(dearest) - sum([state.sold[each] for each in cheapest_first])
        seats_left = min([state.remaining[leg] for leg in request.legs])
        sold_elsewhere = max(unsold - seats_left, 0)
        sold = sold_elsewhere + request.seats * request.units
        for nested in cheapest_first:
            sold += state.sold[nested]
            if nested <= own and sold > self.limits.item(nested):
                return Reason.BOOKING_LIMIT
        return Reason.OPEN


@dataclass(frozen=True, eq=False)
class VirtualNests(Control):
    """Booking limits on each leg's buckets of net fares.

    On each leg a request falls into the first bucket whose floor its net fare reaches: with floors
    of 200 and 90, a fare of 250 whose other leg costs 100 falls into the second. It must leave, of
    the seats left, whatever `protection` the buckets above have not yet used. Seats that went
    without a booking here therefore count as sales in the lowest bucket.
    """

    kind = "virtual_nests"

    prices: Floats
    #: A row a leg and a column a bucket. A net fare below every floor is refused.
    floors: Floats
    #: The seats kept for the buckets above each one.
    protection: Ints

    @property
    def counts_sales(self) -> bool:
        return True

    def leg_price(self, leg: int, seats: float, state: State) -> float:
        return self.prices.item(leg) * seats

    def price_curve(self, leg: int, seats: int, state: State) -> list[float]:
        return [self.prices.item(leg)] * seats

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
        """Each leg of a request with its bucket there, or one past the last if it reaches none."""
        prices = [self.prices.item(leg) for leg in request.legs]
        margin = request.fare * (1 + TIE) / request.units - sum(prices)
        return [
            (leg, sum(floor > margin + price for floor in self.floors[leg].tolist()))
            for leg, price in zip(request.legs, prices, strict=True)
        ]
