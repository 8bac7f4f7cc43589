"""Sales stop at a limit on each leg's expected show-ups, whoever holds the seats."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest
from sqlalchemy import select

from app.availability.answers import Availability
from app.availability.cache import NetworkCache
from app.bookings import cancellation
from app.bookings import store as booking_store
from app.bookings.models import BookingRequest
from app.storage.tables import controls
from bidprice import optimize
from bidprice.controls.base import Request
from bidprice.model.clock import Moment
from bidprice.model.selling import terms_of
from bidprice.simulation.seller import Seller
from tests.harness.mixed_show_up import LEVEL, A, B, level, room, sold_singly
from tests.harness.problems import compiled, one_leg, with_no_shows
from tests.harness.selling_cases import selling_case


def leg(api, **moment):
    return api.fetch("inventory", **moment)["legs"][0]


def sell_out(api, product):
    """Books one at a time until the leg is sold out, and returns how many were sold."""
    sold = 0
    while api.post("bookings", json={"id": f"{product}{sold}", "product": product}).is_success:
        sold += 1
    assert api.ask(product)["reason"] == "sold_out"
    return sold


@pytest.mark.parametrize(("product", "show_up", "sold"), [("A", A, 31), ("B", B, 55)])
def test_sales_stop_by_expected_show_ups_and_not_by_a_count(api, product, show_up, sold):
    api.optimised(selling_case("mixed-show-up"))
    assert leg(api)["authorized"] == LEVEL
    assert sell_out(api, product) == sold_singly([], show_up) == sold
    # The last sale may carry the show-ups past the limit by more than one typical booking.
    assert sold - 1 <= leg(api)["authorized"] <= sold


def test_every_route_shows_the_seats_that_the_mix_leaves(api):
    api.optimised(selling_case("mixed-show-up"))
    api.book("a", "A", 16)
    left = room([A] * 16)
    (curve,) = api.fetch("bid-prices/curves")["items"]
    assert leg(api)["authorized"] == len(curve["prices"]) == 16 + left
    assert curve["remaining"] == left
    assert api.fetch("legs")["items"][0]["remaining"] == left
    assert api.fetch("availability/explanation", product="A")["legs"][0]["remaining"] == left
    assert api.ask("A")["seats_available"] == room([A] * 16, A)


def test_an_explanation_names_the_leg_that_a_surer_party_does_not_fit(api):
    api.optimised(selling_case("mixed-show-up"))
    explained = api.fetch("availability/explanation", product="A", seats=31)
    assert explained["answer"]["reason"] == explained["legs"][0]["reason"] == "sold_out"


def test_a_cancellation_reopens_a_leg_by_the_show_ups_that_it_frees(api):
    api.optimised(selling_case("mixed-show-up"))
    api.book("a", "A", 10)
    sold = sell_out(api, "A")
    assert api.ask("B")["reason"] == "sold_out"
    api.expect(200, "DELETE", "bookings/a")
    assert sell_out(api, "B") == sold_singly([A] * sold, B) > 10


def test_a_new_snapshots_reservations_count_at_once_under_the_old_run(api):
    problem = selling_case("mixed-show-up")
    api.optimised(problem)
    problem["snapshot"]["products"][0]["booked"] = 16
    problem["snapshot"]["products"].reverse()  # They are matched by id.
    api.expect(201, "POST", "snapshots", problem["snapshot"])
    assert leg(api)["authorized"] == 16 + room([A] * 16)


def test_a_callers_own_count_is_of_physical_seats(api):
    api.optimised(selling_case("mixed-show-up"))
    api.book("b", "B", 40)
    # 32 booked, like the 40 recorded, are 16 show-ups.
    asked = {"requests": [{"product": "A"}], "remaining": {"L": -2}}
    (answer,) = api.expect(200, "POST", "availability", asked)["results"]
    assert answer["seats_available"] == room([B] * 32, A)


def test_a_level_that_has_moved_since_it_was_read_may_be_sent_back(api):
    api.optimised(selling_case("mixed-show-up"))
    read = leg(api)
    api.book("a", "A", 16)
    sent = {"legs": [{"id": "L", "authorized": read["authorized"]}]}
    (corrected,) = api.expect(200, "PUT", "inventory", sent)["legs"]
    assert corrected["authorized"] == 16 + room([A] * 16) < read["authorized"]


def test_with_cancellations_the_level_falls_as_departure_nears(api):
    problem = one_leg(mean=1, forecast={"horizon_days": 30})
    api.optimised(with_no_shows(problem, show_up={"30": 0.5, "0": 0.8}))
    for days_prior, show_up in ((30, 0.5), (0, 0.8)):
        expected = level(10, show_up, 100 / 0.5 / 300)
        assert leg(api, days_prior=days_prior)["authorized"] == expected
        assert api.ask("P", days_prior=days_prior)["seats_available"] == expected


def test_a_leg_that_has_left_shows_its_capacity(api):
    problem = with_no_shows(one_leg(mean=1))
    problem["snapshot"]["legs"][0]["departs_at"] = "2199-01-01T00:00Z"
    api.optimised(problem)
    assert leg(api)["authorized"] == 12
    assert leg(api, at="2199-01-02T00:00Z")["authorized"] == 10
    assert api.fetch("legs", at="2199-01-02T00:00Z")["items"][0]["remaining"] == 0


def test_first_come_first_served_never_oversells(api):
    api.optimised(selling_case("mixed-show-up"), "fcfs")
    assert leg(api)["authorized"] == api.fetch("bid-prices")["legs"][0]["authorized"] == 30
    assert sell_out(api, "B") == 30
    api.expect(422, "PUT", "inventory", {"legs": [{"id": "L", "authorized": 31}]})


def two_legs_with_every_term():
    products = [
        {"id": "A", "legs": ["L"], "fare": {"20": 100, "7": 140}, "show_up": 0.95},
        {"id": "B", "legs": ["L", "M"], "fare": 130, "show_up": [0.5, 0.7]},
        {"id": "C", "legs": ["M"], "fare": 90, "show_up": {"20": 0.6, "0": 0.9}, "refund": 0.5},
        {"id": "D", "legs": ["M"], "fare": 40, "show_up": 0.9, "min_advance_days": 10},
    ]
    return {
        "snapshot": {
            "legs": [{"id": "L", "capacity": 12}, {"id": "M", "capacity": 14}],
            "products": [{**product, "denied_cost": 400} for product in products],
        },
        "forecast": {
            "horizon_days": 20,
            "demand": [{"product": product, "mean": 8} for product in "ABCD"],
        },
    }


@pytest.mark.parametrize("method", ["dlp", "rlp", "dp"])
def test_the_service_and_the_simulator_decide_the_same(api, method):
    document = two_legs_with_every_term()
    api.optimised(document, method)
    problem = compiled(document)
    network = problem.network
    seller = Seller(problem)
    seller.start(optimize(problem, method))

    rng = np.random.default_rng(3)
    decisions = []
    for number, time in enumerate(np.arange(0, 20, 0.25).tolist()):
        product = int(rng.integers(4))
        seats = int(rng.integers(1, 3))
        terms = terms_of(network, problem.clock, product, time)
        requests = [Request.on(terms, network, product, seats)] if terms.on_sale else []
        sold = bool(seller.sell([(time, requests, [0.0] * seats)]))  # Nobody cancels.
        status = 201 if sold else 409
        api.book(str(number), "ABCD"[product], seats, status, days_prior=20 - time)
        decisions.append(sold)
    assert 10 < sum(decisions) < 40


def upload(in_process, document, now):
    uploads = in_process.service.uploads
    uploads.add_snapshot("n", json.dumps(document["snapshot"]).encode(), "me", now)
    uploads.add_forecast("n", json.dumps(document["forecast"]).encode(), "me", now)


def test_a_new_run_stores_no_counted_levels(in_process):
    upload(in_process, selling_case("mixed-show-up"), datetime.now(UTC))
    in_process.finish(in_process.submit(method="dlp"))
    assert in_process.do(lambda connection: connection.scalar(select(controls.c.levels))) == {}


def test_following_each_change_gives_what_a_restart_reads(in_process):
    """Snapshots here name few reservations, so cancellations often free more than they name."""
    service = in_process.service
    document = two_legs_with_every_term()
    document["snapshot"]["products"][0]["booked"] = 2
    document["snapshot"]["legs"] = [{"id": leg, "capacity": 14, "booked": 9} for leg in "LM"]
    upload(in_process, document, datetime.now(UTC))
    in_process.finish(in_process.submit(method="dlp"))

    def now():
        return datetime.now(UTC)

    def show_ups(cache):
        loads = Availability(cache.load("n"), Moment(days_prior=5), now()).state.loads
        return [loads.of(leg).show_ups for leg in range(2)]

    def restarted():
        return NetworkCache(service.database, service.uploads, max_bytes=10**9)

    lagging = restarted()
    rng = np.random.default_rng(0)
    held = []
    for step in range(60):
        if step % 20 == 19:
            upload(in_process, document, now())
            service.cache.refresh("n")
        elif held and rng.random() < 0.45:
            reference = held.pop(rng.integers(len(held)))
            cancellation.cancel(service.database, service.cache, "n", reference, "me", now)
        else:
            request = BookingRequest(
                id=str(step),
                product="ABCD"[rng.integers(4)],
                seats=int(rng.integers(1, 4)),
                days_prior=float(rng.integers(20)),
                force=True,
            )
            parts = (service.database, service.cache)
            booking_store.book(*parts, "n", request, "me", now)
            held.append(request.id)
        expected = pytest.approx(show_ups(restarted()), abs=1e-9)
        assert show_ups(service.cache) == expected
        if step % 7 == 0:
            lagging.follow()
            assert show_ups(lagging) == expected
