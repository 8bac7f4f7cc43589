"""Doubting a forecast that is above anything that the hotel has seen.

A night that is far ahead on the books may be busier, or its guests may only be booking earlier, and
then its usual later bookings will not all come. Believing the first wrongly turns guests away from
rooms that stay empty. So the part of a forecast that passes the busiest past nights is only partly
believed. Those nights count with the demand that they turned away while sold out.
"""

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.forecasting.reservations import by_night

#: The busiest past nights are those at this quantile of demand.
PEAK_QUANTILE = 0.95
#: The share of an excess of demand over them that is believed.
BELIEVED = 0.25
#: A stay takes the mean factor of its nights, so a few rounds are needed to meet every night.
_ROUNDS = 4
#: In rooms. Keeps a night that has nothing to come from dividing by zero.
_TRACE = 0.01


def nightly(stays: Floats, lengths: Ints) -> Floats:
    """The rooms taken on each night by stays that are given by length and day of arrival."""
    days = stays.shape[1]
    starts = np.broadcast_to(np.arange(days), stays.shape)
    return by_night(starts.ravel(), (starts + lengths[:, None]).ravel(), stays.ravel(), 0, days)


def tempering(to_come: Floats, lengths: Ints, held: Floats, peak: float, believed: float) -> Floats:
    """Factors for the stays to come, by length and day, given the rooms `held` on each night.

    With a peak of 200 and a quarter believed, a night that holds 150 and expects 90 more gets 60.
    """
    days = to_come.shape[1]
    rooms = nightly(to_come, lengths)
    wanted = rooms - (1 - believed) * np.clip(held + rooms - peak, 0, rooms)
    starts = np.arange(days)
    ends = np.minimum(starts + lengths[:, None], days)
    factors = np.ones_like(to_come)
    for _ in range(_ROUNDS):
        by_night_so_far = np.append(0, np.cumsum((wanted + _TRACE) / (rooms + _TRACE)))
        factors *= (by_night_so_far[ends] - by_night_so_far[starts]) / (ends - starts)
        rooms = nightly(to_come * factors, lengths)
    return factors
