import pytest
from scipy import stats

from bidprice import Problem
from bidprice.controls.base import Request
from bidprice.methods import quote
from bidprice.plan import carry_out
from tests.harness.problems import compiled, one_leg, with_no_shows


@pytest.mark.parametrize("seats", [1, 6, 10])
def test_a_group_pays_the_mean_value_of_the_seats_that_it_takes(seats):
    fare, error = carry_out(quote.plan(compiled(one_leg(mean=7)), Request([0], 0, seats), 2048, 0))
    assert error < 0.5
    assert abs(fare - 100 * stats.poisson.sf(range(10 - seats, 10), 7).mean()) < 3.5 * error


def test_a_group_that_does_not_fit_has_no_fare():
    assert (
        carry_out(quote.plan(compiled(one_leg(mean=7)), Request([0], 0, 6, units=2), 8, 0)) is None
    )


def test_a_group_pays_for_every_seat_on_every_leg():
    """Both legs are sure to fill, so a seat displaces one local fare on each."""
    problem = Problem.from_arrays([10, 10], [[0], [1]], [100, 70], mean=[30, 30], sd=[0, 0])
    fare, _ = carry_out(quote.plan(problem, Request([0, 1], 0, seats=3, units=2), 8, 0))
    assert fare == pytest.approx(2 * (100 + 70), abs=0.01)


def full_leg(**terms):
    """Demand is sure to fill the leg, at 100 for each 0.8 of a seat unless that is refunded."""
    document = with_no_shows(one_leg(capacity=20, mean=60, sd=0), show_up=0.8)
    document["snapshot"]["products"][0].update(terms)
    group = {"id": "G", "legs": ["L"], "fare": 50, "show_up": 0.5, "denied_cost": 900}
    document["snapshot"]["products"].append(group)
    return compiled(document)


def fare_for(problem, group):
    return carry_out(quote.plan(problem, group, 8, 0)).value


def test_a_group_pays_for_the_seats_that_it_is_expected_to_fill():
    group = Request([0], 0, seats=6, product=1, show_up=0.5)
    assert fare_for(full_leg(), group) == pytest.approx(0.5 * 100 / 0.8)


def test_a_group_displaces_fares_net_of_their_refunds():
    group = Request([0], 0, seats=6, product=1, show_up=0.5)
    assert fare_for(full_leg(refund=1), group) == pytest.approx(0.5 * 80 / 0.8)


def test_a_group_that_is_refunded_pays_for_that_too():
    group = Request([0], 0, seats=6, product=1, show_up=0.5, refund=1)
    assert fare_for(full_leg(), group) == pytest.approx(100 / 0.8)


def test_a_group_that_names_no_product_shows_up_as_the_legs_products_do_on_average():
    group = Request([0], 0, seats=6)
    assert fare_for(full_leg(), group) == pytest.approx((0.8 + 0.5) / 2 * 100 / 0.8)


@pytest.mark.parametrize("mean", [10, 30, 600])
def test_with_segments_a_group_displaces_what_they_would_pay(mean):
    """Half of the segment buys the one fare. The group takes the 9th and 10th seats."""
    document = one_leg(capacity=10)
    product = document["snapshot"]["products"][0]
    segment = {"id": "S", "weights": {product["id"]: 1}, "no_purchase": 1, "mean": mean}
    document["forecast"] = {"segments": [segment]}
    fare, _ = carry_out(quote.plan(compiled(document), Request([0], 0, seats=2), 1024, 0))
    assert fare == pytest.approx(product["fare"] * stats.poisson.sf([8, 9], mean / 2).mean(), abs=2)
