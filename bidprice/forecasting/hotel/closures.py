"""When a hotel's nights were sold out, so that a stay could not have been booked."""

import numpy as np

from bidprice.arrays import Bools, Floats, ranges
from bidprice.forecasting.horizon import EDGES
from bidprice.forecasting.reservations import Reservations, cells

#: A night with no more than this share of its rooms left is as good as full.
_FEW_ROOMS = 0.025


def rooms_on_the_books(known: Reservations, first: int, nights: int) -> Floats:
    """By night from `first`, and by days before it: the rooms held as that day began."""
    leads = int(EDGES[-1])
    stay, night = ranges(np.maximum(known.arrival, first), np.maximum(known.checkout, first))
    within = night < first + nights
    stay = stay[within]
    night = night[within]
    shape = (nights, leads + 1)
    rooms = known.quantity[stay]
    booked = np.minimum(night - known.booked_on[stay], leads)
    released = np.clip(night - known.released_on[stay], 0, leads)
    changes = cells(shape, (night - first, released), rooms)
    changes -= cells(shape, (night - first, booked), rooms)
    return np.cumsum(changes, axis=1)[:, :leads]


def is_as_good_as_full(on_the_books: Floats, rooms: float) -> Bools:
    """A full night now and then frees a room, and sells it at once. That does not make it open."""
    return on_the_books >= rooms - int(_FEW_ROOMS * rooms)


def closures(is_full: Bools, length: int, days: int) -> Bools:
    """By day of arrival and days before it: whether a stay had a full night as that day began.

    Such a day tells nothing of demand, so what it did sell must be left out too. Going by how the
    day began, and not by whether it filled, keeps busy days from being left out more than others.
    """
    leads = is_full.shape[1]
    closed = np.zeros((days, leads), dtype=np.bool_)
    for later in range(length):
        closed[:, : leads - later] |= is_full[later : later + days, later:]
    return closed


def share_open(closed: Bools) -> Floats:
    """By day of arrival and interval, the share of its days that were open."""
    return 1 - np.add.reduceat(closed, EDGES[:-1], axis=1, dtype=np.int64) / np.diff(EDGES)
