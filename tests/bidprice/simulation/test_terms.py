"""Simulated customers cancel, get refunds and buy down as the documents say."""

import numpy as np
import pytest

from bidprice import optimize
from bidprice.simulation.seller import Seller
from tests.harness.mixes import departures
from tests.harness.problems import compiled, one_leg

CUSTOMERS = 4000
SEATS = 2 * CUSTOMERS
#: Three and a half standard errors of a share of the customers.
ERROR = 3.5 * 0.5 / CUSTOMERS**0.5
SHOW_UP = {"30": 0.4, "10": 0.7, "0": 0.9}


def document_of(demand=None, **terms):
    """So many customers, whose requests all come 20 days before departure unless told otherwise."""
    forecast = {"horizon_days": 30, "curves": {"c": {"20.001": 0, "20": 1}}}
    demand = {"mean": CUSTOMERS, "sd": 0, "curve": "c", **(demand or {})}
    document = one_leg(SEATS, forecast=forecast, **demand)
    document["snapshot"]["products"][0].update(terms)
    return document


def sell_to_all(document):
    """The seller after the last request, and what it sold."""
    problem = compiled(document)
    _, arrivals, holders = next(departures(problem, 1))
    seller = Seller(problem, holders)
    seller.start(optimize(problem, "fcfs"))
    return seller, seller.sell(arrivals)


def shares_held(seller, days):
    return [seller.sales(30 - each).booked.item() / CUSTOMERS for each in days]


@pytest.mark.parametrize("holder", ["products", "legs"])
def test_reservations_held_at_the_start_cancel_as_the_mapping_rises(holder):
    document = document_of({"mean": 0}, show_up=SHOW_UP, denied_cost=500)
    document["snapshot"][holder][0]["booked"] = CUSTOMERS
    seller, _ = sell_to_all(document)
    expected = 0.4 / np.array([0.4, 0.55, 0.7, 0.8, 0.9])
    assert shares_held(seller, [30, 20, 10, 5, 0]) == pytest.approx(expected, abs=ERROR)


def test_a_sale_cancels_only_from_its_own_day_on():
    seller, _ = sell_to_all(document_of(show_up=SHOW_UP, denied_cost=500))
    expected = 0.55 / np.array([0.55, 0.7, 0.8, 0.9])
    assert shares_held(seller, [20, 10, 5, 0]) == pytest.approx(expected, abs=ERROR)


@pytest.mark.parametrize(("days_prior", "share"), [(20, 0.55), (10, 0.7), (0, 0.9)])
def test_the_mapping_is_the_share_used_of_those_still_held(days_prior, share):
    seller, _ = sell_to_all(document_of(show_up=SHOW_UP, denied_cost=500))
    (held,) = shares_held(seller, [days_prior])
    used = seller.close(CUSTOMERS).occupancy * SEATS / CUSTOMERS
    assert used / held == pytest.approx(share, abs=ERROR)


def test_a_no_show_keeps_the_seat_until_departure():
    seller, _ = sell_to_all(document_of(show_up=0.6, denied_cost=500))
    assert shares_held(seller, [0]) == [1]


@pytest.mark.parametrize("show_up", [0.6, SHOW_UP])
def test_those_who_do_not_fly_get_their_refund_of_the_fare_that_they_paid(show_up):
    fare = {"30": 80, "15": 200}
    seller, _ = sell_to_all(document_of(fare=fare, show_up=show_up, refund=0.75, denied_cost=500))
    measures = seller.close(CUSTOMERS)
    absent = CUSTOMERS - measures.occupancy * SEATS
    assert 0.3 * CUSTOMERS < absent < 0.5 * CUSTOMERS
    assert measures.revenue == pytest.approx(80 * CUSTOMERS - 60 * absent)


def test_a_product_has_demand_only_within_its_window():
    document = document_of({"curve": None}, min_advance_days=6, max_advance_days=15)
    _, sold = sell_to_all(document)
    assert len(sold) / CUSTOMERS == pytest.approx(9 / 30, abs=ERROR)


@pytest.mark.parametrize("frat5", [2, {"30": 1.5, "0": 3}])
def test_the_share_who_would_pay_a_fare_follows_that_days_frat5(frat5):
    document = document_of({"frat5": frat5})
    dearer = [{"id": str(fare), "legs": ["L"], "fare": fare} for fare in (300, 150)]
    document["snapshot"]["products"] += dearer
    _, arrivals, _ = next(departures(compiled(document), 1))
    max_fares = np.array([max(each.fare for each in arrival.requests) for arrival in arrivals])
    shares = [(max_fares >= fare).mean() for fare in (100, 150, 300)]
    assert shares == pytest.approx([1, 0.5**0.5, 0.25], abs=ERROR)
