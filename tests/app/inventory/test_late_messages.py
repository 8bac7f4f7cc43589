"""A snapshot is followed by exactly the movements after its `as_of`, whenever they arrive."""

from itertools import permutations

import pytest

from tests.harness.counts import (
    adjust,
    ago,
    booked_now,
    cancel,
    correct,
    on_one_database,
    post_count,
    start_selling,
)
from tests.harness.problems import one_leg, two_leg


def test_a_sale_that_the_snapshot_counted_is_not_counted_again(api):
    start_selling(api)
    post_count(api, 4, ago(minutes=10))
    booking = api.book("a", "P", 4, force=True, occurred_at=ago(minutes=20))
    assert (booked_now(api), booking["warnings"]) == (4, [])
    api.book("b", "P", 1, force=True, occurred_at=ago(minutes=5))
    assert api.ask("P")["seats_available"] == 5


def test_a_cancellation_that_the_snapshot_counted_frees_no_more_seats(api):
    start_selling(api)
    api.book("stays", "P", 6)
    api.book("leaves", "P", 4)
    left_at = ago()
    post_count(api, 6, ago())
    assert cancel(api, "leaves", occurred_at=left_at)["warnings"] == []
    assert booked_now(api) == 6
    assert api.book("too-many", "P", 5, status=409)["reason"] == "sold_out"


def test_a_late_sale_without_its_time_draws_a_warning(api):
    start_selling(api)
    post_count(api, 4, ago(minutes=10))
    (warning,) = api.book("a", "P", 4, force=True)["warnings"]
    assert "moved booked by +4" in warning
    assert "give occurred_at" in warning
    assert booked_now(api) == 8


def test_a_late_cancellation_without_its_time_draws_a_warning(api):
    start_selling(api)
    api.book("stays", "P", 6)
    api.book("leaves", "P", 4)
    post_count(api, 6, ago())
    assert "moved booked by -4" in cancel(api, "leaves")["warnings"][0]


def test_messages_without_times_draw_no_warning_where_the_snapshot_is_explained(api):
    start_selling(api)
    api.book("a", "P", 4)
    post_count(api, 4, ago())
    assert api.book("b", "P", force=True)["warnings"] == cancel(api, "a")["warnings"] == []


def test_a_closed_leg_stays_closed_under_a_snapshot_counted_before(api):
    start_selling(api)
    correct(api, capacity=0)
    assert post_count(api, 3, ago(minutes=10))["warnings"] == []
    assert (api.ask("P")["reason"], booked_now(api)) == ("sold_out", 3)
    api.run(method="dlp")
    assert api.ask("P")["reason"] == "sold_out"


def test_counts_sent_back_as_they_were_read_overrule_no_snapshot(api):
    start_selling(api, booked=2)
    api.expect(200, "PUT", "inventory", api.fetch("inventory"))
    post_count(api, 5, ago(minutes=10), capacity=8)
    assert api.remaining() == {"L": 3}


def test_a_forced_sale_has_the_fare_of_its_own_time(api):
    problem = one_leg(mean=1, fare={"30": 100, "5": 200})
    problem["snapshot"]["legs"][0]["departs_at"] = ago(days=-2)
    api.optimised(problem)
    assert api.book("early", "P", force=True, occurred_at=ago(days=10))["fare"] == 100
    assert api.book("now", "P", force=True)["fare"] == 200


def test_a_later_snapshot_that_reopens_a_closed_leg_draws_a_warning(api):
    start_selling(api)
    correct(api, capacity=0)
    assert "had set its capacity to 0" in post_count(api, 0)["warnings"][0]
    assert api.ask("P")["available"]


@pytest.mark.parametrize("seconds_ahead", [None, 20])
def test_a_snapshot_that_comes_again_after_sales_draws_a_warning(api, seconds_ahead):
    start_selling(api, booked=3)
    api.book("a", "P", 3)
    again = post_count(api, 3, seconds_ahead and ago(seconds=-seconds_ahead))
    assert "booked is 3, but 3 seats were sold here" in again["warnings"][0]


def test_a_snapshot_that_undoes_a_cancellation_draws_a_warning(api):
    start_selling(api, booked=3)
    adjust(api, "a", -2)
    assert "2 seats were given back here" in post_count(api, 3)["warnings"][0]


@pytest.mark.parametrize("seconds_ahead", [20, 3600])
def test_a_sale_follows_a_snapshot_from_a_clock_that_is_ahead(api, seconds_ahead):
    start_selling(api)
    post_count(api, 3, ago(seconds=-seconds_ahead))
    api.book("a", "P", 2)
    adjust(api, "recount", 0, occurred_at=ago(minutes=5))
    assert booked_now(api) == 5


def test_last_weeks_snapshot_draws_a_warning(api):
    start_selling(api)
    today = post_count(api, 8, ago(hours=1))
    (warning,) = post_count(api, 2, ago(days=7))["warnings"]
    assert f"before that of the snapshot which this replaces, {today['id']}" in warning


def test_a_time_in_the_future_is_replaced_by_that_of_arrival(api):
    start_selling(api)
    booking = api.book("a", "P", 2, force=True, occurred_at=ago(hours=-2))
    assert (booking["occurred_at"], booked_now(api)) == (None, 2)
    assert "occurred_at: is in the future" in booking["warnings"][0]
    post_count(api, 2, ago())
    assert booked_now(api) == 2


def test_only_a_forced_sale_has_a_time_of_its_own(api):
    start_selling(api)
    assert "needs force" in api.book("a", "P", status=422, occurred_at=ago(hours=1))["detail"]


@on_one_database
def test_every_order_of_arrival_gives_the_same_count(api):
    """The snapshot has the first sale, the correction has the second, and one seat is cut later."""
    name = api.network
    messages = [
        lambda: api.book("a", "P", 2, force=True, occurred_at=ago(hours=5)),
        lambda: post_count(api, 2, ago(hours=4)),
        lambda: correct(api, booked=7, occurred_at=ago(hours=3)),
        lambda: adjust(api, "b", -1, occurred_at=ago(hours=2)),
    ]
    for number, order in enumerate(permutations(messages)):
        api.network = f"{name}-{number}"
        post_count(api, 0, ago(days=1))
        for send in order:
            send()
        assert booked_now(api) == 6


def test_seats_given_back_before_their_sale_arrives_are_not_lost(api):
    start_selling(api)
    early = adjust(api, "back", -2, occurred_at=ago(hours=1))
    assert (booked_now(api), len(early["warnings"])) == (0, 1)
    adjust(api, "sold", 3, occurred_at=ago(hours=2))
    assert booked_now(api) == 1


def test_a_snapshot_says_which_legs_moved_unexplained(api):
    problem = two_leg()
    assert api.expect(201, "POST", "snapshots", problem["snapshot"])["reconciliation"] is None
    api.book("counted", "AC-Y", 2, force=True)
    snapshot = {**problem["snapshot"], "as_of": ago()}
    api.book("later", "AC-Y", 1, force=True)
    snapshot["legs"][0]["booked"] = 2
    snapshot["legs"][1]["booked"] = 7
    reply = api.expect(201, "POST", "snapshots", snapshot)
    assert reply["reconciliation"] == {
        "leg_count": 1,
        "legs": [{"id": "BC", "expected": 3, "booked": 8, "unexplained": 5}],
    }
    assert api.fetch("snapshots")["items"][0] == reply
    assert [leg["unexplained"] for leg in api.fetch("legs")["items"]] == [0, 5]


def test_booking_limits_do_not_count_a_late_sale_that_the_run_already_had(api):
    problem = two_leg()
    problem["snapshot"]["as_of"] = ago(hours=1)
    api.optimised(problem, "emsr")
    before = api.ask("AB-Q")["seats_available"]
    api.book("counted", "AB-Q", 3, force=True, occurred_at=ago(hours=2))
    assert api.ask("AB-Q")["seats_available"] == before
    api.book("new", "AB-Q", 3, force=True, occurred_at=ago(minutes=2))
    assert api.ask("AB-Q")["seats_available"] == before - 3


@on_one_database
@pytest.mark.parametrize(("before", "after", "booked"), [(4, 2, 12), (13, -5, 8)])
def test_a_late_or_repeated_remaining_of_0_is_followed_once(api, before, after, booked):
    start_selling(api, booked=before)
    full_at = ago(hours=2)
    adjust(api, "later", after, occurred_at=ago(hours=1))
    for _ in range(2):
        correct(api, occurred_at=full_at, remaining=0)
        assert booked_now(api) == booked
