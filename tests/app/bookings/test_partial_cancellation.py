from tests.harness.counts import ago, booked_now, cancel, post_count, start_selling
from tests.harness.problems import one_leg


def test_some_of_a_party_cancel_and_then_the_rest(api):
    problem = one_leg(mean=1)
    problem["snapshot"]["products"][0].update(units=2, refund=0.5)
    api.optimised(problem)
    api.book("a", "P", 4)
    part = cancel(api, "a", seats=1)
    expected = {"status": "confirmed", "seats": 4, "cancelled_seats": 1, "refunded": 50}
    assert part.items() >= expected.items()
    assert booked_now(api) == 6
    rest = cancel(api, "a")
    assert rest.items() >= {"status": "cancelled", "cancelled_seats": 4, "refunded": 200}.items()
    assert booked_now(api) == 0


def test_a_repeated_key_cancels_no_more(api):
    start_selling(api)
    api.book("a", "P", 4)
    assert cancel(api, "a", "first", seats=1) == cancel(api, "a", "first", seats=1)
    assert "other seats" in cancel(api, "a", "first", 409, seats=2)["detail"]
    assert cancel(api, "a", "second", seats=3)["status"] == "cancelled"
    assert booked_now(api) == 0


def test_more_than_are_held_cannot_cancel(api):
    start_selling(api)
    api.book("a", "P", 4)
    cancel(api, "a", seats=2)
    assert "holds 2 seats, so 3 cannot" in cancel(api, "a", status=409, seats=3)["detail"]
    assert booked_now(api) == 2


def test_a_part_that_arrives_after_the_rest_keeps_its_own_time(api):
    start_selling(api, booked=2)
    api.book("a", "P", 4, force=True, occurred_at=ago(hours=4))
    post_count(api, 2 + 3, ago(hours=2))
    cancel(api, "a", occurred_at=ago(hours=1))
    assert cancel(api, "a", "part", seats=1, occurred_at=ago(hours=3))["cancelled_seats"] == 4
    assert booked_now(api) == 2


def test_a_cancellation_is_never_earlier_than_its_sale(api):
    start_selling(api, booked=2)
    api.book("a", "P", 4)
    cancel(api, "a", occurred_at=ago(days=2))
    assert booked_now(api) == 2
