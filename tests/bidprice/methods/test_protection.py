"""emsr and davn on one leg with two fares, where Littlewood's rule is the optimum."""

import numpy as np
import pytest
from scipy import stats

from bidprice import optimize
from bidprice.controls.base import Request, State
from tests.harness.problems import compiled, one_leg

pytestmark = pytest.mark.parametrize("method", ["emsr", "davn"])

CAPACITY = 100
#: The cheap fare is a tenth of the dear one, so seats are kept for this quantile of dear demand.
QUANTILE = 0.9


def seats_protected(method, dear_units=1, cheap_units=1, **dear_demand):
    """The seats that the cheap fare is refused. Whatever the units, a seat pays 500 or 50."""
    document = one_leg(CAPACITY, fare=500 * dear_units, **dear_demand)
    products = document["snapshot"]["products"]
    products[0]["units"] = dear_units
    products.append({"id": "Q", "legs": ["L"], "fare": 50 * cheap_units, "units": cheap_units})
    document["forecast"]["demand"].append({"product": "Q", "mean": 300})
    problem = compiled(document)
    control = optimize(problem, method).control
    customers = control.seats_available(Request.of(problem.network, 1), State([CAPACITY], 0))
    return CAPACITY - customers * cheap_units


@pytest.mark.parametrize(
    ("sd", "distribution"), [(20, stats.nbinom(40 / 9, 0.1)), (2.5, stats.norm(40, 2.5))]
)
def test_protection_follows_the_sd(method, sd, distribution):
    assert seats_protected(method, mean=40, sd=sd) == round(distribution.ppf(QUANTILE))


def test_protection_allows_for_parties(method):
    """Lone travellers and parties of seven are independent Poisson streams, of mean 5 each."""
    seats = np.arange(CAPACITY)
    parties = np.arange(CAPACITY // 7 + 1)
    at_most = stats.poisson.cdf(seats[:, None] - 7 * parties, 5) @ stats.poisson.pmf(parties, 5)
    found = seats_protected(method, mean=10, party_sizes={"1": 0.5, "7": 0.5})
    # The methods match only the mean and variance.
    assert found == pytest.approx(np.searchsorted(at_most, QUANTILE), abs=1)


def test_protection_allows_for_customers_who_take_several_seats(method):
    found = seats_protected(method, dear_units=4, mean=10)
    assert found == pytest.approx(4 * stats.poisson.ppf(QUANTILE, 10), abs=1)


def test_a_customer_who_takes_several_seats_cannot_reach_into_protected_ones(method):
    unprotected = CAPACITY - stats.poisson.ppf(QUANTILE, 40)
    assert seats_protected(method, cheap_units=3, mean=40) == CAPACITY - 3 * (unprotected // 3)
