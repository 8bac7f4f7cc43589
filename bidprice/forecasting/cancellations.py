"""Cancellation curves: how likely a reservation that is still held is to be used.

This is the life table of survival analysis, on the days before arrival. A reservation is at risk
from the day after it was made, so those still on the books count for as far as they have come.

Each point of a curve follows only the reservations that were held by then. Fresh ones cancel more
than seasoned ones, so one table for all would expect too few of those on the books to come.
"""

from dataclasses import dataclass

import numpy as np

from bidprice.arrays import Bools, Floats, Ints
from bidprice.forecasting.reservations import Reservations, cells

#: A curve has a point as each of these days before arrival begins. Each point costs the methods
#: work, and cancellations crowd towards arrival.
POINTS = np.array([0, 4, 14, 45, 120, 365])
_DAYS = int(POINTS[-1]) + 1
#: A stay that was due this many days ago counts half, since habits and policies change.
_HALF_LIFE_DAYS = 365
#: The rate of a wider group counts as this many reservations of a narrower one.
_POOL_WEIGHT = 20
#: A segment takes the common rate for the day of arrival, unless that would misjudge more than
#: this share of all arrivals. With one rate, `dp` needs a single layer of tables.
_MAX_SHARE_MISJUDGED = 0.01
#: Keeps a segment that has always cancelled from counting for nothing at all.
_MIN_SHOW_UP = 0.02


@dataclass(frozen=True, eq=False)
class CancellationCurves:
    #: A row a segment, and a column for each of `POINTS`.
    show_up: Floats

    @classmethod
    def of(
        cls, known: Reservations, segment: Ints, segments: int, today: int
    ) -> "CancellationCurves":
        """The curves that the reservations known as `today` begins give, numbered by `segment`."""
        table = _LifeTable(known, segment, segments, today)
        usual = _daily_rates(*table.among(known.lead > 0))
        show_up = np.ones((segments, len(POINTS)))
        show_up[:, 0] = 1 - usual[:, 0]
        for place, point in enumerate(POINTS[1:].tolist(), 1):
            at_risk, released = table.among(known.lead > point)
            rates = (released + _POOL_WEIGHT * usual) / (at_risk + _POOL_WEIGHT)
            show_up[:, place] = np.prod(1 - rates[:, : point + 1], axis=1)
        return cls(np.clip(np.minimum.accumulate(show_up, axis=1), _MIN_SHOW_UP, 1))

    def at(self, segment: Ints, days_prior: Ints | Floats) -> Floats:
        """The probability of use, as the day so many before arrival begins."""
        axis = POINTS + _DAYS * np.arange(len(self.show_up))[:, None]
        places = np.clip(days_prior, 0.0, POINTS[-1]).astype(np.float64) + _DAYS * segment
        return np.interp(places, axis.ravel(), self.show_up.ravel())

    def expected_use(self, known: Reservations, segment: Ints, today: int) -> Floats:
        """For each reservation, 1 if it was used, 0 if it was released, or else its probability."""
        days_prior = known.arrival - today
        return np.where(days_prior < 0, 1.0, self.at(segment, days_prior)) * known.is_kept


class _LifeTable:
    """Reservations count by their room nights, since those are what a curve must get right."""

    def __init__(self, known: Reservations, segment: Ints, segments: int, today: int) -> None:
        self._segment = segment
        self._shape = (segments, _DAYS + 1)
        self._first = np.minimum(known.lead, _DAYS) - 1
        self._last = np.maximum(known.arrival - np.minimum(known.released_on, today - 1), 0)
        self._is_released = ~known.is_kept
        room_nights = known.quantity * known.nights
        age = np.maximum(today - known.arrival, 0)
        self._weights = room_nights / room_nights.mean() * 0.5 ** (age / _HALF_LIFE_DAYS)

    def among(self, which: Bools) -> tuple[Floats, Floats]:
        """By segment and days before arrival: those held as that day began, and those released."""
        seen = which & (self._first >= self._last)
        weights = self._weights[seen]
        leaving = (self._segment[seen], self._last[seen])
        joining = (self._segment[seen], self._first[seen] + 1)
        changes = cells(self._shape, leaving, weights) - cells(self._shape, joining, weights)
        released = cells(self._shape, leaving, weights * self._is_released[seen])
        return np.maximum(np.cumsum(changes, axis=1), 0)[:, :_DAYS], released[:, :_DAYS]


def _daily_rates(at_risk: Floats, released: Floats) -> Floats:
    """The share released each day: that of all segments, times a segment's factor for the span."""
    span = np.searchsorted(POINTS, np.arange(_DAYS))
    spans = np.eye(len(POINTS))[span]
    common = released.sum(axis=0) / np.maximum(at_risk.sum(axis=0), 1)
    prior = _POOL_WEIGHT * (common @ spans)
    expected = (at_risk * common) @ spans + prior
    factors = np.divide(
        released @ spans + prior, expected, where=prior > 0, out=np.ones_like(expected)
    )
    rates = np.minimum(common * factors[:, span], 1)
    misjudged = np.abs(rates[:, 0] - common[0]) * at_risk[:, 0]
    rates[misjudged <= _MAX_SHARE_MISJUDGED * at_risk[:, 0].sum(), 0] = common[0]
    return rates
