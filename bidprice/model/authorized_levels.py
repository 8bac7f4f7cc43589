"""Authorised levels: how many seats a leg may have booked.

A flat price cannot see a leg filling between runs, so something else must stop the sales.
"""

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.model.network import Network
from bidprice.model.passengers import Cohorts, Passengers

#: However good the fare, sales stop when the next customer is this sure to displace another.
MAX_RISK = 0.95
#: However few show up, a leg is booked at most this many times over.
MAX_FACTOR = 10
#: Keeps a show-up probability above 0 where it divides.
_MIN_SHOW_UP = 1e-9
#: Keeps the expected cost of a denial above 0 where it divides.
_MIN_COST = 1e-12


def probability_full(capacity: Ints, booked: Ints, chances: Floats) -> Floats:
    """The probability that at least `capacity` of the `booked` show up."""
    from scipy.special import bdtrc  # Slow to import, and only no-shows need it.

    tail = bdtrc(capacity - 1, np.maximum(booked, capacity), chances)
    return np.where(booked < capacity, 0.0, tail)


def _carried(
    network: Network, passengers: Passengers, capacity: Ints, held: Cohorts, coming: Cohorts
) -> tuple[Floats, Floats]:
    """For each leg, the mean show-up rate and cost of a denied seat, among those it will carry.

    They are those who hold seats, and then the best fares for a seat flown, until the leg is full.
    """
    everyone = held.beside(coming)
    legs = len(capacity)
    paths = passengers.paths.take(everyone.kinds)
    units = passengers.units[everyone.kinds]
    worth = network.fares[coming.kinds] / np.maximum(coming.show_up, _MIN_SHOW_UP)
    worth = np.append(np.full(len(held.kinds), np.inf), worth) / (units * paths.lengths)
    order = np.lexsort((-worth[paths.products], paths.legs))
    leg = paths.legs[order]
    cohort = paths.products[order]

    seats = (everyone.counts * units)[cohort]
    show_up = everyone.show_up[cohort]
    before = np.cumsum(seats * show_up) - seats * show_up
    before -= before[np.searchsorted(leg, leg)]
    room = np.maximum(capacity[leg] - before, 0) / np.maximum(show_up, _MIN_SHOW_UP)
    seats = np.where(cohort < len(held.kinds), seats, np.minimum(seats, room))

    def mean(by_entry: Floats, empty: Floats) -> Floats:
        total = np.bincount(leg, seats, legs)
        return np.divide(
            np.bincount(leg, seats * by_entry, legs), total, out=empty.copy(), where=total > 0
        )

    costs = passengers.denied_costs / passengers.units
    mean_show_up = mean(show_up, passengers.unnamed_show_up)
    mean_cost = mean(costs[everyone.kinds[cohort]], costs[-legs:])
    return mean_show_up, mean_cost


def authorized_levels(
    network: Network, passengers: Passengers, capacity: Ints, held: Cohorts, coming: Cohorts
) -> Ints:
    """The max bookings at which the leg's best fare still pays for the risk of a denial.

    Show-ups are taken as binomial at its customers' mean rate, and a denial at their mean cost.
    For a leg with one product, this is the classic optimum.
    """
    show_up, mean_cost = _carried(network, passengers, capacity, held, coming)
    paths = network.paths
    best_fares = np.zeros(len(capacity))
    np.maximum.at(best_fares, paths.legs, (network.fares / network.units)[paths.products])
    risk = np.minimum(best_fares / np.maximum(show_up * mean_cost, _MIN_COST), MAX_RISK)

    low = capacity
    high = MAX_FACTOR * capacity
    while (low < high).any():
        middle = (low + high + 1) // 2
        pays = probability_full(capacity, middle - 1, show_up) <= risk
        high = np.where(pays, high, np.maximum(middle - 1, low))
        low = np.where(pays, middle, low)
    return np.minimum(low, np.maximum(network.max_authorized, capacity)).astype(np.int64)
