"""The stays still to be booked at a hotel, and how full they will leave each night."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Bools, Floats
from bidprice.forecasting.cancellations import CancellationCurves
from bidprice.forecasting.effects import Calendar, Event
from bidprice.forecasting.horizon import EDGES, INTERVALS, Horizon, arrivals_covered
from bidprice.forecasting.hotel.closures import (
    closures,
    is_as_good_as_full,
    rooms_on_the_books,
    share_open,
)
from bidprice.forecasting.hotel.guests import MAX_USUAL_NIGHTS, Guests
from bidprice.forecasting.hotel.peaks import BELIEVED, PEAK_QUANTILE, nightly, tempering
from bidprice.forecasting.hotel.rates import Rates
from bidprice.forecasting.pickup import Pickup, tally
from bidprice.forecasting.reservations import Reservations, by_night


@dataclass(frozen=True, eq=False)
class HotelDemand:
    """What the reservations known as a day begins say of so many `days` from then on."""

    known: Reservations
    calendar: Calendar
    days: int
    guests: Guests
    cancellations: CancellationCurves
    #: By reservation, the rooms that it used or is expected to.
    rooms: Floats
    #: The rooms that the hotel had in its history: its capacity, or more if it ever filled more.
    size: float
    #: The nights of the history that were sold out at some time, for some room type.
    sold_out_nights: int
    pickup: Pickup

    @classmethod
    def of(
        cls,
        known: Reservations,
        capacity: Mapping[str, int],
        today: int,
        days: int,
        events: Sequence[Event] = (),
        *,
        unconstrain: bool = True,
    ) -> "HotelDemand":
        """`capacity` is by room type. Some of the known must have arrived before today."""
        guests = Guests.of(known)
        cancellations = CancellationCurves.of(known, guests.segment, len(guests.segments), today)
        rooms = known.quantity * cancellations.expected_use(known, guests.segment, today)
        first, _ = arrivals_covered(known, today)
        calendar = Calendar(np.arange(first, today + days + MAX_USUAL_NIGHTS), today, events)
        types = [_RoomType.of(known, guests, rooms, calendar, *each) for each in capacity.items()]

        closed = _Closures.of(known, guests, calendar, types if unconstrain else [])
        # A rare length counts towards a usual one by its room nights.
        stays = rooms * known.nights / guests.series_nights[guests.series] * ~closed.made_then
        horizon = Horizon.of(known, today)
        history = tally(
            known, guests.series, stays, guests.series_segment, calendar, horizon, closed.share_open
        )
        pickup = Pickup.of(history, horizon, cancellations, days)
        # Demand can pass the hotel's size, but its sales never do.
        pickup = _tempered(pickup, guests, types, BELIEVED if unconstrain else 0)
        size = sum(each.size for each in types)
        return cls(known, calendar, days, guests, cancellations, rooms, size, closed.nights, pickup)

    @property
    def today(self) -> int:
        return self.calendar.today

    @property
    def first_day(self) -> int:
        return int(self.calendar.days[0])

    @cached_property
    def rates(self) -> Rates:
        return Rates.of(self.known, self.guests, self.rooms, self.calendar)

    def room_nights(self) -> Floats:
        """By night from today: the rooms that will be wanted, by those booked and those to come."""
        known = self.known
        held = by_night(known.arrival, known.checkout, self.rooms, self.today, self.days)
        return held + nightly(self.pickup.used.sum(axis=2), self.guests.series_nights)

    def occupancy(self) -> Floats:
        """By night from today, the rooms that will be occupied."""
        return np.minimum(self.room_nights(), self.size)


class _RoomType(NamedTuple):
    #: Which series are of it.
    series: Bools
    #: Its capacity, or more if it has ever had more rooms occupied.
    size: float
    #: By night from today, the rooms that those who hold reservations are expected to use.
    held: Floats

    @classmethod
    def of(
        cls,
        known: Reservations,
        guests: Guests,
        rooms: Floats,
        calendar: Calendar,
        name: str,
        capacity: int,
    ) -> "_RoomType":
        is_own = np.array([each.room_type == name for each in guests.segments])
        first = int(calendar.days[0])
        own = rooms * is_own[guests.segment]
        used = by_night(known.arrival, known.checkout, own, first, len(calendar.days))
        past, future = np.split(used, [calendar.today - first])
        return cls(is_own[guests.series_segment], max(capacity, round(past.max(initial=0))), future)


class _Closures(NamedTuple):
    #: By series, day of arrival and interval.
    share_open: Floats
    #: By reservation, whether it was made on a day that counts as closed.
    made_then: Bools
    #: The past nights that were full at some time.
    nights: int

    @classmethod
    def of(
        cls, known: Reservations, guests: Guests, calendar: Calendar, types: Sequence[_RoomType]
    ) -> "_Closures":
        first = int(calendar.days[0])
        count = len(calendar.days)
        shares = np.ones((len(guests.series_nights), count, INTERVALS))
        made_then = np.zeros(len(known), dtype=np.bool_)
        was_full = np.zeros(count + MAX_USUAL_NIGHTS, dtype=np.bool_)
        day = known.arrival - first
        is_seen = (day >= 0) & (day < count) & (known.lead < EDGES[-1])
        for series, size, _ in types:
            own = known.take(series[guests.series])
            is_full = is_as_good_as_full(rooms_on_the_books(own, first, len(was_full)), size)
            was_full |= is_full.any(axis=1)
            for length in np.unique(guests.series_nights[series]).tolist() if is_full.any() else []:
                closed = closures(is_full, length, count)
                alike = series & (guests.series_nights == length)
                shares[alike] = share_open(closed)
                rows = is_seen & alike[guests.series]
                made_then[rows] = closed[day[rows], known.lead[rows]]
        return cls(shares, made_then, int(was_full[: calendar.today - first].sum()))


def _tempered(
    pickup: Pickup, guests: Guests, types: Sequence[_RoomType], believed: float
) -> Pickup:
    used = pickup.used.copy()
    for series, size, held in types:
        lengths = guests.series_nights[series]
        busiest = np.quantile(nightly(pickup.past[series], lengths), PEAK_QUANTILE)
        peak = max(size, float(busiest))
        to_come = used[series].sum(axis=2)
        used[series] *= tempering(to_come, lengths, held[: used.shape[1]], peak, believed)[
            :, :, None
        ]
    return replace(pickup, used=used)
