"""The denial and two-stage programs, and the authorised level."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.plain import two_stage
from bidprice.solvers.overbooking import scenarios
from bidprice.solvers.overbooking.denial import deny
from tests.harness.oracles import incidence
from tests.harness.oracles_no_shows import least_denial_cost
from tests.harness.problems import compiled, one_leg, random_network, with_no_shows

seeds = st.integers(0, 10**6)


def messy(seed):
    """Reservations held, unnamed seats, caps, and denials that are cheap or have no cost given."""
    document, rng = random_network(seed), np.random.default_rng(seed)
    for product in document["snapshot"]["products"][1:]:
        cost = float(product["fare"] * rng.uniform(0.5, 5))
        product.update(
            show_up=float(rng.uniform(0.4, 1)), denied_cost=cost, booked=int(rng.random() < 0.3)
        )
    for leg, held in zip(
        document["snapshot"]["legs"], compiled(document).sales.booked, strict=True
    ):
        leg["booked"] = int(held + rng.integers(3))
        if rng.random() < 0.4:
            leg["max_authorized"] = leg["capacity"] + int(rng.integers(4))
    return compiled(document)


@given(seeds, st.sampled_from([1, 2, 12]), st.booleans())
def test_the_two_stage_program_equals_the_plain_formulation(seed, samples, singly):
    problem, rng = messy(seed), np.random.default_rng(seed)
    requests = problem.cohorts_in_play.singly() if singly else problem.cohorts_in_play
    shows = requests.draw_shows(samples, rng), problem.held.draw_shows(samples, rng)
    priced = scenarios.price(problem, requests, *shows)
    assert priced.value == pytest.approx(two_stage(problem, requests, *shows), abs=1e-4)


@given(seeds)
def test_denials_cost_the_least_that_any_list_does(seed):
    problem = compiled(with_no_shows(random_network(seed, products=5, capacity=4)))
    network, shown = problem.network, np.random.default_rng(seed).integers(0, 4, 5)
    denied = deny(problem.passengers, network.capacity, np.concatenate([shown, [0] * 4]))[:5]
    usage = incidence(network)
    assert (usage @ (shown - denied) <= network.capacity).all()
    assert denied @ network.denied_costs == least_denial_cost(
        usage, network.capacity, network.denied_costs, shown
    )


def test_denials_are_whole_where_the_lp_would_deny_halves():
    legs = [{"id": name, "capacity": 1} for name in "ABC"]
    products = [{"id": pair, "legs": list(pair), "fare": 1} for pair in ("AB", "BC", "CA")]
    problem = compiled(
        with_no_shows(
            {"snapshot": {"legs": legs, "products": products}, "forecast": {"demand": []}}
        )
    )
    assert deny(problem.passengers, problem.sales.capacity, np.array([1, 1, 1, 0, 0, 0])).sum() == 2


@pytest.mark.parametrize(
    ("capacity", "show_up", "penalty"), [(10, 0.8, 3), (100, 0.9, 2), (40, 0.5, 9)]
)
def test_with_one_product_the_authorised_level_maximises_profit(capacity, show_up, penalty):
    def profit(booked):
        shown = np.arange(booked + 1)
        return booked - penalty * stats.binom.pmf(shown, booked, show_up) @ np.maximum(
            shown - capacity, 0
        )

    problem = compiled(with_no_shows(one_leg(capacity, mean=999), show_up, penalty))
    assert problem.authorized == [max(range(3 * capacity), key=profit)]


@pytest.mark.parametrize(
    ("show_up", "capacity", "most"), [(0.8, 10, 16), (0, 10, 100), (0.8, 0, 0)]
)
def test_a_fare_above_its_denial_cost_is_still_bounded(show_up, capacity, most):
    assert compiled(
        with_no_shows(one_leg(capacity, mean=999), show_up, penalty=0.5)
    ).authorized == [most]


@pytest.mark.parametrize(("dear", "cheap"), [(0.98, 0.6), (0.6, 0.98)])
def test_demand_that_will_be_refused_does_not_move_the_level(dear, cheap):
    alone = with_no_shows(one_leg(capacity=100, fare=500, mean=200), dear)
    level = compiled(alone).authorized
    alone["snapshot"]["products"].append(
        {"id": "Q", "legs": ["L"], "fare": 50, "show_up": cheap, "denied_cost": 900}
    )
    alone["forecast"]["demand"].append({"product": "Q", "mean": 600})
    assert compiled(alone).authorized == level
