"""How far a leg may be oversold: a limit on its expected show-ups.

A flat price cannot see a leg filling between runs, so something else must stop the sales. A count
of bookings would not do, since 40 bookings may mean 38 passengers or 20.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.model.clock import locate
from bidprice.model.mix import Mix

#: However good the fare, sales stop when the next customer is this sure to displace another.
MAX_RISK = 0.95
#: A long stay can pay for a denial on one of its nights out of the others, so a hotel would often
#: sell a room that it all but knows it lacks. It stops sooner.
MAX_HOTEL_RISK = 0.75
#: However few show up, a leg is booked at most this many times over.
MAX_FACTOR = 10
#: Denials are priced at the mean cost of the cheapest passengers: this share of the seats, or one.
_SHARE_DENIED = 0.03
#: With cancellations, limits are stored at these shares of the way to each leg's departure. They
#: crowd towards it, as the points of a cancellation curve do.
_STORED_SHARES = 1 - np.linspace(1, 0, 13) ** 2
#: Keeps the cost of a denial above 0 where it divides.
_MIN_COST = 1e-12


@dataclass(frozen=True, eq=False)
class OverbookingLimits:
    """At `times[leg, k]`, a leg may hold the show-ups of `levels[leg, k]` typical bookings.

    A typical booking shows up at `rates[leg, k]`. With a level of 120 at a rate of 0.8, sales stop
    at 96 expected show-ups, whether those come from 96 bookings or from 192.
    """

    times: Floats
    levels: Floats
    rates: Floats
    #: The capacities for which the levels were set.
    capacity: Ints
    #: By leg, what it is expected to cost to deny a seat.
    denial_costs: Floats

    @classmethod
    def of(
        cls, mix: Mix, capacity: Ints, costs: Floats, worth: Floats, max_risk: float
    ) -> "OverbookingLimits":
        """The limits at which a sale of each leg's `worth` just pays for the risk of a denial.

        `worth` is for an expected show-up, and `costs` for a denied seat of each kind of passenger.
        Show-ups are taken as binomial. For a leg with one product, this is the classic optimum.
        """
        outlook = mix.outlook
        now = outlook.time
        ends = np.maximum(outlook.network.leg_closes(outlook.clock), now)
        shares = _STORED_SHARES if outlook.network.terms.show_up_points else np.zeros(1)
        times = now + np.outer(ends - now, shares)
        rates = mix.booking_rates(times)

        denial = mix.cheapest_denials(costs, np.maximum(_SHARE_DENIED * capacity, 1))
        risk = np.minimum(worth / np.maximum(denial, _MIN_COST), max_risk)
        levels = _max_bookings(capacity[:, None], rates, risk[:, None])
        return cls(times, levels.astype(np.float64), rates, capacity, denial)

    def at(self, leg: int, time: float, capacity: int) -> tuple[float, float]:
        """A leg's level and rate at a time, when it has this capacity.

        A leg that grew since the run keeps its extra seats, and one that shrank, their share.
        """
        times, levels, rates, capacity_then = self._lists[leg]
        row, onward = locate(times, time)
        level = levels[row]
        rate = rates[row]
        if onward:
            level += onward * (levels[row + 1] - level)
            rate += onward * (rates[row + 1] - rate)
        if capacity != capacity_then:
            extra = (level - capacity_then) * min(capacity, capacity_then) // max(capacity_then, 1)
            level = capacity + extra
        return level, rate

    @cached_property
    def _lists(self) -> list[tuple[list[float], list[float], list[float], int]]:
        columns = (self.times, self.levels, self.rates, self.capacity)
        return list(zip(*(each.tolist() for each in columns), strict=True))


def probability_full(capacity: Ints, booked: Ints, show_up: Floats) -> Floats:
    """The probability that at least `capacity` of the `booked` show up."""
    from scipy.special import bdtrc  # Slow to import, and only no-shows need it.

    tail = bdtrc(capacity - 1, np.maximum(booked, capacity), show_up)
    return np.where(booked < capacity, 0.0, tail)


def _max_bookings(capacity: Ints, rates: Floats, risk: Floats) -> Ints:
    """By bisection: the bookings of which the last finds the leg full with at most this risk."""
    low = np.broadcast_to(capacity, rates.shape)
    high = MAX_FACTOR * low
    while (low < high).any():
        middle = (low + high + 1) // 2
        pays = probability_full(capacity, middle - 1, rates) <= risk
        high = np.where(pays, high, np.maximum(middle - 1, low))
        low = np.where(pays, middle, low)
    return low
