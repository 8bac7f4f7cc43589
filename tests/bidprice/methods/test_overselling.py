"""What the methods earn on one leg that may be oversold, worked out exactly."""

from functools import cache

import pytest

from tests.harness.mixes import play, solve
from tests.harness.one_leg_instances import CURVES, HORIZON
from tests.harness.oracles_one_leg import OneLeg
from tests.harness.problems import compiled, one_leg, with_no_shows


def shares_of_the_optimum(document, methods):
    problem = compiled(document)
    exact = OneLeg(document, buy_down=False)
    optimum = exact.optimum()
    shares = {}
    for method in methods:
        shares[method] = (
            exact.revenue(problem, solve(problem, method, samples=16, show_samples=200).control)
            / optimum
        )
    return shares


@pytest.mark.parametrize("load", [0.6, 1, 1.3, 3])
@pytest.mark.parametrize(("capacity", "show_up", "penalty"), [(8, 0.6, 4), (25, 0.9, 2)])
def test_on_one_fare_the_default_rlp_earns_95_percent_of_the_optimum(
    capacity, show_up, penalty, load
):
    """`dp` can earn no more than the optimum, so this is at least 95% of that too."""
    document = one_leg(capacity, mean=load * capacity / show_up, forecast={"horizon_days": HORIZON})
    shares = shares_of_the_optimum(with_no_shows(document, show_up, penalty), ["rlp"])
    assert 0.95 <= shares["rlp"] <= 1 + 1e-9


@cache
def under_a_tight_cap(cancellations):
    """Some 20 bookings would pay, but only 15 are allowed, and cheap customers come first."""
    show_up = {"60": 0.45, "0": 0.7} if cancellations else 0.7
    classes = {"Y": (300, 7, "late"), "M": (170, 9, "even"), "Q": (80, 22, "early")}
    products = []
    demand = []
    for name, (fare, mean, curve) in classes.items():
        terms = {"show_up": show_up, "denied_cost": 500, "refund": 0.5}
        products.append({"id": name, "legs": ["L"], "fare": fare, **terms})
        demand.append({"product": name, "mean": mean, "curve": curve})
    document = {
        "snapshot": {
            "legs": [{"id": "L", "capacity": 14, "max_authorized": 15}],
            "products": products,
        },
        "forecast": {"horizon_days": HORIZON, "curves": CURVES, "demand": demand},
    }
    return shares_of_the_optimum(document, ["dp", "rlp", "fcfs"])


@pytest.mark.parametrize("cancellations", [False, True])
def test_under_a_tight_cap_dp_earns_99_percent_of_the_optimum(cancellations):
    assert 0.99 < under_a_tight_cap(cancellations)["dp"] <= 1 + 1e-9


@pytest.mark.parametrize("cancellations", [False, True])
def test_under_a_tight_cap_dp_beats_rlp_which_beats_first_come(cancellations):
    shares = under_a_tight_cap(cancellations)
    assert shares["dp"] > shares["rlp"] > shares["fcfs"] > 0


@pytest.mark.parametrize("method", ["dlp", "rlp", "prlp"])
def test_flat_prices_do_not_oversell_to_those_who_are_sure_to_show(method):
    """The limit allows for a dear fare that seldom shows, but a cheap and sure one comes first."""
    products = [
        {"id": "Y", "legs": ["L"], "fare": 150, "show_up": 0.5, "denied_cost": 360},
        {"id": "Q", "legs": ["L"], "fare": 95},
    ]
    demand = [
        {"product": "Y", "mean": 8, "curve": "late"},
        {"product": "Q", "mean": 16, "curve": "early"},
    ]
    document = {
        "snapshot": {"legs": [{"id": "L", "capacity": 11}], "products": products},
        "forecast": {"horizon_days": HORIZON, "curves": CURVES, "demand": demand},
    }
    outcome = play(compiled(document), [method], replications=40)
    revenue = outcome.measures["revenue"].mean()
    assert 0.9 * outcome.first_come["revenue"].mean() < revenue < outcome.hindsight.mean()


@pytest.mark.parametrize("method", ["dlp", "rlp", "prlp"])
def test_under_a_cap_flat_prices_sell_a_fare_that_may_cancel(method):
    """With one fare and a cap at the capacity, first come, first served is the optimum."""
    document = one_leg(capacity=10, mean=40, forecast={"horizon_days": HORIZON})
    document["snapshot"]["legs"][0]["max_authorized"] = 10
    problem = compiled(with_no_shows(document, show_up={"60": 0.4, "0": 0.8}))
    outcome = play(problem, [method], replications=10)
    optimum = outcome.first_come["revenue"].mean()
    assert 0.6 * optimum < outcome.measures["revenue"].mean() <= 1.02 * optimum
