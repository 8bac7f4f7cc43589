"""Authorised levels: how many seats a leg may have booked.

A flat price cannot see a leg filling between runs, so something else must stop the sales.
"""

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.network import Network
from bidprice.overbooking.passengers import Groups, Passengers

#: However good the fare, sales stop when the next customer is this sure to displace another.
MOST_RISK = 0.95
#: However few show up, a leg is booked at most this many times over.
MOST_FACTOR = 10


def chance_full(capacity: Ints, booked: Ints, chances: Floats) -> Floats:
    """The chance that at least `capacity` of the `booked` show up."""
    from scipy.special import bdtrc  # Slow to import, and only no-shows need it.

    return np.where(
        booked < capacity, 0.0, bdtrc(capacity - 1, np.maximum(booked, capacity), chances)
    )


def authorized_levels(
    network: Network, passengers: Passengers, capacity: Ints, customers: Groups
) -> Ints:
    """The most bookings at which the leg's best fare still pays for the risk of a denial.

    Show-ups are taken as binomial at the customers' mean rate, and a denial at their mean cost.
    For a leg with one product, this is the classic optimum.
    """
    paths, chances = network.paths, passengers.leg_chances(customers)
    best_fares = np.zeros(len(capacity))
    np.maximum.at(best_fares, paths.legs, (network.fares / network.units)[paths.products])
    seat_costs = passengers.denied_costs / passengers.units
    mean_cost = passengers.leg_mean(
        customers, seat_costs[customers.kinds], seat_costs[-len(capacity) :]
    )
    risk = np.minimum(best_fares / np.maximum(chances * mean_cost, 1e-12), MOST_RISK)

    low, high = capacity, MOST_FACTOR * capacity
    while (low < high).any():
        middle = (low + high + 1) // 2
        pays = chance_full(capacity, middle - 1, chances) <= risk
        low, high = np.where(pays, middle, low), np.where(pays, high, np.maximum(middle - 1, low))
    return np.minimum(low, np.maximum(network.max_authorized, capacity)).astype(np.int64)
