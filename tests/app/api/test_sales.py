from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from tests.harness.problems import one_leg, two_leg


def test_a_booking_takes_seats_on_every_leg_once(api):
    api.optimised(two_leg())
    booking = api.book("a", "AC-Y", 3)
    assert booking.items() >= {"status": "confirmed", "fare": 250, "bid_price": 180}.items()
    assert api.book("a", "AC-Y", 3, status=200) == booking == api.fetch("bookings/a")
    assert "exists already" in api.book("a", "AC-Y", 4, status=409)["detail"]
    assert "exists already" in api.book("a", "AC-Y", 3, status=409, force=True)["detail"]
    assert api.remaining() == {"AB": 87, "BC": 87}
    assert api.ask("BC-Y")["seats_available"] == 87
    assert api.fetch("bookings")["items"] == [booking]


@pytest.mark.parametrize(
    ("product", "seats", "reason"),
    [("AC-Q", 1, "below_bid_price"), ("AC-Y", 91, "sold_out"), ("ZZ", 1, "unknown_product")],
)
def test_a_closed_product_is_refused_with_the_reason(api, product, seats, reason):
    api.optimised(two_leg())
    assert api.book("a", product, seats, status=409)["reason"] == reason
    assert api.remaining() == {"AB": 90, "BC": 90}
    api.expect(404, "GET", "bookings/a")


def test_a_cancellation_gives_the_seats_back_once(api):
    problem = one_leg(mean=1)
    problem["snapshot"]["products"][0]["units"] = 2
    api.optimised(problem)
    reference = "PNR/1 ?é"
    api.book("other", "P")
    api.book(reference, "P", 3)
    assert api.remaining() == {"L": 2}
    for _ in range(2):
        assert (
            api.expect(200, "DELETE", f"bookings/{quote(reference, safe='')}")["status"]
            == "cancelled"
        )
        assert api.ask("P")["seats_available"] == 4
    assert api.book(reference, "P", 3, status=200)["status"] == "cancelled"
    api.expect(404, "DELETE", "bookings/unknown")


def test_a_forced_sale_is_recorded_whatever_is_left(api):
    api.optimised(one_leg(mean=1))
    api.book("a", "P", 12, force=True)
    assert api.fetch("inventory")["legs"] == [
        {"id": "L", "capacity": 10, "booked": 12, "remaining": 0, "authorized": 10}
    ]
    api.upload(two_leg())
    api.book("not-yet-optimised", "AC-Q", force=True)
    assert api.remaining() == {"AB": 89, "BC": 89}


def test_concurrent_bookings_stop_at_the_capacity(api):
    api.optimised(one_leg(capacity=20, mean=1))

    def book(number):
        return api.post("bookings", json={"id": str(number), "product": "P"}).status_code

    with ThreadPoolExecutor(8) as threads:
        statuses = sorted(threads.map(book, range(40)))
    assert statuses == [201] * 20 + [409] * 20
    assert api.fetch("inventory")["legs"][0]["booked"] == 20


def test_a_new_snapshot_keeps_what_happened_after_it_was_taken(api):
    api.optimised(one_leg(capacity=100, mean=1))
    api.book("counted", "P", 1)
    as_of = api.book("counted-then-cancelled", "P", 2)["created_at"]
    api.book("late", "P", 4)
    api.book("late-then-cancelled", "P", 8)
    api.expect(200, "DELETE", "bookings/counted-then-cancelled")
    api.expect(200, "DELETE", "bookings/late-then-cancelled")

    snapshot = one_leg(capacity=100)["snapshot"]
    snapshot["legs"][0]["booked"] = 50
    api.expect(201, "POST", "snapshots", {**snapshot, "as_of": as_of})
    assert api.ask("P")["seats_available"] == 100 - 50 + 2 - 4
    api.expect(201, "POST", "snapshots", snapshot)
    assert api.remaining() == {"L": 50}


def test_a_correction_changes_only_what_it_names(api):
    api.optimised(two_leg())
    api.expect(200, "PUT", "inventory", {"legs": [{"id": "AB", "booked": 10}]})
    api.expect(
        200,
        "PUT",
        "inventory",
        {"legs": [{"id": "AB", "capacity": 50}, {"id": "BC", "remaining": 7}]},
    )
    inventory = api.fetch("inventory")
    assert [tuple(leg.values())[:4] for leg in inventory["legs"]] == [
        ("AB", 50, 10, 40),
        ("BC", 90, 83, 7),
    ]
    assert api.expect(200, "PUT", "inventory", inventory) == inventory
    assert api.ask("AC-Y")["seats_available"] == 7


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"id": "ZZ", "booked": 1}, "'ZZ' is not a leg"),
        ({"id": "AB", "booked": 1}, "appears more than once"),
        ({"id": "BC", "booked": -1}, "greater than or equal to 0"),
        ({"id": "BC", "remaining": 91}, "above the capacity"),
        ({"id": "BC", "booked": 1, "remaining": 1}, "disagrees"),
    ],
)
def test_a_bad_correction_changes_nothing(api, bad, message):
    api.upload(two_leg())
    refused = api.expect(422, "PUT", "inventory", {"legs": [{"id": "AB", "booked": 5}, bad]})
    assert message in refused["detail"]
    assert api.remaining() == {"AB": 90, "BC": 90}


def test_a_forced_sale_takes_the_legs_that_the_product_has_now(api):
    api.optimised(two_leg())
    moved = two_leg()
    moved["snapshot"]["products"][0]["legs"] = ["BC"]
    api.upload(moved)
    assert api.book("a", "AB-Y", force=True)["legs"] == ["BC"]


def test_a_snapshot_from_the_future_draws_a_warning(api):
    snapshot = {**two_leg()["snapshot"], "as_of": "2199-01-01T00:00Z"}
    assert "in the future" in api.expect(201, "POST", "snapshots", snapshot)["warnings"][0]


def test_a_snapshot_that_forgets_sales_draws_a_warning(api):
    api.optimised(one_leg(mean=1))
    snapshot = one_leg(mean=1)["snapshot"]
    for reference, booked, warnings in (("a", 3, 0), ("b", 2, 1)):
        api.book(reference, "P", 3)
        snapshot["legs"][0]["booked"] = booked
        assert len(said := api.expect(201, "POST", "snapshots", snapshot)["warnings"]) == warnings
    assert "booked is 2, but 3 seats were sold here" in said[0]
