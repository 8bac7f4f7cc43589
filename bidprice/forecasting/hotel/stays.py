"""A hotel's products: a stay for each day of arrival, segment, length and rate band."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Bools, Floats, Ints
from bidprice.forecasting.hotel.demand import HotelDemand

#: The `band` of guests who have already arrived, and so can no longer cancel.
IN_HOUSE = -1
#: The most legs that a product may have. A resident's later nights come on sale a year hence.
_MAX_NIGHTS = 400
_TINY = 1e-12


class _Entries(NamedTuple):
    """Demand for stays, or rooms held in them, before those of one product are joined."""

    segment: Ints
    band: Ints
    arrival: Ints
    nights: Ints
    series: Ints
    #: For one night.
    rate: Floats
    held: Floats
    mean: Floats


@dataclass(frozen=True, eq=False)
class Stays:
    """In order of arrival, segment, band and length. A stay ends with the last night on sale."""

    demand: HotelDemand
    segment: Ints
    band: Ints
    #: In days from today.
    arrival: Ints
    nights: Ints
    #: The series whose booking curve it follows.
    series: Ints
    fares: Floats
    held: Ints
    #: The requests to come, with those that will be cancelled.
    mean: Floats

    @classmethod
    def of(cls, demand: HotelDemand, accepted: Bools | None = None) -> "Stays":
        """`accepted` marks the known reservations that took rooms, if not all of them did."""
        both = zip(_to_come(demand), _held(demand, accepted), strict=True)
        entries = _Entries._make(np.concatenate(pair) for pair in both)
        nights = np.minimum(entries.nights, demand.days - entries.arrival)
        places = (entries.arrival, entries.segment, entries.band - IN_HOUSE, nights)
        keys = np.ravel_multi_index(places, [each.max() + 1 for each in places])
        _, firsts, product = np.unique(keys, return_index=True, return_inverse=True)
        # A product has the rate of its demand. One that is only held takes that of its band on
        # that day, and guests in house have their own.
        weights = entries.mean + _TINY * np.where(entries.held > 0, _TINY, 1)
        _, band = np.unique(keys // (nights.max() + 1), return_inverse=True)
        of_band = np.bincount(band, weights * entries.rate) / np.bincount(band, weights)
        rate = np.where(entries.held > 0, of_band[band], entries.rate)
        rates = np.bincount(product, weights * rate) / np.bincount(product, weights)
        return cls(
            demand=demand,
            segment=entries.segment[firsts],
            band=entries.band[firsts],
            arrival=entries.arrival[firsts],
            nights=nights[firsts],
            series=entries.series[firsts],
            fares=rates * nights[firsts],
            held=np.bincount(product, entries.held).round().astype(np.int64),
            mean=np.bincount(product, entries.mean).astype(np.float64),
        )

    def like(self, segment: int, arrival: int) -> int:
        """A product that cancels as any stay of this segment and day of arrival does."""
        return self._likes.item(segment, arrival)

    @cached_property
    def _likes(self) -> Ints:
        likes = np.zeros((len(self.demand.guests.segments), self.demand.days), dtype=np.int64)
        for_sale = np.flatnonzero(self.band != IN_HOUSE)
        likes[self.segment[for_sale], self.arrival[for_sale]] = for_sale
        return likes


def _to_come(demand: HotelDemand) -> _Entries:
    guests = demand.guests
    ahead = np.arange(demand.days)
    segment = guests.series_segment[:, None]
    nights = guests.series_nights[:, None]
    usual = demand.rates.usual_fares(segment, demand.today - demand.first_day + ahead, nights)
    weights = demand.pickup.used + _TINY * demand.pickup.within
    rates = (usual * weights).sum(axis=2) / weights.sum(axis=2) / nights

    series, band = np.nonzero(demand.rates.shares > 0)

    def each_day(by_kind: Ints) -> Ints:
        return np.repeat(by_kind, demand.days)

    return _Entries(
        segment=each_day(guests.series_segment[series]),
        band=each_day(band),
        arrival=np.tile(ahead, len(series)),
        nights=each_day(guests.series_nights[series]),
        series=each_day(series),
        rate=(rates[series] * demand.rates.multiples[series, band, None]).ravel(),
        held=np.zeros(len(series) * demand.days),
        mean=(demand.pickup.requests[series] * demand.rates.shares[series, band, None]).ravel(),
    )


def _held(demand: HotelDemand, accepted: Bools | None) -> _Entries:
    known = demand.known
    today = demand.today
    holds = known.is_kept & (known.checkout > today) & (known.arrival < today + demand.days)
    if accepted is not None:
        holds &= accepted
    held = known.take(holds)
    start = np.maximum(held.arrival, today)
    return _Entries(
        segment=demand.guests.segment[holds],
        band=np.where(held.arrival < today, IN_HOUSE, demand.rates.band[holds]),
        arrival=start - today,
        nights=np.minimum(held.checkout - start, _MAX_NIGHTS),
        series=demand.guests.series[holds],
        rate=held.rate,
        held=held.quantity.astype(np.float64),
        mean=np.zeros(len(held)),
    )
