"""Fares that vary, selling windows, refunds and buy-down, as the routes serve them."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tests.harness.problems import one_leg
from tests.harness.selling_cases import selling_case, with_terms

PRODUCTS = ["rising", "saver", "flex"]


def in_days(days):
    return (datetime.now(UTC) + timedelta(days=days)).isoformat()


def fares_and_reasons(answers):
    return [(answer["fare"], answer["reason"]) for answer in answers]


@pytest.mark.parametrize(
    ("days_prior", "fare", "saver"),
    [
        (91, 80, "not_on_sale"),  # Before the forecast starts, the terms still apply.
        (90, 80, "open"),
        (21.5, 80, "open"),
        (21, 160, "open"),
        (14, 160, "open"),
        (13.5, 160, "not_on_sale"),
    ],
)
def test_every_route_answers_on_the_terms_of_the_moment(api, days_prior, fare, saver):
    api.optimised(with_terms())
    moment = {"days_prior": days_prior}
    requests = [{"product": product} for product in PRODUCTS]
    by_route = [
        [api.ask(product, **moment) for product in PRODUCTS],
        api.expect(200, "POST", "availability", {"requests": requests, **moment})["results"],
        api.expect(200, "POST", "offers", {"products": PRODUCTS, **moment})["results"],
        api.fetch("products", **moment)["items"],
        [api.fetch("availability/explanation", product=id, **moment)["answer"] for id in PRODUCTS],
    ]
    for answers in by_route:
        assert fares_and_reasons(answers) == [(fare, "open"), (50, saver), (120, "open")]
        assert answers[1]["seats_available"] == (50 if saver == "open" else 0)


@pytest.mark.parametrize("method", ["dlp", "dp"])
def test_the_fast_path_judges_the_fare_of_today(api, method):
    problem = with_terms(departs_at=in_days(10))
    problem["forecast"]["demand"][2]["mean"] = 200  # So a seat is worth flex's 120.
    api.optimised(problem, method)
    requests = [{"product": product} for product in PRODUCTS[:2]]
    batch = api.expect(200, "POST", "availability", {"requests": requests})["results"]
    singly = [api.ask(**request) for request in requests]
    for answers in (batch, singly):
        assert fares_and_reasons(answers) == [(160, "open"), (50, "not_on_sale")]
        assert answers[0]["bid_price"] == pytest.approx(120, abs=1)


def test_a_leg_that_has_left_says_so_before_the_window_does(api):
    api.optimised(with_terms(departs_at=in_days(10)))
    assert api.ask("saver", at=in_days(11))["reason"] == "departed"


@pytest.mark.parametrize(
    ("days_prior", "order"), [(30, ["flex", "rising", "saver"]), (20, ["rising", "flex", "saver"])]
)
def test_products_are_listed_by_the_fare_of_the_moment(api, days_prior, order):
    api.optimised(with_terms())
    listed = api.fetch("products", leg="L", days_prior=days_prior)["items"]
    classes = api.fetch("availability/explanation", product="flex", days_prior=days_prior)[
        "classes"
    ]
    assert [each["product"] for each in listed] == order
    assert [each["product"] for each in classes] == order


def test_before_any_run_undated_terms_follow_days_prior(api):
    api.upload(with_terms())
    assert api.ask("rising")["fare"] == 80
    assert api.ask("rising", days_prior=21)["fare"] == 160
    assert api.ask("saver", days_prior=14)["reason"] == "not_optimized"
    assert api.ask("saver", days_prior=13)["reason"] == "not_on_sale"


def test_before_any_run_dated_terms_follow_the_instant(api):
    api.upload(with_terms(departs_at=in_days(30)))
    now = [api.ask(product) for product in PRODUCTS[:2]]
    later = [api.ask(product, at=in_days(20)) for product in PRODUCTS[:2]]
    assert fares_and_reasons(now) == [(80, "not_optimized"), (50, "not_optimized")]
    assert fares_and_reasons(later) == [(160, "not_optimized"), (50, "not_on_sale")]


def test_a_list_of_fares_follows_the_periods(api):
    api.optimised(one_leg(fare=[10, 20], probabilities=[0.1], forecast={"periods": 4}))
    assert [api.ask("P", period=period)["fare"] for period in range(4)] == [10, 10, 20, 20]


def test_an_expected_refund_lowers_what_is_set_against_the_price(api):
    problem = selling_case("refundable")
    problem["snapshot"]["products"][1]["refund"] = 1
    api.optimised(problem)
    # Prepaid demand fills the leg, so a seat is worth 120, and 60% of one 72.
    answer = api.ask("free-cancel")
    assert (answer["fare"], answer["reason"]) == (100, "below_bid_price")
    assert (answer["adjusted_fare"], answer["bid_price"]) == pytest.approx((60, 72))
    assert "adjusted_fare" not in api.ask("prepaid")


def best_on_the_last_day(problem):
    """With seats to spare, the fare that earns the most from all who would pay it."""
    curves = problem["forecast"]["curves"]
    last_day = [
        each["mean"] * (1 - curves[each["curve"]]["1"]) for each in problem["forecast"]["demand"]
    ]
    fares = [product["fare"] for product in problem["snapshot"]["products"]]
    return fares[np.argmax(np.cumsum(last_day) * fares)]


def test_under_one_run_the_cheapest_open_class_rises_as_departure_nears(api):
    problem = selling_case("fenceless")
    api.optimised(problem, "dp", fare_families=True)
    products = [product["id"] for product in problem["snapshot"]["products"]]

    def cheapest_open(days_prior):
        offer = api.expect(200, "POST", "offers", {"products": products, "days_prior": days_prior})
        return min(answer["fare"] for answer in offer["results"] if answer["available"])

    # With every seat unsold, it is only the customers' willingness to pay that closes a class.
    fares = [cheapest_open(days_prior) for days_prior in (60, 40, 25, 12, 6, 0.5)]
    assert fares == sorted(fares)
    assert (fares[0], fares[-1]) == (100, best_on_the_last_day(problem))
