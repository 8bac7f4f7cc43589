"""Forecasts from a made-up hotel's past, against what was then really asked of it."""

from datetime import date

import numpy as np
import pytest

from bidprice.forecasting.hotel.accuracy import occupancy_errors
from bidprice.forecasting.hotel.closures import rooms_on_the_books
from bidprice.forecasting.hotel.demand import HotelDemand
from bidprice.forecasting.hotel.peaks import nightly, tempering
from bidprice.forecasting.hotel.stays import Stays
from bidprice.forecasting.reservations import by_night
from tests.harness.exports import TODAY, made_up, read

A_YEAR_LATER = date(2026, 3, 1)
DAYS = 360


def log(**hotel):
    return read(made_up(A_YEAR_LATER, days=730 + 365, **hotel)).reservations


def demand_of(known, **options):
    return HotelDemand.of(known.known_on(TODAY), {"": 120}, TODAY, DAYS, **options)


def by_month(rooms):
    return rooms.reshape(12, 30).sum(axis=1)


def to_come(demand):
    return by_month(nightly(demand.pickup.used.sum(axis=2), demand.guests.series_nights))


def came(requests):
    later = requests.take((requests.booked_on >= TODAY) & requests.is_kept)
    return by_month(by_night(later.arrival, later.checkout, later.quantity, TODAY, DAYS))


@pytest.fixture(scope="module")
def roomy():
    return log(load=0.7, turns_away=False)


def test_the_room_nights_to_come_are_those_that_came(roomy):
    found = to_come(demand_of(roomy))
    assert found == pytest.approx(came(roomy), rel=0.12)
    assert found.sum() == pytest.approx(came(roomy).sum(), rel=0.04)


def test_the_requests_and_their_rates_are_those_that_came_in_summer_and_in_winter(roomy):
    stays = Stays.of(demand_of(roomy))
    later = roomy.take(roomy.booked_on >= TODAY)
    for first in (120, 280):
        ours = stays.mean * (stays.arrival >= first) * (stays.arrival < first + 60)
        real = later.take((later.arrival >= TODAY + first) & (later.arrival < TODAY + first + 60))
        assert ours @ stays.nights == pytest.approx(real.nights.sum(), rel=0.1)
        rate = real.rate @ real.nights / real.nights.sum()
        assert ours @ stays.fares / (ours @ stays.nights) == pytest.approx(rate, rel=0.04)


def test_nights_that_sold_out_had_more_demand_than_sales():
    truth = came(log(load=1.15, turns_away=False)).sum()
    sold = log(load=1.15)
    assert to_come(demand_of(sold, unconstrain=False)).sum() < 0.8 * truth
    assert 0.88 * truth < to_come(demand_of(sold)).sum() < 1.05 * truth


def test_a_quarter_of_what_passes_the_busiest_nights_is_believed():
    lengths = np.array([1])
    factors = tempering(
        np.array([[90.0, 90.0, 90.0]]), lengths, np.array([150, 100, 250]), 200, 0.25
    )
    assert 90 * factors[0] == pytest.approx([60, 90, 22.5], rel=0.001)


def test_the_books_are_those_of_a_plain_count():
    some = log(load=0.7, turns_away=False).take(np.arange(3000))
    first = int(some.arrival.min()) + 20
    books = rooms_on_the_books(some, first, 40)
    for night, ahead in ((0, 0), (5, 1), (17, 7), (39, 60)):
        known = some.known_on(first + night - ahead)
        covers = (known.arrival <= first + night) & (known.checkout > first + night)
        assert books[night, ahead] == (covers & known.is_kept).sum() > 0


def test_errors_are_those_of_a_plain_count(roomy):
    def occupied(night, known=roomy):
        return ((known.arrival <= night) & (known.checkout > night) & known.is_kept).sum()

    def pickup(night):
        return occupied(night) - occupied(night, roomy.known_on(night - 6))

    night = TODAY + 6
    (errors,) = occupancy_errors(roomy, {TODAY: np.full(10, 50.0)}, end=night)
    recent = np.mean([pickup(night - 7 * weeks) for weeks in range(1, 9)])
    both = (recent + pickup(night - 364)) / 2
    misses = np.array([50 - occupied(night), recent - pickup(night), both - pickup(night)])
    assert errors == pytest.approx((7, 1, *np.abs(misses) / occupied(night)))
