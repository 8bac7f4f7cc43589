"""The limit on expected show-ups of the case mixed-show-up, worked out plainly.

A leg's holders are a list of each one's probability of showing up.
"""

from itertools import count
from math import floor, sqrt

from scipy import stats

SEATS = 30
A = 0.95
B = 0.5


def level(capacity, show_up, risk):
    """The bookings of which the last finds the leg full with at most this risk."""
    return next(n for n in count(capacity) if stats.binom.sf(capacity - 1, n, show_up) > risk)


# B earns 120 for each show-up, and a denial costs 400. The seats are expected to go to all 45 Bs,
# who fill 22.5, and to As for the other 7.5.
RATE = SEATS / (45 + 7.5 / A)
LEVEL = level(SEATS, RATE, 120 / 400)


def headroom(held):
    """The show-ups left below the limit, which keeps its standard deviations from the last seat."""
    mean = sum(held)
    variance = sum(each * (1 - each) for each in held) + max(SEATS - mean, 0) * (1 - RATE)
    typical_variance = max(SEATS, mean) * (1 - RATE)
    last_seat = SEATS - 0.5
    deviations = ((LEVEL - 0.5) * RATE - last_seat) / sqrt(typical_variance)
    return last_seat + deviations * sqrt(variance) - mean


def room(held, show_up=RATE):
    """The largest party that fits. A physical seat may always be sold."""
    within_limit = floor(headroom(held) / max(show_up, RATE)) + 1
    return max(within_limit, SEATS - len(held), 0)


def sold_singly(held, show_up):
    """How many more fit, one at a time."""
    return next(sold for sold in count() if not room(held + [show_up] * sold, show_up))
