import pytest
from scipy import stats

from bidprice.model.loads import Holdings
from tests.harness.problems import compiled, one_leg, with_no_shows

STEADY, CANCELS, THROUGH = range(3)


def holdings():
    """On leg A: 4 seats at 0.9, 10 that may cancel, and 3 customers of 2 seats each at 0.7."""
    products = [
        {"id": "steady", "legs": ["A"], "show_up": 0.9, "booked": 4},
        {"id": "cancels", "legs": ["A"], "show_up": {"30": 0.5, "0": 0.8}, "booked": 10},
        {"id": "through", "legs": ["A", "B"], "show_up": 0.7, "booked": 3, "units": 2},
    ]
    snapshot = {
        "legs": [{"id": "A", "capacity": 30}, {"id": "B", "capacity": 30}],
        "products": [{"fare": 100, "denied_cost": 400, **each} for each in products],
    }
    problem = compiled({"snapshot": snapshot, "forecast": {"horizon_days": 30, "demand": []}})
    return Holdings.of(problem.network, problem.clock, problem.sales)


@pytest.mark.parametrize(("time", "rate"), [(0, 0.5), (10, 0.6), (30, 0.8)])
def test_a_reservation_that_may_cancel_counts_at_the_days_probability(time, rate):
    assert holdings().show_ups(0, 20, time).mean == pytest.approx(4 * 0.9 + 10 * rate + 6 * 0.7)


def test_the_variance_is_that_of_independent_customers():
    """The customers of two seats are left out, since each is one draw and not two."""
    held = holdings()
    held.add(THROUGH, -3, 0.7)
    assert held.show_ups(0, 14, 10).variance == pytest.approx(4 * 0.9 * 0.1 + 10 * 0.6 * 0.4)


def test_a_connection_counts_on_each_of_its_legs():
    assert holdings().show_ups(1, 6, 0).mean == pytest.approx(6 * 0.7)


def test_seats_that_name_no_product_count_at_the_mean_of_the_legs_products():
    named = 4 * 0.9 + 10 * 0.6 + 6 * 0.7
    assert holdings().show_ups(0, 25, 10).mean == pytest.approx(named + 5 * (0.9 + 0.6 + 0.7) / 3)


def test_a_count_below_the_reservations_scales_them_down():
    assert holdings().show_ups(0, 10, 0).mean == pytest.approx((4 * 0.9 + 10 * 0.5 + 6 * 0.7) / 2)


def test_a_sale_keeps_the_probability_at_which_it_was_made():
    held = holdings()
    held.add(THROUGH, 2, 0.25)
    assert held.show_ups(1, 10, 20).mean == pytest.approx(6 * 0.7 + 4 * 0.25)


def test_a_cancellation_takes_off_what_the_reservation_is_worth_that_day():
    held = holdings()
    held.add(CANCELS, -4, 0.5)
    assert held.show_ups(0, 16, 10).mean == pytest.approx(4 * 0.9 + 6 * 0.6 + 6 * 0.7)


def test_a_sale_in_a_copy_leaves_the_original_alone():
    held = holdings()
    held.copy().add(STEADY, 5, 0.1)
    assert held.show_ups(0, 20, 0).mean == pytest.approx(4 * 0.9 + 10 * 0.5 + 6 * 0.7)


def loads_of(booked, **leg):
    document = with_no_shows(one_leg(capacity=40, mean=999), show_up=0.5, penalty=4)
    document["snapshot"]["products"][0]["booked"] = booked
    document["snapshot"]["legs"][0].update(leg)
    return compiled(document).loads


#: The last booking whose fare of 100 covers the risk that it shows up on a full leg.
LEVEL = max(n for n in range(40, 200) if 0.5 * stats.binom.sf(39, n - 1, 0.5) * 400 <= 100)


@pytest.mark.parametrize("booked", [0, 60, 100])
def test_typical_bookings_may_be_sold_up_to_the_classic_level(booked):
    assert loads_of(booked).room(0, 0.5) == max(LEVEL - booked, 0)


def test_bookings_that_are_twice_as_likely_to_show_get_half_the_room():
    assert loads_of(60).room(0, 1.0) == pytest.approx((LEVEL - 60) / 2, abs=0.5)


def test_a_cap_stops_even_bookings_that_seldom_show():
    assert loads_of(41, max_authorized=45).room(0, 0.1) == 4
