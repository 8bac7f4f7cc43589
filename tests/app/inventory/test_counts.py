"""Seat counts where snapshots, cancellations and corrections meet."""

import pytest

from tests.harness.problems import one_leg, with_no_shows


def leg(api):
    return api.fetch("inventory")["legs"][0]


def correct(api, **counts):
    api.expect(200, "PUT", "inventory", {"legs": [{"id": "L", **counts}]})


def cancel(api, reference):
    api.expect(200, "DELETE", f"bookings/{reference}")


def test_a_sale_after_a_snapshot_was_taken_keeps_all_its_units(api):
    problem = one_leg(capacity=20, mean=1)
    problem["snapshot"]["products"][0].update(units=2)
    api.upload(problem)
    as_of = api.book("counted", "P", force=True)["created_at"]
    api.book("late", "P", 3, force=True)
    problem["snapshot"]["legs"][0]["booked"] = 2
    api.expect(201, "POST", "snapshots", {**problem["snapshot"], "as_of": as_of})
    assert leg(api)["booked"] == 2 + 3 * 2


def test_cancelling_a_sale_that_a_correction_wiped_out_adds_no_seats(api):
    api.upload(one_leg(mean=1))
    api.book("a", "P", 3, force=True)
    correct(api, booked=1)
    cancel(api, "a")
    assert api.remaining() == {"L": 10}


def test_cancelling_a_sale_that_a_snapshot_missed_adds_no_seats(api):
    problem = one_leg(mean=1)
    api.upload(problem)
    as_of = api.book("a", "P", 3, force=True)["created_at"]
    cancel(api, "a")
    api.expect(201, "POST", "snapshots", {**problem["snapshot"], "as_of": as_of})
    assert api.remaining() == {"L": 10}


def test_a_snapshot_need_not_count_a_cancelled_sale(api):
    problem = one_leg(mean=1)
    api.upload(problem)
    api.book("a", "P", 3, force=True)
    cancel(api, "a")
    assert api.expect(201, "POST", "snapshots", problem["snapshot"])["warnings"] == []


def test_remaining_is_counted_from_the_capacity_sent_with_it(api):
    api.upload(one_leg(capacity=10, mean=1))
    correct(api, capacity=30, remaining=7)
    assert leg(api)["booked"] == 30 - 7


def test_a_leg_that_outgrows_its_cap_can_still_be_filled(api):
    problem = with_no_shows(one_leg(capacity=10, mean=1))
    problem["snapshot"]["legs"][0]["max_authorized"] = 11
    api.optimised(problem)
    correct(api, capacity=20)
    assert leg(api)["authorized"] == 20


def test_a_cancellation_frees_a_reservation_at_the_rate_that_the_snapshot_gave_it(api):
    """The snapshot counts four of P at its first rate, 0.25, though two were sold at 0.8."""
    problem = one_leg(probabilities=[1], forecast={"periods": 40})
    with_no_shows(problem, show_up=[0.25, 0.8])
    # Four more are held by customers who all show up, and none of whom cancels.
    problem["snapshot"]["products"].append(
        {"id": "Q", "legs": ["L"], "fare": 50, "booked": 4, "denied_cost": 300}
    )
    api.optimised(problem)
    as_of = api.book("a", "P", 2, period=20, force=True)["created_at"]
    cancel(api, "a")
    problem["snapshot"]["products"][0]["booked"] = 4
    api.expect(201, "POST", "snapshots", {**problem["snapshot"], "as_of": as_of})
    api.run(method="dlp", period=20)
    seats = 10 - 4 - 2 * 0.25
    assert api.fetch("bid-prices")["upper_bound"]["value"] == pytest.approx(100 * seats / 0.8)
