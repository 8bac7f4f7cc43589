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
from math import ceil
from typing import ClassVar, NamedTuple, Self

import numpy as np

from bidprice.arrays import Arrays, Bools, Floats
from bidprice.model.loads import Loads
from bidprice.model.network import Network
from bidprice.model.overbooking_limits import OverbookingLimits
from bidprice.model.selling import SaleTerms

#: A fare short of its price by this fraction, or less, is a tie. Ties are accepted.
TIE = 1e-9
#: A fare clears a price if `fare >= price * TIE_FACTOR`. A function would slow every decision.
TIE_FACTOR = 1 - TIE

#: The sizes of party that are tried at a time where prices run straight, beyond a table.
_SPACED_SIZES = 64
#: A party that shows up more seldom than this is searched as if it showed up this often.
_MIN_SEARCHED_SHOW_UP = 0.1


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
    NOT_ON_SALE = "not_on_sale"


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
    #: The share of the fare that is returned to those who do not.
    refund: float = 0.0

    @property
    def net_fare(self) -> float:
        """The fare less the expected refund."""
        return self.fare * (1 - self.refund * (1 - self.show_up))

    @classmethod
    def on(
        cls, terms: SaleTerms, network: Network, product: int, seats: int = 1, draw: float = 0.0
    ) -> "Request":
        """A request for one of the network's products, on the terms of its moment."""
        units = network.units.item(product)
        legs = network.paths[product]
        return cls(legs, terms.fare, seats, units, product, draw, terms.show_up, terms.refund)

    @classmethod
    def of(
        cls, network: Network, product: int, seats: int = 1, draw: float = 0.0, show_up: float = 1.0
    ) -> "Request":
        """A request for one of the network's products, at its earliest fare."""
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
    offers: dict[tuple[int, int, bool], Bools] = field(default_factory=dict)
    #: The legs' expected show-ups. A control that has overbooking limits needs them.
    loads: Loads | None = None
    #: The probability that the party being priced turns up, if it is still booked at departure.
    #: None for one that is like those who hold seats.
    turn_up: float | None = None

    @classmethod
    def of(cls, loads: Loads, time: float) -> "State":
        """The state for a control that has overbooking limits."""
        return cls(loads, time, loads=loads)


@dataclass(frozen=True, eq=False)
class Control(ABC):
    """A rule for accepting requests: by default, if the fare covers the sum of the legs' prices.

    A fare of 180 is accepted over legs at 100 and 80, and one of 179 is not. A subclass is a
    dataclass of arrays, which is how it is stored.
    """

    #: The name under which it is stored. A released name never changes.
    kind: ClassVar[str]
    #: Whether its own prices are weighted by show-up, with no rule laid over them.
    weighs_show_up: ClassVar[bool] = False

    @property
    def counts_sales(self) -> bool:
        """Whether it reads `State.sold`."""
        return False

    @property
    def weighs_rivals(self) -> bool:
        """Whether a verdict depends on other products' legs, so those gone must show no seats."""
        return False

    @property
    def is_uneven(self) -> bool:
        """Whether it may accept a party and refuse a smaller one, as where pairs are in demand."""
        return False

    @property
    def table_seats(self) -> int:
        """The most seats of one leg that it prices one by one. Beyond them prices run straight."""
        return 0

    @property
    def overbooking_limits(self) -> OverbookingLimits | None:
        """How far it oversells, if it does so by expected show-ups."""
        return None

    @abstractmethod
    def leg_price(self, leg: int, seats: float, state: State) -> float:
        """The total price of the next `seats` on a leg. With no-shows, they may be a fraction."""

    def leg_totals(self, leg: int, seats: Floats, state: State) -> Floats:
        """`leg_price` for each of some rising numbers of seats."""
        return np.array([self.leg_price(leg, each, state) for each in seats.tolist()])

    def price_curve(self, leg: int, seats: int, state: State) -> list[float]:
        """The price of one seat with 1, 2, … `seats` left here, and other legs as they are."""
        remaining = list(state.remaining)
        prices = []
        for left in range(1, seats + 1):
            remaining[leg] = left
            prices.append(self.leg_price(leg, 1, State(remaining, state.time)))
        return prices

    def prepare(self) -> None:
        """Builds now what the first request would otherwise wait for."""
        return

    def reading_times(self, leg: int) -> list[float]:
        """The times at which a leg's prices are stored, if they change with time."""
        return []

    def counters(self, request: Request) -> Sequence[int]:
        """The counts in `State.sold` to which a sale adds its seats."""
        return ()

    def adjusted_fare(self, request: Request, state: State) -> float | None:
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
        """The largest party that would be accepted."""
        return self.largest_party(request, state)

    def largest_party(self, request: Request, state: State) -> int:
        """`seats_available` for any control: by bisection, or if uneven by trying sizes."""
        largest = room(request, state)
        if self.is_uneven and largest:
            return self._largest_uneven_party(request, largest, state)

        def refused(seats: int) -> bool:
            return self.judge(request._replace(seats=seats), state) is not Reason.OPEN

        return bisect_left(range(1, largest + 1), True, key=refused)

    def _largest_uneven_party(self, request: Request, largest: int, state: State) -> int:
        """Tries every size at which a table is read, so the work is bounded by the table.

        Those are the smallest and the largest sizes. With a million seats left and a table of 100,
        the sizes between are searched, since there the total price runs straight.
        """
        per_member = request.units * max(request.show_up, _MIN_SEARCHED_SHOW_UP)
        reach = ceil(self.table_seats / per_member) + 1
        if largest <= 2 * reach + _SPACED_SIZES:
            sizes = np.arange(1.0, largest + 1)
        else:
            ends = (np.arange(1.0, reach), np.arange(largest - reach + 1.0, largest + 1))
            sizes = np.concatenate([ends[0], _spaced(reach, largest - reach), ends[1]])
        fare = request.net_fare / TIE_FACTOR
        best = 0
        while True:
            (clearing,) = (self.party_totals(request, sizes, state) <= sizes * fare).nonzero()
            if not len(clearing):
                return best
            last = clearing.item(-1)
            best = int(sizes.item(last))
            if last + 1 == len(sizes) or sizes.item(last + 1) == best + 1:
                return best
            sizes = _spaced(best, int(sizes.item(last + 1)))

    def party_totals(self, request: Request, sizes: Floats, state: State) -> Floats:
        """What parties of some rising sizes must each pay in all."""
        parties = (request._replace(seats=int(size)) for size in sizes.tolist())
        return np.array([self.bid_price(party, state) * party.seats for party in parties])

    def products_of(self, segment: str) -> list[int] | None:
        """The products that a segment of the run's forecast considers, if there is one so named."""
        return None

    def to_arrays(self) -> Arrays:
        return {each.name: np.asarray(getattr(self, each.name)) for each in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls(**arrays)


def _spaced(first: int, last: int) -> Floats:
    """Some evenly spaced whole numbers, with both ends among them."""
    return np.unique(np.linspace(first, last, _SPACED_SIZES).round())


def room(request: Request, state: State) -> int:
    """The largest party that fits on every leg."""
    loads = state.loads
    if loads is not None:
        return min([loads.room(leg, request.show_up) for leg in request.legs]) // request.units
    return min([state.remaining[leg] for leg in request.legs]) // request.units
