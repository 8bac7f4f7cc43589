"""A made-up hotel's export, with a row for each reservation."""

from collections.abc import Iterator
from datetime import date, timedelta
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from app.formats.spreadsheet import Row


class _Segment(NamedTuple):
    #: Its share of the requests, and how they fall on the days of arrival from Monday.
    share: float
    weekdays: tuple[float, ...]
    #: How much its demand swells in summer: 0.5 is by half.
    season: float
    rate: float
    mean_lead: float
    mean_nights: float
    #: The share of its bookings that are cancelled, among those made far ahead.
    cancelled: float


class _Request(NamedTuple):
    """Days are counted from the first arrival."""

    booked_on: int
    arrival: int
    nights: int
    rate: float
    segment: str
    #: The day of its cancellation, or of its arrival for a no-show. None if the guest comes.
    released_on: int | None


_SEGMENTS = {
    "Corporate": _Segment(0.25, (1.7, 1.7, 1.4, 1.0, 0.3, 0.2, 0.7), -0.2, 150, 8, 1.8, 0.15),
    "Direct": _Segment(0.20, (0.8, 0.7, 0.8, 1.0, 1.6, 1.3, 0.8), 0.4, 165, 20, 2.2, 0.15),
    "Online": _Segment(0.35, (0.8, 0.7, 0.8, 1.1, 1.5, 1.2, 0.9), 0.4, 125, 40, 2.5, 0.40),
    "Tour": _Segment(0.20, (0.9, 0.8, 0.8, 0.9, 1.2, 1.5, 0.9), 0.6, 75, 100, 4.0, 0.20),
}
#: The day of the year on which summer is at its height, and how much dearer it then is.
_HIGH_SUMMER = 205
_RATE_SEASON = 0.2
#: In a year.
_DEMAND_GROWTH = 0.04
_RATE_GROWTH = 0.03
#: The sigma of the lognormal spread of rates, and the shape of the gamma level of each day.
_RATE_SPREAD = 0.18
_LEVEL_SHAPE = 50
#: A booking made this many days ahead is half as likely to be cancelled as an early one.
_HALF_CANCELLED_LEAD = 10
_NO_SHOWS = 0.015
#: The share of the room nights asked for that would be used, by which `load` is met.
_SHARE_USED = 0.8
_DAYS_IN_YEAR = 365
_MAX_NIGHTS = 14
_HEADER = ("booked_on", "arrival", "nights", "rate", "segment", "status", "status_date")


def export(
    as_of: date,
    seed: int = 0,
    rooms: int = 120,
    load: float = 0.9,
    days: int = 730,
    *,
    turns_away: bool = True,
) -> Iterator[Row]:
    """The header and rows of an export made as `as_of` begins, with so many days of history.

    `load` is the demand for room nights over those on offer, on average over the year. The hotel
    sells first come, first served; or every request is listed, if it `turns_away` none.
    """
    first = as_of - timedelta(days=days)
    requests = sorted(
        _requests(np.random.default_rng(seed), first, days, rooms * load),
        key=lambda each: each.booked_on,
    )
    made = [each for each in requests if each.booked_on < days]

    def spelled(day: int) -> str:
        return str(first + timedelta(days=day))

    yield _HEADER
    for each in _sold(made, rooms, days) if turns_away else made:
        status = "booked" if each.arrival + each.nights >= days else "stayed"
        status_date = ""
        if each.released_on is not None and each.released_on < days:
            status = "no_show" if each.released_on == each.arrival else "cancelled"
            status_date = spelled(each.released_on)
        dates = (spelled(each.booked_on), spelled(each.arrival))
        yield (*dates, each.nights, each.rate, each.segment, status, status_date)


def _requests(rng: np.random.Generator, first: date, days: int, rooms: float) -> Iterator[_Request]:
    """Every request for an arrival in the history or in the year after it."""
    day = np.arange(days + _DAYS_IN_YEAR)
    summer = np.cos(2 * np.pi * (day + first.timetuple().tm_yday - _HIGH_SUMMER) / _DAYS_IN_YEAR)
    years = (day - days) / _DAYS_IN_YEAR
    level = rng.gamma(_LEVEL_SHAPE, 1 / _LEVEL_SHAPE, len(day)) * (1 + _DEMAND_GROWTH) ** years
    nights_each = sum(each.share * each.mean_nights for each in _SEGMENTS.values())
    for name, segment in _SEGMENTS.items():
        weekday = np.array(segment.weekdays)[(day + first.weekday()) % len(segment.weekdays)]
        usual = segment.share * rooms / nights_each / _SHARE_USED
        arrival = np.repeat(
            day, rng.poisson(usual * weekday * level * (1 + segment.season * summer))
        )
        count = len(arrival)
        lead = np.minimum(rng.exponential(segment.mean_lead, count), _DAYS_IN_YEAR).astype(int)
        nights = np.minimum(rng.geometric(1 / segment.mean_nights, count), _MAX_NIGHTS)
        rate = segment.rate * (1 + _RATE_SEASON * summer) * (1 + _RATE_GROWTH) ** years
        rate = (rate[arrival] * rng.lognormal(0, _RATE_SPREAD, count)).round(2)
        cancels = rng.random(count) < segment.cancelled * lead / (lead + _HALF_CANCELLED_LEAD)
        notice = np.ceil(lead * rng.random(count)).astype(int) * cancels
        is_released = cancels | (rng.random(count) < _NO_SHOWS)
        columns = (
            arrival - lead,
            arrival,
            nights,
            rate,
            np.where(is_released, arrival - notice, np.full(count, None)),
        )
        for booked_on, arrives, length, paid, released_on in zip(
            *(each.tolist() for each in columns), strict=True
        ):
            yield _Request(booked_on, arrives, length, paid, name, released_on)


def _sold(requests: list[_Request], rooms: int, days: int) -> Iterator[_Request]:
    """The requests, in order of booking, that find a room on each of their nights."""
    booked = [0] * (days + _DAYS_IN_YEAR + _MAX_NIGHTS)
    releases: list[tuple[int, int, int]] = []
    for request in requests:
        while releases and releases[0][0] < request.booked_on:
            _, start, end = heappop(releases)
            booked[start:end] = [count - 1 for count in booked[start:end]]
        start = request.arrival
        end = start + request.nights
        if max(booked[start:end]) < rooms:
            booked[start:end] = [count + 1 for count in booked[start:end]]
            if request.released_on is not None:
                heappush(releases, (request.released_on, start, end))
            yield request
