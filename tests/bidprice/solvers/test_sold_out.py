"""Seats that come back after a run, on legs that were full."""

import numpy as np
import pytest

from bidprice import optimize
from bidprice.controls.base import Request, State
from tests.harness.problems import METHODS, compiled, one_leg, two_leg


def full(**means):
    document = two_leg()
    for leg in document["snapshot"]["legs"]:
        leg["booked"] = 90
    demand = [
        {"product": product.replace("_", "-"), "mean": mean} for product, mean in means.items()
    ]
    return compiled({**document, "forecast": {"demand": demand}})


def test_a_seat_is_priced_at_the_chance_of_selling_it():
    control = optimize(compiled(one_leg(capacity=0, mean=0.5)), "dlp").control
    assert control.leg_price(0, 1, State([1], 0)) == pytest.approx(100 * (1 - np.exp(-0.5)))


@pytest.mark.parametrize("method", METHODS)
def test_two_full_legs_share_a_connecting_fare(method):
    problem = full(AC_Y=5, AC_Q=5)
    control = optimize(problem, method).control
    verdicts = [
        control.decide(Request.of(problem.network, product), State([1, 1], 0)) for product in (4, 5)
    ]
    assert verdicts == ["open", "below_bid_price"]


def test_a_product_that_needs_another_seat_too_does_not_outbid_one_that_does_not():
    assert optimize(full(AC_Y=5, AB_Q=5), "dlp").control.prices[0] == pytest.approx(
        100 * (1 - np.exp(-5))
    )


def test_a_leg_with_too_few_seats_for_any_product_is_sold_out():
    document = one_leg(capacity=1, mean=40)
    document["snapshot"]["products"][0]["units"] = 2
    assert optimize(compiled(document), "dlp").control.prices == pytest.approx([50])


def test_a_seat_goes_to_the_best_fare_that_asks_for_it():
    control = optimize(full(AB_Y=0.5, AB_Q=2), "dlp").control
    no_dear_request = np.exp(-0.5)
    expected = 150 * (1 - no_dear_request) + 100 * no_dear_request * (1 - np.exp(-2))
    assert control.leg_price(0, 1, State([1, 1], 0)) == pytest.approx(expected)


def test_a_connecting_fare_counts_less_the_price_of_its_open_leg():
    """BC-Q alone would fill BC, which is therefore priced at its fare of 80."""
    document = two_leg()
    document["snapshot"]["legs"][0]["booked"] = 90
    demand = [{"product": "AC-Y", "mean": 1}, {"product": "BC-Q", "mean": 200}]
    control = optimize(compiled({**document, "forecast": {"demand": demand}}), "dlp").control
    expected = (250 - 80) * (1 - np.exp(-1))
    assert control.leg_price(0, 1, State([1, 90], 0)) == pytest.approx(expected)
