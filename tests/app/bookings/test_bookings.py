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


def test_a_forced_sale_takes_the_legs_that_the_product_has_now(api):
    api.optimised(two_leg())
    moved = two_leg()
    moved["snapshot"]["products"][0]["legs"] = ["BC"]
    api.upload(moved)
    assert api.book("a", "AB-Y", force=True)["legs"] == ["BC"]
