from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from bidprice import InputError, optimize
from bidprice.controls.base import Reason, Request, State
from bidprice.controls.kinds import load_control
from bidprice.methods.registry import Setup
from bidprice.model.families import efficient_frontier
from bidprice.model.selling import ManyTerms
from bidprice.plan import carry_out
from bidprice.simulation import simulate
from bidprice.simulation.experiment import Experiment
from tests.harness.mixes import state_of
from tests.harness.problems import METHODS, compiled, fare_family, one_leg, with_no_shows


def ladder(fares, show_up=1.0, refunds=0.0):
    """The terms of one family, all of whose classes are on sale."""
    row = np.ones((1, len(fares)))
    return ManyTerms(row * fares, row * show_up, row * refunds, on_sale=row > 0)


def marginal_revenues(fares, added):
    frontier = efficient_frontier(ladder(fares), np.array([added], dtype=float))
    return frontier.slopes[0].tolist(), frontier.efficient[0].tolist()


def test_the_worked_example():
    assert marginal_revenues([200, 150, 110, 65], [10, 10, 10, 20]) == (
        [200, 100, 30, 0],
        [True, True, True, False],
    )


@pytest.mark.parametrize("seed", range(40))
def test_independent_classes_earn_what_the_best_mix_of_lowest_fares_does(seed):
    rng = np.random.default_rng(seed)
    fares, added = np.sort(rng.integers(5, 20, 6))[::-1] * 10.0, rng.integers(0, 5, 6) ** 2.0
    seats, customers = rng.uniform(0, added.sum()), added.cumsum()
    slopes, efficient = marginal_revenues(fares.tolist(), added.tolist())
    by_time_open = linprog(-fares * customers, [customers, np.ones(6)], [seats, 1])
    independent = linprog(
        -np.array(slopes), [np.ones(6)], [seats], bounds=[(0, each) for each in added]
    )
    assert independent.fun == pytest.approx(by_time_open.fun)
    assert (np.diff(np.compress(efficient, slopes)) <= 1e-9).all()


@pytest.mark.parametrize("method", METHODS)
def test_every_method_closes_the_inefficient_class_even_on_an_empty_leg(method):
    problem = compiled(fare_family(capacity=200))
    solution = optimize(problem, method, fare_families=True)
    control = load_control(solution.control.kind, solution.control.to_arrays())
    verdicts = [
        control.decide(Request.of(problem.network, each), State([200], 0)) for each in range(4)
    ]
    assert (verdicts, solution.upper_bound) == ([Reason.OPEN] * 3 + [Reason.NOT_OFFERED], None)


def test_a_method_runs_on_adjusted_fares_though_the_problem_already_has_buy_down():
    problem = replace(compiled(fare_family()), buy_down=True)
    assert adjusted_fares(problem, "pac") == pytest.approx([200, 100, 30, 0])


def adjusted_fares(problem, method):
    control = optimize(problem, method, fare_families=True).control
    state = State(problem.seats.tolist(), 0)
    requests = [Request.of(problem.network, each) for each in range(len(problem.in_play))]
    return [control.adjusted_fare(request, state) for request in requests]


@pytest.mark.parametrize("method", ["dlp", "emsr"])
def test_a_family_label_keeps_products_apart(method):
    document = fare_family()
    document["snapshot"]["products"][3]["family"] = "basic"
    assert adjusted_fares(compiled(document), method) == pytest.approx([200, 100, 30, 65])


def test_a_method_for_no_shows_alone_refuses_them_with_fare_families():
    problem = compiled(with_no_shows(fare_family()))
    with pytest.raises(InputError, match="vce cannot honour fare_families together with no-shows"):
        optimize(problem, "vce", fare_families=True)


def test_customers_who_buy_down_pay_the_lowest_open_fare():
    problem = compiled(fare_family(capacity=200))
    setups = [Setup.of(problem, "dlp", {"fare_families": each}) for each in (False, True)]
    measures = carry_out(simulate.plan(problem, setups, Experiment(60, buy_down=True))).measures
    sold = measures["load_factor"] * 200
    assert measures["revenue"] == pytest.approx(sold * [65, 110])
    assert sold.mean(axis=0) == pytest.approx([50, 30], rel=0.06)


@pytest.mark.parametrize("added", [[10, 0, 1], [0, 10, 1], [5, 5, 1]])
def test_classes_of_one_fare_open_together(added):
    assert marginal_revenues([200, 200, 150], added) == ([200, 200, 0], [True, True, False])


def unequal_ladder(seed, nested):
    """A frontier, with the revenue and the show-ups if each class is the cheapest open.

    If `nested`, opening a class never lowers the show-ups.
    """
    rng = np.random.default_rng(seed)
    while True:
        fares = np.sort(rng.choice(np.arange(50, 400, 10), 5, replace=False))[::-1]
        added = rng.uniform(0.1, 4, 5) ** 2
        show_up = rng.uniform(0.4, 1, 5)
        refunds = rng.choice([0, 0.5, 1], 5)
        show_ups = added.cumsum() * show_up
        if (np.diff(show_ups) > 0).all() == nested:
            frontier = efficient_frontier(ladder(fares, show_up, refunds), added[None])
            revenue = added.cumsum() * (fares - fares * refunds * (1 - show_up))
            return frontier, added, revenue, show_ups


def margin_of_the_cheapest_clearing(frontier, margins, price):
    clearing = np.flatnonzero(frontier.efficient[0] & (frontier.slopes[0] >= price))
    return margins[clearing[-1]] if len(clearing) else 0


PRICES = np.linspace(0, 600, 25)


@pytest.mark.parametrize("seed", range(20))
def test_with_unequal_show_ups_and_refunds_classes_earn_what_the_best_lowest_fare_does(seed):
    frontier, added, revenue, show_ups = unequal_ladder(seed, nested=True)
    for price in PRICES:
        margins = np.maximum(frontier.slopes[0] - price, 0) * frontier.loads[0]
        assert margins @ added == pytest.approx(max(*(revenue - price * show_ups), 0))


@pytest.mark.parametrize("seed", range(20))
def test_the_cheapest_class_that_clears_a_price_is_the_best_to_have_open(seed):
    frontier, _, revenue, show_ups = unequal_ladder(seed, nested=True)
    for price in PRICES:
        margins = revenue - price * show_ups
        earned = margin_of_the_cheapest_clearing(frontier, margins, price)
        assert earned == pytest.approx(max(*margins, 0))


def test_where_a_cheaper_class_takes_less_room_in_all_little_is_lost():
    """It may be best only at a high price, which no rule that opens classes in order can say."""
    earned = 0
    best = 0
    for seed in range(40):
        frontier, _, revenue, show_ups = unequal_ladder(seed, nested=False)
        for price in PRICES:
            margins = revenue - price * show_ups
            earned += margin_of_the_cheapest_clearing(frontier, margins, price)
            best += max(*margins, 0)
    assert 0.95 * best < earned <= best


SIX_FARES = [400, 300, 200, 150, 125, 100]


def six_fares(frat5, capacity=100):
    document = one_leg(capacity, mean=80, frat5=frat5, forecast={"horizon_days": 60})
    dearer = [{"id": str(fare), "legs": ["L"], "fare": fare} for fare in SIX_FARES[:-1]]
    document["snapshot"]["products"][:0] = dearer
    return compiled(document)


def willing(fares, frat5):
    return 0.5 ** ((np.array(fares) / 100 - 1) / (frat5 - 1))


@pytest.mark.parametrize("frat5", [1.2, 2, 3.5])
def test_half_of_the_customers_would_pay_frat5_times_the_cheapest_fare(frat5):
    assert six_fares(frat5).expected.cumsum() == pytest.approx(80 * willing(SIX_FARES, frat5))


def test_a_frat5_that_rises_is_linear_in_time():
    days = np.linspace(0, 60, 601)[:, None]
    shares = willing(SIX_FARES, 3 - 1.8 * days / 60).mean(axis=0)
    expected = six_fares({"60": 1.2, "0": 3}).expected
    assert expected.cumsum() == pytest.approx(80 * shares, rel=0.005)


def test_the_adjusted_fares_that_passengersim_publishes():
    published = [400, 296.77, 196.77, 139.26, 106.86, 81.86]
    assert adjusted_fares(six_fares(1.2), "dlp") == pytest.approx(published, abs=0.005)


def ladder_beside_a_segment(with_segment, frat5):
    document = with_no_shows(fare_family(capacity=20), show_up=0.8)
    document["forecast"]["horizon_days"] = 30
    if frat5:
        document["forecast"]["demand"] = [{"product": "Q", "mean": 50, "frat5": frat5}]
    if with_segment:
        segment = {"id": "s", "weights": {"M": 1}, "no_purchase": 1, "mean": 1e-6}
        document["forecast"]["segments"] = [segment]
    return compiled(document)


def cheapest_open(problem, control, time):
    state = state_of(problem.later(time, problem.sales), control)
    requests = [Request.of(problem.network, each, show_up=0.8) for each in range(4)]
    return min(each.fare for each in requests if control.decide(each, state) is Reason.OPEN)


@pytest.mark.parametrize("method", ["dlp", "dp"])
@pytest.mark.parametrize("frat5", [None, 1.8, {"30": 1.2, "0": 3}])
def test_a_segment_of_next_to_no_demand_leaves_a_familys_prices_alone(method, frat5):
    alone, shared = (
        optimize(ladder_beside_a_segment(each, frat5), method, fare_families=True).bid_prices
        for each in (False, True)
    )
    assert alone > 0
    assert shared == pytest.approx(alone, rel=0.01)


@pytest.mark.parametrize("frat5", [None, 1.8, {"30": 1.2, "0": 3}])
def test_a_segment_of_next_to_no_demand_leaves_a_familys_cheapest_class_alone(frat5):
    offered = []
    for with_segment in (False, True):
        problem = ladder_beside_a_segment(with_segment, frat5)
        control = optimize(problem, "dp", duals="dlp", fare_families=True).control
        offered.append([cheapest_open(problem, control, time) for time in (1, 10, 20, 29)])
    assert offered[0] == offered[1]
