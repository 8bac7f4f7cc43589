"""Controls that are more than a price a leg, as the routes serve them."""

import csv
import io

import pytest
from scipy import stats

from bidprice import optimize
from tests.harness.problems import (
    METHODS,
    compiled,
    dated,
    fare_family,
    one_leg,
    random_periods,
    two_leg,
)


def test_every_method_gives_the_prices_that_it_gives_in_one_process(api):
    problem = random_periods(13)
    api.upload(problem)
    for method in METHODS:
        api.run(method=method)
        assert (
            list(api.prices().values()) == optimize(compiled(problem), method).bid_prices.tolist()
        )
        assert api.ask("P0")["bid_price"] >= 0


def test_a_table_follows_the_seats_left_and_the_clock(api):
    api.optimised(one_leg(probabilities=[0.4], forecast={"periods": 20}), "dp")

    def worth(left, period):
        return 100 * stats.binom.sf(left - 1, 19 - period, 0.4)

    assert api.ask("P")["bid_price"] == pytest.approx(worth(10, 0))
    assert api.book("a", "P", 2, period=3)["bid_price"] == pytest.approx(
        (worth(10, 3) + worth(9, 3)) / 2
    )
    assert api.ask("P", period=9)["bid_price"] == pytest.approx(worth(8, 9))

    (curve,) = api.fetch("bid-prices/curves", period=9)["items"]
    assert (curve["remaining"], curve["prices"]) == (
        8,
        pytest.approx([worth(left, 9) for left in range(1, 11)]),
    )
    rows = csv.DictReader(io.StringIO(api.get("bid-prices/curves?period=9&format=csv").text))
    assert [(int(row["seats_left"]), float(row["bid_price"])) for row in rows] == list(
        enumerate(curve["prices"], 1)
    )


def test_curves_are_paged_and_filtered_and_empty_for_a_leg_that_has_left(api):
    api.upload(dated())
    api.expect(404, "GET", "bid-prices/curves")
    api.run(method="dlp")
    first = api.fetch("bid-prices/curves", limit=1, at="2030-01-15T00:00Z")
    second = api.fetch("bid-prices/curves", limit=1, cursor=first["next"])
    assert first["items"] == [{"leg": "AB", "remaining": 90, "prices": []}]
    assert second == api.fetch("bid-prices/curves", leg="BC")
    assert second["items"][0]["prices"] == [80] * 90
    api.expect(404, "GET", "bid-prices/curves", leg="ZZ")


def test_pac_gives_a_request_id_the_same_answer_every_time(api):
    api.optimised(two_leg(), "pac")
    requests = [{"product": "AB-Q", "id": str(number)} for number in range(400)]
    first, again = (
        api.expect(200, "POST", "availability", {"requests": requests})["results"] for _ in range(2)
    )
    assert first == again
    assert 160 < sum(answer["available"] for answer in first) < 240
    for request, answer in zip(requests[:10], first, strict=False):
        assert api.ask("AB-Q", id=request["id"])["available"] == answer["available"]
        api.book(request["id"], "AB-Q", status=201 if answer["available"] else 409)


def test_booking_limits_count_the_sales_since_the_run(api):
    first = api.optimised(two_leg(), "emsr")
    assert {"legs": ["AB"], "seats": 60, "fares": [150, 100], "protection": [28]} in api.fetch(
        "bid-prices"
    )["nests"]
    api.book("a", "AB-Q", 30)
    assert (
        api.book("b", "AB-Q", 3, status=409).items()
        >= {"reason": "booking_limit", "seats_available": 2}.items()
    )
    api.run(method="dlp")
    api.book("c", "AB-Q", 1, force=True)
    api.expect(200, "PUT", "active-run", {"run": first})
    assert api.ask("AB-Q")["seats_available"] == 1
    api.expect(200, "DELETE", "bookings/a")
    assert api.ask("AB-Q")["seats_available"] == 31


def test_a_state_space_that_is_too_large_is_refused_at_once(api):
    problem = two_leg()
    problem["forecast"]["periods"] = 100_000
    api.upload(problem)
    assert "8,281 states" in api.expect(422, "POST", "runs", {"method": "exact"})["detail"]


def test_emsr_keeps_its_protection_when_seats_go_elsewhere(api):
    api.optimised(two_leg(), "emsr")  # Of AB's own 60 seats, 28 are kept for AB-Y.
    for left, open_to_q in ((30, 2), (28, 0)):
        asked = {"requests": [{"product": "AB-Q"}, {"product": "AB-Y"}], "remaining": {"AB": left}}
        answers = api.expect(200, "POST", "availability", asked)["results"]
        assert [each["seats_available"] for each in answers] == [open_to_q, left]


def test_under_fare_families_an_answer_shows_both_fares(api):
    api.optimised(fare_family(capacity=15), fare_families=True)
    answers = [api.ask(product) for product in "YMKQ"]
    assert [
        (each["fare"], each["adjusted_fare"], each["bid_price"], each["reason"]) for each in answers
    ] == [
        (200, 200, 100, "open"),
        (150, 100, 100, "open"),
        (110, 30, 100, "below_bid_price"),
        (65, 0, 100, "not_offered"),
    ]
    assert api.book("a", "M")["fare"] == 150
    assert api.book("b", "K", status=409)["adjusted_fare"] == 30
