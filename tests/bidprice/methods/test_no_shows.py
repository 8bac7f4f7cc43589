from copy import deepcopy

import numpy as np
import pytest
from scipy import stats

from bidprice import InputError, optimize
from bidprice.controls.base import Request
from bidprice.methods.registry import Setup, methods_for
from bidprice.model.features import Feature
from bidprice.model.sales import Sales
from bidprice.plan import carry_out
from bidprice.simulation import simulate
from bidprice.simulation.experiment import Experiment
from tests.harness.mixes import state_of
from tests.harness.oracles_no_shows import profit_by_recursion
from tests.harness.problems import (
    NOW,
    compiled,
    dated,
    one_leg,
    two_leg,
    with_no_shows,
)

METHODS = [method for method in methods_for(Feature.NO_SHOWS) if method != "fcfs"]
QUICK = {"samples": 8, "show_samples": 20, "iterations": 100}


def setup(problem, method):
    return Setup.of(problem, method, QUICK)


def solve(problem, method):
    return carry_out(setup(problem, method).plan(problem))


def tiny():
    products = [
        {"id": "local", "legs": ["A"], "fare": 60, "show_up": 0.6, "denied_cost": 200, "booked": 1},
        {"id": "other", "legs": ["B"], "fare": 40, "show_up": 0.9, "denied_cost": 150},
        {"id": "through", "legs": ["A", "B"], "fare": 180, "show_up": 0.8, "denied_cost": 500},
    ]
    chances = {"local": [0.5, 0.2], "other": [0.4, 0.2], "through": [0.1, 0.5]}
    demand = [{"product": name, "probabilities": each} for name, each in chances.items()]
    snapshot = {
        "legs": [{"id": "A", "capacity": 2}, {"id": "B", "capacity": 2}],
        "products": products,
    }
    return compiled({"snapshot": snapshot, "forecast": {"periods": 6, "demand": demand}})


def profit_of(problem, solution):
    network = problem.network
    show_up = network.show_up[:, 0]

    def accepts(period, held, product):
        counts = np.array(held)
        booked = network.load(counts).astype(int)
        sales = Sales(network.capacity, booked, np.arange(len(held)), counts, show_up)
        state = state_of(problem.later(period, sales), solution.control)
        request = Request.of(network, product, show_up=show_up[product])
        return solution.control.decide(request, state) == "open"

    return profit_by_recursion(problem, accepts)


def test_a_tiny_case_against_brute_force():
    problem = tiny()
    optimum = profit_by_recursion(problem)
    rlp, prlp = (
        optimize(problem, method, samples=200).upper_bound.value for method in ("rlp", "prlp")
    )
    assert optimum < rlp < prlp < optimize(problem, "dlp").upper_bound.value

    played = carry_out(
        simulate.plan(problem, [setup(problem, method) for method in METHODS], Experiment(300))
    )
    profits = {method: profit_of(problem, solve(problem, method)) for method in METHODS}
    for profit, simulated in zip(profits.values(), played.measures["revenue"].T, strict=True):
        assert 0.5 * optimum < profit <= optimum + 1e-9
        assert abs(simulated.mean() - profit) < 3.5 * stats.sem(simulated)
        assert (simulated <= played.hindsight + 1e-3).all()
    paper = profit_of(problem, optimize(problem, "rlp", rule="paper", samples=8, show_samples=20))
    assert min(paper, profits["dp"], profits["saa"]) > profits["dlp"]
    assert profits["rlp"] >= profits["dlp"]


def test_on_one_leg_with_one_rate_and_cost_dp_is_optimal():
    document = one_leg(capacity=2, probabilities=[0, 0.4], forecast={"periods": 8})
    document["snapshot"]["products"].append({"id": "Q", "legs": ["L"], "fare": 45})
    document["forecast"]["demand"].append({"product": "Q", "probabilities": [0.7, 0.1]})
    for product in document["snapshot"]["products"]:
        product.update(show_up=0.6, denied_cost=300)
    problem = compiled(document)
    assert profit_of(problem, solve(problem, "dp")) == pytest.approx(profit_by_recursion(problem))


@pytest.mark.parametrize(("method", "plain"), [("dlp", "dlp"), ("prlp", "rlp"), ("rlp", "rlp")])
def test_as_everyone_comes_to_show_up_the_bounds_become_those_without_no_shows(method, plain):
    nearly, always = compiled(with_no_shows(two_leg(), 1 - 1e-9, penalty=50)), compiled(two_leg())
    found, expected = solve(nearly, method), solve(always, plain)
    assert found.upper_bound.value == pytest.approx(expected.upper_bound.value, rel=1e-6)
    assert found.bid_prices == pytest.approx(expected.bid_prices, rel=1e-5)
    assert found.authorized.tolist() == [90, 90]


def test_the_dlp_sells_capacity_over_the_rate():
    solution = optimize(compiled(with_no_shows(one_leg(mean=50))), "dlp")
    assert (solution.upper_bound.value, solution.bid_prices[0]) == pytest.approx((1250, 125))


@pytest.mark.parametrize("method", METHODS)
def test_a_request_pays_as_far_as_it_is_likely_to_show_up(method):
    """A table's price rises within a seat, so its first half costs a little under half."""
    problem = compiled(with_no_shows(one_leg(mean=14)))
    solution = carry_out(Setup.of(problem, method, {**QUICK, "rule": "show-up"}).plan(problem))
    state = state_of(problem, solution.control)
    price = solution.control.bid_price(Request([0], 100, show_up=0.5), state)
    assert price > 0
    assert price == pytest.approx(solution.bid_prices[0] / 2, rel=0.05 if method == "dp" else 1e-6)


def test_the_papers_rule_ignores_a_requests_own_chance_of_showing_up():
    problem = compiled(with_no_shows(one_leg(mean=14)))
    solution = optimize(problem, "rlp", samples=8, show_samples=20, rule="paper")
    state = state_of(problem, solution.control)
    price = solution.control.bid_price(Request([0], 100, show_up=0.5), state)
    assert price > 0
    assert price == pytest.approx(solution.bid_prices[0])


@pytest.mark.parametrize("method", ["dlp", "prlp"])
def test_early_bookings_that_seldom_show_take_few_seats(method):
    document = one_leg(probabilities=[1], forecast={"periods": 20})
    problem = compiled(with_no_shows(document, show_up=[0.25, 1]))
    assert solve(problem, method).upper_bound.value == pytest.approx(100 * (10 + 7.5))
    assert solve(problem.later(10, problem.sales), method).upper_bound.value == pytest.approx(1000)


@pytest.mark.parametrize("holder", ["legs", "products"])
def test_seats_held_count_whether_or_not_they_name_a_product(holder):
    document = with_no_shows(one_leg(mean=50))
    document["snapshot"][holder][0]["booked"] = 5
    assert optimize(compiled(document), "dlp").upper_bound.value == pytest.approx(750)
    document["snapshot"][holder][0]["booked"] = 20
    assert optimize(compiled(document), "dlp").upper_bound.value == pytest.approx(-6 * 300)


def test_a_cap_limits_the_level_and_is_priced_in_full():
    document = with_no_shows(one_leg(mean=50), show_up=0.5)
    document["snapshot"]["legs"][0]["max_authorized"] = 12
    problem = compiled(document)
    solution = optimize(problem, "dlp")
    assert (solution.authorized[0], solution.upper_bound.value) == pytest.approx((12, 1200))
    state = state_of(problem, solution.control)
    assert solution.control.bid_price(Request([0], 0, show_up=0.5), state) == pytest.approx(100)


def test_vce_stops_where_the_next_booking_costs_its_fare():
    problem = compiled(with_no_shows(one_leg(mean=11.5)))
    assert optimize(problem, "vce").bid_prices == pytest.approx(
        [300 * 0.8 * stats.binom.sf(9, 11, 0.8)]
    )


def test_saa_closes_a_fare_that_the_dlp_would_oversell():
    document = one_leg(capacity=20, fare=300, mean=18)
    document["snapshot"]["products"].append({"id": "Q", "legs": ["L"], "fare": 50})
    document["forecast"]["demand"].append({"product": "Q", "mean": 40})
    problem = compiled(with_no_shows(document, 0.9, penalty=8))
    assert optimize(problem, "dlp").bid_prices * 0.9 == pytest.approx([50])
    assert 55 < optimize(problem, "saa", iterations=500).bid_prices[0] * 0.9 < 300


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", ["no demand", "no seats", "one leg gone", "all gone"])
def test_empty_cases(method, case):
    document, days = (
        with_no_shows(dated(), show_up=[0.7, 0.9]),
        {"one leg gone": 15, "all gone": 30},
    )
    document["snapshot"]["products"][4]["booked"] = 20
    if case == "no demand":
        document["forecast"]["demand"] = []
    if case == "no seats":
        for leg in document["snapshot"]["legs"]:
            leg["capacity"] = 0
    problem = compiled(document, at=NOW.timestamp() + 86_400 * days.get(case, 0))
    prices = solve(problem, method).bid_prices
    assert (np.isnan(prices) == (problem.seats == 0)).all()
    assert np.nan_to_num(prices) == pytest.approx([0, 0], abs=0.01)
    outcome = carry_out(simulate.plan(problem, [setup(problem, method)], Experiment(2, resolves=2)))
    assert (outcome.measures["revenue"][:, 0] <= outcome.hindsight + 1e-3).all()


def test_the_simulator_reports_denials_service_and_occupancy():
    problem = compiled(with_no_shows(one_leg(mean=200), penalty=2))
    (level,) = problem.authorized
    measures = carry_out(simulate.plan(problem, [setup(problem, "dlp")], Experiment(400))).measures
    denied, boarded = measures["denied_boardings"], 10 * measures["occupancy"]
    assert abs(
        denied.mean() - stats.binom.sf(range(10, level), level, 0.8).sum()
    ) < 3.5 * stats.sem(denied)
    assert measures["revenue"] == pytest.approx(100 * level - 200 * denied)
    assert measures["service_level"] == pytest.approx(boarded / (boarded + denied))
    assert measures["load_factor"] == pytest.approx(level / 10)


def test_a_method_that_cannot_honour_no_shows_names_those_that_can():
    with pytest.raises(
        InputError, match=r"lagrangian cannot honour no-shows.*dlp, rlp, dp, prlp, vce, saa"
    ):
        optimize(tiny(), "lagrangian")


def test_rlp_warns_when_the_papers_rule_closes_a_leg_that_demand_would_fill():
    for mean, warned in ((80, True), (20, False)):
        problem = compiled(with_no_shows(one_leg(capacity=50, mean=mean), 0.9))
        warnings = optimize(problem, "rlp", samples=4, show_samples=40, rule="paper").warnings
        assert any("well short of full" in each for each in warnings) == warned


@pytest.mark.parametrize(("method", "options"), [("vce", {}), ("saa", {"iterations": 40})])
def test_a_cap_at_the_capacity_is_priced_as_if_everyone_showed_up(method, options):
    document = with_no_shows(two_leg(), 0.7)
    for leg in document["snapshot"]["legs"]:
        leg["max_authorized"] = leg["capacity"]
    problem = compiled(document)
    control = optimize(problem, method, **options).control
    price = control.bid_price(Request([0, 1], 0, show_up=0.7), state_of(problem, control))
    assert price == pytest.approx(180)


def test_dp_is_near_the_optimum_when_show_up_rates_differ():
    """Those who come first take three times as much room as those who come last."""
    products = [
        {"id": "likely", "legs": ["L"], "fare": 80, "show_up": 0.9, "denied_cost": 500},
        {"id": "unlikely", "legs": ["L"], "fare": 60, "show_up": 0.3, "denied_cost": 500},
    ]
    demand = [
        {"product": "likely", "probabilities": [0.9, 0]},
        {"product": "unlikely", "probabilities": [0, 0.5]},
    ]
    snapshot = {"legs": [{"id": "L", "capacity": 4}], "products": products}
    problem = compiled({"snapshot": snapshot, "forecast": {"periods": 10, "demand": demand}})
    profit = profit_of(problem, optimize(problem, "dp", duals="dlp"))
    assert profit == pytest.approx(profit_by_recursion(problem), rel=0.02)


def price_of_a_booking(problem, show_up):
    """What dp charges for one booking on the first leg."""
    control = optimize(problem, "dp", duals="dlp").control
    return control.bid_price(Request([0], 0, show_up=show_up), state_of(problem, control))


def cost_of_a_booking(document):
    """How far the optimum after the first period falls with one more of the first product held."""
    later = deepcopy(document)
    later["forecast"]["periods"] -= 1
    without = profit_by_recursion(compiled(later))
    product = later["snapshot"]["products"][0]
    product["booked"] = product.get("booked", 0) + 1
    return without - profit_by_recursion(compiled(later))


def test_dp_takes_the_other_legs_prices_off_a_connecting_fare_and_its_denial():
    """Local demand prices a seat on B at 40 / 0.5 = 80.

    To leg A, a connecting booking is then worth 0.5 × 80 less, and denying it costs 80 less.
    """
    products = [
        {"id": "AB", "legs": ["A", "B"], "fare": 150, "show_up": 0.5, "denied_cost": 400},
        {"id": "B", "legs": ["B"], "fare": 40, "show_up": 0.5, "denied_cost": 400},
    ]
    demand = [{"product": "AB", "probabilities": [0.5]}, {"product": "B", "probabilities": [0.5]}]
    legs = [{"id": "A", "capacity": 2}, {"id": "B", "capacity": 4}]
    snapshot = {"legs": legs, "products": products}
    network = compiled({"snapshot": snapshot, "forecast": {"periods": 10, "demand": demand}})

    alone = one_leg(capacity=2, fare=150 - 0.5 * 80, probabilities=[0.5], forecast={"periods": 10})
    alone["snapshot"]["products"][0].update(show_up=0.5, denied_cost=400 - 80)
    assert price_of_a_booking(network, 0.5) == pytest.approx(cost_of_a_booking(alone), rel=0.02)


def test_dp_expects_to_deny_those_who_cost_least():
    """There are plenty aboard who cost 150 to deny, so the cost of 600 hardly matters."""
    document = one_leg(capacity=8, fare=300, probabilities=[0.5], forecast={"periods": 3})
    products = document["snapshot"]["products"]
    products[0].update(show_up=0.8, denied_cost=600)
    products.append(
        {"id": "Q", "legs": ["L"], "fare": 60, "show_up": 0.8, "denied_cost": 150, "booked": 8}
    )
    price = price_of_a_booking(compiled(document), 0.8)
    assert price == pytest.approx(cost_of_a_booking(document), rel=0.1)


def test_dp_offers_an_unlikely_party_every_seat_that_it_would_sell_it():
    problem = compiled(with_no_shows(one_leg(mean=10)))
    control = optimize(problem, "dp", duals="dlp").control
    state = state_of(problem, control)
    parties = [Request([0], 30, seats, show_up=0.5) for seats in range(1, 30)]
    accepted = [party.seats for party in parties if control.decide(party, state) == "open"]
    assert control.seats_available(parties[0], state) == max(accepted)
