"""The one question that every control answers: may these seats be sold, now?

The availability route, the booking route and the simulator all ask it here. A decision is a few
additions, so it is plain Python on one request: numpy's overhead alone would cost more.
"""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import ClassVar, NamedTuple, Self

import numpy as np

from bidprice.arrays import Arrays, Bools
from bidprice.model.network import Network

#: A fare short of its price by this fraction, or less, is a tie. Ties are accepted.
TIE = 1e-9
#: A fare clears a price if `fare >= price * TIE_FACTOR`. A function would slow every decision.
TIE_FACTOR = 1 - TIE


class Reason(StrEnum):
    """The verdict on a request: `OPEN`, or why it is refused."""

    OPEN = "open"
    BELOW_BID_PRICE = "below_bid_price"
    SOLD_OUT = "sold_out"
    DEPARTED = "departed"
    UNKNOWN_PRODUCT = "unknown_product"
    NOT_OPTIMIZED = "not_optimized"
    BOOKING_LIMIT = "booking_limit"
    NOT_OFFERED = "not_offered"
    OVERRIDE = "override"


class Request(NamedTuple):
    """A party of `seats` customers, each of whom pays `fare` and takes `units` on every leg."""

    legs: Sequence[int]
    fare: float
    seats: int = 1
    units: int = 1
    #: None for an itinerary that is not one of the network's products.
    product: int | None = None
    #: A uniform random number from 0 to 1, for controls that admit at random.
    draw: float = 0.0
    #: The probability that the party shows up.
    show_up: float = 1.0

    @classmethod
    def of(
        cls, network: Network, product: int, seats: int = 1, draw: float = 0.0, show_up: float = 1.0
    ) -> "Request":
        """A request for one of the network's products, at its own fare."""
        fare = network.fares.item(product)
        units = network.units.item(product)
        return cls(network.paths[product], fare, seats, units, product, draw, show_up)


@dataclass(slots=True)
class State:
    """Where sales stand when a request arrives."""

    #: Seats that may still be booked: up to the capacity, or with no-shows the authorised level.
    remaining: Sequence[int]
    time: float
    #: Seats sold since the run, by the control's own `counters`.
    sold: Counter[int] = field(default_factory=Counter)
    #: Offer sets already worked out. Whoever changes the state must clear them.
    offers: dict[int, Bools] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Control(ABC):
    """A rule for accepting requests: by default, if the fare covers the sum of the legs' prices.

    A fare of 180 is accepted over legs at 100 and 80, and one of 179 is not. A subclass is a
    dataclass of arrays, which is how it is stored.
    """

    #: Whether it reads `State.sold`.
    counts_sales: ClassVar[bool] = False
    #: Whether a verdict depends on other products' legs, so that those gone must show no seats.
    weighs_rivals: ClassVar[bool] = False
    #: Whether a request pays a leg's price only as far as it is likely to show up.
    weighs_show_up: ClassVar[bool] = False

    @abstractmethod
    def leg_price(self, leg: int, seats: int, state: State) -> float:
        """The total price of the next `seats` of those left on a leg."""

    def price_curve(self, leg: int, seats: int, state: State) -> list[float]:
        """The price of one seat with 1, 2, … `seats` left here, and other legs as they are."""
        remaining = list(state.remaining)
        prices = []
        for left in range(1, seats + 1):
            remaining[leg] = left
            prices.append(self.leg_price(leg, 1, State(remaining, state.time)))
        return prices

    def reading_times(self, leg: int) -> list[float]:
        """The times at which a leg's prices are stored, if they change with time."""
        return []

    def counters(self, request: Request) -> Sequence[int]:
        """The counts in `State.sold` to which a sale adds its seats."""
        return ()

    def adjusted_fare(self, request: Request) -> float | None:
        """What is set against the bid price, where that is not the fare."""
        return None

    def bid_price(self, request: Request, state: State) -> float:
        """The price for each member of a party that fits on all its legs."""
        seats = request.seats * request.units
        total = 0.0
        for leg in request.legs:
            total += self.leg_price(leg, seats, state)
        return total / request.seats

    def judge(self, request: Request, state: State) -> Reason:
        """The verdict on a party that fits."""
        clears = request.fare >= self.bid_price(request, state) * TIE_FACTOR
        return Reason.OPEN if clears else Reason.BELOW_BID_PRICE

    def decide(self, request: Request, state: State) -> Reason:
        """The verdict on any party, whether it fits or not."""
        if request.seats > room(request, state):
            return Reason.SOLD_OUT
        return self.judge(request, state)

    def seats_available(self, request: Request, state: State) -> int:
        """The largest party that would be accepted.

        This bisects, so a control that may accept 4 seats while refusing 3 must override it.
        """

        def refused(seats: int) -> bool:
            return self.judge(request._replace(seats=seats), state) is not Reason.OPEN

        return bisect_left(range(1, room(request, state) + 1), True, key=refused)

    def products_of(self, segment: str) -> list[int] | None:
        """The products that a segment of the run's forecast considers, if there is one so named."""
        return None

    def to_arrays(self) -> Arrays:
        return {each.name: np.asarray(getattr(self, each.name)) for each in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls(**arrays)


def room(request: Request, state: State) -> int:
    """The largest party that fits on every leg."""
    return min([state.remaining[leg] for leg in request.legs]) // request.units
