"""How well a hotel's nightly occupancy was forecast, beside the trade's pick-up methods."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.forecasting.effects import DAYS_IN_WEEK
from bidprice.forecasting.hotel.closures import rooms_on_the_books
from bidprice.forecasting.reservations import Reservations, by_night

#: The days ahead at which forecasts are judged.
HORIZONS = (7, 14, 30, 60)
#: Pick-up is the mean over so many of the latest nights of the same weekday.
_RECENT_WEEKS = 8
#: The same weekday, a year before.
_LAST_YEAR = 52 * DAYS_IN_WEEK


class Errors(NamedTuple):
    """Each is the total absolute error over the total occupancy."""

    days_ahead: int
    nights: int
    forecast: float
    pickup: float
    pickup_with_last_year: float


def occupancy_errors(log: Reservations, forecasts: Mapping[int, Floats], end: int) -> list[Errors]:
    """`forecasts` has, by the day on which it was made, the occupancy of each night from then on.

    A forecast is 7 days ahead if it is made once the day a week before the night has closed, and
    so as the next begins. Every horizon is judged on the same nights, up to `end`.
    """
    first = int(log.arrival.min())
    end = min(end, int(log.arrival.max()))
    count = max(end + 1 - first, 1)
    occupied = by_night(log.arrival, log.checkout, log.quantity * log.is_kept, first, count)
    held = rooms_on_the_books(log, first, count)
    start = min(forecasts)
    reach = min(len(forecasts[start]), end + 1 - start)
    horizons = [each for each in HORIZONS if each <= reach]
    errors = []
    for horizon in horizons:
        ahead = horizon - 1
        nights = np.arange(start + max(horizons) - 1, end + 1) - first
        ours = np.array([forecasts[first + night - ahead][ahead] for night in nights.tolist()])
        recent, last_year = _pickups(occupied - held[:, ahead], nights, ahead)
        on_the_books = held[nights, ahead]
        guesses = (ours, on_the_books + recent, on_the_books + (recent + last_year) / 2)
        total = max(occupied[nights].sum(), 1)
        shares = (float(np.abs(each - occupied[nights]).sum() / total) for each in guesses)
        errors.append(Errors(horizon, len(nights), *shares))
    return errors


def _pickups(pickup: Floats, nights: Ints, ahead: int) -> tuple[Floats, Floats]:
    """The mean pick-up of the latest such weekdays that had ended, and that of a year before."""
    weeks = ahead // DAYS_IN_WEEK + 1 + np.arange(_RECENT_WEEKS)
    alike = nights[:, None] - DAYS_IN_WEEK * weeks
    is_known = alike >= 0
    recent = (pickup[np.maximum(alike, 0)] * is_known).sum(axis=1) / np.maximum(is_known.sum(1), 1)
    year_ago = nights - _LAST_YEAR
    return recent, np.where(year_ago >= 0, pickup[np.maximum(year_ago, 0)], recent)
