"""The one question that every control answers: may these seats be sold, now?

The availability route, the booking route and the simulator all ask it here. A decision is a few
additions, so it is plain Python on one request: numpy's overhead alone would cost more.
"""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import StrEnum
from typing import NamedTuple, Self

import numpy as np

from bidprice.arrays import Arrays
from bidprice.network import Network

#: A fare short of its price by this fraction, or less, is a tie. Ties are accepted.
TIE = 1e-9


class Reason(StrEnum):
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

    @classmethod
    def of(cls, network: Network, product: int, seats: int = 1) -> "Request":
        fare, units = network.fares.item(product), network.units.item(product)
        return cls(network.paths[product], fare, seats, units, product)


@dataclass(slots=True)
class State:
    """Where sales stand when a request arrives."""

    remaining: Sequence[int]
    time: float


@dataclass(frozen=True, eq=False)
class Control(ABC):
    """A subclass is a dataclass of arrays, which is how it is stored."""

    @abstractmethod
    def leg_price(self, leg: int, seats: int, remaining: int, time: float) -> float:
        """The total price of the next `seats` of the `remaining` seats on a leg."""

    def bid_price(self, request: Request, state: State) -> float:
        """The price for each member of a party that fits on all its legs."""
        seats, total = request.seats * request.units, 0.0
        for leg in request.legs:
            total += self.leg_price(leg, seats, state.remaining[leg], state.time)
        return total / request.seats

    def judge(self, request: Request, state: State) -> Reason:
        """The verdict on a party that fits. If a party is refused, so must a larger one be."""
        clears = request.fare >= self.bid_price(request, state) * (1 - TIE)
        return Reason.OPEN if clears else Reason.BELOW_BID_PRICE

    def decide(self, request: Request, state: State) -> Reason:
        if request.seats > room(request, state):
            return Reason.SOLD_OUT
        return self.judge(request, state)

    def seats_available(self, request: Request, state: State) -> int:
        """The largest party that would be accepted."""

        def refused(seats: int) -> bool:
            return self.judge(request._replace(seats=seats), state) is not Reason.OPEN

        return bisect_left(range(1, room(request, state) + 1), True, key=refused)

    def to_arrays(self) -> Arrays:
        return {field.name: np.asarray(getattr(self, field.name)) for field in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls(**arrays)


def room(request: Request, state: State) -> int:
    """The largest party that fits on every leg."""
    return min([state.remaining[leg] for leg in request.legs]) // request.units
