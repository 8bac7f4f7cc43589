import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from app.generators.choice import hub_and_spoke
from bidprice import InputError, optimize
from bidprice.controls.base import Request, State
from bidprice.controls.kinds import load_control
from bidprice.demand import market as markets
from bidprice.methods.registry import Setup, methods_for
from bidprice.model.features import Feature
from bidprice.plan import carry_out
from bidprice.simulation import simulate
from bidprice.simulation.experiment import Experiment
from tests.harness.oracles_choice import Enumerated
from tests.harness.problems import (
    compiled,
    dated,
    example,
    one_leg,
    random_choice,
    two_leg,
    with_no_shows,
)

METHODS = [method for method in methods_for(Feature.SEGMENTS) if method != "fcfs"]
seeds = st.integers(0, 10**6)


def offers_of(problem, control):
    stored = load_control(control.kind, control.to_arrays())
    requests = [Request.of(problem.network, product) for product in range(len(problem.in_play))]

    def offer(time, seats):
        state = State(seats, time)
        return [stored.decide(request, state) == "open" for request in requests]

    return offer


def play(problem, methods, replications):
    setups = [Setup.of(problem, method, {}) for method in methods]
    return carry_out(simulate.plan(problem, setups, Experiment(replications)))


@pytest.mark.parametrize(
    ("name", "value"), [("three-leg", 11_409.09), ("parallel-flights", 56_884.13)]
)
def test_the_textbook_cdlp_values(name, value):
    problem = compiled(example(f"choice-{name}"))
    dlp, rlp = optimize(problem, "dlp"), optimize(problem, "rlp")
    assert dlp.upper_bound.value == rlp.upper_bound.value == pytest.approx(value, abs=0.005)
    assert 0 <= rlp.mip_gap < 0.01


@settings(max_examples=25)
@given(seeds)
def test_against_enumeration_of_every_set(seed):
    plain = Enumerated(random_choice(seed))
    problem, optimum = plain.problem, plain.revenue()
    solutions = {method: optimize(problem, method) for method in METHODS}
    assert solutions["dlp"].upper_bound.value == pytest.approx(plain.cdlp(), abs=1e-6)
    assert solutions["exact"].upper_bound.value == pytest.approx(optimum)
    assert plain.revenue(offers_of(problem, solutions["exact"].control)) == pytest.approx(optimum)
    earned = plain.revenue(offers_of(problem, solutions["dp"].control))
    assert 0.5 * optimum <= earned <= optimum + 1e-6 <= plain.cdlp() + 2e-6

    flat, seats = solutions["rlp"].control, problem.seats.tolist()
    for period in (0, 5):
        worth = plain.sales[period] @ (plain.fares - flat.control.prices @ plain.usage)
        ours = (plain.sets == offers_of(problem, flat)(period, seats)).all(axis=1)
        assert worth[ours] == pytest.approx([worth[plain.fitting(seats)].max()], abs=1e-6)


@settings(max_examples=8)
@given(seeds)
def test_the_cdlp_is_the_same_when_its_columns_come_from_the_mip(seed):
    plain = Enumerated(random_choice(seed))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(markets, "MAX_ENUMERATED", 1)
        assert optimize(plain.problem, "dlp").upper_bound.value == pytest.approx(
            plain.cdlp(), rel=1e-5, abs=1e-6
        )


@settings(max_examples=10)
@given(st.integers(0, 10**5))
def test_on_one_leg_dp_is_optimal(seed):
    document = random_choice(2 * seed)
    document["snapshot"]["legs"] = [{"id": "L", "capacity": 3}]
    for product in document["snapshot"]["products"]:
        product["legs"] = ["L"]
    plain = Enumerated(document)
    control = optimize(plain.problem, "dp", duals="dlp").control
    assert plain.revenue(offers_of(plain.problem, control)) == pytest.approx(
        plain.revenue(), rel=1e-5
    )


def test_dp_earns_98_percent_of_the_optimum_on_three_legs():
    plain = Enumerated(example("choice-three-leg"))
    control = optimize(plain.problem, "dp").control
    optimum = optimize(plain.problem, "exact").upper_bound.value
    assert 0.98 * optimum < plain.revenue(offers_of(plain.problem, control)) <= optimum


def test_segments_of_one_product_are_independent_demand():
    document = two_leg()
    document["forecast"]["segments"] = [
        {
            "id": each["product"],
            "weights": {each["product"]: 1},
            "no_purchase": 0,
            "probabilities": each["probabilities"],
        }
        for each in document["forecast"].pop("demand")
    ]
    problem = compiled(document)
    assert optimize(problem, "dlp").bid_prices == pytest.approx([100, 80])
    assert optimize(problem, "exact").upper_bound.value == pytest.approx(19_910.35, abs=0.005)


def test_rlp_prices_the_chance_that_the_offers_fill_the_leg():
    document = one_leg(mean=0)
    document["forecast"]["segments"] = [
        {"id": "s", "weights": {"P": 3}, "no_purchase": 1, "mean": 12}
    ]
    solution = optimize(compiled(document), samples=2048)
    assert (
        abs(solution.bid_prices[0] - 100 * stats.poisson.sf(9, 9))
        < 3.5 * solution.std_errors[0]
        < 4
    )


def test_simulated_customers_choose_by_the_logit():
    plain = Enumerated(random_choice(13))
    outcome = play(plain.problem, ["dlp", "exact"], 2000)
    for method, revenue in zip(("dlp", "exact"), outcome.measures["revenue"].T, strict=True):
        expected = plain.revenue(offers_of(plain.problem, optimize(plain.problem, method).control))
        assert abs(revenue.mean() - expected) < 3.5 * stats.sem(revenue)
        assert (revenue <= outcome.hindsight + 1e-6).all()


@pytest.mark.parametrize("method", METHODS)
def test_customers_turn_to_the_later_flight_once_the_first_has_left(method):
    document = dated()
    document["snapshot"]["legs"][0]["capacity"] = document["snapshot"]["legs"][1]["capacity"] = 40
    segment = {"id": "s", "weights": {"AB-Y": 2, "BC-Y": 1}, "no_purchase": 1, "mean": 20}
    document["forecast"].update(demand=[], segments=[segment])
    problem, expected = compiled(document), 10 * (150 / 2 + 120 / 4) + 10 * 120 / 2
    assert optimize(problem, method).upper_bound.value == pytest.approx(expected)
    measures = play(problem, [method], 300).measures
    assert measures["revenue"].mean() == pytest.approx(expected, rel=0.05)
    assert measures["no_purchase_share"].mean() == pytest.approx((1 / 4 + 1 / 2) / 2, abs=0.02)


def test_segments_that_overlap_are_weighed_by_who_is_coming_now():
    document = two_leg()
    document["forecast"] = {
        "curves": {"early": {"20": 0, "10": 1}, "late": {"10": 0, "0": 1}},
        "segments": [
            {
                "id": "thrifty",
                "weights": {"AB-Q": 1},
                "no_purchase": 0,
                "mean": 10,
                "curve": "early",
            },
            {
                "id": "flexible",
                "weights": {"AB-Q": 9, "AB-Y": 1},
                "no_purchase": 0,
                "mean": 10,
                "curve": "late",
            },
        ],
    }
    problem = compiled(document)
    solution = optimize(problem, "dlp")
    assert solution.upper_bound.value == pytest.approx(10 * 100 + 10 * 150)
    assert [offers_of(problem, solution.control)(time, [90, 90])[1] for time in (5, 15)] == [
        True,
        False,
    ]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("empty", ["seats", "customers"])
def test_empty_cases(method, empty):
    document = example("choice-three-leg")
    for each in (
        document["snapshot"]["legs"] if empty == "seats" else document["forecast"]["segments"]
    ):
        each.update({"capacity": 0} if empty == "seats" else {"probabilities": [0]})
    problem = compiled(document)
    assert optimize(problem, method).upper_bound.value == 0
    assert not np.any(play(problem, [method], 2).measures["revenue"])


def test_exact_refuses_choice_with_no_shows_and_names_the_methods_for_it():
    problem = compiled(with_no_shows(example("choice-three-leg")))
    with pytest.raises(InputError, match=r"exact cannot honour no-shows.*dlp, rlp, dp, prlp"):
        optimize(problem, "exact")


def test_with_no_shows_the_cdlp_sells_capacity_over_the_rate():
    """When half show up, the legs sell as if they had twice the seats."""
    doubled = example("choice-three-leg")
    for leg in doubled["snapshot"]["legs"]:
        leg["capacity"] *= 2
    problem = compiled(with_no_shows(example("choice-three-leg"), show_up=0.5))
    assert optimize(problem, "dlp").upper_bound.value == pytest.approx(Enumerated(doubled).cdlp())


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({"ZZ": 1}, "'ZZ' is not a product"),
        ({}, "must give some product a weight"),
        ({"AC-Y": -1}, "must be greater"),
    ],
)
def test_a_bad_segment_is_refused_by_name(weights, message):
    document = example("choice-three-leg")
    document["forecast"]["segments"][1]["weights"] = weights
    with pytest.raises(InputError, match=rf"segments\[1\]\.weights.* \('s2'\): {message}"):
        compiled(document)


@pytest.mark.parametrize("method", ["dp", "exact"])
def test_a_leg_that_leaves_long_before_its_segment_ends_keeps_its_demand(method):
    """Five customers are due before it leaves, and half would buy: its seat has a closed form."""
    legs = [("A", "2030-01-01T12:00Z", 500), ("B", "2030-01-31T00:00Z", 0)]
    document = {
        "snapshot": {
            "legs": [{"id": leg, "capacity": 1, "departs_at": at} for leg, at, _ in legs],
            "products": [{"id": leg, "legs": [leg], "fare": fare} for leg, _, fare in legs],
        },
        "forecast": {
            "segments": [{"id": "s", "weights": {"A": 1, "B": 1e-9}, "no_purchase": 1, "mean": 300}]
        },
    }
    assert optimize(compiled(document), method).bid_prices[0] == pytest.approx(
        500 * (1 - np.exp(-2.5)), rel=0.02
    )


def test_a_mip_that_is_stopped_at_once_still_gives_prices():
    problem = compiled(hub_and_spoke(0, 8, 200))
    stopped, free = optimize(problem, "rlp", samples=8, time_limit=0.01), optimize(problem, "dlp")
    assert 0.5 < stopped.bid_prices.sum() / free.bid_prices.sum() < 2
