import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bidprice import optimize
from bidprice.methods import dlp
from tests.harness.oracles import plain_lp
from tests.harness.problems import compiled, one_leg, random_network, two_leg


def test_gallegos_example():
    problem = compiled(two_leg())
    solution = optimize(problem, "dlp")
    assert solution.upper_bound == pytest.approx((20_600, 0))
    assert solution.bid_prices == pytest.approx([100, 80])
    assert dlp.solve(problem).sales == pytest.approx([30, 30, 20, 40, 30, 0])


@given(st.integers(0, 10**6))
def test_the_bound_equals_the_plain_formulation(seed):
    problem = compiled(random_network(seed))
    best = plain_lp(problem.network, problem.seats, problem.expected)
    assert optimize(problem, "dlp").upper_bound.value == pytest.approx(best)


@given(st.integers(0, 10**6))
def test_prices_do_not_depend_on_the_order_of_rows(seed):
    document = random_network(seed)
    for entry in document["forecast"]["demand"]:
        entry["mean"] = round(entry["mean"])
    forwards = optimize(compiled(document), "dlp").bid_prices
    document["snapshot"]["legs"].reverse()
    document["snapshot"]["products"].reverse()
    backwards = optimize(compiled(document), "dlp").bid_prices
    np.testing.assert_allclose(backwards[::-1], forwards, atol=1e-6)


def test_a_product_of_two_units_shares_its_fare_between_them():
    document = one_leg(mean=20)
    document["snapshot"]["products"][0]["units"] = 2
    solution = optimize(compiled(document), "dlp")
    assert (solution.bid_prices[0], solution.upper_bound.value) == (50, 500)
