"""The bookings still to come for each series and day, from a list of reservations."""

from dataclasses import dataclass

import numpy as np

from bidprice.arrays import Bools, Floats, Ints
from bidprice.forecasting.cancellations import CancellationCurves
from bidprice.forecasting.dated import DatedHistory, forecast_dates
from bidprice.forecasting.effects import Calendar
from bidprice.forecasting.horizon import EDGES, INTERVALS, Horizon, interval_of
from bidprice.forecasting.reservations import Reservations, cells

#: The middle of each interval, in days before arrival.
_MIDDLES = (EDGES[:-1] + EDGES[1:] - 1) / 2
_TINY = 1e-12


def tally(
    known: Reservations,
    series: Ints,
    used: Floats,
    pools: Ints,
    calendar: Calendar,
    horizon: Horizon,
    share_open: Floats | Bools,
) -> DatedHistory:
    """The reservations as a history, each counted for as much of it as is `used` in the end.

    `pools` is by series. `share_open` is by series, day and interval, or can be broadcast so.
    """
    shape = (len(pools), len(calendar.days), INTERVALS)
    day = known.arrival - calendar.days[0]
    within = (day >= 0) & (day < len(calendar.days))
    places = (series[within], day[within], interval_of(known.lead[within]))
    counts = cells(shape, places, used[within])
    seen = horizon.share_seen(calendar.days) * ~_closed_days(counts, calendar)[:, None]
    exposure = np.broadcast_to(seen * share_open, shape)
    return DatedHistory(calendar, counts * (exposure > 0), exposure, pools)


def _closed_days(counts: Floats, calendar: Calendar) -> Bools:
    """The days of listed events that are over, and for which nobody came: those are closures."""
    closed = np.zeros(len(calendar.days), dtype=np.bool_)
    for _, first, last in calendar.events:
        during = (calendar.days >= first) & (calendar.days <= last)
        if last < calendar.today and not counts[:, during].any():
            closed |= during
    return closed


@dataclass(frozen=True, eq=False)
class Pickup:
    """It is forecast net of cancellations, since that is what fills rooms and seats."""

    #: By series, day of arrival from today, and interval: the bookings to come that will be used.
    used: Floats
    #: By day of arrival and interval, the share of it that is to come.
    within: Floats
    #: By series and interval: the probability that a booking made then is used, and the share of
    #: the series' requests that come then, cancelled or not.
    show_up: Floats
    curves: Floats
    #: By series, the variance of a day's bookings over their mean.
    dispersion: Floats
    #: By series and past day: the bookings that were used, and those that would have been if it had
    #: been open and seen throughout.
    past: Floats

    @classmethod
    def of(
        cls, history: DatedHistory, horizon: Horizon, cancellations: CancellationCurves, days: int
    ) -> "Pickup":
        """For so many days from today. The cancellation curves are those of the series' pools."""
        forecast = forecast_dates(history)
        today = history.calendar.today - int(history.calendar.days[0])
        means = forecast.means(slice(today, today + days))
        show_up = cancellations.at(history.pools[:, None], _MIDDLES)
        requests = means.sum(axis=1) / show_up + _TINY
        curves = requests / requests.sum(axis=1, keepdims=True)
        unseen = forecast.means(slice(today)) * (1 - history.exposure[:, :today])
        past = (history.counts[:, :today] + unseen).sum(axis=2)
        within = horizon.share_within(np.arange(days))
        return cls(means * within, within, show_up, curves, forecast.dispersion, past)

    @property
    def requests(self) -> Floats:
        """By series and day: as many requests as leave `used`, once some have cancelled."""
        within = self.within.T
        requests_for_each = (self.curves @ within) / ((self.curves * self.show_up) @ within)
        return self.used.sum(axis=2) * requests_for_each
