import numpy as np
import pytest

from bidprice.forecasting.cancellations import POINTS, CancellationCurves
from bidprice.forecasting.reservations import NEVER, Reservations
from bidprice.model.network import Labels

TODAY = 1000


def reservations(arrival, booked_on, released_on):
    ones = np.ones(len(arrival), dtype=int)
    columns = (ones, arrival, booked_on, ones, ones, ones * 1.0, ones * 1.0, released_on)
    return Reservations(*columns, Labels(), Labels(), Labels()).known_on(TODAY)


def test_a_steady_daily_rate_gives_its_powers_though_many_are_still_held():
    rng = np.random.default_rng(0)
    arrival = rng.integers(600, 1300, 60_000)
    booked_on = arrival - rng.integers(1, 500, len(arrival))
    daily = np.array([0.001, 0.005])
    segment = rng.integers(0, 2, len(arrival))
    released_on = booked_on + rng.geometric(daily[segment])
    known = reservations(arrival, booked_on, np.where(released_on > arrival, NEVER, released_on))
    curves = CancellationCurves.of(known, segment[booked_on < TODAY], 2, TODAY)
    assert curves.show_up == pytest.approx((1 - daily[:, None]) ** (POINTS + 1), abs=0.03)


def test_those_on_the_books_are_not_charged_with_the_second_thoughts_of_later_bookings():
    """Half of all bookings are cancelled the next day, and no other ever is."""
    rng = np.random.default_rng(0)
    arrival = rng.integers(500, TODAY, 20_000)
    booked_on = arrival - rng.integers(1, 100, len(arrival))
    released_on = np.where(rng.random(len(arrival)) < 0.5, booked_on + 1, NEVER)
    known = reservations(arrival, booked_on, released_on)
    curves = CancellationCurves.of(known, np.zeros(len(known), dtype=int), 1, TODAY)
    held = (known.lead > 45) & (known.released_on >= known.arrival - 45)
    assert curves.at(0, 45) == pytest.approx(known.is_kept[held].mean(), abs=0.01)


def test_nobody_cancelling_gives_ones():
    arrival = np.arange(900, 1100)
    known = reservations(arrival, arrival - 150, np.full(200, NEVER))
    assert (CancellationCurves.of(known, np.zeros(200, dtype=int), 1, TODAY).show_up == 1).all()
