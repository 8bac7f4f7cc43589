"""What guests will pay: each segment's rate by night, and bands around it."""

from dataclasses import dataclass, replace

import numpy as np

from bidprice.arrays import Floats, Ints, ranges
from bidprice.forecasting.dated import RATES, DatedForecast, DatedHistory, forecast_dates
from bidprice.forecasting.effects import Calendar
from bidprice.forecasting.horizon import INTERVALS, interval_of
from bidprice.forecasting.hotel.guests import Guests
from bidprice.forecasting.reservations import Reservations, cells

#: A rate above this quantile counts as that quantile, so that a slip of the keyboard moves nothing.
_MAX_QUANTILE = 0.999
#: Revenue is counted in such parts of the mean rate, in which its noise is about that of a count.
_PARTS_OF_A_RATE = 10
#: A series leans towards its segment's bands as if it had this many more bookings in them.
_POOL_WEIGHT = 10
#: A booking made this many days ago counts half in the bands.
_HALF_LIFE_DAYS = 365
_TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Rates:
    #: By segment, night and interval of booking: the sum of the usual rates of all earlier nights.
    running: Floats
    #: By series and band: its share of the series' bookings, and its rate over the usual one.
    shares: Floats
    multiples: Floats
    #: By reservation.
    band: Ints

    @classmethod
    def of(cls, known: Reservations, guests: Guests, rooms: Floats, calendar: Calendar) -> "Rates":
        """`rooms` weighs each reservation. The calendar has every night from its first on."""
        rate = np.minimum(known.rate, np.quantile(known.rate, _MAX_QUANTILE))
        first = int(calendar.days[0])
        starts = np.clip(known.arrival - first, 0, len(calendar.days) - 1)
        ends = np.clip(known.checkout - first, starts + 1, len(calendar.days))
        rooms = rooms * (known.arrival == first + starts)
        interval = interval_of(known.lead)

        stay, night = ranges(starts, ends)
        shape = (len(guests.segments), len(calendar.days), INTERVALS)
        places = (guests.segment[stay], night, interval[stay])
        unit = max(rate.mean(), _TINY) / _PARTS_OF_A_RATE
        history = DatedHistory(
            calendar,
            counts=cells(shape, places, (rooms * rate / unit)[stay]),
            exposure=cells(shape, places, rooms[stay]),
            pools=np.arange(len(guests.segments)),
        )
        usual = _at_every_lead(forecast_dates(history, RATES)).means() * unit
        running = np.pad(np.cumsum(usual, axis=1), ((0, 0), (1, 0), (0, 0)))

        due = running[guests.segment, ends, interval] - running[guests.segment, starts, interval]
        multiple = rate * (ends - starts) / np.maximum(due, _TINY)
        weights = rooms * 0.5 ** ((calendar.today - known.booked_on) / _HALF_LIFE_DAYS) + _TINY
        band = _bands(guests, multiple, weights * known.nights)
        return cls(running, *_mix(guests, band, multiple, weights), band)

    def usual_fares(self, segment: Ints, arrival: Ints, nights: Ints) -> Floats:
        """What stays usually pay, by interval of booking. `arrival` counts from the first night."""
        ends = np.minimum(arrival + nights, self.running.shape[1] - 1)
        return self.running[segment, ends] - self.running[segment, arrival]


def _at_every_lead(forecast: DatedForecast) -> DatedForecast:
    """The same, with each segment's mean rate in the intervals in which nobody has yet booked."""
    curves = forecast.curves
    is_known = curves.any(axis=0)
    means = curves.sum(axis=1, keepdims=True) / max(is_known.sum(), 1)
    return replace(forecast, curves=np.where(is_known, curves, means))


def _bands(guests: Guests, multiple: Floats, room_nights: Floats) -> Ints:
    """Each reservation's band, from 0 for the cheapest.

    The cheapest bands are the narrowest, since that is where hurdles fall: three bands hold a
    ninth, a third and five ninths of their segment's room nights.
    """
    band = np.zeros(len(multiple), dtype=np.int64)
    for segment, count in enumerate(guests.bands.tolist()):
        own = guests.segment == segment
        shares = (np.arange(1, count) / count) ** 2
        edges = np.quantile(multiple[own], shares, weights=room_nights[own], method="inverted_cdf")
        band[own] = np.searchsorted(edges, multiple[own])
    return band


def _mix(guests: Guests, band: Ints, multiple: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """By series and band, the share of bookings and their mean multiple of the usual rate."""
    shape = (len(guests.series_segment), int(guests.bands.max()))
    bookings = cells(shape, (guests.series, band), weights)
    paid = cells(shape, (guests.series, band), weights * multiple)
    alike = guests.series_segment[:, None] == guests.series_segment
    prior = alike * (_POOL_WEIGHT / (alike @ bookings).sum(axis=1, keepdims=True))
    paid += prior @ paid
    bookings += prior @ bookings
    return bookings / bookings.sum(axis=1, keepdims=True), paid / np.maximum(bookings, _TINY**2)
