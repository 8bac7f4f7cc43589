"""The booking horizon of a list of reservations, cut into intervals of days before arrival."""

from dataclasses import dataclass

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.forecasting.reservations import Reservations

#: Interval k has the leads from `EDGES[k]` up to `EDGES[k + 1]`, where 0 is the day of arrival.
#: The last has all longer leads too.
EDGES = np.array([0, 1, 2, 4, 7, 14, 21, 30, 45, 60, 90, 120, 180, 270, 365, 540])
INTERVALS = len(EDGES) - 1
#: Within an interval, an even spread counts as this many bookings.
_EVEN_WEIGHT = 30
#: Older arrivals say little about today's demand, and would only cost time.
_MAX_HISTORY_DAYS = 4 * 365
#: Among this share of the earliest arrivals, those beyond a gap are taken for strays.
_STRAY_SHARE = 0.005
_MAX_GAP_DAYS = 14


def interval_of(lead: Ints) -> Ints:
    return np.minimum(np.searchsorted(EDGES, lead, side="right") - 1, INTERVALS - 1)


def arrivals_covered(known: Reservations, today: int) -> tuple[int, int]:
    """The first and last day of arrival that an export covers.

    Exports are often cut at a date of arrival, and the days beyond say nothing about demand.
    """
    arrivals = np.sort(known.arrival)
    strays = int(_STRAY_SHARE * len(arrivals))
    (gaps,) = np.nonzero(np.diff(arrivals[: strays + 1]) > _MAX_GAP_DAYS)
    first = arrivals[gaps[-1] + 1 if len(gaps) else 0]
    return max(int(first), today - _MAX_HISTORY_DAYS), int(arrivals[-1])


@dataclass(frozen=True, eq=False)
class Horizon:
    """The days of booking that an export covers, and how bookings fall within each interval."""

    today: int
    first_booking: int
    last_arrival: int
    #: By lead and interval, the share of the interval's bookings that have a shorter lead.
    shorter: Floats

    @classmethod
    def of(cls, known: Reservations, today: int) -> "Horizon":
        is_over = (known.arrival < today) & (known.lead < EDGES[-1])
        interval = interval_of(np.arange(EDGES[-1]))
        even = _EVEN_WEIGHT / np.diff(EDGES)[interval]
        by_lead = np.bincount(known.lead[is_over], minlength=EDGES[-1]) + even
        shorter = np.cumsum(np.eye(INTERVALS)[interval] * by_lead[:, None], axis=0)
        shorter = np.vstack([np.zeros(INTERVALS), shorter / shorter[-1]])
        _, last_arrival = arrivals_covered(known, today)
        return cls(today, int(known.booked_on.min()), last_arrival, shorter)

    def share_within(self, longest: Ints) -> Floats:
        """For each of these leads, the share of every interval that is at it or at a shorter."""
        return self.shorter[np.clip(longest + 1, 0, EDGES[-1])]

    def share_seen(self, days: Ints) -> Floats:
        """By day of arrival and interval, the share of its bookings that the export covers."""
        seen = self.share_within(days - self.first_booking) - self.share_within(days - self.today)
        return seen * (days <= max(self.last_arrival, self.today))[:, None]
