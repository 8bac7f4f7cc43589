"""What a history's counts and gaps mean, where tables differ: net, cumulative or sparse."""

import numpy as np

from bidprice.arrays import Bools, Floats, Ints

#: Counts look cumulative if none ever falls, and more than this share of their steps rise.
_MIN_SHARE_RISING = 0.6
#: With fewer intervals than this, counts often rise by themselves.
_MIN_INTERVALS = 3
#: A product that sold on this many departures, and on this share of those on its weekdays since its
#: first, was on sale for those alone.
_MIN_DEPARTURES = 3
_MIN_SHARE_SOLD = 0.8
_DAYS_IN_WEEK = 7


def looks_cumulative(bookings: Floats, is_given: Bools) -> bool:
    """Whether the counts only rise from one interval to the next."""
    steps = np.diff(bookings)[is_given[:, 1:] & is_given[:, :-1] & (bookings[:, 1:] > 0)]
    if bookings.shape[1] < _MIN_INTERVALS or not len(steps):
        return False
    return bool(steps.min() >= 0 and (steps > 0).mean() > _MIN_SHARE_RISING)


def by_interval(totals: Floats, is_given: Bools) -> Floats:
    """From the bookings so far to those of each interval. Without a row, the total stays."""
    latest = np.maximum.accumulate(is_given * np.arange(totals.shape[1]), axis=1)
    return np.diff(np.take_along_axis(totals, latest, axis=1), prepend=0)


def net_of_cancellations(bookings: Floats) -> Floats:
    """Takes each negative count from the latest bookings before it: 8 and -2 give 6 and 0."""
    totals = np.cumsum(bookings, axis=1)
    lasting = np.minimum.accumulate(totals[:, ::-1], axis=1)[:, ::-1]
    return np.diff(np.maximum(lasting, 0), prepend=0)


def on_sale_unsold(has_row: Bools, days: Ints | None) -> Bools:
    """By product and departure, where a table that lists only sales leaves out a sale of none.

    One that sold on nearly every Monday since March, and on no other day, was on sale only then.
    """
    if days is None:
        return ~has_row
    weekdays = np.eye(_DAYS_IN_WEEK)[days % _DAYS_IN_WEEK]
    first = np.where(has_row, days, days.max()).min(axis=1, keepdims=True)
    usual = (has_row @ weekdays @ weekdays.T > 0) & (days >= first)
    sold = has_row.sum(axis=1)
    is_regular = (sold >= _MIN_DEPARTURES) & (sold >= _MIN_SHARE_SOLD * usual.sum(axis=1))
    unsold: Bools = ~has_row & (usual | ~is_regular[:, None])
    return unsold
